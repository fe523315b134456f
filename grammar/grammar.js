// C0 and C1, with contracts as syntax.
//
// The grammar also parses some slips that C programmers make (`if (x = 1)`, `int a, b;`, a global
// variable), so that the front end can refuse each with a message of its own.

import { typeRules } from "./types.js";

const PREC = {
  assignment: 1,
  conditional: 2,
  prefix: 13,
  postfix: 14,
};

// Loosest first.
const BINARY_OPERATORS = [
  ["||"],
  ["&&"],
  ["|"],
  ["^"],
  ["&"],
  ["==", "!="],
  ["<", "<=", ">", ">="],
  ["<<", ">>"],
  ["+", "-"],
  ["*", "/", "%"],
];

const ASSIGNMENT_OPERATORS = ["=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "^=", "|="];

const KEYWORDS = `
  int bool char string void struct typedef if else while for continue break return assert error
  alloc alloc_array requires ensures loop_invariant`
  .trim()
  .split(/\s+/);

const anyOf = (rules) => (rules.length === 1 ? rules[0] : choice(...rules));
const commaSeparated = (rule) => optional(seq(rule, repeat(seq(",", rule))));

export default grammar({
  name: "c0",

  // In the order of `enum Token` in src/scanner.c.
  externals: ($) => [
    $.comment,
    "//@",
    $._line_annotation_end,
    "/*@",
    "@*/",
    $._annotation_margin,
    "#use",
  ],

  extras: ($) => [/[ \t\r\n\v\f]/, $.comment, $._annotation_margin],

  word: ($) => $.identifier,

  reserved: { keywords: ($) => [...KEYWORDS, $.true, $.false, $.null] },

  supertypes: ($) => [$._type, $._statement, $._expression],

  // Only the declarations above it say whether a name is a type.
  conflicts: ($) => [[$._type, $._expression]],

  rules: {
    source_file: ($) => repeat($._item),

    _item: ($) =>
      choice(
        $.use_directive,
        $.unknown_directive,
        $.struct_declaration,
        $.struct_definition,
        $.type_definition,
        $.function_type_definition,
        $.function_declaration,
        $.function_definition,
        $.declaration_statement,
        $.empty_statement,
      ),

    use_directive: ($) => seq("#use", field("target", choice($.library_name, $.file_name))),
    library_name: () => /<[^>\r\n]*>/,
    file_name: () => /"[^"\r\n]*"/,
    unknown_directive: () => /#([^\\\n]|\\[^\n]|\\\n)*/,

    struct_declaration: ($) => seq("struct", field("name", $._struct_name), ";"),
    struct_definition: ($) =>
      seq("struct", field("name", $._struct_name), field("body", $.field_list), ";"),
    field_list: ($) => seq("{", repeat($.field_declaration), "}"),
    field_declaration: ($) => seq(field("type", $._type), field("name", $._field_name), ";"),

    type_definition: ($) =>
      seq("typedef", field("type", $._type), field("name", $._type_name), ";"),
    function_type_definition: ($) =>
      seq("typedef", field("type", $._type), field("name", $._type_name), $._interface, ";"),

    function_declaration: ($) => seq($._function_head, ";"),
    function_definition: ($) => seq($._function_head, field("body", $.block)),
    _function_head: ($) => seq(field("type", $._type), field("name", $.identifier), $._interface),
    _interface: ($) => seq(field("parameters", $.parameter_list), repeat($.annotation)),
    parameter_list: ($) => seq("(", commaSeparated($.parameter), ")"),
    parameter: ($) => seq(field("type", $._type), field("name", $.identifier)),

    annotation: ($) =>
      choice(
        seq("//@", repeat($.contract), $._line_annotation_end),
        seq("/*@", repeat($.contract), "@*/"),
      ),
    contract: ($) =>
      seq(
        field("kind", choice("requires", "ensures", "loop_invariant", "assert")),
        field("condition", $._expression),
        ";",
      ),

    ...typeRules,

    _statement: ($) =>
      choice(
        $.block,
        $.declaration_statement,
        $.expression_statement,
        $.if_statement,
        $.while_statement,
        $.for_statement,
        $.return_statement,
        $.break_statement,
        $.continue_statement,
        $.assert_statement,
        $.error_statement,
        $.empty_statement,
      ),
    block: ($) => seq("{", repeat(choice($._statement, $.annotation)), "}"),
    declaration_statement: ($) => seq($.variable_declaration, ";"),
    // `a * b;` declares `b`, unless the front end finds that `a` is a variable.
    variable_declaration: ($) =>
      prec.dynamic(1, seq(field("type", $._type), $.declarator, repeat(seq(",", $.declarator)))),
    declarator: ($) =>
      seq(field("name", $.identifier), optional(seq("=", field("value", $._expression)))),
    expression_statement: ($) => seq($._expression, ";"),
    if_statement: ($) =>
      prec.right(
        seq(
          "if",
          $._condition,
          field("consequence", $._branch),
          optional(seq("else", field("alternative", $._branch))),
        ),
      ),
    _branch: ($) => choice($._statement, $.annotated_statement),
    annotated_statement: ($) => seq(repeat1($.annotation), field("body", $._statement)),
    while_statement: ($) => seq("while", $._condition, $._loop_body),
    for_statement: ($) =>
      seq(
        "for",
        "(",
        optional(field("initializer", $._simple_statement)),
        ";",
        optional(field("condition", $._expression)),
        ";",
        optional(field("step", $._simple_statement)),
        ")",
        $._loop_body,
      ),
    _simple_statement: ($) => choice($.variable_declaration, $._expression),
    _condition: ($) => seq("(", field("condition", $._expression), ")"),
    _loop_body: ($) => seq(repeat($.annotation), field("body", $._statement)),
    return_statement: ($) => seq("return", optional(field("value", $._expression)), ";"),
    break_statement: () => seq("break", ";"),
    continue_statement: () => seq("continue", ";"),
    assert_statement: ($) => seq("assert", $._condition, ";"),
    error_statement: ($) => seq("error", "(", field("message", $._expression), ")", ";"),
    empty_statement: () => ";",

    _expression: ($) =>
      choice(
        $.identifier,
        $.number_literal,
        $.char_literal,
        $.string_literal,
        $.concatenated_string,
        $.true,
        $.false,
        $.null,
        $.result,
        $.parenthesized_expression,
        $.call_expression,
        $.field_expression,
        $.index_expression,
        $.unary_expression,
        $.cast_expression,
        $.binary_expression,
        $.conditional_expression,
        $.assignment_expression,
        $.update_expression,
        $.alloc_expression,
        $.alloc_array_expression,
        $.length_expression,
        $.hastag_expression,
      ),
    parenthesized_expression: ($) => seq("(", $._expression, ")"),
    call_expression: ($) =>
      prec(
        PREC.postfix,
        seq(field("function", $._expression), field("arguments", $.argument_list)),
      ),
    argument_list: ($) => seq("(", commaSeparated($._expression), ")"),
    field_expression: ($) =>
      prec(
        PREC.postfix,
        seq(
          field("object", $._expression),
          field("operator", choice(".", "->")),
          field("field", $._field_name),
        ),
      ),
    index_expression: ($) =>
      prec(
        PREC.postfix,
        seq(field("array", $._expression), "[", field("index", $._expression), "]"),
      ),
    // The dynamic precedences settle what follows a name in parentheses: `(a)(b)` is a cast, since
    // no variable can be called, but `(a) - b`, `(a) & b` and `(a) * b` are arithmetic. The front
    // end reads the last as a cast when `a` is no variable.
    unary_expression: ($) =>
      prec.dynamic(
        -2,
        prec(
          PREC.prefix,
          seq(field("operator", choice("!", "~", "-", "*", "&")), field("operand", $._expression)),
        ),
      ),
    cast_expression: ($) =>
      prec.dynamic(
        1,
        prec(PREC.prefix, seq("(", field("type", $._type), ")", field("operand", $._expression))),
      ),
    binary_expression: ($) =>
      choice(
        ...BINARY_OPERATORS.map((operators, level) =>
          prec.left(
            PREC.conditional + 1 + level,
            seq(
              field("left", $._expression),
              field("operator", anyOf(operators)),
              field("right", $._expression),
            ),
          ),
        ),
      ),
    conditional_expression: ($) =>
      prec.right(
        PREC.conditional,
        seq(
          field("condition", $._expression),
          "?",
          field("consequence", $._expression),
          ":",
          field("alternative", $._expression),
        ),
      ),
    assignment_expression: ($) =>
      prec.right(
        PREC.assignment,
        seq(
          field("left", $._expression),
          field("operator", choice(...ASSIGNMENT_OPERATORS)),
          field("right", $._expression),
        ),
      ),
    update_expression: ($) => {
      const operand = field("operand", $._expression);
      const operator = field("operator", choice("++", "--"));
      return choice(
        prec(PREC.postfix, seq(operand, operator)),
        prec(PREC.prefix, seq(operator, operand)),
      );
    },
    alloc_expression: ($) => seq("alloc", "(", field("type", $._type), ")"),
    alloc_array_expression: ($) =>
      seq("alloc_array", "(", field("type", $._type), ",", field("length", $._expression), ")"),
    length_expression: ($) => seq("\\length", "(", field("array", $._expression), ")"),
    hastag_expression: ($) =>
      seq("\\hastag", "(", field("type", $._type), ",", field("operand", $._expression), ")"),

    concatenated_string: ($) => seq($.string_literal, repeat1($.string_literal)),
    // Literals are matched loosely: the front end says what is wrong with `1.5`, `'ab'` or `"\q"`.
    string_literal: () => /"([^"\\\n]|\\[^\n])*"/,
    char_literal: () => /'''|'([^'\\\r\n]|\\[^\r\n])*'/,
    number_literal: () => /[0-9][0-9A-Za-z_]*(\.[0-9][0-9A-Za-z_]*)?/,
    true: () => "true",
    false: () => "false",
    null: () => "NULL",
    result: () => "\\result",

    _struct_name: ($) => alias($.identifier, $.struct_identifier),
    _type_name: ($) => alias($.identifier, $.type_identifier),
    _field_name: ($) => alias($.identifier, $.field_identifier),
    identifier: () => /[A-Za-z_][A-Za-z0-9_]*/,
  },
});
