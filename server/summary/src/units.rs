//! The pieces of code that get a summary, functions and contracts, and who needs whose.

use std::ops::Range;

use heapsight_c0::ir::{self, Body, ContractKind};
use heapsight_c0::{Function, FunctionId, ItemId, Program, Role};
use rustc_hash::FxHashMap;

use crate::engine::{Code, Moment, Target};
use crate::graph::Site;

/// A function's id is its [`FunctionId`]. The contracts come after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UnitId(pub(crate) usize);

impl From<FunctionId> for UnitId {
    fn from(function: FunctionId) -> UnitId {
        UnitId(function.0)
    }
}

/// Where the units are. An edit of a body leaves it valid, unless that adds a contract.
pub(crate) struct Layout {
    /// Each unit's item, and for a contract its place among that item's.
    pub(crate) places: Vec<Option<(ItemId, Option<usize>)>>,
    /// The units that are kept for each item's contracts. It may have fewer by now.
    contracts: FxHashMap<ItemId, Range<usize>>,
}

/// A unit's code, with the units behind its [`Code::contracts`]. `None` is one with an error.
pub(crate) struct Unit<'p> {
    pub(crate) code: Code<'p>,
    contracts: Vec<Option<UnitId>>,
}

impl Layout {
    pub(crate) fn of(program: &Program) -> Layout {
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
        Layout { places, contracts }
    }

    pub(crate) fn units(&self) -> impl Iterator<Item = UnitId> + use<> {
        (0..self.places.len()).map(UnitId)
    }

    /// The units in some edited definitions, or `None` if it has no room for their contracts.
    pub(crate) fn units_in(&self, program: &Program, items: &[ItemId]) -> Option<Vec<UnitId>> {
        let mut units = Vec::new();
        for &item in items {
            let definition = program.declaration(item)?;
            let kept = self.contracts.get(&item).cloned().unwrap_or_default();
            if definition.ir().is_some_and(|ir| ir.contracts.len() > kept.len()) {
                return None;
            }
            units.push(program.declarations.function_id(&definition.syntax.name.name)?.into());
            units.extend(kept.map(UnitId));
        }
        Some(units)
    }

    pub(crate) fn contract(&self, item: ItemId, index: usize) -> Option<UnitId> {
        self.contracts.get(&item)?.clone().nth(index).map(UnitId)
    }

    /// `None` if it has an error or no body.
    pub(crate) fn unit<'p>(&self, program: &'p Program, unit: UnitId) -> Option<Unit<'p>> {
        let (item, contract) = self.places[unit.0]?;
        let Some(index) = contract else {
            return self.function_code(program, &program.declarations.functions[unit.0]);
        };
        let body = &program.declaration(item)?.ir()?.contracts.get(index)?.body;
        Some(self.code(program, Site::of(&body.fingerprint), body, true, Vec::new()))
    }

    /// A call checks only the prototypes above it, but a summary serves every call.
    fn function_code<'p>(&self, program: &'p Program, function: &Function) -> Option<Unit<'p>> {
        let definition = function.definition.filter(|_| !function.is_ambiguous)?;
        let body = program.declaration(definition)?.ir()?.body.as_ref()?;
        let moment = |kind| match kind {
            ContractKind::Requires => Moment::Entry,
            ContractKind::Ensures => Moment::Exit,
            ContractKind::LoopInvariant => Moment::Invariant,
            ContractKind::Assert => Moment::Assertion,
        };
        let items = [definition].into_iter().chain(function.prototypes.iter().copied());
        let own = items.flat_map(|item| self.contracts_of(program, item, moment)).collect();
        Some(self.code(program, Site::of(&function.name), body, false, own))
    }

    fn code<'p>(
        &self,
        program: &Program,
        label: Site,
        body: &'p Body,
        is_contract: bool,
        mut contracts: Vec<(Moment, Option<UnitId>)>,
    ) -> Unit<'p> {
        for ty in &body.references.function_types {
            let moment = |kind| match kind {
                ContractKind::Ensures => Moment::AfterCall(ty.clone()),
                _ => Moment::BeforeCall(ty.clone()),
            };
            let typedef = program.declarations.typedef(ty);
            contracts.extend(
                typedef.into_iter().flat_map(|it| self.contracts_of(program, it.item, moment)),
            );
        }
        let (contracts, units) = contracts.into_iter().unzip();
        Unit { code: Code { label, body, is_contract, contracts }, contracts: units }
    }

    fn contracts_of(
        &self,
        program: &Program,
        item: ItemId,
        moment: impl Fn(ContractKind) -> Moment,
    ) -> Vec<(Moment, Option<UnitId>)> {
        let attach = |(index, contract): (usize, &ir::Contract)| {
            (moment(contract.kind), self.contract(item, index))
        };
        match program.declaration(item).and_then(|declaration| declaration.ir()) {
            Some(ir) => ir.contracts.iter().enumerate().map(attach).collect(),
            None => vec![(moment(ContractKind::Requires), None)],
        }
    }
}

impl Unit<'_> {
    pub(crate) fn resolve(&self, program: &Program, target: &Target) -> Option<UnitId> {
        match target {
            Target::Function(name) => program.declarations.function_id(name).map(UnitId::from),
            Target::Contract(index) => self.contracts[*index],
        }
    }
}

impl Code<'_> {
    /// All whose summaries it may need, in an order that its text decides.
    pub(crate) fn targets(&self) -> impl Iterator<Item = Target> {
        let functions = self.body.references.functions.iter().cloned().map(Target::Function);
        functions.chain((0..self.contracts.len()).map(Target::Contract))
    }
}
