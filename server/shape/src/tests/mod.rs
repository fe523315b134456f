mod contraction;
mod driver;
mod hovers;
pub(crate) mod laws;
pub(crate) mod oracle;
mod preconditions;
mod queries;
mod recursion;
mod three_valued;
mod values;

use expect_test::Expect;
use heapsight_c0::{FunctionId, Program, fixture};
use heapsight_summary::{Strategy, Summaries, SummaryCache};

use crate::{Engine, Options, Proof};

const LISTS: &str = "
typedef struct node node;
struct node { int data; node* next; };
node* cons(int data, node* next) { node* p = alloc(node); p->data = data; p->next = next; return p; }
node* any_list(int n) { node* l = NULL; for (int i = 0; i < n; i++) l = cons(i, l); return l; }
";

pub(crate) fn summaries(program: &Program) -> Summaries {
    Summaries::compute(program, Strategy::DEFAULT, &SummaryCache::default())
}

fn function(program: &Program, name: &str) -> FunctionId {
    program.declarations.function_id(name).unwrap()
}

pub(crate) fn only(engine: Engine) -> Options {
    Options { engines: vec![engine], ..Options::default() }
}

/// Leaves `local` out, so that the shape engines have all the work.
fn by_shapes() -> Options {
    let engines = Engine::ALL.into_iter().filter(|&it| it != Engine::Local).collect();
    Options { engines, ..Options::default() }
}

pub(crate) fn prove(text: &str, options: &Options) -> (Program, Proof) {
    let program = fixture::program(text);
    assert_eq!(fixture::describe(&program, &program.diagnostics), "");
    let proof = crate::prove(&program, &summaries(&program), function(&program, "test"), options);
    (program, proof.unwrap())
}

/// What is left unknown in `test` and all that it calls, then what is assumed.
pub(crate) fn report(text: &str, options: Options) -> String {
    let (program, proof) = prove(text, &Options { includes_callees: true, ..options });
    assert!(!proof.findings.is_empty());
    let unknown = proof.findings.iter().filter_map(|finding| {
        let (at, reason) = (finding.obligation.at, finding.outcome.as_ref().err()?);
        Some(format!("{}: {reason:?}\n", program.source(at.file).slice(at.range)))
    });
    unknown.chain(proof.assumes.iter().map(|it| format!("assumes {it:?}\n"))).collect()
}

#[track_caller]
fn check(text: &str, expect: Expect) {
    expect.assert_eq(&report(text, by_shapes()));
}

#[track_caller]
fn check_with_lists(text: &str, expect: Expect) {
    check(&format!("{LISTS}{text}"), expect);
}
