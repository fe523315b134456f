//! Which contracts every run under `-d` checks, and which calls C0 holds to be pure. A proof may
//! count on no others.
//!
//! Each answer depends on the whole program, and not only on the code that a function reaches.

use rustc_hash::FxHashSet;

use super::{DeclaredContract, Layers, breadth_first};
use crate::syntax::ast::{self, ExprKind, Item, StmtKind};
use crate::{Declaration, FunctionId, Name, Program, Signature, Symbol, Type, Usage};

/// A type with more parts is taken to hold a `void*`.
const MAX_PARTS: usize = 1_000;

pub(crate) struct Enforcement {
    /// For each function, the fewest of its prototypes that stand above a call or an `&f`.
    prototypes: Vec<usize>,
    /// The signatures of the functions whose address is somewhere taken with no wrapper.
    unwrapped: FxHashSet<Signature>,
    /// The function types that a contract calls through, itself or by the functions that it runs.
    called_by_contracts: FxHashSet<Name>,
}

impl Enforcement {
    fn of(program: &Program) -> Enforcement {
        let taken = program.all_declarations().flat_map(|it| unwrapped_addresses(it.syntax));
        let functions = taken.filter_map(|name| program.declarations.function(name));
        Enforcement {
            prototypes: fewest_prototypes(program),
            unwrapped: functions.map(|it| Signature::clone(&it.signature)).collect(),
            called_by_contracts: called_by_contracts(program),
        }
    }
}

impl Program {
    fn enforcement(&self) -> &Enforcement {
        self.enforcement.get_or_init(|| Enforcement::of(self))
    }

    /// The layers that every call of the function passes through. A call above a prototype skips
    /// that prototype, so the function may assume only the preconditions of these.
    pub fn layers_always_checked(&self, function: FunctionId) -> Layers<'_> {
        self.layers_below(function, self.enforcement().prototypes[function.0])
    }

    /// Whether a run that gets past the contract has checked it. cc0 checks a function type's
    /// contracts in a wrapper that it makes at `&f`, so a pointer that got none goes unchecked.
    pub fn is_enforced(&self, contract: DeclaredContract<'_>) -> bool {
        let is_of_type = matches!(self.item(contract.owner.item).syntax, Item::FunctionType(_));
        !is_of_type || self.is_always_wrapped(&contract.owner.syntax.name.name)
    }

    /// Whether each pointer of this function type leads to a wrapper with the type's contracts.
    pub fn is_always_wrapped(&self, function_type: &str) -> bool {
        self.signature_of_type(function_type)
            .is_none_or(|signature| !self.enforcement().unwrapped.contains(signature))
    }

    /// Whether a call through this function type can write objects of any type.
    ///
    /// A `void*` from a client may lead to any object, whatever this program casts. But C0 demands
    /// that all which a contract calls is pure, so a client can give no such target for that type.
    pub fn may_write_anything(&self, function_type: &str) -> bool {
        !self.enforcement().called_by_contracts.contains(function_type)
            && self.signature_of_type(function_type).is_none_or(|it| self.lead_to_void(&it.params))
    }

    fn signature_of_type(&self, function_type: &str) -> Option<&Signature> {
        self.declarations.typedef(function_type)?.signature.as_deref()
    }

    fn lead_to_void(&self, types: &[Type]) -> bool {
        let (mut pending, mut seen) = (types.to_vec(), FxHashSet::default());
        while let Some(ty) = pending.pop() {
            if ty.is_reference() && seen.insert(ty.clone()) {
                let parts = self.declarations.fields(&ty, MAX_PARTS);
                if ty.is_void_pointer() || parts.len() >= MAX_PARTS {
                    return true;
                }
                pending.extend(parts.iter().map(|part| part.ty().clone()));
            }
        }
        false
    }
}

/// This goes by mentions and not by the IR, so that a caller counts while it has a typo too.
fn fewest_prototypes(program: &Program) -> Vec<usize> {
    let functions = &program.declarations.functions;
    let mut fewest = Vec::from_iter(functions.iter().map(|it| it.prototypes.len()));
    for item in program.items() {
        for mention in item.checked.mentions.iter().filter(|it| it.usage != Usage::Declares) {
            if let Symbol::Function(name) = &mention.symbol
                && let Some(FunctionId(id)) = program.declarations.function_id(name)
            {
                let above = functions[id].prototypes.partition_point(|&it| it < item.id);
                fewest[id] = fewest[id].min(above);
            }
        }
    }
    fewest
}

/// The functions whose address a declaration takes where cc0 makes no wrapper. It looks for `&f`
/// only in definitions, and not into the parts of what a `return` gives.
fn unwrapped_addresses(syntax: &ast::Function) -> impl Iterator<Item = &Name> {
    let contracts = syntax.contracts.iter().filter(|_| syntax.body.is_none());
    let returned = syntax.stmts.values().filter_map(|stmt| match stmt.kind {
        StmtKind::Return(value) => value.map(|it| syntax.without_parens(it)),
        _ => None,
    });
    let in_contracts = contracts.flat_map(|it| syntax.parts(it.condition));
    let in_returns = returned.flat_map(|whole| syntax.parts(whole).skip(1));
    in_contracts.chain(in_returns).filter_map(|part| match &part.kind {
        ExprKind::AddressOf(function) => Some(&function.name),
        _ => None,
    })
}

fn called_by_contracts(program: &Program) -> FxHashSet<Name> {
    let contracts = program.all_declarations().flat_map(Declaration::contracts);
    let contracts = Vec::from_iter(contracts.map(|it| &it.ir.body));
    let named = contracts.iter().flat_map(|body| program.functions_named_in(body));
    let run = breadth_first(named, usize::MAX, |it| program.call_graph().callees(it));
    let bodies = contracts.into_iter().chain(run.into_iter().flat_map(|it| program.bodies(it)));
    bodies.flat_map(|body| &body.references.function_types).cloned().collect()
}
