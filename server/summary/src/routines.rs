//! Routines, which are the pieces of code that get a summary: function bodies and contracts.

use std::ops::Range;

use heapsight_c0::ir::{self, Body, ContractKind};
use heapsight_c0::{Function, FunctionId, ItemId, Program, Role};
use rustc_hash::FxHashMap;

use crate::engine::{CalleeRef, ContractTiming, RoutineCode};
use crate::graph::SiteId;

/// A routine's number. A function has that of its [`FunctionId`], and the contracts come after.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RoutineId(pub(crate) usize);

impl From<FunctionId> for RoutineId {
    fn from(function: FunctionId) -> RoutineId {
        RoutineId(function.0)
    }
}

/// Where each routine is in the program. An edit of a body leaves the table valid, unless it adds a
/// contract.
pub(crate) struct RoutineTable {
    /// Each routine's item, and for a contract its index among that item's.
    pub(crate) places: Vec<Option<(ItemId, Option<usize>)>>,
    /// The ids reserved for each item's contracts. After an edit the item may have fewer.
    contracts: FxHashMap<ItemId, Range<usize>>,
}

/// A routine's code, with the id of each of its [`RoutineCode::contracts`]. One with an error has
/// none.
pub(crate) struct Routine<'p> {
    pub(crate) code: RoutineCode<'p>,
    contracts: Vec<Option<RoutineId>>,
}

impl RoutineTable {
    pub(crate) fn of(program: &Program) -> RoutineTable {
        let functions = program.declarations.functions.iter();
        let mut places = Vec::from_iter(functions.map(|it| it.definition.map(|item| (item, None))));
        let mut contracts = FxHashMap::default();
        for declaration in program.all_declarations() {
            let is_standard =
                matches!(program.files[declaration.anchor.file.0].role, Role::StandardLibrary(_));
            let Some(ir) = declaration.ir().filter(|_| !is_standard) else { continue };
            contracts.insert(declaration.item, places.len()..places.len() + ir.contracts.len());
            places.extend((0..ir.contracts.len()).map(|it| Some((declaration.item, Some(it)))));
        }
        RoutineTable { places, contracts }
    }

    pub(crate) fn routines(&self) -> impl Iterator<Item = RoutineId> + use<> {
        (0..self.places.len()).map(RoutineId)
    }

    /// The routines in some edited definitions, or `None` if too few ids are reserved for their
    /// contracts.
    pub(crate) fn routines_in(
        &self,
        program: &Program,
        items: &[ItemId],
    ) -> Option<Vec<RoutineId>> {
        let mut routines = Vec::new();
        for &item in items {
            let definition = program.declaration(item)?;
            let kept = self.contracts.get(&item).cloned().unwrap_or_default();
            if definition.ir().is_some_and(|ir| ir.contracts.len() > kept.len()) {
                return None;
            }
            routines.push(program.declarations.function_id(&definition.syntax.name.name)?.into());
            routines.extend(kept.map(RoutineId));
        }
        Some(routines)
    }

    pub(crate) fn contract(&self, item: ItemId, index: usize) -> Option<RoutineId> {
        self.contracts.get(&item)?.clone().nth(index).map(RoutineId)
    }

    /// A routine's code, or `None` if it has an error or no body.
    pub(crate) fn routine<'p>(
        &self,
        program: &'p Program,
        routine: RoutineId,
    ) -> Option<Routine<'p>> {
        let (item, contract) = self.places[routine.0]?;
        let Some(index) = contract else {
            return self.function_code(program, &program.declarations.functions[routine.0]);
        };
        let body = &program.declaration(item)?.ir()?.contracts.get(index)?.body;
        Some(self.code(program, SiteId::of(&body.fingerprint), body, true, Vec::new()))
    }

    /// A function's body with the contracts of all its declarations. A call checks only the
    /// prototypes above it, but a summary serves every call.
    fn function_code<'p>(&self, program: &'p Program, function: &Function) -> Option<Routine<'p>> {
        let definition = function.definition.filter(|_| !function.is_ambiguous)?;
        let body = program.declaration(definition)?.ir()?.body.as_ref()?;
        let timing = |kind| match kind {
            ContractKind::Requires => ContractTiming::Entry,
            ContractKind::Ensures => ContractTiming::Exit,
            ContractKind::LoopInvariant => ContractTiming::Invariant,
            ContractKind::Assert => ContractTiming::Assertion,
        };
        let items = [definition].into_iter().chain(function.prototypes.iter().copied());
        let own = items.flat_map(|item| self.contracts_of(program, item, timing)).collect();
        Some(self.code(program, SiteId::of(&function.name), body, false, own))
    }

    fn code<'p>(
        &self,
        program: &Program,
        label: SiteId,
        body: &'p Body,
        is_contract: bool,
        mut contracts: Vec<(ContractTiming, Option<RoutineId>)>,
    ) -> Routine<'p> {
        for ty in &body.references.function_types {
            let timing = |kind| match kind {
                ContractKind::Ensures => ContractTiming::AfterCall(ty.clone()),
                _ => ContractTiming::BeforeCall(ty.clone()),
            };
            let typedef = program.declarations.typedef(ty);
            contracts.extend(
                typedef.into_iter().flat_map(|it| self.contracts_of(program, it.item, timing)),
            );
        }
        let (contracts, routines) = contracts.into_iter().unzip();
        Routine { code: RoutineCode { label, body, is_contract, contracts }, contracts: routines }
    }

    fn contracts_of(
        &self,
        program: &Program,
        item: ItemId,
        timing: impl Fn(ContractKind) -> ContractTiming,
    ) -> Vec<(ContractTiming, Option<RoutineId>)> {
        let attach = |(index, contract): (usize, &ir::Contract)| {
            (timing(contract.kind), self.contract(item, index))
        };
        match program.declaration(item).and_then(|declaration| declaration.ir()) {
            Some(ir) => ir.contracts.iter().enumerate().map(attach).collect(),
            None => vec![(timing(ContractKind::Requires), None)],
        }
    }
}

impl Routine<'_> {
    pub(crate) fn resolve(&self, program: &Program, target: &CalleeRef) -> Option<RoutineId> {
        match target {
            CalleeRef::Function(name) => {
                program.declarations.function_id(name).map(RoutineId::from)
            }
            CalleeRef::Contract(index) => self.contracts[*index],
        }
    }
}

impl RoutineCode<'_> {
    /// The callees whose summaries it may need, in an order that depends on its text alone.
    pub(crate) fn targets(&self) -> impl Iterator<Item = CalleeRef> {
        let functions = self.body.references.functions.iter().cloned().map(CalleeRef::Function);
        functions.chain((0..self.contracts.len()).map(CalleeRef::Contract))
    }
}
