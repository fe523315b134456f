//! Proof obligations: the places where a run can stop, each of which gets a verdict.

use std::fmt;

use rustc_hash::FxHashSet;

use super::{ContractId, DeclaredContract};
use crate::ir::{Body, ContractKind, Exit, Operand, RuntimeCheck, Step, StepKind};
use crate::{Declaration, FunctionId, Program, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Obligation {
    pub kind: ObligationKind,
    /// The call for a precondition, the condition for any other contract, and else the step.
    pub at: Span,
    pub contract: Option<ContractId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ObligationKind {
    /// A pointer to an object or to a function is followed.
    Dereference,
    Index,
    /// The length of a new array.
    Length,
    /// `/` or `%`.
    Division,
    Shift,
    /// A cast from `void*`.
    Cast,
    Requires,
    Ensures,
    Invariant,
    /// `//@assert`, or the `assert` statement.
    Assert,
    Query,
}

/// An obligation, with the function whose own it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Goal {
    pub obligation: Obligation,
    pub owner: FunctionId,
}

impl ObligationKind {
    /// The name that JSON gives it.
    pub fn as_str(self) -> &'static str {
        match self {
            ObligationKind::Dereference => "dereference",
            ObligationKind::Index => "index",
            ObligationKind::Length => "length",
            ObligationKind::Division => "division",
            ObligationKind::Shift => "shift",
            ObligationKind::Cast => "cast",
            ObligationKind::Requires => "requires",
            ObligationKind::Ensures => "ensures",
            ObligationKind::Invariant => "invariant",
            ObligationKind::Assert => "assert",
            ObligationKind::Query => "query",
        }
    }

    /// Whether the author has stated it, as a contract, an `assert` or a query. Only those can get a
    /// check mark. The others are the language's own checks.
    pub fn is_stated(self) -> bool {
        use ObligationKind::*;
        matches!(self, Requires | Ensures | Invariant | Assert | Query)
    }

    /// Whether it is one of the language's checks on a number or a tag. They are many, so the provers
    /// give them budgets apart from the others.
    pub fn is_value_check(self) -> bool {
        use ObligationKind::*;
        matches!(self, Index | Length | Division | Shift | Cast)
    }

    fn of_check(check: RuntimeCheck<'_>) -> ObligationKind {
        match check {
            RuntimeCheck::NotNull(_) => ObligationKind::Dereference,
            RuntimeCheck::InBounds { .. } => ObligationKind::Index,
            RuntimeCheck::Length(_) => ObligationKind::Length,
            RuntimeCheck::Division { .. } => ObligationKind::Division,
            RuntimeCheck::Shift(_) => ObligationKind::Shift,
            RuntimeCheck::Cast { .. } => ObligationKind::Cast,
            RuntimeCheck::Assert(_) => ObligationKind::Assert,
        }
    }
}

impl Obligation {
    /// Its kind, text and line, for logs.
    pub fn display(self, program: &Program) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let (source, range) = (program.source(self.at.file), self.at.range);
            let line = source.line_column(range.start()).line;
            write!(f, "{} `{}` in line {line}", self.kind.as_str(), source.slice(range))
        })
    }

    /// Its text with a contract's keyword and `;`. A precondition stands at its call.
    pub fn extent(self, program: &Program) -> Span {
        let contract = self.contract.filter(|_| self.kind != ObligationKind::Requires);
        contract
            .and_then(|id| program.contract(id))
            .map_or(self.at, |it| it.owner.anchor.span(it.ir.range))
    }

    /// The obligation that a step of one of `owner`'s bodies is in itself, if any.
    pub fn of_step(owner: Declaration<'_>, step: &Step) -> Option<Obligation> {
        let kind = match &step.kind {
            StepKind::Query(_) => ObligationKind::Query,
            other => ObligationKind::of_check(other.runtime_check()?),
        };
        Some(Obligation { kind, at: owner.anchor.span(*step.range), contract: None })
    }

    /// A precondition is an obligation at each `call`. Other contracts ignore that argument.
    pub fn of_contract(contract: DeclaredContract<'_>, call: Span) -> Obligation {
        let (kind, at) = match contract.ir.kind {
            ContractKind::Requires => (ObligationKind::Requires, call),
            ContractKind::Ensures => (ObligationKind::Ensures, contract.condition()),
            ContractKind::LoopInvariant => (ObligationKind::Invariant, contract.condition()),
            ContractKind::Assert => (ObligationKind::Assert, contract.condition()),
        };
        Obligation { kind, at, contract: Some(contract.id()) }
    }
}

impl Program {
    /// What there is to prove of `root`: its own obligations, and then perhaps those of all the
    /// functions that it reaches, nearest first.
    pub fn goals(&self, root: FunctionId, includes_callees: bool) -> Vec<Goal> {
        let owners =
            if includes_callees { self.reachable_after_preconditions(root) } else { vec![root] };
        let of_owner = |owner| {
            self.obligations(owner).into_iter().map(move |obligation| Goal { obligation, owner })
        };
        owners.into_iter().flat_map(of_owner).collect()
    }

    /// A function's own obligations, in the order of the text. The steps inside its preconditions
    /// are not among them: a precondition that crashes does not hold, which is the caller's fault.
    pub fn obligations(&self, function: FunctionId) -> Vec<Obligation> {
        let mut found = Vec::new();
        for layer in self.layers(function).iter() {
            for contract in layer.contracts().filter(|it| it.ir.kind != ContractKind::Requires) {
                found.push(Obligation::of_contract(contract, contract.condition()));
                self.add_obligations(layer, &contract.ir.body, &mut found);
            }
            if let Some(body) = layer.body() {
                self.add_obligations(layer, body, &mut found);
            }
        }
        let mut seen = FxHashSet::default();
        found.retain(|obligation| seen.insert(*obligation));
        found.sort_by_key(|it| (it.at.file, it.at.range.start(), it.at.range.end()));
        found
    }

    /// Whether it is `//@assert false;` or `assert(false);`, by which an author says that no run gets
    /// there.
    pub fn marks_dead_code(&self, goal: Goal) -> bool {
        let Goal { obligation: Obligation { kind, at, contract }, owner } = goal;
        let is_false = |value: &Operand| *value == Operand::Bool(false);
        match (kind, contract.and_then(|id| self.contract(id)), self.runnable_body(owner)) {
            (ObligationKind::Assert, Some(contract), _) => {
                matches!(&contract.ir.body.blocks[0].exit, Exit::Return { value: Some(it), .. } if is_false(it))
            }
            (ObligationKind::Assert, None, Some((definition, body))) => body.steps().any(|step| {
                matches!(&step.kind, StepKind::Assert(it) if is_false(it))
                    && definition.anchor.span(*step.range) == at
            }),
            _ => false,
        }
    }

    fn add_obligations(&self, owner: Declaration<'_>, body: &Body, out: &mut Vec<Obligation>) {
        for step in body.steps() {
            out.extend(Obligation::of_step(owner, step));
            if let StepKind::Call { callee, .. } = &step.kind {
                let call = owner.anchor.span(*step.range);
                let layers = self.layers_of_call(callee);
                out.extend(layers.preconditions().map(|it| Obligation::of_contract(it, call)));
                out.extend(layers.broken_preconditions().map(|id| Obligation {
                    kind: ObligationKind::Requires,
                    at: call,
                    contract: Some(id),
                }));
            }
        }
    }
}
