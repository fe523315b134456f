; General patterns come first: of two that match a node, the later one wins.

(identifier) @variable
(field_identifier) @property

[(type_identifier) (struct_identifier)] @type
(primitive_type) @type.builtin

(predicate name: (identifier) @function.builtin)
((identifier) @function.builtin (#eq? @function.builtin "no_garbage"))
(argument_list (_) (_) (identifier) @property)

["forall" "exists" "struct"] @keyword
"//?" @attribute

[(true) (false)] @boolean
(null) @constant.builtin
(comment) @comment

["!" "*" "==" "!=" "&&" "||" "==>" "." "->"] @operator

["(" ")" "[" "]"] @punctuation.bracket
["," ":" ";"] @punctuation.delimiter
