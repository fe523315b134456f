use expect_test::{Expect, expect};
use heapsight_c0::{TextRange, TextSize};

use super::formatted;
use crate::{Style, apply, format, format_selection};

fn settled(text: &str) -> String {
    let once = formatted(text, Style::of(text));
    assert_eq!(formatted(&once, Style::of(&once)), once);
    once
}

fn check(text: &str, expected: Expect) {
    expected.assert_eq(&settled(text));
}

#[test]
fn statements_get_lines_and_operators_get_spaces() {
    check(
        "struct p{int x;int *y;};int f(int [ ]A,void*v){int n=-A [0]*2;if(!(n<0))n ++;else{n=- -n;n+=*( int* )v;}
for(int i=0;i<n;i++)if(i>1)return(i);while(n>0){n--;}assert (n==0?true:false);return f (A,v);}",
        expect![[r#"
            struct p {
              int x;
              int* y;
            };
            int f(int[] A, void* v) {
              int n = -A[0] * 2;
              if (!(n < 0)) n++;
              else {
                n = - -n;
                n += *(int*)v;
              }
              for (int i = 0; i < n; i++)
                if (i > 1) return (i);
              while (n > 0) { n--; }
              assert(n == 0 ? true : false);
              return f(A, v);
            }
        "#]],
    );
}

#[test]
fn contracts_stay_where_the_course_puts_them() {
    check(
        "int g(int n)
       /*@requires n>0;@*/;
int f(int n)
      //@ requires n>0; // Why.
   /*@ensures \\result>0
     @     && n>0; @*/
   {
for (int i=0;i<n;i++)
        //@loop_invariant 0<=i;
{
//@assert i<n;
n--; //@assert n>=0;
}
return n;
}",
        expect![[r#"
            int g(int n)
              /*@requires n > 0; @*/;
            int f(int n)
            //@requires n > 0; // Why.
            /*@ensures \result>0
              @     && n>0; @*/
            {
              for (int i = 0; i < n; i++)
              //@loop_invariant 0 <= i;
              {
                //@assert i < n;
                n--; //@assert n >= 0;
              }
              return n;
            }
        "#]],
    );
}

#[test]
fn comments_keep_their_lines_and_their_columns() {
    check(
        "


int f() { // Head.
      /* One,
       * two. */
      int a=1;     // First,
                   // and more.
      int bb=2;    // Second.



      return a/* + 1 */+bb;//Last.
// Done.
}
   // The end.",
        expect![[r#"
            int f() { // Head.
              /* One,
               * two. */
              int a = 1;       // First,
                               // and more.
              int bb = 2;      // Second.

              return a /* + 1 */ + bb; //Last.
              // Done.
            }
            // The end.
        "#]],
    );
}

#[test]
fn long_lines_are_wrapped_at_the_loosest_operator() {
    check(
        "bool is_inside(int first_coordinate, int second_coordinate, int width, int height)
//@requires 0<=first_coordinate*second_coordinate&&first_coordinate<width*height;
{
if (first_coordinate * second_coordinate > width * height + 100000) { return false; }
return 0 <= first_coordinate && first_coordinate < width && 0 <= second_coordinate + 1;
}",
        expect![[r#"
            bool is_inside(int first_coordinate, int second_coordinate, int width,
                           int height)
            //@requires 0<=first_coordinate*second_coordinate&&first_coordinate<width*height;
            {
              if (first_coordinate * second_coordinate > width * height + 100000) {
                return false;
              }
              return 0 <= first_coordinate && first_coordinate < width
                     && 0 <= second_coordinate + 1;
            }
        "#]],
    );
}

#[test]
fn the_authors_own_breaks_are_kept_and_aligned() {
    check(
        "int f(int a,\nint b) {\nint c =\na +\nb;\nif (a > 0\n&& b > 0)\nreturn f(\na,\nb\n);\nelse if (a < 0) return 1;\nelse\nreturn 2;\n}",
        expect![[r#"
            int f(int a,
                  int b) {
              int c =
                  a +
                  b;
              if (a > 0
                  && b > 0)
                return f(
                    a,
                    b
                );
              else if (a < 0) return 1;
              else
                return 2;
            }
        "#]],
    );
}

#[test]
fn what_course_handouts_do_on_purpose_stays() {
    for text in [
        "int f(int n)\n/*@requires n > 0; @*/ ;\nint g(int n)\n  //@requires n > 0;\n  ;\n",
        "void f(int n) {\n  while (n > 0)\n    //@loop_invariant n >= 0;\n    n--;\n}\n",
        "/* 1 */ int f() {\n/* 2 */   return 1;\n/* 3 */ }\n",
        "int f() {\n  int number_of_words = count\n      (\"one two three four five six seven eight nine ten eleven twelve\");\n}\n",
    ] {
        assert_eq!(settled(text), text);
    }
}

#[test]
fn a_broken_item_is_left_alone() {
    for broken in ["int g( ) {\n      return 1+ ;  \n }", "int g( ) {\n   //@assert\n   x=1;"] {
        let text = format!("int f( ){{return 1;}}\n{broken}\n int h( ){{return 1;}}");
        let expected = format!("int f() {{ return 1; }}\n{broken}\nint h() {{ return 1; }}\n");
        assert_eq!(settled(&text), expected);
    }
}

#[test]
fn a_file_keeps_its_own_step_and_line_ends() {
    assert_eq!(
        settled("\u{feff}void f() { \r\n    f(); f(); // Twice. \r\n}"),
        "\u{feff}void f() {\r\n    f();\r\n    f(); // Twice.\r\n}\r\n"
    );
}

#[test]
fn tabs_indent_and_spaces_align() {
    let text = formatted("void f() {\ng(1,\n2);\n}\n", Style::new(8, true));
    assert_eq!(text, "void f() {\n\tg(1,\n\t  2);\n}\n");
}

#[test]
fn a_selection_changes_only_its_own_lines() {
    let text = "void f( ) {\nf( );  \ng( );\nh( );\n}";
    let line = TextRange::at(TextSize::of("void f( ) {\nf( );  \n"), TextSize::of("g( );\n"));
    let edits = format_selection(text, line, Style::new(2, false));
    assert_eq!(apply(text, &edits), "void f( ) {\nf( );  \n  g();\nh( );\n}");
}

#[test]
fn very_deep_code_is_left_alone_and_very_long_code_is_not() {
    let deep = format!("void f() {}{}", "{".repeat(20_000), "}".repeat(20_000));
    assert_eq!(format(&deep, Style::new(2, false)), []);
    let long = settled(&format!("void f() {{ g({}1); }}", "1,".repeat(5_000)));
    assert!(long.lines().all(|line| line.len() <= 80));
}
