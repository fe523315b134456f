//! Writes a witness into the file as a test, and has `main` call it.

use heapsight_c0::diagnostic::Fix;
use heapsight_c0::{Declaration, FileId, FunctionId, Program, Span, TextRange, TextSize, Type};
use heapsight_witness::Reproducer;

use crate::Snapshot;
use crate::assists::FunctionEditor;

const TITLE: &str = "Add a test with the failing input";

/// The fix is not offered for `main` itself, in a header, or if the file has that test already.
pub(super) fn fix(
    snapshot: &Snapshot,
    file: FileId,
    function: FunctionId,
    reproducer: &Reproducer,
    is_main_near: &dyn Fn() -> bool,
) -> Option<Fix> {
    let (program, source) = (&snapshot.program, snapshot.program.source(file));
    let name = &program.declarations.functions[function.0].name;
    let declaration = definition(program, name).filter(|it| it.anchor.file == file)?;
    let unit = FunctionEditor { snapshot, declaration }.indent_unit();
    let body: String = statements(program, reproducer)?.map(|it| format!("{unit}{it}\n")).collect();
    let text = source.text().to_string();
    if text.replace('\r', "").contains(&format!("() {{\n{body}")) {
        return None;
    }
    let test = unused_name(program, &format!("test_{name}"));
    let helpers: String =
        reproducer.helpers.iter().map(|it| format!("{}\n\n", it.trim())).collect();
    let code = format!("{helpers}void {test}() {{\n{body}}}\n");
    let at_end = |code: &str| format!("{}\n{code}", if text.ends_with('\n') { "" } else { "\n" });
    let end = source.whole().end();
    let (title, range, replacement) = match definition(program, "main") {
        Some(main) if main.anchor.file == file => {
            let (start, brace, call) =
                places_in_main(FunctionEditor { snapshot, declaration: main }, &test)?;
            let between = |from, to| source.slice(TextRange::new(from, to));
            let head = between(start, brace);
            // Only after the last item can it be sure to see all that it needs.
            let (end, replacement) = if program.items_in(file).last()?.id == main.item {
                (brace, format!("{code}\n{head}{call}"))
            } else {
                (
                    end,
                    format!(
                        "void {test}();\n\n{head}{call}{}{}",
                        between(brace, end),
                        at_end(&code)
                    ),
                )
            };
            (TITLE.to_owned(), TextRange::new(start, end), replacement)
        }
        // A second `main` would break the program that the folder has.
        main if main.is_some() || is_main_near() => {
            (format!("{TITLE}, for you to call from `main`"), TextRange::empty(end), at_end(&code))
        }
        _ => {
            let main = format!("int main() {{\n{unit}{test}();\n{unit}return 0;\n}}\n");
            (
                format!("{TITLE}, and a `main`"),
                TextRange::empty(end),
                at_end(&format!("{code}\n{main}")),
            )
        }
    };
    let replacement = replacement.replace("\r\n", "\n").replace('\n', source.line_end());
    Some(Fix { title, at: Span { file, range }, replacement })
}

fn definition<'p>(program: &'p Program, name: &str) -> Option<Declaration<'p>> {
    program.declaration(program.declarations.function(name)?.definition?)
}

/// The body of the test. The call's result gets a name, for the student to add what it should be.
/// Its `_` says that nothing needs to read it.
fn statements(program: &Program, reproducer: &Reproducer) -> Option<impl Iterator<Item = String>> {
    let (call, setup) = reproducer.statements.split_last()?;
    let callee = program.declarations.function(reproducer.call.split('(').next()?);
    let result = callee.map(|it| &it.signature.result).filter(|it| **it != Type::Void);
    let is_free = !reproducer.statements.iter().any(|it| it.contains("_result"))
        && unused_name(program, "_result") == "_result";
    let call = match result.filter(|_| is_free && call.starts_with(&reproducer.call)) {
        Some(ty) => format!("{} _result = {call}", program.declarations.show(ty)),
        None => call.clone(),
    };
    Some(setup.iter().cloned().chain([call]))
}

fn unused_name(program: &Program, stem: &str) -> String {
    let declarations = &program.declarations;
    let mut names = [stem.to_owned()].into_iter().chain((2..).map(|n| format!("{stem}_{n}")));
    let is_free = |name: &String| {
        declarations.function(name).is_none() && declarations.typedef(name).is_none()
    };
    names.find(is_free).unwrap_or_default()
}

/// Where `main` starts, with its comment; where its first statement can go; and that statement.
fn places_in_main(main: FunctionEditor, test: &str) -> Option<(TextSize, TextSize, String)> {
    let Declaration { anchor, syntax, .. } = main.declaration;
    let start = syntax.range.start() + anchor.offset;
    let comment = main.source().comment_ranges_above(start).first().map(|it| it.start());
    let opening = syntax.stmts[syntax.body?].range.start();
    let brace = opening + TextSize::of('{');
    let rest = main.line_around(brace).1;
    let (at, call) = if rest.trim().is_empty() || rest.trim().starts_with("//") {
        let indent = main.indent_at(syntax.range.start()) + &main.indent_unit();
        (brace + TextSize::of(&rest), format!("\n{indent}{test}();"))
    } else {
        (brace, format!(" {test}();"))
    };
    main.line_around(opening)
        .1
        .starts_with('{')
        .then(|| (comment.unwrap_or(start), at + anchor.offset, call))
}
