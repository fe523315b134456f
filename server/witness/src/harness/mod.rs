//! The test harness of a search: where its runs start, and what inputs may be made of.

mod dependencies;
mod entries;
mod interface;
mod pool;
pub(crate) mod stubs;

use heapsight_c0::ir::{self, Body, FunctionRef};
use heapsight_c0::{Declaration, FileId, FunctionId, ItemId, Name, Program, Type};
use heapsight_interp::Linked;
use heapsight_summary::Summaries;
use rustc_hash::{FxHashMap, FxHashSet};

pub use dependencies::Dependencies;
use entries::Uses;
pub(crate) use interface::Interface;
pub(crate) use pool::ValuePool;
pub(crate) use stubs::Stubs;

/// What all harnesses for one program share.
pub(crate) struct HarnessFactory<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    pub(crate) stubs: Stubs,
    uses: Uses,
    /// For each function type, the functions that the program puts in pointers of that type.
    targets: FxHashMap<Name, Vec<FunctionId>>,
    /// For each pointer type, the functions that take or give one.
    handlers: FxHashMap<Type, Vec<FunctionId>>,
    /// The types that a `typedef` names.
    named_types: FxHashSet<Type>,
    last_items: FxHashMap<FileId, ItemId>,
}

/// What is fixed for all the runs that start in one function.
pub(crate) struct Harness<'p> {
    pub(crate) program: &'p Program,
    pub(crate) linked: &'p Linked<'p>,
    pub(crate) factory: &'p HarnessFactory<'p>,
    pub(crate) entry: FunctionId,
    pub(crate) callee: FunctionRef,
    pub(crate) parameters: Vec<(Name, Type)>,
    /// The obligations are those of a specification function that the entry uses.
    pub(crate) is_for_specification: bool,
    pub(crate) pool: ValuePool,
    /// The pointer types whose fields the entry is entitled to know.
    open_types: FxHashSet<Type>,
    /// The last item of the entry's file. A witness can name nothing that comes later.
    horizon: ItemId,
}

impl<'p> HarnessFactory<'p> {
    pub(crate) fn new(program: &'p Program, summaries: &'p Summaries, stubs: Stubs) -> Self {
        HarnessFactory {
            program,
            summaries,
            stubs,
            uses: Uses::of(program),
            targets: pool::targets(program),
            handlers: interface::handlers(program),
            named_types: interface::named_types(program),
            last_items: program.items().map(|item| (item.anchor.file, item.id)).collect(),
        }
    }

    fn horizon(&self, function: FunctionId) -> ItemId {
        self.program.definition(function).map_or(ItemId(0), |it| self.last_items[&it.anchor.file])
    }
}

impl<'p> Harness<'p> {
    pub(crate) fn new(
        factory: &'p HarnessFactory<'p>,
        linked: &'p Linked<'p>,
        entry: FunctionId,
        is_for_specification: bool,
    ) -> Harness<'p> {
        let program = factory.program;
        let function = &program.declarations.functions[entry.0];
        let params = program.definition(entry).into_iter().flat_map(|it| &it.syntax.params);
        let names = params.map(|param| param.name.name.clone());
        let horizon = factory.horizon(entry);
        Harness {
            program,
            linked,
            factory,
            entry,
            callee: reference(program, entry, horizon),
            parameters: names.zip(function.signature.params.iter().cloned()).collect(),
            is_for_specification,
            pool: ValuePool::of(factory, entry, horizon),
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

/// The function as a call just after `horizon` names it.
fn reference(program: &Program, function: FunctionId, horizon: ItemId) -> FunctionRef {
    let function = &program.declarations.functions[function.0];
    let prototypes = function.prototypes.partition_point(|&item| item <= horizon) as u32;
    FunctionRef { name: function.name.clone(), prototypes }
}

pub(crate) const MAIN: &str = "main";
