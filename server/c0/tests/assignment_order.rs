//! Which targets of an assignment are checked before its right side runs.

use heapsight_c0::fixture;
use heapsight_c0::ir::StepKind;

fn is_checked_first(target: &str) -> bool {
    let program = fixture::program(&format!(
        "struct s {{ int x; }}; void f(int* p, struct s* q, int[] A) {{ {target} = 1 / 0; }}"
    ));
    let function = program.all_declarations().last().unwrap().ir().unwrap();
    function.body.as_ref().unwrap().steps().any(|step| matches!(step.kind, StepKind::Probe(_)))
}

#[test]
fn fields_and_elements_are_but_plain_cells_are_not() {
    assert_eq!(["q->x", "(*q).x", "A[0]"].map(is_checked_first), [true; 3]);
    assert_eq!(["*p", "(*p)"].map(is_checked_first), [false; 2]);
}
