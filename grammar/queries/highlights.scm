; General patterns come first: of two that match a node, the later one wins.

(identifier) @variable
(parameter name: (identifier) @variable.parameter)
(field_identifier) @property
(result) @variable.builtin

[(type_identifier) (struct_identifier)] @type
(primitive_type) @type.builtin

(function_declaration name: (identifier) @function)
(function_definition name: (identifier) @function)
(call_expression function: (identifier) @function.call)
(unary_expression operator: "&" operand: (identifier) @function)
["alloc" "alloc_array" "assert" "error" "\\length" "\\hastag"] @function.builtin

["struct" "typedef" "if" "else" "while" "for" "break" "continue" "return"] @keyword
["#use" (unknown_directive)] @keyword.directive

["//@" "/*@" "@*/"] @attribute
(contract kind: _ @attribute)

(number_literal) @number
(char_literal) @character
(string_literal) @string
[(library_name) (file_name)] @string.special.path
[(true) (false)] @boolean
(null) @constant.builtin
(comment) @comment

[
  "!" "~" "-" "*" "&" "+" "/" "%" "<<" ">>" "<" "<=" ">" ">=" "==" "!=" "^" "|" "&&" "||" "?" ":"
  "=" "+=" "-=" "*=" "/=" "%=" "<<=" ">>=" "&=" "^=" "|=" "++" "--" "." "->"
] @operator

["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ";"] @punctuation.delimiter
