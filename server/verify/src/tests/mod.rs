mod oracle;

use heapsight_c0::cancel::Cancelled;
use heapsight_c0::{Program, fixture};
use heapsight_summary::{Strategy, Summaries, SummaryCache};

use crate::{DomainKind, Engine, FunctionProof, Options, Reason, Verdict, Verifier};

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
            Verdict::Unknown(Reason::Values),
        ]
    ));
}

#[test]
fn a_cancelled_proof_gives_no_verdicts() {
    let options = Options::default();
    options.cancel.cancel();
    assert_eq!(verify(&fixture::program(MIXED), "test", &options).err(), Some(Cancelled));
}
