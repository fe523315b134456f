use expect_test::expect;
use heapsight_c0::fixture::{Fixture, describe};

use crate::{Caches, Settings, Snapshot, fixture};

fn diagnostics(text: &str) -> String {
    let mut settings = Settings::default();
    settings.options.checks_style = true;
    let fixture = Fixture::new(text);
    let snapshot = Snapshot::new(fixture.given(), &fixture, &settings, &Caches::default());
    describe(&snapshot.program, &snapshot.diagnostics())
}

#[test]
fn tabs_and_long_lines_are_reported_only_on_request() {
    let full = format!("// {}", "é".repeat(77));
    let text = format!("{full}  \r\n{full}ab\nvoid f() {{\n\tf();\n\t\tf();\n}}\n");
    assert_eq!(fixture::diagnostics(&text), "");
    assert_eq!(
        diagnostics(&text),
        "line-too-long «ab» This line has 82 characters. The limit is 80.\n\
         tab-character «\t» 2 lines have tabs, and this is the first. Use spaces, as a tab's width \
         differs from editor to editor.\n"
    );
}

#[test]
fn each_slip_of_indentation_gets_one_warning() {
    let text = "struct s {
  int a;
   int b;
};
 void f(int n) {
     f(1);
     f(2);
  f(3);
  while (n > 0) {
  f(4);
  f(5);
  }
  if (n > 0)
    f(6);
    f(7);
  for (n = 0; n < 1; n++)
  f(8);
}";
    expect![[r#"
        bad-indentation «int» This line should be indented like the others in its block: by 2 spaces, not 3. Format Document fixes this.
        bad-indentation «void f(int n) {» A function should start at the left margin. Format Document fixes this.
        bad-indentation «f(1);» This line should be indented like the others in its block: by 2 spaces, not 5. Format Document fixes this.
        bad-indentation «f(4);» This line should be indented at least 2 spaces more than the one that it belongs to. Format Document fixes this.
        misleading-indentation «f(7);» This statement looks like a part of the `if` before it, but it is not. Without braces, the `if` holds only one statement.
        bad-indentation «f(8);» This line should be indented at least 2 spaces more than the one that it belongs to. Format Document fixes this.
    "#]].assert_eq(&diagnostics(text));
}

#[test]
fn any_consistent_style_is_accepted() {
    let text = "#use <conio>
void f(int n)
//@requires n > 0;
{
    for (int i = 0; i < n; i++)
      //@loop_invariant i >= 0;
      {
        print(\"a\"); print(\"b\");
      }
//@assert n > 0;
    if (n > 1) f(1);
    else if (n > 2) {
      f(2);
    } else
      f(3);
        f(4); // heapsight: allow bad-indentation, misleading-indentation
}";
    assert_eq!(diagnostics(text), "");
}
