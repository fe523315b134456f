//! Contracts by identity, and the order in which a call checks them.
//!
//! As in cc0, each declaration with contracts is a *layer* around the declarations before it, and
//! the definition is innermost. A call checks preconditions on its way in, and postconditions on
//! its way out. It passes through only those prototypes that stand above it in the text.

use smallvec::SmallVec;

use crate::ir::{self, Callee, ContractKind};
use crate::syntax::ast::{ExprId, ExprKind, LogicalOp};
use crate::{Declaration, FunctionId, ItemId, Program, Role, Span, library};

/// A declaration, and an index into its [`ir::Function::contracts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ContractId {
    pub item: ItemId,
    pub index: usize,
}

/// A contract, with the declaration that it belongs to.
#[derive(Clone, Copy)]
pub struct DeclaredContract<'p> {
    pub owner: Declaration<'p>,
    pub index: usize,
    pub ir: &'p ir::Contract,
}

/// The declarations whose contracts one call checks, outermost first.
#[derive(Clone, Default)]
pub struct Layers<'p>(SmallVec<[Declaration<'p>; 2]>);

impl DeclaredContract<'_> {
    pub fn id(&self) -> ContractId {
        ContractId { item: self.owner.item, index: self.index }
    }

    pub fn condition(&self) -> Span {
        self.owner.anchor.span(self.ir.condition)
    }
}

impl<'p> Declaration<'p> {
    /// Its contracts in the order of [`ir::Function::contracts`]. One with an error has none.
    pub fn contracts(self) -> impl Iterator<Item = DeclaredContract<'p>> {
        let all = self.ir().map_or(&[][..], |ir| &ir.contracts).iter().enumerate();
        all.map(move |(index, ir)| DeclaredContract { owner: self, index, ir })
    }

    pub fn contracts_of(self, kind: ContractKind) -> impl Iterator<Item = DeclaredContract<'p>> {
        self.contracts().filter(move |contract| contract.ir.kind == kind)
    }

    pub fn contract(self, index: usize) -> Option<DeclaredContract<'p>> {
        Some(DeclaredContract { owner: self, index, ir: self.ir()?.contracts.get(index)? })
    }

    /// `None` for a prototype, a function type, or a definition with an error.
    pub fn body(self) -> Option<&'p ir::Body> {
        self.ir()?.body.as_ref()
    }

    /// The operand of `&&` that holds `inner`, in the condition that fills `whole`. A conjunct that
    /// is written `false` makes no test of its own, so it stays with those before it.
    pub fn conjunct_around(self, whole: Span, inner: Span) -> Option<Span> {
        let range = |expr: ExprId| self.anchor.span(self.syntax.exprs[expr].range).range;
        let exprs = self.syntax.exprs.iter().map(|(id, _)| id);
        let inside = exprs.filter(|&it| whole.range.contains_range(range(it)));
        let mut part = self.syntax.without_parens(inside.max_by_key(|&it| range(it).len())?);
        while let ExprKind::Logical(LogicalOp::And, left, right) = self.syntax.exprs[part].kind
            && self.syntax.exprs[right].kind != ExprKind::Bool(false)
            && let Some(side) =
                [left, right].into_iter().find(|&it| range(it).contains_range(inner.range))
        {
            part = self.syntax.without_parens(side);
        }
        Some(Span { range: range(part), ..whole })
    }

    /// Its own body, and then the bodies of its contracts.
    pub fn bodies(self) -> impl Iterator<Item = &'p ir::Body> {
        self.body().into_iter().chain(self.contracts().map(|contract| &contract.ir.body))
    }
}

impl<'p> Layers<'p> {
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Declaration<'p>> + use<'p> {
        self.0.clone().into_iter()
    }

    /// The preconditions, in the order in which the call checks them.
    pub fn preconditions(&self) -> impl Iterator<Item = DeclaredContract<'p>> + use<'p> {
        self.iter().flat_map(|layer| layer.contracts_of(ContractKind::Requires))
    }

    /// The postconditions, in the order in which the call checks them.
    pub fn postconditions(&self) -> impl Iterator<Item = DeclaredContract<'p>> + use<'p> {
        self.iter().rev().flat_map(|layer| layer.contracts_of(ContractKind::Ensures))
    }

    /// The definition if there is one, and else the first prototype.
    pub fn innermost(&self) -> Option<Declaration<'p>> {
        self.0.last().copied()
    }

    /// A stand-in for the preconditions of each layer with an error. [`Program::contract`] has none
    /// of these. The error may have swallowed a precondition, so one anywhere in the call counts.
    pub fn broken_preconditions(&self) -> impl Iterator<Item = ContractId> + use<'p> {
        let mut written = self.iter().flat_map(|layer| &layer.syntax.contracts);
        let has_any = written.any(|it| it.kind == ContractKind::Requires);
        let broken = self.iter().filter(move |layer| has_any && layer.ir().is_none());
        broken.map(|layer| ContractId { item: layer.item, index: 0 })
    }

    /// A layer with an error has no IR, so its contracts are missing from the lists above.
    pub fn has_error(&self) -> bool {
        self.0.iter().any(|layer| layer.ir().is_none())
    }
}

impl Program {
    pub fn contract(&self, id: ContractId) -> Option<DeclaredContract<'_>> {
        self.declaration(id.item)?.contract(id.index)
    }

    /// The layers of a call that stands below all of the function's prototypes.
    pub fn layers(&self, function: FunctionId) -> Layers<'_> {
        self.layers_below(function, usize::MAX)
    }

    /// The layers of a call that has only the first `prototypes` above it.
    pub fn layers_below(&self, function: FunctionId, prototypes: usize) -> Layers<'_> {
        let function = &self.declarations.functions[function.0];
        let items = function.prototypes.iter().take(prototypes).rev().chain(&function.definition);
        Layers(items.filter_map(|&item| self.declaration(item)).collect())
    }

    /// For a call through a pointer, this is the function type alone. The target's layers come
    /// inside that one, but the target is known only at run time.
    pub fn layers_of_call(&self, callee: &Callee) -> Layers<'_> {
        match callee {
            Callee::Direct(callee) => match self.declarations.function_id(&callee.name) {
                Some(function) => self.layers_below(function, callee.prototypes as usize),
                None => Layers::default(),
            },
            Callee::Pointer { ty, .. } => Layers(self.function_type(ty).into_iter().collect()),
            Callee::Builtin(_) => Layers::default(),
        }
    }

    /// Whether it is a library function that cannot fail once its preconditions hold.
    pub fn is_total(&self, callee: &Callee) -> bool {
        match callee {
            Callee::Direct(callee) => self.declarations.function(&callee.name).is_some_and(|it| {
                let library = it.library.as_deref().filter(|_| it.is_standard && !it.is_ambiguous);
                library.is_some_and(|library| library::is_total(library, &it.name))
            }),
            Callee::Builtin(name) => {
                library::of_builtin(name).is_some_and(|it| library::is_total(it, name))
            }
            Callee::Pointer { .. } => false,
        }
    }

    pub fn function_type(&self, name: &str) -> Option<Declaration<'_>> {
        self.declaration(self.declarations.typedef(name)?.item)
    }

    pub fn is_in_standard_library(&self, declaration: Declaration<'_>) -> bool {
        matches!(self.files[declaration.anchor.file.0].role, Role::StandardLibrary(_))
    }
}
