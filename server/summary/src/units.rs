//! The pieces of code that get a summary, functions and contracts, and who needs whose.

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

/// Where the units are, and how they refer to each other.
#[derive(Default)]
pub(crate) struct Layout {
    /// Each unit's item, and for a contract its place among that item's.
    pub(crate) places: Vec<Option<(ItemId, Option<usize>)>>,
    /// The units behind each unit's [`Code::contracts`]. `None` is a contract with an error.
    contracts: Vec<Vec<Option<UnitId>>>,
    first_contracts: FxHashMap<ItemId, UnitId>,
}

impl Layout {
    /// With each unit's code, which a function lacks if it has an error or no body.
    pub(crate) fn of(program: &Program) -> (Layout, Vec<Option<Code<'_>>>) {
        let functions = &program.declarations.functions;
        let mut layout = Layout {
            places: functions.iter().map(|it| it.definition.map(|item| (item, None))).collect(),
            ..Layout::default()
        };
        let mut contract_codes = Vec::new();
        for declaration in program.all_declarations() {
            let is_standard =
                matches!(program.files[declaration.anchor.file.0].role, Role::StandardLibrary(_));
            let Some(ir) = declaration.ir().filter(|_| !is_standard) else { continue };
            layout.first_contracts.insert(declaration.item, UnitId(layout.places.len()));
            for (index, contract) in ir.contracts.iter().enumerate() {
                layout.places.push(Some((declaration.item, Some(index))));
                contract_codes.push(&contract.body);
            }
        }
        let of_functions = functions.iter().map(|function| layout.function_code(program, function));
        let of_contracts = contract_codes.into_iter().map(|body| {
            Some(layout.code(program, Site::of(&body.fingerprint), body, true, Vec::new()))
        });
        let (codes, contracts) = of_functions
            .chain(of_contracts)
            .map(Option::unzip)
            .map(|(code, units)| (code, units.unwrap_or_default()))
            .unzip();
        (Layout { contracts, ..layout }, codes)
    }

    pub(crate) fn contract(&self, item: ItemId, index: usize) -> Option<UnitId> {
        self.first_contracts.get(&item).map(|first| UnitId(first.0 + index))
    }

    pub(crate) fn resolve(
        &self,
        program: &Program,
        from: UnitId,
        target: &Target,
    ) -> Option<UnitId> {
        match target {
            Target::Function(name) => program.declarations.function_id(name).map(UnitId::from),
            Target::Contract(index) => self.contracts[from.0][*index],
        }
    }

    /// A call checks only the prototypes above it, but a summary serves every call.
    fn function_code<'p>(
        &self,
        program: &'p Program,
        function: &Function,
    ) -> Option<(Code<'p>, Vec<Option<UnitId>>)> {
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
    ) -> (Code<'p>, Vec<Option<UnitId>>) {
        for ty in &body.outside.function_types {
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
        (Code { label, body, is_contract, contracts }, units)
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

impl Code<'_> {
    /// All whose summaries it may need, in an order that its text decides.
    pub(crate) fn targets(&self) -> impl Iterator<Item = Target> {
        let functions = self.body.outside.functions.iter().cloned().map(Target::Function);
        functions.chain((0..self.contracts.len()).map(Target::Contract))
    }
}
