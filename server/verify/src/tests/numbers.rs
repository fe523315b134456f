//! The programs in `examples/numbers`, and Z3's view of the queries that their proofs make.

use heapsight_c0::{FileId, Program, Role, fixture};
use heapsight_solver::Outcome;
use heapsight_summary::{Strategy, Summaries, SummaryCache};
use heapsight_testkit::z3::{self, Answer};
use heapsight_testkit::{course, examples};
use rustc_hash::FxHashSet;

use super::{text_at, verify};
use crate::{
    Claim, FunctionProof, Options, TerminationScope, Verdict, Verifier, provable_functions,
};

pub(super) fn proofs(program: &Program) -> Vec<FunctionProof> {
    let summaries = Summaries::compute(program, Strategy::DEFAULT, &SummaryCache::default());
    let verifier = Verifier::new(program, &summaries);
    let file = FileId(program.files.iter().position(|it| it.role == Role::Given).unwrap());
    let options = Options { termination: TerminationScope::Run, ..Options::default() };
    provable_functions(program, file)
        .into_iter()
        .map(|it| verifier.verify(it, &options).unwrap())
        .collect()
}

#[test]
fn the_examples_are_proved_and_z3_agrees_with_each_refutation() {
    let mut open = Vec::new();
    let queries = heapsight_solver::record(|| {
        for (name, text) in examples::all("numbers") {
            for proof in proofs(&fixture::program(&text)) {
                let is_settled = |it: &Claim| it.is_proved() || it.is_refusal();
                if !proof.claims.iter().all(is_settled) || proof.termination.unranked.is_some() {
                    open.push(format!("{name}: {}", proof.name));
                }
            }
            for (line, variant) in course::variants(&text) {
                let proofs = proofs(&fixture::program(&variant));
                assert!(proofs.iter().any(|it| !it.counterexamples.is_empty()), "{name}:{line}");
            }
        }
    });
    assert_eq!(open, ["closed_test: collatz", "power: fast"]);

    let refuted = queries.iter().filter(|it| it.1 == Outcome::Unsatisfiable).map(|it| &it.0);
    let refuted = Vec::from_iter(FxHashSet::from_iter(refuted));
    let texts = Vec::from_iter(refuted.iter().map(|it| it.to_smtlib(it.easier_theory())));
    let Some(answers) = z3::answers(texts.iter()) else { return };
    for (text, answer) in texts.iter().zip(&answers) {
        assert_ne!(*answer, Answer::Satisfiable, "wrongly refuted:\n{text}");
    }
    let confirmed = answers.iter().filter(|&&it| it == Answer::Unsatisfiable).count();
    println!("Z3 confirms {confirmed} of {} refutations", answers.len());
    assert!(confirmed > 500 && confirmed * 10 > answers.len() * 9);
}

#[test]
fn the_search_solves_for_its_inputs() {
    let cases = [
        ("assert(2 * a != 900);", "test(450, 0)"),
        ("if (a > 40 && b > 40) assert(a + b != 1000);", "test(41, 959)"),
        ("if (a > 0) assert(a % 1000 != 777);", "test(777, 0)"),
        ("if (a >= 0) assert((a >> 8 & 255) != 3);", "test(768, 0)"),
    ];
    for (body, call) in cases {
        let program = fixture::program(&format!("void test(int a, int b) {{ {body} }}"));
        let proof = verify(&program, "test", &Options::default()).unwrap();
        assert_eq!(proof.counterexamples[0].reproducer.call, call);
    }
}

const SIZED: &str = "
bool has_length(int[] A, int n) { /*@assert \\length(A) == n; @*/ return true; }
int first(int[] A, int n) /*@requires has_length(A, n) && n > 0; @*/ { return A[0]; }
int right(int n) { return first(alloc_array(int, 2), 2); }
int wrong(int n) { return first(alloc_array(int, 2), 3); }
int plain(int n) { return has_length(alloc_array(int, 2), n) ? 1 : 0; }
";

#[test]
fn an_assertion_in_a_specification_is_judged_through_its_callers() {
    let program = fixture::program(SIZED);
    let verdict = |name, includes_callees| {
        let proof =
            verify(&program, name, &Options { includes_callees, ..Options::default() }).unwrap();
        let is_it = |it: &&Claim| text_at(&program, it.obligation.at).starts_with("\\length");
        proof.claims.iter().find(is_it).cloned().unwrap()
    };
    assert!(verdict("has_length", false).is_refusal());
    assert!(verdict("right", true).is_proved());
    assert!(!verdict("wrong", true).is_proved());
    assert!(matches!(verdict("plain", true).verdict, Verdict::Violated));
}
