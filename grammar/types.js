// Types, as both C0 and its queries write them.

export const typeRules = {
  _type: ($) =>
    choice(
      $.primitive_type,
      $.struct_type,
      $.pointer_type,
      $.array_type,
      alias($.identifier, $.type_identifier),
    ),
  primitive_type: () => choice("int", "bool", "char", "string", "void"),
  struct_type: ($) => seq("struct", field("name", $._struct_name)),
  pointer_type: ($) => seq(field("target", $._type), "*"),
  array_type: ($) => seq(field("element", $._type), "[", "]"),
};
