//! `impure-contract`: a contract that may write memory older than itself.

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::ir::ContractKind;
use heapsight_c0::{Declaration, Name, Type};
use heapsight_summary::facts::AccessPath;
use heapsight_summary::{Analysis, ContractTarget, RoutineId, StepAction};
use rustc_hash::FxHashSet;

use crate::Snapshot;
use crate::assists::FunctionEditor;
use crate::messages::effects::{notes, public_steps};
use crate::messages::paths::{PathWords, Quoting};

const MAX_PATH_LENGTH: usize = 60;

const RULE: &str = "A contract may only look, because it runs only with `-d`.";

pub(crate) fn find(snapshot: &Snapshot) -> Vec<Diagnostic> {
    let Snapshot { program, summaries, .. } = snapshot;
    let (mut found, mut blamed) = (Vec::new(), FxHashSet::default());
    for (routine, item, index) in summaries.storing_contracts() {
        let declaration = program.declaration(item);
        if let Some(it) = declaration.and_then(|it| writing_contract(snapshot, it, index, routine))
        {
            found.push(it);
            blamed.insert(routine);
        }
    }
    for routine in summaries.routines_with_contract_targets().filter(|it| !blamed.contains(it)) {
        let targets = summaries.routine(routine).into_iter().flat_map(Analysis::contract_targets);
        found.extend(targets.filter_map(|target| writing_target(snapshot, routine, target)));
    }
    found
}

/// The writes that count against a contract. One through an unknown function's result does not.
fn definite_writes(analysis: &Analysis) -> impl Iterator<Item = &AccessPath> {
    analysis.writes().iter().filter(|write| !write.is_vague())
}

fn writing_contract(
    snapshot: &Snapshot,
    declaration: Declaration,
    index: usize,
    routine: RoutineId,
) -> Option<Diagnostic> {
    let write = definite_writes(snapshot.summaries.routine(routine)?).next()?;
    let contract = &declaration.ir()?.contracts[index];
    let params: Vec<Name> =
        contract.body.params().iter().map(|it| it.name.0.clone().unwrap_or_default()).collect();
    let types: Vec<Type> = contract.body.params().iter().map(|it| it.ty.clone()).collect();
    let Snapshot { program, summaries, .. } = snapshot;
    let chain = public_steps(program, summaries.chain(program, routine, write));
    let write = write.public(&program.declarations, &types);
    let at = chain.first().map_or(declaration.anchor.span(contract.condition), |call| call.at);
    let changed = PathWords::of([&write], &params, Quoting::Backticks).memory(MAX_PATH_LENGTH);
    let changed =
        if changed.starts_with("inside") { format!("something {changed}") } else { changed };
    let advice = match contract.kind {
        ContractKind::Assert => "",
        _ => " Make it call only functions that are pure, and do the change in the body.",
    };
    let message = format!("This contract can change {changed}. {RULE}{advice}");
    // The first step is the diagnostic's own place, and says nothing new unless it hides its target.
    let obvious = chain.len() > 1 && matches!(chain[0].action, StepAction::Calls(_));
    Some(Diagnostic {
        notes: notes(&chain[usize::from(obvious)..]),
        fixes: FunctionEditor { snapshot, declaration }
            .always_assert(contract.range)
            .into_iter()
            .collect(),
        ..Diagnostic::new(Code::ImpureContract, at, message)
    })
}

fn writing_target(
    snapshot: &Snapshot,
    caller: RoutineId,
    target: &ContractTarget,
) -> Option<Diagnostic> {
    let Snapshot { program, summaries, .. } = snapshot;
    let function = program.declarations.function_id(&target.function)?;
    let analysis = summaries.function(function)?;
    let write = definite_writes(analysis).find(|write| analysis.breaks_contract(write, target))?;
    let culprit = match snapshot.report(function) {
        Some(it) => format!("`{}`, which changes {}", it.name(), it.quote(&it.public(write))),
        None => "a private function, which changes memory".to_owned(),
    };
    let message = format!("During this call a contract can call {culprit}. {RULE}");
    let diagnostic = Diagnostic::new(
        Code::ImpureContract,
        summaries.span_of(program, caller, target.step)?,
        message,
    );
    Some(Diagnostic {
        notes: notes(&public_steps(program, summaries.chain(program, function.into(), write))),
        ..diagnostic
    })
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::fixture::{LIST, diagnostics};

    #[test]
    fn notes_follow_the_calls_to_the_write_that_hits_old_memory() {
        let found = diagnostics(&format!(
            "{LIST}
            void set(node* mine, node* theirs) {{ mine->data = 1; theirs->data = 2; }}
            bool check(node* l) {{ set(alloc(node), l->next); return true; }}
            void f(node* head) //@requires head != NULL && check(head);
            {{}}"
        ));
        expect![[r#"
            impure-contract «check(head)» This contract can change `head->next->data`. A contract may only look, because it runs only with `-d`. Make it call only functions that are pure, and do the change in the body.
              «set(alloc(node), l->next)» `check` calls `set`.
              «theirs->data» `set` makes the change here.
        "#]].assert_eq(&found);
    }

    #[test]
    fn every_kind_of_contract_is_checked() {
        let found = diagnostics(&format!(
            "#use <rand>
            {LIST}
            bool mark(node* l) {{ l->data = 1; return true; }}
            node* f(rand_t g) //@ensures mark(\\result);
            {{
              node* own = alloc(node);
              while (false) //@loop_invariant mark(own);
              {{}}
              //@assert rand(g) > 0;
              return own;
            }}"
        ));
        expect![[r#"
            impure-contract «mark(\result)» This contract can change `\result->data`. A contract may only look, because it runs only with `-d`. Make it call only functions that are pure, and do the change in the body.
              «l->data» `mark` makes the change here.
            impure-contract «mark(own)» This contract can change `own->data`. A contract may only look, because it runs only with `-d`. Make it call only functions that are pure, and do the change in the body.
              «l->data» `mark` makes the change here.
            impure-contract «rand(g)» This contract can change `g->seed`. A contract may only look, because it runs only with `-d`.
              «rand(g)» The contract calls `rand`, which makes the change.
              fix: Make it `assert(…)`, which always runs «//@assert rand(g) > 0;» → «assert(rand(g) > 0);»
        "#]].assert_eq(&found);
    }

    #[test]
    fn a_pointer_call_in_a_contract_is_blamed_where_its_target_is_supplied() {
        let found = diagnostics(
            "typedef bool test_fn(int* p);
            bool reset(int* p) { *p = 0; return true; }
            bool look(int* p) { return *p > 0; }
            void use(test_fn* test, int* p) //@requires (*test)(p);
            {}
            void scratch(test_fn* test) //@requires (*test)(alloc(int));
            {}
            void pass_on(test_fn* test) { use(test, alloc(int)); }
            void run() { pass_on(&look); scratch(&reset); pass_on(&reset); }",
        );
        expect![[r#"
            impure-contract «pass_on(&reset)» During this call a contract can call `reset`, which changes `*p`. A contract may only look, because it runs only with `-d`.
              «*p» `reset` makes the change here.
        "#]].assert_eq(&found);
    }

    #[test]
    fn a_target_is_blamed_for_old_memory_behind_a_new_object_but_not_for_that_object() {
        let found = diagnostics(
            "typedef bool test_fn(int** box);
            bool deep(int** box) { **box = 0; return true; }
            bool shallow(int** box) { *box = NULL; return true; }
            bool boxed(test_fn* test, int* p) { int** box = alloc(int*); *box = p; return (*test)(box); }
            void use(test_fn* test, int* p) //@requires boxed(test, p);
            {}
            void run(int* p) { use(&shallow, p); use(&deep, p); }",
        );
        expect![[r#"
            impure-contract «use(&deep, p)» During this call a contract can call `deep`, which changes `**box`. A contract may only look, because it runs only with `-d`.
              «**box» `deep` makes the change here.
        "#]].assert_eq(&found);
    }

    #[test]
    fn a_contract_that_calls_broken_code_is_not_accused() {
        let found = diagnostics(&format!(
            "{LIST}
            node* pick(node* l);
            bool check(node* l) {{ node* p = pick(l); p->data = 1; return true; }}
            void f(node* l) //@requires check(l);
            {{}}"
        ));
        assert_eq!(found, "");
    }
}
