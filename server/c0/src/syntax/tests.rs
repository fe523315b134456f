use expect_test::{Expect, expect};

use super::{parser, recovery};
use crate::fixture::{describe, program};
use crate::{Level, SourceFile, TextRange, TextSize, limits};

fn check(text: &str, expected: Expect) {
    let program = program(text);
    expected.assert_eq(&describe(&program, &program.diagnostics).replace('\u{200b}', "<ZWSP>"));
}

#[test]
fn each_slip_gets_one_error_and_the_rest_is_still_checked() {
    check(
        "int f(int x) {
           int y = x + 1
           if (y > 0 { y = 2; }
           y = y + ;
           return true;
         }
         int g() { return f(1) }
         bool h() { return g(); }",
        expect![[r#"
            syntax «1» A `;` is missing after `1`.
              fix: Add the `;` «» → «;»
            syntax «0» A `)` is missing after `0`.
              fix: Add the `)` «» → «)»
            syntax «+» Something is missing after `+`.
            type-mismatch «true» `f` returns `int`, but `true` has type `bool`.
            syntax «)» A `;` is missing after `)`.
              fix: Add the `;` «» → «;»
            type-mismatch «g()» `h` returns `bool`, but `g()` has type `int`. Compare it, as in `g() != 0`.
        "#]],
    );
}

#[test]
fn habits_from_c_are_named() {
    check(
        "int count = 0;
         int f(void) {
           int a, b;
           int A[3];
           unsigned int u = 010;
           if (u = 1) ++u;
           return 1.5;
         }",
        expect![[r#"
            syntax «int count = 0;» C0 has no global variables. Declare this one inside a function, and pass it to the others.
            syntax «void» A function without parameters is written `f()`, not `f(void)`.
              fix: Remove `void` «void» → «»
            syntax «,» C0 declares one variable at a time, as in `int a; int b;`.
            syntax «[» An array is declared as `int[] A`, and made with `alloc_array(int, n)`.
            syntax «unsigned» C0 has no `unsigned`. Remove it.
              fix: Remove `unsigned` «unsigned» → «»
            syntax «=» An assignment must be a statement of its own. To compare, write `==`.
              fix: Compare with `==` «=» → «==»
            syntax «++u» C0 has no `++` in front. Write `u++;` as a statement.
            syntax «1.5» C0 has whole numbers only, so `1.5` cannot be written.
        "#]],
    );
}

#[test]
fn an_open_brace_is_found_by_the_indentation() {
    check(
        "int f(int x) {\n  if (x > 0) { x--;\n  return x;\n}\nint g() { return f(1); }\n",
        expect![[r#"
            syntax «{» This `{` is never closed. Add its `}`.
        "#]],
    );
}

#[test]
fn a_half_typed_contract_costs_only_itself() {
    check(
        "int f(int x)\n//@\n//@requires x >\n{ return x; }\nint g() { return f(true); }\n",
        expect![[r#"
            syntax «>» Something is missing after `>`.
            type-mismatch «true» `f` takes `int`, but `true` has type `bool`.
        "#]],
    );
}

#[test]
fn a_comment_may_follow_a_contract() {
    check("void f() {\n  //@assert true; // why\n  // and more\n}\n", expect![[""]]);
}

#[test]
fn pasted_characters_are_named_and_read_as_what_was_meant() {
    check(
        "#use “lib.c0”\u{a0}
         bool f(int* p) {
           int\u{a0}\u{a0}co\u{200b}unt = 2 − 1；
           string s = “it’s; {”; char c = ‘a’; s = \"b”; // “kept”
           //? p ≠ NULL
           return ﬁnd(count);
         }\x1a
         //- lib.c0
         int find(int x);",
        expect![[r#"
            syntax «“lib.c0”» `“` is a curly quote, perhaps from pasted text. C0 needs a straight `"`.
              fix: Use straight quotes «“lib.c0”» → «\"lib.c0\"»
            syntax « » This is a no-break space (U+00A0), perhaps from pasted text. C0 needs a plain space.
              fix: Replace it with a plain space « » → « »
            syntax «  » This is a no-break space (U+00A0), perhaps from pasted text. C0 needs a plain space.
              fix: Replace it with a plain space «  » → «  »
            syntax «<ZWSP>» There is an invisible character here (U+200B), perhaps from pasted text.
              fix: Remove it «<ZWSP>» → «»
            syntax «−» `−` is a typeset minus sign (U+2212), perhaps from pasted text. C0 needs `-`.
              fix: Change to `-` «−» → «-»
            syntax «；» `；` is a full-width character (U+FF1B), perhaps from pasted text. C0 needs `;`.
              fix: Change to `;` «；» → «;»
            syntax «“it’s; {”» `“` is a curly quote, perhaps from pasted text. C0 needs a straight `"`.
              fix: Use straight quotes «“it’s; {”» → «\"it’s; {\"»
            syntax «‘a’» `‘` is a curly quote, perhaps from pasted text. C0 needs a straight `'`.
              fix: Use straight quotes «‘a’» → «\'a\'»
            syntax «"b”» `”` is a curly quote, perhaps from pasted text. C0 needs a straight `"`.
              fix: Use straight quotes «"b”» → «\"b\"»
            ignored-query «≠» This query is ignored. `≠` is a special character (U+2260), perhaps from pasted text. C0 needs `!=`.
              fix: Change to `!=` «≠» → «!=»
            syntax «ﬁ» `ﬁ` is several letters joined into one (U+FB01), perhaps from pasted text. C0 needs `fi`.
              fix: Change to `fi` «ﬁ» → «fi»
            type-mismatch «ﬁnd(count)» `f` returns `bool`, but `ﬁnd(count)` has type `int`. Compare it, as in `ﬁnd(count) != 0`.
            syntax «» There is an invisible character here (U+001A), perhaps from pasted text.
              fix: Remove it «» → «»
        "#]],
    );
}

#[test]
fn a_byte_order_mark_is_an_error_only_past_the_start() {
    let codes = |text: &str| {
        let file = SourceFile::new("a.c0".into(), Level::C0, text);
        let of_chunks = file.syntax.chunks.iter().flat_map(|(_, chunk)| &chunk.problems);
        Vec::from_iter(file.storage_problem.iter().chain(of_chunks).map(|it| it.code.as_str()))
    };
    assert_eq!(codes("\u{feff}void f() {}\n"), ["cc0-will-refuse"]);
    assert_eq!(codes("void f() {}\n\u{feff}void g() {}\n"), ["syntax"]);
}

#[test]
fn a_lone_return_ends_a_line_and_is_told_only_if_cc0_would_miss_it() {
    let refusal = |text: &str| {
        let program = program(text);
        assert!(!program.has_errors(), "{text:?}");
        program
            .diagnostics
            .first()
            .map(|it| program.source(it.at.file).line_column(it.at.range.start()).line)
    };
    assert_eq!(refusal("int f() {\r/* a\rb */ return 1;\r}\r"), None);
    assert_eq!(refusal("int f() { // a\r\r\nreturn 1; }\n"), None);
    assert_eq!(refusal("int f() {\n// a\rreturn 1;\n}\n"), Some(2));
    assert_eq!(refusal("int f()\n//@requires true;\r{ return 1; }\n"), Some(2));
    assert_eq!(refusal("#use <util>\rint f() { return abs(1); }\n"), Some(1));
    // Here only cc0's reading makes sense.
    assert_eq!(refusal("int f() {\n// two\rwords\nreturn 1; }\n"), None);
}

#[test]
fn repairs_stop_at_the_same_place_after_an_edit_as_in_a_fresh_file() {
    let broken =
        (0..4_000).map(|index| format!("int f{index}() {{ return ) ( }}\nvoid g{index}() {{}}\n"));
    let mut file = SourceFile::new("a.c0".into(), Level::C0, &String::from_iter(broken));
    assert!(file.syntax.is_cut_short);
    let (cut, end) = (file.syntax.problems[0].at.start(), file.text().len_bytes());
    assert!(file.line_column(cut).line > 500);

    let last_read = file.syntax.chunks.last().unwrap().0;
    let tail = TextRange::new(last_read, TextSize::new(end as u32));
    let more = "int h() { return ) ( }\n".repeat(3);
    for (range, new, is_cut_short) in [(tail, "", false), (TextRange::default(), &more, true)] {
        file = file.edited(range, new);
        assert_eq!(file.syntax.is_cut_short, is_cut_short);
        assert!(file.syntax == super::Syntax::parse(&file.text().to_string(), &[]));
    }
}

#[test]
fn line_rules() {
    check(
        "#use<conio>\n#use <util> // why\nvoid f() {}\n// no line end",
        expect![[r#"
        bad-use «#use<conio>» `#use` needs a space after it.
          fix: Add a space «» → « »
        bad-use «// why» Nothing may follow `#use` on its line, not even a comment.
          fix: Move it to the next line « » → «\n»
        syntax «// no line end» A file cannot end in the middle of a `//` comment. Press Enter after it.
          fix: Add a line end «» → «\n»
    "#]],
    );
    check(
        "void f() {} /* a /* b */",
        expect![[r#"
        syntax «/*» This comment is never closed. Comments nest in C0, so each `/*` needs a `*/` of its own.
    "#]],
    );
}

#[test]
fn a_variable_in_parentheses_is_no_cast() {
    check(
        "typedef int* cell; int f(int a, int* b, void** v) { a * *b; return (a) * *b + *(cell)*v; }",
        expect![[""]],
    );
}

#[test]
fn nesting_past_the_limit_is_an_error_and_no_overflow() {
    let nested =
        |depth: usize| format!("int f() {{ return {}1{}; }}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(program(&nested(limits::NESTING - 5)).diagnostics, []);
    check(
        &nested(2 * limits::NESTING),
        expect![[r#"
        limit «» This code nests more than 100000 deep.
    "#]],
    );
}

/// Each file on the way through random edits of a valid one.
fn for_each_edited(test: impl Fn(&SourceFile, &str)) {
    let start = "#use <conio>\nstruct s { int x; };\nvoid a() {}\n/* é */ int f(struct s* p)\n//@requires p != NULL;\n{\n  \
                 while (p->x > 0) { p->x--; }\n  return 'a' == '\"' ? 1 : 0;\n}\nint g() { return f(NULL); }\n\
                 //? null\nt* h(t* x) /*@requires\nx * h(x); @*/ {\nx * h(x);\n}\n#pragma \\\n{\nvoid a() {}\nvoid b() {}\n";
    let pieces = [
        "", "", "{", "}", ";", "(", ")", "\n", "//", "//@", "/*", "*/", "/*@", "@*/", "\"", "'",
        "int x", "#", "😀", "\\", " ", "\r", "\r\n", "“", "\u{a0}",
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..150 {
        let mut file = SourceFile::new("a.c0".into(), Level::C0, start);
        for _ in 0..4 {
            let first = random.usize(..=file.text().len_chars());
            let last = (first + random.usize(..4)).min(file.text().len_chars());
            let [from, to] =
                [first, last].map(|it| TextSize::new(file.text().char_to_byte(it) as u32));
            file = file.edited(TextRange::new(from, to), pieces[random.usize(..pieces.len())]);
            test(&file, &file.text().to_string());
        }
    }
}

#[test]
fn edits_give_what_a_fresh_parse_gives() {
    for_each_edited(|file, text| {
        let fresh = SourceFile::new("a.c0".into(), Level::C0, text);
        assert_eq!((&file.syntax, file.outline()), (&fresh.syntax, fresh.outline()), "{text}");
    });
}

#[test]
fn a_text_that_the_grammar_takes_whole_is_cut_into_pieces_that_it_takes() {
    let is_valid = |text: &str| parser::parse_valid(parser::Grammar::C0, text).is_some();
    for_each_edited(|_, text| {
        let pieces = recovery::split(text).0;
        assert!(!is_valid(text) || pieces.iter().all(|&it| is_valid(&text[it])), "{text}");
    });
}

#[test]
fn a_product_at_the_start_of_a_line_starts_no_function() {
    check(
        "int f(int a)\n/*@requires 0 <\na * f(a); @*/\n{\na * f(a);\nreturn\na * f(a);\n}\n",
        expect![[""]],
    );
}

#[test]
fn misplaced_and_misclosed_contracts() {
    check(
        "void f(int x)\n/*@requires x > 0; */\n{}\n",
        expect![[r#"
        syntax «*/» A contract that starts with `/*@` ends with `@*/`.
          fix: Change to `@*/` «*/» → «@*/»
    "#]],
    );
    check(
        "void f(bool b) {\n  if (b) {}\n  //@assert !b;\n  else {}\n}\n",
        expect![[r#"
            syntax «else» A contract cannot stand before `else`. Move it inside one of the branches.
        "#]],
    );
}

#[test]
fn a_global_is_reported_once() {
    check(
        "int N = 10;\nint f() { return N + N; }\n",
        expect![[r#"
        syntax «int N = 10;» C0 has no global variables. Declare this one inside a function, and pass it to the others.
    "#]],
    );
}

#[test]
fn a_head_without_a_body_asks_for_one() {
    check(
        "int f(int x)\n//@requires x > 0;\n\nint g(int x)\n\nvoid h(int x) {\n  while (x > 0)\n  //@loop_invariant x >= 0;\n}\n\
         void k(int x) {\n  for (int i = 0; i < x; i++)\n}\nvoid m(int x) {\n  if (f(x) > 0)\n}\nvoid n() {\n  f(1)\n}",
        expect![[r#"
            syntax «f» `f` has no body yet. Add one between `{` and `}`, or a `;` if this is only its prototype.
            syntax «g» `g` has no body yet. Add one between `{` and `}`, or a `;` if this is only its prototype.
            syntax «while» This `while` has no body yet. Add one, between `{` and `}`.
            syntax «for» This `for` has no body yet. Add one, between `{` and `}`.
            syntax «if» This `if` has no body yet. Add one, between `{` and `}`.
            syntax «)» A `;` is missing after `)`.
              fix: Add the `;` «» → «;»
        "#]],
    );
}
