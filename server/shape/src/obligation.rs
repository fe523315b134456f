//! What there is to prove in a function.

use heapsight_c0::ir::{self, Callee, ContractKind, StepKind};
use heapsight_c0::{Declaration, FunctionId, ItemId, Program, Role, Span};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Obligation {
    pub kind: Kind,
    /// A precondition's call, another contract's condition, or else the step.
    pub at: Span,
    pub contract: Option<ContractRef>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Of a pointer to an object or to a function.
    Dereference,
    Requires,
    Ensures,
    Invariant,
    /// `//@assert`, or the `assert` statement.
    Assert,
    Query,
}

/// A declaration, and a place in its [`ir::Function::contracts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContractRef {
    pub item: ItemId,
    pub index: usize,
}

impl Kind {
    pub fn as_str(self) -> &'static str {
        match self {
            Kind::Dereference => "dereference",
            Kind::Requires => "requires",
            Kind::Ensures => "ensures",
            Kind::Invariant => "invariant",
            Kind::Assert => "assert",
            Kind::Query => "query",
        }
    }
}

impl Obligation {
    pub(crate) fn of_step(kind: Kind, at: Span) -> Obligation {
        Obligation { kind, at, contract: None }
    }

    /// `call` is where a precondition is checked.
    pub fn of_contract(owner: Declaration<'_>, index: usize, call: Span) -> Obligation {
        let contract = &contracts(owner)[index];
        let own = owner.anchor.span(contract.condition);
        let (kind, at) = match contract.kind {
            ContractKind::Requires => (Kind::Requires, call),
            ContractKind::Ensures => (Kind::Ensures, own),
            ContractKind::LoopInvariant => (Kind::Invariant, own),
            ContractKind::Assert => (Kind::Assert, own),
        };
        Obligation { kind, at, contract: Some(ContractRef { item: owner.item, index }) }
    }
}

pub(crate) fn contracts(declaration: Declaration<'_>) -> &[ir::Contract] {
    declaration.ir().map_or(&[], |ir| &ir.contracts)
}

/// The declarations whose contracts a call checks, outermost first.
pub(crate) fn layers(
    program: &Program,
    function: FunctionId,
    prototypes: usize,
) -> impl DoubleEndedIterator<Item = Declaration<'_>> {
    let function = &program.declarations.functions[function.0];
    let items = function.prototypes.iter().take(prototypes).rev().chain(&function.definition);
    items.filter_map(|&item| program.declaration(item))
}

pub(crate) fn is_in_standard_library(program: &Program, declaration: Declaration<'_>) -> bool {
    matches!(program.files[declaration.anchor.file.0].role, Role::StandardLibrary(_))
}

/// As [`layers`], but for a call through a pointer those of its type alone.
pub(crate) fn layers_of_call<'p>(program: &'p Program, callee: &Callee) -> Vec<Declaration<'p>> {
    let declarations = &program.declarations;
    match callee {
        Callee::Direct(it) => (declarations.function_id(&it.name).into_iter())
            .flat_map(|function| layers(program, function, it.prototypes as usize))
            .collect(),
        Callee::Pointer { ty, .. } => {
            Vec::from_iter(declarations.typedef(ty).and_then(|it| program.declaration(it.item)))
        }
        Callee::Builtin(_) => Vec::new(),
    }
}

/// A function's own obligations, in the order of the text. What its preconditions do is left to
/// its callers: it holds or not with the precondition.
pub fn obligations(program: &Program, function: FunctionId) -> Vec<Obligation> {
    let mut found = Vec::new();
    for declaration in layers(program, function, usize::MAX) {
        let Some(ir) = declaration.ir() else { continue };
        for (index, contract) in ir.contracts.iter().enumerate() {
            if contract.kind != ContractKind::Requires {
                found.push(Obligation::of_contract(declaration, index, declaration.name_span()));
                in_body(program, declaration, &contract.body, &mut found);
            }
        }
        ir.body.iter().for_each(|body| in_body(program, declaration, body, &mut found));
    }
    let mut seen = FxHashSet::default();
    found.retain(|it| seen.insert(*it));
    found.sort_by_key(|it| (it.at.file, it.at.range.start(), it.at.range.end()));
    found
}

fn in_body(program: &Program, owner: Declaration<'_>, body: &ir::Body, out: &mut Vec<Obligation>) {
    for step in body.steps() {
        let at = owner.anchor.span(*step.range);
        out.extend(kind_of(&step.kind).map(|kind| Obligation::of_step(kind, at)));
        if let StepKind::Call { callee, .. } = &step.kind {
            for layer in layers_of_call(program, callee) {
                let indices = (0..contracts(layer).len())
                    .filter(|&index| contracts(layer)[index].kind == ContractKind::Requires);
                out.extend(indices.map(|index| Obligation::of_contract(layer, index, at)));
            }
        }
    }
}

/// The obligation that a step itself is, if any.
pub(crate) fn kind_of(step: &StepKind) -> Option<Kind> {
    match step {
        StepKind::Load { place, .. } | StepKind::Store { place, .. } | StepKind::Probe(place) => {
            place.index.is_none().then_some(Kind::Dereference)
        }
        StepKind::Call { callee: Callee::Pointer { .. }, .. } => Some(Kind::Dereference),
        StepKind::Assert(_) => Some(Kind::Assert),
        StepKind::Query(_) => Some(Kind::Query),
        _ => None,
    }
}
