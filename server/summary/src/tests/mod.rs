//! Programs with what the analysis says of them.

mod caching;
mod facts;
mod oracle;
mod pointers;

use expect_test::Expect;
use heapsight_c0::{FunctionId, Name, Program, fixture};

use crate::facts::AccessPath;
use crate::{Strategy, Summaries, SummaryCache};

const LIST: &str = "typedef struct node node; struct node { int data; node* next; };\n";

fn analyse(text: &str, strategy: Strategy) -> (Program, Summaries) {
    let program = fixture::program(text);
    assert_eq!(program.diagnostics, []);
    let summaries = Summaries::compute(&program, strategy, &SummaryCache::default());
    (program, summaries)
}

/// A line for each function defined. Paths that need aliasing are in brackets.
fn describe(text: &str, strategy: Strategy) -> String {
    let (program, summaries) = analyse(text, strategy);
    let mut out = String::new();
    for (index, function) in program.declarations.functions.iter().enumerate() {
        let Some(definition) = function.definition.and_then(|item| program.declaration(item))
        else {
            continue;
        };
        let params: Vec<Name> =
            definition.syntax.params.iter().map(|it| it.name.name.clone()).collect();
        let analysis = summaries.function(FunctionId(index)).unwrap();
        let show = |path: &AccessPath| match path.text(&params) {
            text if path.is_aliased() => format!("[{text}]"),
            text => text,
        };
        let rows: [(&str, Vec<String>); 4] = [
            ("writes", analysis.paths().writes.iter().map(show).collect()),
            ("returns", analysis.paths().returns.iter().map(show).collect()),
            ("escapes", analysis.facts.escapes.iter().map(|it| it.as_str().to_owned()).collect()),
            ("resolves", analysis.resolved().iter().map(Name::to_string).collect()),
        ];
        let io = if analysis.summary.effects.does_io { "; io" } else { "" };
        out += &format!("{}: {}{io}", function.name, analysis.facts.purity.as_str());
        out.extend(
            rows.iter()
                .filter(|(_, it)| !it.is_empty())
                .map(|(label, it)| format!("; {label} {}", it.join(", "))),
        );
        out.push('\n');
    }
    out
}

fn check(text: &str, expected: Expect) {
    let uses: String =
        text.lines().filter(|line| line.starts_with('#')).map(|line| format!("{line}\n")).collect();
    expected
        .assert_eq(&describe(&format!("{uses}{LIST}{}", &text[uses.len()..]), Strategy::DEFAULT));
}
