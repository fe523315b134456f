mod clients;
mod footing;
mod numbers;
mod oracle;
mod reasons;
mod soundness;
mod structures;
mod termination;

use heapsight_c0::cancel::Cancelled;
use heapsight_c0::{Program, Span, fixture};
use heapsight_summary::{Strategy, Summaries, SummaryCache};

use crate::{DomainKind, Engine, FunctionProof, Gap, Obstacle, Options, Reason, Verdict, Verifier};

fn verify(program: &Program, name: &str, options: &Options) -> Result<FunctionProof, Cancelled> {
    let summaries = Summaries::compute(program, Strategy::DEFAULT, &SummaryCache::default());
    let function = program.declarations.function_id(name).unwrap();
    Verifier::new(program, &summaries).verify(function, options)
}

const MIXED: &str = "struct node { struct node* next; };
void test(int n) {
  struct node* l = alloc(struct node);
  l->next = NULL;
  //? acyclic(l)
  assert(n != 3);
  assert(n * n != 2);
}";

#[test]
fn each_stage_gets_what_the_earlier_ones_leave() {
    let proof = verify(&fixture::program(MIXED), "test", &Options::default()).unwrap();
    let verdicts = Vec::from_iter(proof.claims.into_iter().map(|claim| claim.verdict));
    assert!(matches!(
        verdicts[..],
        [
            Verdict::Proved(Engine::Symbolic),
            Verdict::Proved(Engine::Shape(DomainKind::Contraction)),
            Verdict::Violated,
            Verdict::Unknown(Reason { gap: Gap::Term(Obstacle::Arithmetic(_)), .. }),
        ]
    ));
}

#[test]
fn a_cancelled_proof_gives_no_verdicts() {
    let options = Options::default();
    options.cancel.cancel();
    assert_eq!(verify(&fixture::program(MIXED), "test", &options).err(), Some(Cancelled));
}

/// The source text at a span.
fn text_at(program: &Program, at: Span) -> String {
    program.source(at.file).slice(at.range).to_string()
}
