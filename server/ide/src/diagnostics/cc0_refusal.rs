//! `cc0-will-refuse`, for a contract that is pure but fails cc0's coarser check.

use heapsight_c0::cc0_purity::{self, PurityRefusal};
use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_summary::facts::Purity;

use crate::Snapshot;

const WAY_PAST: &str = "Compile with `--no-purity-check` to get past it.";

pub(crate) fn find(snapshot: &Snapshot) -> impl Iterator<Item = Diagnostic> {
    let is_pure = |refusal: &PurityRefusal| {
        let routine = snapshot.summaries.contract(refusal.reason.item, refusal.reason.contract);
        let analysis = routine.and_then(|routine| snapshot.summaries.routine(routine));
        analysis.is_some_and(|analysis| {
            matches!(analysis.facts.purity, Purity::Pure | Purity::Conditional)
        })
    };
    cc0_purity::refusals(&snapshot.program)
        .into_iter()
        .filter(is_pure)
        .filter_map(|it| diagnostic(snapshot, &it))
}

/// The warning stands at the write, as cc0's error will, unless the contract's author would not see
/// it there.
fn diagnostic(
    snapshot: &Snapshot,
    PurityRefusal { write, function, reason }: &PurityRefusal,
) -> Option<Diagnostic> {
    let program = &snapshot.program;
    let warning = |at, message| Diagnostic::new(Code::Cc0WillRefuse, at, message);
    if program.is_hidden(reason.call) {
        return None;
    }
    if write.file == reason.call.file && !program.is_hidden(*write) {
        let message = format!(
            "cc0 will refuse this write: a contract leads to `{function}`, and cc0 cannot tell that the memory \
             is the contract's own. The contract is in fact pure. {WAY_PAST}"
        );
        return Some(warning(*write, message).with_note(reason.call, "The contract is here."));
    }
    let message = format!(
        "This contract is pure, but cc0 cannot tell, and will refuse a write that it leads to. {WAY_PAST}"
    );
    let warning = warning(reason.call, message);
    Some(if program.is_hidden(*write) {
        warning
    } else {
        warning.with_note(*write, format!("The write is here, in `{function}`."))
    })
}

#[cfg(test)]
mod tests {
    use expect_test::expect;
    use heapsight_c0::diagnostic::Code;

    use crate::fixture::{LIST, diagnostics, snapshot};

    /// The writes that cc0 refuses, when a contract calls `check`.
    fn refused(functions: &str) -> Vec<String> {
        let (snapshot, _) =
            snapshot(&format!("{LIST}{functions}\nvoid f(node* l) /*@requires check(l); @*/ {{}}"));
        assert!(snapshot.diagnostics().iter().all(|it| !it.is_error()));
        let warnings =
            snapshot.diagnostics().into_iter().filter(|it| it.code == Code::Cc0WillRefuse);
        warnings
            .map(|it| snapshot.program.source(it.at.file).slice(it.at.range).into_owned())
            .collect()
    }

    #[test]
    fn the_warning_names_the_write_the_contract_and_the_flag() {
        let text = "void fill(int* p, int* q) { *p = *q; }
            bool check(int* q) { int* own = alloc(int); fill(own, q); return *own > 0; }
            void f(int* q) /*@requires check(q); @*/ {}";
        expect![[r#"
            cc0-will-refuse «*p» cc0 will refuse this write: a contract leads to `fill`, and cc0 cannot tell that the memory is the contract's own. The contract is in fact pure. Compile with `--no-purity-check` to get past it.
              «check(q)» The contract is here.
        "#]].assert_eq(&diagnostics(text));
    }

    #[test]
    fn a_new_object_may_be_written_until_its_variable_is_tied_to_an_old_one() {
        assert_eq!(
            refused(
                "bool check(node* l) { node* n = alloc(node); n->data = 1; n = l; return true; }"
            ),
            [""; 0]
        );
        assert_eq!(
            refused(
                "bool check(node* l) { node* n = alloc(node); n->data = 1; if (l != NULL) n = l; return true; }"
            ),
            ["n->data"]
        );
        assert_eq!(
            refused("bool check(node* l) { node* n = alloc(node); n->next = n; return true; }"),
            ["n->next"]
        );
        assert_eq!(
            refused(
                "bool check(node* l) { node* n = alloc(node); n->data = 1; l = true ? n : l; return true; }"
            ),
            [""; 0]
        );
    }

    #[test]
    fn a_callee_must_be_pure_only_if_it_can_get_something_old() {
        let set = "struct cell { int value; }; void set(struct cell* c) { c->value = 1; } void clear(node* n) { n->data = 0; }";
        assert_eq!(
            refused(&format!(
                "{set} bool check(node* l) {{ set(alloc(struct cell)); return true; }}"
            )),
            [""; 0]
        );
        assert_eq!(
            refused(&format!("{set} bool check(node* l) {{ clear(alloc(node)); return true; }}")),
            ["n->data"]
        );
    }

    #[test]
    fn a_cast_is_taken_for_old() {
        assert_eq!(
            refused(
                "bool check(node* l) { void* v = (void*)alloc(int); *(int*)v = 1; return true; }"
            ),
            ["*(int*)v"]
        );
    }

    #[test]
    fn cc0_looks_neither_at_used_files_nor_at_prototypes() {
        let check =
            "bool check(int* q) { void* v = (void*)alloc(int); *(int*)v = 1; return true; }";
        assert_eq!(
            diagnostics(&format!(
                "#use \"b.c1\"\nvoid f(int* q) /*@requires check(q); @*/ {{}}\n//- b.c1\n{check}"
            )),
            ""
        );
        assert_eq!(diagnostics(&format!("{check}\nvoid f(int* q) /*@requires check(q); @*/;")), "");
    }
}
