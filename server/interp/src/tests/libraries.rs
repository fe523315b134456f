use expect_test::expect;
use heapsight_c0::library;

use super::{check, check_each, check_with, program};

#[test]
fn every_function_outside_curses_is_implemented() {
    let uses: String = library::names().map(|name| format!("#use <{name}>\n")).collect();
    for function in &program(&uses).declarations.functions {
        let is_curses = function.library.as_deref() == Some("curses");
        assert_eq!(
            crate::library::native(&function.name).is_none(),
            is_curses,
            "{}",
            function.name
        );
    }
}

#[test]
fn curses_is_refused() {
    check_each(
        "#use <curses>",
        &["c_initscr();"],
        expect![[r#"
        limit: `c_initscr` is in `<curses>`, which heapsight cannot run. Use `cc0` for this program.
    "#]],
    );
}

#[test]
fn conio() {
    check_with(
        |machine| machine.io.stdin.extend(b"one\r\n\ncut\0off\nlast"),
        r#"#use <conio>
        int main() {
          printint(-3); printbool(true); printchar('!'); println(""); flush();
          while (!eof()) printf("%c%s] 100%%\n", '[', readline());
          readline();
          return 0;
        }"#,
        expect![[r#"
            -3true!
            [one] 100%
            [] 100%
            [cut] 100%
            [last] 100%
            abort: `readline` requires `!eof()`, which is false in this call.
              readline @requires `!eof()`
              main `readline()`
        "#]],
    );
}

#[test]
fn string_and_util() {
    check(
        r#"#use <conio>
        #use <util>
        int main() {
          string s = string_join("Hello, ", string_sub("a World", 2, 7));
          printf("%s %d %c\n", string_tolower(s), string_length(s), string_charat(s, 7));
          printf("%d %d %d\n", string_compare("a", "ab"), string_compare("", ""), string_compare("z", "a"));
          char[] A = string_to_chararray(s);
          assert(!string_terminated(A, 12) && string_terminated(A, 13));
          A[5] = '\0';
          assert(string_equal(string_from_chararray(A), "Hello"));
          println(format("%s %s %s", string_fromint(int_min()), string_frombool(false), string_fromchar(char_chr(65))));
          printf("%d %d %d %d %d %s\n", int_size(), int_max(), abs(-4), max(-1, 1), min(-1, 1), int2hex(-246));
          return char_ord('a');
        }"#,
        expect![[r#"
            hello, world 12 W
            -1 0 1
            -2147483648 false A
            4 2147483647 4 1 -1 FFFFFF0A
            => 97
        "#]],
    );
}

#[test]
fn libraries_refuse_bad_arguments() {
    check_each(
        "#use <util>\n#use <img>\n#use <parse>\n#use <rand>",
        &[
            r#"string_sub("ab", 2, 1);"#,
            "string_from_chararray(alloc_array(char, 0));",
            r#"format("%c", '\0');"#,
            r#"parse_ints("1 x", 10);"#,
            "rand(NULL);",
            "image_subimage(image_create(1, 1), 0, 0, 0, 1);",
            "image_create(2147483647, 2147483647);",
        ],
        expect![[r#"
            abort: `string_sub` requires `0 <= start && start <= end && end <= str…`, which is false in this call.
            abort: `string_from_chararray` requires `string_terminated(A, \length(A))`, which is false in this call.
            abort: `format` cannot put `'\0'` into a string.
            abort: `parse_ints` requires `int_tokens(s, base)`, which is false in this call.
            abort: `rand` requires `generator != NULL`, which is false in this call.
            abort: An image's width and height must be positive.
            memory: There is not enough memory for `image_create(2147483647, 2147483647)`.
        "#]],
    );
}

#[test]
fn parse() {
    check(
        r#"#use <conio>
        #use <parse>
        int main() {
          string[] words = parse_tokens(" -2147483648\t4294967295\n4294967296 -2147483649 +1 - 12x 007 ");
          for (int i = 0; i < 8; i++) {
            int* n = parse_int(words[i], 10);
            if (n == NULL) print("NULL "); else printf("%d ", *n);
          }
          assert(*parse_bool("true") && !*parse_bool("false") && parse_bool("True") == NULL);
          assert(num_tokens(" ") == 0 && int_tokens("z Z", 36) && !int_tokens("1 2", 2));
          int[] A = parse_ints("0xff -A", 16);
          return A[0] + A[1];
        }"#,
        expect![[r#"
            -2147483648 -1 NULL NULL NULL NULL NULL 7 => 245
        "#]],
    );
}

#[test]
fn rand() {
    check(
        "#use <rand>
        int main() { rand_t r = init_rand(1); assert(rand(r) == 1664525 + 1013904223); return rand(r); }",
        expect![[r#"
            => 1586005467
        "#]],
    );
}

#[test]
fn args() {
    let text = r#"#use <args>
        #use <conio>
        int main() {
          bool* v = alloc(bool); int* n = alloc(int); string* o = alloc(string);
          args_flag("-v", v); args_int("-n", n); args_string("-o", o);
          args_t rest = args_parse();
          if (rest == NULL) return -1;
          printbool(*v); printf(" %d %s %s ", *n, *o, rest->argv[1]);
          return rest->argc;
        }"#;
    let words = |line: &str| line.split(' ').map(String::from).collect::<Vec<_>>();
    check_with(
        |it| it.io.arguments = words("a -n -4 -v -o out b"),
        text,
        expect![[r#"
        true -4 out b => 2
    "#]],
    );
    check_with(
        |it| it.io.arguments = words("-n four"),
        text,
        expect![[r#"
        => -1
    "#]],
    );
    check_with(
        |it| it.io.arguments = words("-o"),
        text,
        expect![[r#"
        => -1
    "#]],
    );
}

#[test]
fn file() {
    check_with(
        |machine| _ = machine.io.files.insert("poem".into(), b"roses\n\nviolets".into()),
        r#"#use <conio>
        #use <file>
        int main() {
          assert(file_read("prose") == NULL);
          file_t f = file_read("poem");
          while (!file_eof(f)) printf("[%s]\n", file_readline(f));
          file_close(f);
          file_close(f);
          return 0;
        }"#,
        expect![[r#"
            [roses]
            []
            [violets]
            abort: `file_close` requires `f != NULL && !file_closed(f)`, which is false in this call.
              file_close @requires `f != NULL && !file_closed(f)` f=#0
              main `file_close(f)` f=#0
        "#]],
    );
}

#[test]
fn fpt_and_dub() {
    check(
        "#use <fpt>
        #use <dub>
        int main() {
          fpt third = fdiv(itof(1), itof(3));
          print_fpt(third); print_fpt(fmul(itof(1000), itof(1000))); print_fpt(fdiv(itof(-1), 0));
          print_hex(itof(1)); print_int(ftoi(fsub(third, fadd(itof(1), itof(2)))));
          print_dub(itod(100000)); print_dub(ddiv(itod(1), itod(80000))); print_dub(NULL);
          assert(fless(third, itof(1)) && dless(dsub(itod(1), itod(2)), dadd(NULL, NULL)));
          return dtoi(dmul(itod(65536), itod(65536)));
        }",
        expect![[r#"
            0.333333
            1e+06
            -inf
            0x3F800000
            -2
            100000
            1.25e-05
            0
            => -2147483648
        "#]],
    );
}

#[test]
fn img() {
    check_with(
        |machine| _ = machine.io.files.insert("text.png".into(), b"no picture".into()),
        r#"#use <conio>
        #use <img>
        #use <util>
        int main() {
          image_t first = image_create(2, 1);
          int[] pixels = image_data(first);
          pixels[0] = 0x80112233; pixels[1] = 0xFF445566;
          image_t copy = image_clone(first);
          pixels[0] = 0;
          image_save(image_subimage(copy, -1, 0, 3, 2), "out.png");
          image_t back = image_load("out.png");
          printf("%d by %d:", image_width(back), image_height(back));
          for (int i = 0; i < 6; i++) printf(" %s", int2hex(image_data(back)[i]));
          println("");
          assert(image_load("none.png") == NULL);
          image_load("text.png");
          return 0;
        }"#,
        expect![[r#"
            3 by 2: 00000000 80112233 FF445566 00000000 00000000 00000000
            abort: `text.png` is not a PNG image, or is damaged.
              main `image_load("text.png")` first=#0 pixels=#1 copy=#2 back=#6
        "#]],
    );
}

#[test]
fn an_image_without_colour_or_alpha_gets_both() {
    let mut file = Vec::new();
    png::Encoder::new(&mut file, 1, 1).write_header().unwrap().write_image_data(&[0x42]).unwrap();
    check_with(
        |machine| _ = machine.io.files.insert("grey.png".into(), file.clone()),
        r#"#use <img>
        int main() { return image_data(image_load("grey.png"))[0] - 0xFF424242; }"#,
        expect!["=> 0\n"],
    );
}
