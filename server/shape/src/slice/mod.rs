//! The slice: the code that one proof runs, reduced to what the domains can follow.
//!
//! Each body becomes a [`Procedure`]. A call becomes the checks of its preconditions, the body's
//! procedure, and the checks of its postconditions. Every slot is cleared after its last use, which
//! keeps states few. So a slot that an operation sets is empty before, unless that operation reads
//! it.

mod bodies;
mod calls;
mod compile;
mod effects;
mod frame;
mod liveness;
pub(crate) mod opaque;
mod orders;
mod queries;
mod recursion;
mod sites;

use heapsight_c0::ir::{BinaryOp, Field};
use heapsight_c0::{FunctionId, Name, Obligation, Program, Type};
use heapsight_summary::Summaries;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::reason::Reason;
use crate::vocabulary::{Class, FieldId, TypeId, Vocabulary};
use bodies::ReachedBodies;
pub(crate) use effects::ProcedureEffects;
pub(crate) use frame::SlotFrame;
pub(crate) use orders::{NumberField, Orders, Quantity, orders_of};
pub use queries::GhostQuery;
pub(crate) use queries::SliceQuery;
pub(crate) use sites::{HoverMoment, HoverSite};

/// The deepest nesting of calls and contracts that a proof follows.
pub(crate) const MAX_NESTED: usize = 100;

/// The code of one proof: a function, with the contracts and callees that it reaches.
pub struct Slice {
    pub(crate) vocabulary: Vocabulary,
    /// The procedures. The last one makes the inputs and calls the function to prove.
    pub(crate) procedures: Vec<Procedure>,
    pub(crate) obligations: FxHashMap<Obligation, ObligationId>,
    pub(crate) sites: Vec<HoverSite>,
    /// The fields of tracked objects that hold numbers and that matter to the code.
    pub(crate) numbers: Vec<Field>,
    pub(crate) repeats_comparisons: bool,
    /// Whether the proof assumes the invariant of a type behind an interface.
    pub(crate) trusts_interfaces: bool,
    /// Whether the inputs could reach one tracked object in two ways, which the proof assumes away.
    pub(crate) inputs_can_overlap: bool,
    /// The functions that may run outside the slice, and why.
    pub(crate) unseen: Vec<(FunctionId, Reason)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ProcedureId(pub(crate) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ObligationId(pub(crate) usize);

/// A variable's number. It is relative to a [`SlotFrame`] in a procedure, and absolute in a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot(pub(crate) u32);

pub(crate) type Slots = SmallVec<[Slot; 4]>;

/// The control-flow graph of a function's body or of a contract.
#[derive(Debug, Default)]
pub(crate) struct Procedure {
    /// The function's name, or `None` for a contract and for the entry.
    pub(crate) name: Option<Name>,
    /// The blocks, ordered so that only a loop's back edge goes to an earlier block or to its own.
    pub(crate) blocks: Vec<SliceBlock>,
    pub(crate) slots: u32,
    /// The type and name of each local, for logs. Spare slots come after these.
    locals: Vec<(Type, Option<Name>)>,
    /// The parameters that it reads.
    pub(crate) params: Slots,
    /// The pointers whose objects' numbers are in its repeated comparisons.
    pub(crate) compared: Slots,
    pub(crate) effects: ProcedureEffects,
    /// Its strongly connected component of the call graph, if it is recursive.
    pub(crate) group: Option<usize>,
    callers: Vec<ProcedureId>,
}

#[derive(Debug)]
pub(crate) struct SliceBlock {
    pub(crate) steps: Vec<Instruction>,
    pub(crate) exit: Terminator,
    pub(crate) is_loop_head: bool,
}

#[derive(Debug)]
pub(crate) struct Instruction {
    pub(crate) op: Operation,
    /// The slots that it reads for the last time. A call clears them before the callee runs, unless
    /// they are held.
    pub(crate) spent: Slots,
    /// Whether the slot that it sets is never read.
    pub(crate) is_result_dead: bool,
}

#[derive(Debug)]
pub(crate) enum Operation {
    /// Sets a parameter of the function to prove to any input.
    Input {
        to: Slot,
        ty: TypeId,
    },
    Assign {
        to: Slot,
        value: Rvalue,
    },
    Compute {
        to: Slot,
        op: BinaryOp,
        left: Rvalue,
        right: Rvalue,
    },
    /// Sets a flag to the value of a condition.
    Decide {
        to: Slot,
        condition: Condition,
    },
    Alloc {
        to: Slot,
        ty: TypeId,
    },
    /// Notes that untracked memory is allocated or may lose a reference, so that `no_garbage`
    /// cannot be proved.
    RiskGarbage,
    Load {
        to: Slot,
        base: Slot,
        field: FieldId,
    },
    Store {
        base: Slot,
        field: FieldId,
        value: Option<Slot>,
    },
    LoadFlag {
        to: Slot,
        base: Slot,
        field: FieldId,
    },
    StoreFlag {
        base: Slot,
        field: FieldId,
        value: Rvalue,
    },
    LoadNumber {
        to: Slot,
        base: Slot,
        field: NumberField,
    },
    StoreNumber {
        base: Slot,
        field: NumberField,
        value: Rvalue,
    },
    /// The run stops here unless the condition holds.
    Require {
        condition: Condition,
        obligation: Option<ObligationId>,
    },
    /// The run may stop here, or soon, unless the condition holds.
    Risk {
        condition: Condition,
        obligation: Option<ObligationId>,
    },
    Call {
        to: Option<(Slot, Class)>,
        call: ProcedureCall,
    },
    Check {
        call: ProcedureCall,
        obligation: ObligationId,
        /// Whether every run checks it, so that the states which fail it go no further.
        is_enforced: bool,
    },
    /// Assumes a precondition of the function to prove, or the invariant of a parameter that is not
    /// NULL.
    Assume {
        call: ProcedureCall,
        unless_null: Option<Slot>,
    },
    /// Marks the end of the assumptions.
    SettleInputs,
    Query {
        query: SliceQuery,
        obligation: ObligationId,
    },
    GhostQuery {
        query: SliceQuery,
        obligation: ObligationId,
    },
    /// Records the states for hovers. `site` is an index into [`Slice::sites`].
    Observe {
        site: usize,
        reads: Slots,
    },
}

#[derive(Debug)]
pub(crate) struct ProcedureCall {
    pub(crate) procedure: ProcedureId,
    pub(crate) args: Vec<Rvalue>,
    /// The variables in scope. They are roots if the callee asks for garbage.
    pub(crate) held: Slots,
}

/// An operand, by the class of its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rvalue {
    /// A pointer of a tracked type. `None` is NULL.
    Pointer(Option<Slot>),
    Flag(Slot),
    Bool(bool),
    Number(Slot),
    Int(i32),
    Unknown,
}

/// A test, and the result that it must have.
#[derive(Clone, Debug)]
pub(crate) struct Condition(pub(crate) Test, pub(crate) bool);

#[derive(Clone, Debug)]
pub(crate) enum Test {
    True,
    Unknown(Reason),
    SamePointers(Slot, Option<Slot>),
    /// Whether a flag is set. If the flag stands for a pointer, the reason says why that is
    /// untracked.
    Flag(Slot, Option<Reason>),
    /// Whether two flags are equal. With a reason they stand for untracked pointers, which may
    /// differ even if both are set.
    SameFlags(Slot, Slot, Option<Reason>),
    /// A comparison of numbers. `remembered` names the operands if the procedure compares them
    /// elsewhere too.
    Numbers {
        op: BinaryOp,
        left: Rvalue,
        right: Rvalue,
        remembered: Option<[Quantity; 2]>,
    },
}

#[derive(Debug)]
pub(crate) enum Terminator {
    Goto(Jump),
    Branch {
        condition: Condition,
        then: Jump,
        otherwise: Jump,
    },
    Return(Rvalue),
    /// No run gets here.
    Stop,
}

#[derive(Debug)]
pub(crate) struct Jump {
    pub(crate) to: usize,
    pub(crate) spent: Slots,
}

impl Slice {
    /// Slices the program for a proof of `function`, with its parameters' interface `invariants`.
    /// With `observes`, its own variables stay to the end of their scope, and have hover sites.
    pub(crate) fn new(
        program: &Program,
        summaries: &Summaries,
        function: FunctionId,
        invariants: &[(usize, FunctionId)],
        ghosts: &[GhostQuery],
        observes: bool,
    ) -> Slice {
        let bodies = ReachedBodies::reached_from(program, function, invariants);
        let vocabulary = Vocabulary::new(&program.declarations, &bodies.usage);
        let is_number = |field: &&Field| {
            vocabulary.class(field.ty()) == Class::Number
                && vocabulary.type_id(field.owner()).is_some()
        };
        // A hover tells also of numbers that are only written.
        let followed = if observes { &bodies.usage.accessed } else { &bodies.usage.read };
        let mut numbers: Vec<Field> = followed.iter().copied().filter(is_number).cloned().collect();
        numbers.sort_unstable();
        let params = &program.declarations.functions[function.0].signature.params;
        let mut slice = Slice {
            inputs_can_overlap: vocabulary.can_overlap(&program.declarations, params),
            vocabulary,
            procedures: Vec::new(),
            obligations: FxHashMap::default(),
            sites: Vec::new(),
            numbers,
            repeats_comparisons: false,
            trusts_interfaces: false,
            unseen: bodies.unseen.clone(),
        };
        compile::all(&mut slice, program, &bodies, ghosts, observes);
        for caller in 0..slice.procedures.len() {
            let calls = slice.procedures[caller].ops().filter_map(Operation::call);
            for callee in calls.map(|call| call.procedure).collect::<Vec<ProcedureId>>() {
                slice.procedures[callee.0].callers.push(ProcedureId(caller));
            }
        }
        recursion::find_groups(&mut slice.procedures);
        effects::fill(&mut slice, summaries, &bodies);
        liveness::fill(&mut slice.procedures);
        slice
    }

    /// The pointer types whose objects the domains follow.
    pub fn tracked_types(&self) -> Vec<Type> {
        self.vocabulary.types().iter().map(|it| self.vocabulary.ty(it).pointer.clone()).collect()
    }

    pub(crate) fn numbers_of(&self, owner: &Type) -> impl Iterator<Item = NumberField> {
        let numbered = (0..).map(NumberField).zip(&self.numbers);
        numbered.filter(move |(_, field)| field.owner() == owner).map(|(number, _)| number)
    }

    pub(crate) fn entry(&self) -> ProcedureId {
        ProcedureId(self.procedures.len() - 1)
    }

    pub(crate) fn procedure(&self, id: ProcedureId) -> &Procedure {
        &self.procedures[id.0]
    }

    /// For each procedure, whether it or one that it calls, directly or not, has such an operation.
    pub(crate) fn reaching(&self, test: impl Fn(&Operation) -> bool) -> Vec<bool> {
        effects::spread(
            &self.procedures,
            self.procedures.iter().map(|it| it.ops().any(&test)).collect(),
        )
    }
}

impl Procedure {
    /// The name of the variable in a slot, unless that is a temporary.
    pub(crate) fn variable_name(&self, slot: Slot) -> Option<&Name> {
        self.locals.get(slot.0 as usize)?.1.as_ref()
    }

    pub(crate) fn ops(&self) -> impl Iterator<Item = &Operation> {
        self.blocks.iter().flat_map(|block| &block.steps).map(|step| &step.op)
    }
}

impl Operation {
    pub(crate) fn call(&self) -> Option<&ProcedureCall> {
        match self {
            Operation::Call { call, .. }
            | Operation::Check { call, .. }
            | Operation::Assume { call, .. } => Some(call),
            _ => None,
        }
    }

    pub(crate) fn needs_heap(&self) -> bool {
        matches!(
            self,
            Operation::Alloc { .. }
                | Operation::Load { .. }
                | Operation::Store { .. }
                | Operation::LoadFlag { .. }
                | Operation::StoreFlag { .. }
                | Operation::LoadNumber { .. }
                | Operation::StoreNumber { .. }
        )
    }

    pub(crate) fn obligation(&self) -> Option<ObligationId> {
        match *self {
            Operation::Require { obligation, .. } | Operation::Risk { obligation, .. } => {
                obligation
            }
            Operation::Check { obligation, .. }
            | Operation::Query { obligation, .. }
            | Operation::GhostQuery { obligation, .. } => Some(obligation),
            _ => None,
        }
    }

    pub(crate) fn result(&self) -> Option<Slot> {
        match *self {
            Operation::Input { to, .. }
            | Operation::Assign { to, .. }
            | Operation::Compute { to, .. }
            | Operation::Decide { to, .. }
            | Operation::Alloc { to, .. }
            | Operation::Load { to, .. }
            | Operation::LoadFlag { to, .. }
            | Operation::LoadNumber { to, .. }
            | Operation::Call { to: Some((to, _)), .. } => Some(to),
            _ => None,
        }
    }
}

impl Rvalue {
    pub(crate) fn slot(self) -> Option<Slot> {
        match self {
            Rvalue::Pointer(slot) => slot,
            Rvalue::Flag(slot) | Rvalue::Number(slot) => Some(slot),
            Rvalue::Bool(_) | Rvalue::Int(_) | Rvalue::Unknown => None,
        }
    }
}

impl Condition {
    pub(crate) fn constant(holds: bool) -> Condition {
        Condition(Test::True, holds)
    }

    pub(crate) fn unknown(reason: Reason) -> Condition {
        Condition(Test::Unknown(reason), true)
    }

    pub(crate) fn negated(self) -> Condition {
        Condition(self.0, !self.1)
    }
}

impl Terminator {
    pub(crate) fn jumps(&self) -> impl Iterator<Item = &Jump> {
        let jumps = match self {
            Terminator::Goto(jump) => [Some(jump), None],
            Terminator::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Terminator::Return(_) | Terminator::Stop => [None, None],
        };
        jumps.into_iter().flatten()
    }
}
