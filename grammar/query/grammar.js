// One `//?` comment. It has a grammar of its own because it is a comment to C0: whatever it holds,
// the code around it must parse the same.
//
// Formulas and pointers are one kind of expression here. The front end tells them apart.

import { typeRules } from "../types.js";

const PREC = { quantifier: 0, prefix: 5, postfix: 6 };

const BINARY_OPERATORS = [
  [prec.right, "==>"],
  [prec.left, "||"],
  [prec.left, "&&"],
  [prec.left, choice("==", "!=")],
];

const commaSeparated = (rule) => seq(rule, repeat(seq(",", rule)));

export default grammar({
  name: "c0_query",

  extras: ($) => [/[ \t\r\n\v\f]/, $.comment],

  word: ($) => $.identifier,

  supertypes: ($) => [$._type, $._expression],

  rules: {
    query: ($) => seq("//?", field("formula", $._expression), optional(";")),

    _expression: ($) =>
      choice(
        $.identifier,
        // C0 does not reserve these, so a variable may have such a name.
        alias(choice("forall", "exists"), $.identifier),
        $.true,
        $.false,
        $.null,
        $.parenthesized_expression,
        $.predicate,
        $.field_expression,
        $.unary_expression,
        $.binary_expression,
        $.quantified_expression,
      ),
    parenthesized_expression: ($) => seq("(", $._expression, ")"),
    predicate: ($) => seq(field("name", $.identifier), field("arguments", $.argument_list)),
    argument_list: ($) => seq("(", optional(commaSeparated($._expression)), ")"),
    field_expression: ($) =>
      prec(
        PREC.postfix,
        seq(
          field("object", $._expression),
          field("operator", choice(".", "->")),
          field("field", alias($.identifier, $.field_identifier)),
        ),
      ),
    unary_expression: ($) =>
      prec(PREC.prefix, seq(field("operator", choice("!", "*")), field("operand", $._expression))),
    binary_expression: ($) =>
      choice(
        ...BINARY_OPERATORS.map(([associate, operator], level) =>
          associate(
            PREC.quantifier + 1 + level,
            seq(
              field("left", $._expression),
              field("operator", operator),
              field("right", $._expression),
            ),
          ),
        ),
      ),
    quantified_expression: ($) =>
      prec(
        PREC.quantifier,
        seq(
          field("quantifier", choice("forall", "exists")),
          commaSeparated($.bound_variable),
          ":",
          field("body", $._expression),
        ),
      ),
    bound_variable: ($) => seq(field("type", $._type), field("name", $.identifier)),

    ...typeRules,

    _struct_name: ($) => alias($.identifier, $.struct_identifier),
    true: () => "true",
    false: () => "false",
    null: () => "NULL",
    identifier: () => /[A-Za-z_][A-Za-z0-9_]*/,
    comment: () => token(choice(/\/\/([^?\n][^\n]*)?/, /\/\*([^*]|\*+[^*/])*\*+\//)),
  },
});
