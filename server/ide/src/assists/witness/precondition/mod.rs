//! Adds the precondition under which a step cannot fail.
//!
//! `demand` says what the step needs, as `term`s that `entry` reads off the function. This module
//! leaves out what is stated already, refuses what `comparisons` finds impossible, and guards the
//! rest against crashing. `layout` puts it into the text.

mod comparisons;
mod demand;
mod entry;
mod layout;
mod term;
#[cfg(test)]
mod tests;

use comparisons::{are_alike, are_impossible, is_trivial};
use demand::Demand;
use entry::EntryReader;
use heapsight_c0::diagnostic::Fix;
use heapsight_c0::syntax::ast::{BinaryOp, ContractKind, ExprKind, LogicalOp};
use heapsight_c0::{Name, TextRange};
use heapsight_interp::Cause;
use term::Term;

use super::site::{Operation, Site};
use crate::assists::FunctionEditor;

/// The stated conditions that are looked at. Comparing them takes more than cubic time.
const MAX_STATED: usize = 32;

/// What the proofs have found about the function.
pub(super) struct Knowledge<'a> {
    /// All of its steps that are seen to fail.
    pub(super) failing: &'a [Site<'a>],
    /// Whether the preconditions already keep a parameter from being NULL.
    pub(super) is_never_null: &'a dyn Fn(&str) -> bool,
}

impl FunctionEditor<'_> {
    /// The fix is offered only if the step's operands are sure to have come from the caller, who can
    /// see to them.
    pub(super) fn require(&self, site: &Site, cause: &Cause, known: &Knowledge) -> Option<Fix> {
        let here = known.failing.iter().filter(|it| it.range == site.range);
        let broken = Vec::from_iter(here.filter_map(|it| it.contract));
        let Demand { conjuncts, operands } = self.demand(site, cause, &broken)?;
        let stated = self.stated_before(site.range);
        let conjuncts = news(conjuncts, &stated);
        let has_param = |term: &Term| term.params().next().is_some();
        if !conjuncts.iter().all(has_param)
            || conjuncts.iter().flat_map(Term::params).any(|param| self.recurses_on(param))
            || are_impossible(&Vec::from_iter(stated.iter().chain(&conjuncts)))
        {
            return None;
        }
        let mut condition =
            conjuncts.into_iter().reduce(|all, it| all.logical(LogicalOp::And, it))?;
        let mut guards = Vec::new();
        for operand in operands.iter().filter(|&it| condition.parts().any(|part| part == it)) {
            add_guards(operand, &mut guards);
        }
        for guard in news(guards, &stated).into_iter().rev() {
            condition = self.guarded(condition, guard, known);
        }
        let contract = format!("requires {condition};");
        let (range, replacement) = self.insertion(&contract, site.range)?;
        Some(Fix { title: format!("Add `//@{contract}`"), at: self.span(range), replacement })
    }

    /// The conjuncts of the preconditions that are checked before a new one for `site` would be.
    fn stated_before(&self, site: TextRange) -> Vec<Term> {
        let (program, own) = (&self.snapshot.program, self.declaration);
        let function = program.declarations.function(&own.syntax.name.name);
        let prototypes = (function.filter(|_| own.syntax.body.is_some()).into_iter())
            .flat_map(|function| program.public_declarations(function))
            .filter(|it| it.item < own.item);
        let params = own.syntax.params.iter().map(|it| Some(Term::Param(it.name.name.clone())));
        let (reader, params) = (EntryReader::at_call(self), Vec::from_iter(params));
        let mut stated = Vec::new();
        for owner in prototypes.chain([own]) {
            let earlier = owner.syntax.contracts.iter().filter(|it| {
                it.kind == ContractKind::Requires
                    && (owner.item != own.item || it.range.end() <= site.start())
            });
            let terms = earlier.filter_map(|it| reader.contract(owner, it.condition, &params));
            stated.extend(terms.flat_map(Term::conjuncts));
        }
        stated.truncate(MAX_STATED);
        stated
    }

    /// Whether the function calls itself with another value for `param`. Then what is missing is a
    /// base case, and its own calls would break the precondition.
    fn recurses_on(&self, param: &Name) -> bool {
        let syntax = self.declaration.syntax;
        let position = syntax.params.iter().position(|it| it.name.name == *param);
        syntax.exprs.values().any(|expr| match &expr.kind {
            ExprKind::Call { function, args } if function.name == syntax.name.name => position
                .and_then(|it| args.get(it))
                .is_some_and(|&arg| syntax.exprs[arg].kind != ExprKind::Name(param.clone())),
            _ => false,
        })
    }

    /// `condition`, which is evaluated only where `guard` holds.
    fn guarded(&self, condition: Term, guard: Term, known: &Knowledge) -> Term {
        let [pointer, Term::Null] = guard.operands() else {
            return guard.logical(LogicalOp::And, condition);
        };
        let fails_on_it = |site: &Site| {
            let term = |expr| EntryReader::before(self, site.range).term(expr);
            matches!(site.operation, Operation::Follow { pointer: it } if term(it).as_ref() == Some(pointer))
        };
        if known.failing.iter().any(fails_on_it) {
            guard.logical(LogicalOp::And, condition)
        } else if matches!(pointer, Term::Param(name) if (known.is_never_null)(name)) {
            condition
        } else {
            // The function copes with that NULL, so its callers may go on passing it.
            pointer.clone().binary(BinaryOp::Equal, Term::Null).logical(LogicalOp::Or, condition)
        }
    }
}

/// Those of the `conditions` that say something new.
fn news(conditions: Vec<Term>, stated: &[Term]) -> Vec<Term> {
    let mut kept: Vec<Term> = Vec::new();
    for condition in conditions {
        if !is_trivial(&condition)
            && !stated.iter().chain(&kept).any(|it| are_alike(it, &condition))
        {
            kept.push(condition);
        }
    }
    kept
}

/// Adds the conditions without which `term` crashes, in the order of its evaluation.
fn add_guards(term: &Term, guards: &mut Vec<Term>) {
    // What comes after a test is guarded by that test, as far as its author saw a need.
    let is_test = matches!(term, Term::Logical(..) | Term::Conditional(_));
    for operand in term.operands().iter().take(if is_test { 1 } else { usize::MAX }) {
        add_guards(operand, guards);
    }
    let differs = |operand: &Term, bad| vec![operand.clone().binary(BinaryOp::NotEqual, bad)];
    guards.extend(match (term, term.operands()) {
        (Term::Deref(_) | Term::Field { arrow: true, .. }, [pointer]) => {
            differs(pointer, Term::Null)
        }
        (Term::Index(_), [array, index]) => index.is_below(array.clone().length()),
        (Term::Binary(BinaryOp::Divide | BinaryOp::Remainder, _), [_, divisor]) => {
            differs(divisor, Term::Int(0))
        }
        (Term::Binary(BinaryOp::ShiftLeft | BinaryOp::ShiftRight, _), [_, distance]) => {
            distance.is_below(Term::Int(32))
        }
        _ => Vec::new(),
    });
}
