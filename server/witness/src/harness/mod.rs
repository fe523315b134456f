//! The test harness of a search: where its runs start, and what inputs may be made of.

mod dependencies;
mod interface;
mod pool;
mod specifications;
pub(crate) mod stubs;

use heapsight_c0::ir::{self, Body, Exit, Field, FunctionRef, LocalId, Operand, StepKind};
use heapsight_c0::{Declaration, FileId, FunctionId, ItemId, Name, Program, Type};
use heapsight_interp::{Linked, Value};
use heapsight_summary::Summaries;
use rustc_hash::{FxHashMap, FxHashSet};

pub use dependencies::Dependencies;
pub(crate) use interface::Interface;
pub(crate) use pool::ValuePool;
pub(crate) use stubs::Stubs;

/// What all harnesses for one program share.
pub(crate) struct HarnessFactory<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    pub(crate) stubs: Stubs,
    pub(crate) specifications: FxHashSet<FunctionId>,
    /// The fields into which some function stores NULL.
    nulled_fields: FxHashSet<Field>,
    /// For each function type, the functions that the program puts in pointers of that type.
    targets: FxHashMap<Name, Vec<FunctionId>>,
    /// For each pointer type, the functions that take or give one.
    handlers: FxHashMap<Type, Vec<FunctionId>>,
    /// The types that a `typedef` names.
    named_types: FxHashSet<Type>,
    last_items: FxHashMap<FileId, ItemId>,
}

/// How the objects of a type whose fields the entry may know are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Construction {
    FieldByField,
    /// By the type's own functions, where it has some. Such an input is one that a user could hold.
    ByCalls,
}

/// What is fixed for all the runs that start in one function.
pub(crate) struct Harness<'p> {
    pub(crate) program: &'p Program,
    pub(crate) linked: &'p Linked<'p>,
    pub(crate) factory: &'p HarnessFactory<'p>,
    pub(crate) entry: FunctionId,
    pub(crate) callee: FunctionRef,
    pub(crate) parameters: Vec<(Name, Type)>,
    pub(crate) construction: Construction,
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
            specifications: specifications::of(program),
            nulled_fields: nulled_fields(program),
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
        construction: Construction,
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
            construction,
            pool: ValuePool::of(factory, entry, horizon),
            open_types: interface::open_types(program, entry),
            horizon,
        }
    }

    pub(crate) fn named(&self, args: Vec<Value>) -> Vec<(Name, Value)> {
        self.parameters.iter().map(|(name, _)| name.clone()).zip(args).collect()
    }

    /// Whether the entry is entitled to know the fields behind this pointer type.
    pub(crate) fn may_look_into(&self, ty: &Type) -> bool {
        self.open_types.contains(ty)
    }

    /// Whether the field holds a container's element: it is in an array, or is a node's payload.
    pub(crate) fn is_element(&self, field: &Field) -> bool {
        let is_link = |field: &Field| field.ty() == field.owner();
        let siblings = || self.program.declarations.fields(field.owner(), interface::MAX_FIELDS);
        field.is_in_array() || (!is_link(field) && siblings().iter().any(is_link))
    }

    /// Whether a NULL in this field is to be expected without a look at what calls can make.
    pub(crate) fn may_be_left_null(&self, field: &Field) -> bool {
        self.factory.nulled_fields.contains(field) && !self.has_constructors()
    }

    /// Whether some parameter could be made by calls.
    pub(crate) fn has_constructors(&self) -> bool {
        self.parameters.iter().any(|(_, ty)| self.can_be_made(ty))
    }

    pub(crate) fn has_headers_with_constructors(&self) -> bool {
        self.parameters.iter().any(|(_, ty)| self.is_header_with_constructors(ty))
    }

    /// A function that needs a value of the type, to give one, cannot make the first.
    pub(super) fn can_be_made(&self, ty: &Type) -> bool {
        let needs_one = |it: &FunctionRef| {
            self.program
                .declarations
                .function(&it.name)
                .is_some_and(|it| it.signature.params.contains(ty))
        };
        let is_first = |it: &FunctionRef| self.is_node(ty) || !needs_one(it);
        self.own_operations(ty).constructors.iter().any(is_first)
    }

    fn is_node(&self, ty: &Type) -> bool {
        self.program.declarations.fields(ty, interface::MAX_FIELDS).iter().any(|it| it.ty() == ty)
    }

    /// Whether the entry is a `bool` function with no precondition, which must answer for any input.
    pub(crate) fn is_predicate(&self) -> bool {
        self.program.declarations.functions[self.entry.0].signature.result == Type::Bool
            && preconditions(self.program, self.entry).next().is_none()
    }

    /// Whether it points to a struct that is no node of a list or a tree, and that calls can make.
    pub(crate) fn is_header_with_constructors(&self, ty: &Type) -> bool {
        !matches!(ty, Type::Array(_)) && !self.is_node(ty) && self.can_be_made(ty)
    }

    /// Whether some precondition of the entry compares this parameter with NULL.
    pub(crate) fn tests_for_null(&self, position: usize) -> bool {
        let pair = [Operand::Local(LocalId(position as u32)), Operand::Null];
        let is_test =
            |left: &Operand, right: &Operand| pair.iter().all(|it| it == left || it == right);
        preconditions(self.program, self.entry).flat_map(|body| &body.blocks).any(|block| {
            let mut steps = block.steps.iter().map(|step| &step.kind);
            matches!(&block.exit, Exit::Branch { left, right, .. } if is_test(left, right))
                || steps.any(
                    |it| matches!(it, StepKind::Binary { left, right, .. } if is_test(left, right)),
                )
        })
    }
}

fn nulled_fields(program: &Program) -> FxHashSet<Field> {
    let steps = program.all_declarations().flat_map(Declaration::body).flat_map(Body::steps);
    let fields = steps.filter_map(|step| match &step.kind {
        StepKind::Store { place, value: Operand::Null } => Some(place.field.clone()),
        _ => None,
    });
    fields.collect()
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
