((comment) @injection.content
  (#match? @injection.content "^//[?][ \t]*[A-Za-z_(!*]")
  (#set! injection.language "c0_query"))
