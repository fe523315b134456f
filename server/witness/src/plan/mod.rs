//! What is settled before a search: where its runs start, and what inputs may be made of.

mod entries;
mod interface;
mod palette;
mod reach;
mod stand_ins;

use heapsight_c0::ir::{self, Body, FunctionRef};
use heapsight_c0::{Declaration, FileId, FunctionId, ItemId, Name, Program, Type};
use heapsight_interp::Linked;
use heapsight_summary::Summaries;
use rustc_hash::{FxHashMap, FxHashSet};

use entries::Uses;
pub(crate) use interface::Interface;
pub(crate) use palette::Palette;
pub use reach::Reach;
pub(crate) use stand_ins::StandIns;

/// What all plans for one program share.
pub(crate) struct Catalogue<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    pub(crate) stand_ins: StandIns,
    uses: Uses,
    /// By function type, the functions that the program puts in pointers of that type.
    targets: FxHashMap<Name, Vec<FunctionId>>,
    /// By pointer type, the functions that take or give one.
    handlers: FxHashMap<Type, Vec<FunctionId>>,
    /// The types that a `typedef` names.
    named_types: FxHashSet<Type>,
    last_items: FxHashMap<FileId, ItemId>,
}

/// For the runs of one function.
pub(crate) struct Plan<'p> {
    pub(crate) program: &'p Program,
    pub(crate) linked: &'p Linked<'p>,
    pub(crate) catalogue: &'p Catalogue<'p>,
    pub(crate) entry: FunctionId,
    pub(crate) callee: FunctionRef,
    pub(crate) parameters: Vec<(Name, Type)>,
    /// The obligations are those of a specification function that the entry uses.
    pub(crate) is_for_specification: bool,
    pub(crate) palette: Palette,
    /// The pointer types whose fields the entry is entitled to know.
    open_types: FxHashSet<Type>,
    /// The last item of the entry's file. A witness can name nothing that comes later.
    horizon: ItemId,
}

impl<'p> Catalogue<'p> {
    pub(crate) fn new(program: &'p Program, summaries: &'p Summaries, stand_ins: StandIns) -> Self {
        Catalogue {
            program,
            summaries,
            stand_ins,
            uses: Uses::of(program),
            targets: palette::targets(program),
            handlers: interface::handlers(program),
            named_types: interface::named_types(program),
            last_items: program.items().map(|item| (item.anchor.file, item.id)).collect(),
        }
    }

    fn horizon(&self, function: FunctionId) -> ItemId {
        self.program.definition(function).map_or(ItemId(0), |it| self.last_items[&it.anchor.file])
    }
}

impl<'p> Plan<'p> {
    pub(crate) fn new(
        catalogue: &'p Catalogue<'p>,
        linked: &'p Linked<'p>,
        entry: FunctionId,
        is_for_specification: bool,
    ) -> Plan<'p> {
        let program = catalogue.program;
        let function = &program.declarations.functions[entry.0];
        let params = program.definition(entry).into_iter().flat_map(|it| &it.syntax.params);
        let names = params.map(|param| param.name.name.clone());
        let horizon = catalogue.horizon(entry);
        Plan {
            program,
            linked,
            catalogue,
            entry,
            callee: reference(program, entry, horizon),
            parameters: names.zip(function.signature.params.iter().cloned()).collect(),
            is_for_specification,
            palette: Palette::of(catalogue, entry, horizon),
            open_types: interface::open_types(program, entry),
            horizon,
        }
    }
}

fn contracts(program: &Program, function: FunctionId) -> impl Iterator<Item = &ir::Contract> {
    program.declarations_of(function).flat_map(Declaration::contracts).map(|contract| contract.ir)
}

fn preconditions(program: &Program, function: FunctionId) -> impl Iterator<Item = &Body> {
    let wanted = contracts(program, function).filter(|it| it.kind == ir::ContractKind::Requires);
    wanted.map(|contract| &contract.body)
}

fn body(program: &Program, function: FunctionId) -> Option<&Body> {
    program.definition(function)?.body()
}

/// Whether a call just after `horizon` may name the function, and it can run.
fn is_callable(program: &Program, function: FunctionId, horizon: ItemId) -> bool {
    let declared = &program.declarations.functions[function.0];
    declared.name != MAIN
        && (declared.is_standard || body(program, function).is_some())
        && program.public_declarations(declared).any(|it| it.item <= horizon)
}

/// As a call just after `horizon` names it.
fn reference(program: &Program, function: FunctionId, horizon: ItemId) -> FunctionRef {
    let function = &program.declarations.functions[function.0];
    let prototypes = function.prototypes.partition_point(|&item| item <= horizon) as u32;
    FunctionRef { name: function.name.clone(), prototypes }
}

pub(crate) const MAIN: &str = "main";
