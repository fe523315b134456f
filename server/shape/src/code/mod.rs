//! The code that one proof runs, reduced to what the engines can follow.
//!
//! Each body becomes a [`Plan`]. A call becomes the checks of its preconditions, the body's plan,
//! and the checks of its postconditions. Every slot is forgotten after its last use, which keeps
//! states few; a slot that an operation sets is empty before, unless that operation reads it.

mod calls;
mod compile;
mod liveness;
pub(crate) mod opaque;
mod orders;
mod queries;
mod recursion;
mod sites;
mod traits;
mod units;

use heapsight_c0::ir::{BinaryOp, Field};
use heapsight_c0::{FunctionId, Name, Obligation, Type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::vocabulary::{Class, FieldId, TypeId, Vocabulary};
use crate::{Analyzer, Reason};
pub(crate) use orders::{NumberField, Quantity};
pub(crate) use queries::Query;
pub(crate) use sites::{Moment, Site};
pub(crate) use traits::Traits;
use units::Units;

/// Of calls and contracts inside each other.
pub(crate) const MOST_NESTED: usize = 100;

pub struct Code {
    pub(crate) vocabulary: Vocabulary,
    /// The last makes the inputs and calls the function to prove.
    pub(crate) plans: Vec<Plan>,
    pub(crate) obligations: FxHashMap<Obligation, ObligationId>,
    pub(crate) sites: Vec<Site>,
    /// The fields of tracked objects that hold numbers and that matter to the code.
    pub(crate) numbers: Vec<Field>,
    pub(crate) repeats_comparisons: bool,
    /// It takes for granted the invariant of a type behind an interface.
    pub(crate) trusts_interfaces: bool,
    /// The functions that may run without a plan, and why.
    pub(crate) unseen: Vec<(FunctionId, Reason)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PlanId(pub(crate) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ObligationId(pub(crate) usize);

/// In a plan, a local. In a state, a local of one of the running plans.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot(pub(crate) u32);

pub(crate) type Slots = SmallVec<[Slot; 4]>;

#[derive(Debug, Default)]
pub(crate) struct Plan {
    /// Of the function, if it is a function's body.
    pub(crate) name: Option<Name>,
    /// Only a loop's last jump goes to an earlier block, or to its own.
    pub(crate) blocks: Vec<Block>,
    pub(crate) slots: u32,
    /// The parameters that it reads.
    pub(crate) params: Slots,
    /// The pointers whose objects' numbers are in its repeated comparisons.
    pub(crate) compared: Slots,
    pub(crate) traits: Traits,
    /// Of the plans that can come to run each other, if it can come to run itself.
    pub(crate) group: Option<usize>,
    callers: Vec<PlanId>,
}

#[derive(Debug)]
pub(crate) struct Block {
    pub(crate) steps: Vec<Step>,
    pub(crate) exit: Exit,
    pub(crate) is_loop_head: bool,
}

#[derive(Debug)]
pub(crate) struct Step {
    pub(crate) op: Op,
    /// What it reads for the last time. A call's go before the callee runs, unless held.
    pub(crate) spent: Slots,
    /// Nothing reads what it sets.
    pub(crate) is_result_dead: bool,
}

#[derive(Debug)]
pub(crate) enum Op {
    /// Any argument of the function to prove.
    Input {
        to: Slot,
        ty: TypeId,
    },
    Assign {
        to: Slot,
        value: Value,
    },
    Compute {
        to: Slot,
        op: BinaryOp,
        left: Value,
        right: Value,
    },
    /// Sets a flag.
    Decide {
        to: Slot,
        condition: Condition,
    },
    Alloc {
        to: Slot,
        ty: TypeId,
    },
    /// Memory that no engine follows is made, or may lose a reference to it.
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
        value: Value,
    },
    LoadNumber {
        to: Slot,
        base: Slot,
        field: NumberField,
    },
    StoreNumber {
        base: Slot,
        field: NumberField,
        value: Value,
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
        call: Call,
    },
    Check {
        call: Call,
        obligation: ObligationId,
    },
    /// A precondition of the function to prove, or the invariant of a parameter that is not NULL.
    Assume {
        call: Call,
        unless_null: Option<Slot>,
    },
    /// Follows the last of those.
    SettleInputs,
    Query {
        query: Query,
        obligation: ObligationId,
    },
    /// Records the states for hovers, by a place in [`Code::sites`].
    Observe {
        site: usize,
        reads: Slots,
    },
}

#[derive(Debug)]
pub(crate) struct Call {
    pub(crate) plan: PlanId,
    pub(crate) args: Vec<Value>,
    /// The variables in scope. They are roots if the callee asks for garbage.
    pub(crate) held: Slots,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    /// Of a tracked type. `None` is NULL.
    Pointer(Option<Slot>),
    Flag(Slot),
    Bool(bool),
    Number(Slot),
    Int(i32),
    Unknown,
}

/// The test has this result.
#[derive(Clone, Debug)]
pub(crate) struct Condition(pub(crate) Test, pub(crate) bool);

#[derive(Clone, Debug)]
pub(crate) enum Test {
    True,
    Unknown(Reason),
    SamePointers(Slot, Option<Slot>),
    /// With why it is a flag, if it is a pointer.
    Flag(Slot, Option<Reason>),
    /// Two pointers that are not NULL may still differ.
    SameFlags(Slot, Slot, Option<Reason>),
    /// The operands have names in `remembered` if the plan compares them elsewhere too.
    Numbers {
        op: BinaryOp,
        left: Value,
        right: Value,
        remembered: Option<[Quantity; 2]>,
    },
}

#[derive(Debug)]
pub(crate) enum Exit {
    Goto(Jump),
    Branch {
        condition: Condition,
        then: Jump,
        otherwise: Jump,
    },
    Return(Value),
    /// No run gets here.
    Stop,
}

#[derive(Debug)]
pub(crate) struct Jump {
    pub(crate) to: usize,
    pub(crate) spent: Slots,
}

impl Code {
    /// With `observes`, the function's own variables stay to the end of their scope, and have sites.
    pub(crate) fn new(engines: &Analyzer, function: FunctionId, observes: bool) -> Code {
        let Analyzer { program, summaries, .. } = *engines;
        let units = Units::reached_from(engines, function);
        let vocabulary = Vocabulary::new(&program.declarations, &units.usage);
        let is_number = |field: &&Field| {
            vocabulary.class(field.ty()) == Class::Number
                && vocabulary.type_id(field.owner()).is_some()
        };
        // A hover tells also of numbers that are only written.
        let followed = if observes { &units.usage.accessed } else { &units.usage.read };
        let mut numbers: Vec<Field> = followed.iter().copied().filter(is_number).cloned().collect();
        numbers.sort_unstable();
        let mut code = Code {
            vocabulary,
            plans: Vec::new(),
            obligations: FxHashMap::default(),
            sites: Vec::new(),
            numbers,
            repeats_comparisons: false,
            trusts_interfaces: false,
            unseen: units.unseen.clone(),
        };
        compile::all(&mut code, program, &units, observes);
        for caller in 0..code.plans.len() {
            let calls = code.plans[caller].ops().filter_map(Op::call);
            for callee in calls.map(|call| call.plan).collect::<Vec<PlanId>>() {
                code.plans[callee.0].callers.push(PlanId(caller));
            }
        }
        recursion::find_groups(&mut code.plans);
        traits::fill(&mut code, summaries, &units);
        liveness::fill(&mut code.plans);
        code
    }

    pub(crate) fn numbers_of(&self, owner: &Type) -> impl Iterator<Item = NumberField> {
        let numbered = (0..).map(NumberField).zip(&self.numbers);
        numbered.filter(move |(_, field)| field.owner() == owner).map(|(number, _)| number)
    }

    pub(crate) fn entry(&self) -> PlanId {
        PlanId(self.plans.len() - 1)
    }

    pub(crate) fn plan(&self, id: PlanId) -> &Plan {
        &self.plans[id.0]
    }

    /// For each plan, whether it or one that it comes to run has such an operation.
    pub(crate) fn reaching(&self, test: impl Fn(&Op) -> bool) -> Vec<bool> {
        traits::spread(&self.plans, self.plans.iter().map(|it| it.ops().any(&test)).collect())
    }
}

impl Plan {
    pub(crate) fn ops(&self) -> impl Iterator<Item = &Op> {
        self.blocks.iter().flat_map(|block| &block.steps).map(|step| &step.op)
    }
}

impl Op {
    pub(crate) fn call(&self) -> Option<&Call> {
        match self {
            Op::Call { call, .. } | Op::Check { call, .. } | Op::Assume { call, .. } => Some(call),
            _ => None,
        }
    }

    pub(crate) fn needs_heap(&self) -> bool {
        matches!(
            self,
            Op::Alloc { .. }
                | Op::Load { .. }
                | Op::Store { .. }
                | Op::LoadFlag { .. }
                | Op::StoreFlag { .. }
                | Op::LoadNumber { .. }
                | Op::StoreNumber { .. }
        )
    }

    pub(crate) fn obligation(&self) -> Option<ObligationId> {
        match *self {
            Op::Require { obligation, .. } | Op::Risk { obligation, .. } => obligation,
            Op::Check { obligation, .. } | Op::Query { obligation, .. } => Some(obligation),
            _ => None,
        }
    }

    pub(crate) fn result(&self) -> Option<Slot> {
        match *self {
            Op::Input { to, .. }
            | Op::Assign { to, .. }
            | Op::Compute { to, .. }
            | Op::Decide { to, .. }
            | Op::Alloc { to, .. }
            | Op::Load { to, .. }
            | Op::LoadFlag { to, .. }
            | Op::LoadNumber { to, .. }
            | Op::Call { to: Some((to, _)), .. } => Some(to),
            _ => None,
        }
    }
}

impl Value {
    pub(crate) fn slot(self) -> Option<Slot> {
        match self {
            Value::Pointer(slot) => slot,
            Value::Flag(slot) | Value::Number(slot) => Some(slot),
            Value::Bool(_) | Value::Int(_) | Value::Unknown => None,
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

impl Exit {
    pub(crate) fn jumps(&self) -> impl Iterator<Item = &Jump> {
        let jumps = match self {
            Exit::Goto(jump) => [Some(jump), None],
            Exit::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Exit::Return(_) | Exit::Stop => [None, None],
        };
        jumps.into_iter().flatten()
    }
}
