//! `unused-result`: a call that can do nothing but give a result, or whose result may be all
//! that leads to a new object, and which drops it.

use heapsight_c0::diagnostic::{Code, Diagnostic, excerpt};
use heapsight_c0::{Anchor, DroppedCall, TextRange, library};
use heapsight_summary::facts::{AccessPath, Purity, Root};

use crate::Snapshot;
use crate::assists::FunctionEditor;

pub(crate) fn find(snapshot: &Snapshot) -> impl Iterator<Item = Diagnostic> {
    let declarations = (snapshot.program)
        .declarations_where(|_, it| !it.dropped_calls.is_empty() && it.ir.is_some());
    declarations.flat_map(move |declaration| {
        let useless = declaration.checked.dropped_calls.iter().filter(|call| {
            only_returns(snapshot, &call.function) || may_lose_an_object(snapshot, call)
        });
        useless.map(move |call| {
            let mut diagnostic = diagnostic(snapshot, declaration.anchor, call);
            let has_effects = |name: &str| !only_returns(snapshot, name);
            if !has_effects(&call.function) {
                diagnostic.fixes.extend(
                    FunctionEditor { snapshot, declaration }.remove_call(call.call, has_effects),
                );
            }
            diagnostic
        })
    })
}

fn only_returns(snapshot: &Snapshot, name: &str) -> bool {
    let declarations = &snapshot.program.declarations;
    let Some(function) = declarations.function_id(name) else {
        return name == library::FORMAT;
    };
    snapshot.summaries.function(function).is_some_and(|analysis| {
        let (summary, signature) =
            (&analysis.summary, &declarations.functions[function.0].signature);
        let is_test = summary.effects.checks
            || (summary.effects.has_contracts
                && signature.params.is_empty()
                && !signature.result.is_reference());
        analysis.facts.purity == Purity::Pure
            && summary.returns
            && !summary.effects.does_io
            && !is_test
    })
}

/// Whether the callee gives back an argument or its replacement, as an insertion into a tree does.
fn may_lose_an_object(snapshot: &Snapshot, call: &DroppedCall) -> bool {
    let function = snapshot
        .program
        .declarations
        .function_id(&call.function)
        .filter(|_| call.receiver.is_some());
    function.and_then(|it| snapshot.report(it)).is_some_and(|report| {
        let mut results = report.returns().iter().filter(|it| !it.is_aliased());
        let is_an_argument = |it: &AccessPath| {
            matches!(it.root, Root::Param(_)) && it.is_single() && it.ends().is_empty()
        };
        report.purity() == Purity::Impure
            && results.clone().any(is_an_argument)
            && results.any(|it| it.root == Root::New)
    })
}

fn diagnostic(snapshot: &Snapshot, anchor: Anchor, dropped: &DroppedCall) -> Diagnostic {
    let name = &dropped.function;
    let message = match only_returns(snapshot, name) {
        true => {
            format!("`{name}` changes nothing, so this call is useless unless you keep its result.")
        }
        false => format!(
            "`{name}` may return a new object in place of the one that it is given, and this call loses it."
        ),
    };
    let diagnostic = Diagnostic::new(Code::UnusedResult, anchor.span(dropped.call), message);
    let Some(receiver) = dropped.receiver else { return diagnostic };
    let receiver = snapshot.program.source(anchor.file).slice(anchor.span(receiver).range);
    let start = anchor.span(TextRange::empty(dropped.call.start()));
    diagnostic.with_fix(
        format!("Keep the result in `{}`", excerpt(&receiver)),
        start,
        format!("{receiver} = "),
    )
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::fixture::{LIST, diagnostics};

    #[test]
    fn a_dropped_result_that_may_be_a_new_node_is_reported() {
        let found = diagnostics(&format!(
            "{LIST}node* append(node* l) {{ if (l == NULL) return alloc(node); append(l->next); l->data++; return l; }}
            node* fresh(node* l) {{ l->data++; return alloc(node); }}
            void f(node* l) {{ fresh(l); }}"
        ));
        expect![[r#"
            unused-result «append(l->next)» `append` may return a new object in place of the one that it is given, and this call loses it.
              fix: Keep the result in `l->next` «» → «l->next = »
        "#]].assert_eq(&found);
    }

    #[test]
    fn a_dropped_pure_result_is_reported_with_a_place_to_keep_it() {
        let found = diagnostics(&format!(
            "#use <string>
            {LIST}
            node* cons(int x, node* l) {{ node* n = alloc(node); n->next = l; return n; }}
            void f(node* l, string s) {{ cons(1, l->next); cons(1, NULL); string_tolower(s); format(\"%d\", 1); }}"
        ));
        expect![[r#"
            unused-result «cons(1, l->next)» `cons` changes nothing, so this call is useless unless you keep its result.
              fix: Keep the result in `l->next` «» → «l->next = »
              fix: Remove the call «cons(1, l->next);» → «»
            unused-result «cons(1, NULL)» `cons` changes nothing, so this call is useless unless you keep its result.
              fix: Remove the call «cons(1, NULL);» → «»
            unused-result «string_tolower(s)» `string_tolower` changes nothing, so this call is useless unless you keep its result.
              fix: Keep the result in `s` «» → «s = »
              fix: Remove the call «string_tolower(s);» → «»
            unused-result «format("%d", 1)» `format` changes nothing, so this call is useless unless you keep its result.
              fix: Remove the call «format("%d", 1);» → «»
        "#]].assert_eq(&found);
    }

    #[test]
    fn calls_that_may_be_made_for_another_reason_are_left_alone() {
        let found = diagnostics(
            "#use <conio>
            typedef int hook();
            int writes(int* p) { *p = 1; return 0; }
            int prints() { printf(\"hi\"); return 0; }
            bool test() { assert(1 < 2); return true; }
            bool all_tests() { return test(); }
            bool annotated() { /*@assert true; @*/ return true; }
            int fails(bool b) { if (b) error(\"no\"); return 0; }
            int calls(hook* h) { return (*h)(); }
            int undefined();
            int half(int n) /*@ensures 2 * \\result == n; @*/ { return n / 2; }
            bool by_contracts() { return half(4) > 0; }
            void nothing() {}
            void f(int* p, hook* h) {
              writes(p); prints(); all_tests(); annotated(); fails(true); calls(h); undefined(); nothing();
              by_contracts();
            }",
        );
        assert_eq!(found, "");
    }
}
