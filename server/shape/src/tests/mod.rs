mod concrete;
mod contraction;
mod fixpoint;
mod hovers;
pub(crate) mod laws;
mod preconditions;
mod queries;
mod recursion;
mod soundness;
mod three_valued;
mod values;

use expect_test::Expect;
use heapsight_c0::{FunctionId, Obligation, Program, fixture};
use heapsight_summary::{Strategy, Summaries, SummaryCache};

use crate::{Assumption, DomainKind, Reason, ShapeAnalyzer};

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

#[derive(Clone)]
pub(crate) struct Setup {
    domains: Vec<DomainKind>,
    includes_callees: bool,
    options: crate::ShapeOptions,
}

pub(crate) struct Proof {
    findings: Vec<GoalOutcome>,
    assumes: Vec<Assumption>,
    states: usize,
    steps: u64,
}

struct GoalOutcome {
    obligation: Obligation,
    outcome: Result<DomainKind, Reason>,
}

impl Setup {
    fn with(mut self, change: impl FnOnce(&mut crate::ShapeOptions)) -> Setup {
        change(&mut self.options);
        self
    }
}

pub(crate) fn only(domain: DomainKind) -> Setup {
    Setup { domains: vec![domain], ..by_shapes() }
}

fn by_shapes() -> Setup {
    Setup { domains: DomainKind::ALL.into(), includes_callees: false, options: Default::default() }
}

pub(crate) fn prove(text: &str, setup: &Setup) -> (Program, Proof) {
    let program = fixture::program(text);
    assert_eq!(fixture::describe(&program, &program.diagnostics), "");
    let proof = prove_function(&program, "test", setup);
    (program, proof)
}

fn prove_function(program: &Program, name: &str, setup: &Setup) -> Proof {
    let (summaries, function) = (summaries(program), function(program, name));
    let (analyzer, goals) =
        (ShapeAnalyzer::new(program, &summaries), program.goals(function, setup.includes_callees));
    let slice = analyzer.slice(function);
    let mut analysis = analyzer.start((function, &slice), &goals, &[], &setup.options);
    for &domain in &setup.domains {
        analysis.run(domain);
    }
    let findings = Vec::from_iter(goals.iter().map(|goal| {
        let owner = program.declarations.functions[goal.owner.0].name.clone();
        let outcome = analysis.outcome(&goal.obligation).unwrap_or(Err(Reason::NoBody(owner)));
        GoalOutcome { obligation: goal.obligation, outcome }
    }));
    let has_proof = findings.iter().any(|it| it.outcome.is_ok());
    let assumes = if has_proof { analysis.assumptions() } else { Vec::new() };
    Proof { findings, assumes, states: analysis.states(), steps: analysis.steps() }
}

/// What is left unknown in `test` and all that it calls, then what is assumed.
pub(crate) fn report(text: &str, setup: Setup) -> String {
    let (program, proof) = prove(text, &Setup { includes_callees: true, ..setup });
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
