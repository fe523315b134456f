//! The one run of a function without parameters.
//!
//! C0 has no globals and no source of chance. So such a function goes the same way in every call,
//! unless it reads input, and one run that ends is a proof of all its obligations. One that fails, reads
//! input or is cut short still proves those that lie behind it for good.

use std::ops::ControlFlow;

use heapsight_c0::cancel::Cancel;
use heapsight_c0::ir::{Body, ProgramPoint, Step, StepKind};
use heapsight_c0::{
    ContractId, Declaration, FunctionId, ItemId, Obligation, ObligationKind, Program,
};
use heapsight_interp::{Cause, ControlEvent, Cursor, Failure, Machine, Observer, RunSettings};
use rustc_hash::FxHashSet;

use crate::harness::Harness;
use crate::replay::Replayer;
use crate::script::Replay;
use crate::world::Contact;
use crate::{Blame, Fault, Input, Witness};

/// Nothing is collected, so that this bounds the time that allocation takes too.
const MAX_HEAP_BYTES: usize = 256 << 20;

/// The run looks at its [`Cancel`] flag this often.
const STEPS_BETWEEN_POLLS: u64 = 1 << 20;

/// Watching for a repetition is several times as slow as running, so it stops sooner.
const MAX_INSPECTED_STEPS: u64 = 8_000_000;

pub struct ClosedRun {
    pub ending: RunEnding,
    /// The function's own obligations that every run has passed by then, and does not come back to.
    pub settled: FxHashSet<Obligation>,
}

pub enum RunEnding {
    /// It has returned or called `error`, and read no input. These stated obligations were on its way.
    Ended {
        reached: FxHashSet<Obligation>,
    },
    Failed(Box<Witness>),
    /// It has used up its steps, and might end with more.
    Unfinished,
    /// It depends on the world, on code with an error, or on more memory than it is given.
    Inconclusive,
}

struct Watcher<'a> {
    /// The only body whose coverage is wanted, unless all are.
    only: Option<&'a Body>,
    passed: FxHashSet<(ItemId, ProgramPoint)>,
    returned: FxHashSet<ItemId>,
    contact: Contact,
    entry: Option<&'a Body>,
    /// The last point of the entry's body that the run got to before it had any contact.
    frontier: Option<ProgramPoint>,
    steps_left: u64,
    cancel: &'a Cancel,
}

impl Observer for Watcher<'_> {
    #[inline]
    fn is_watching(&self) -> bool {
        false
    }

    #[inline]
    fn is_following(&self, body: &Body) -> bool {
        self.only.is_none_or(|only| std::ptr::eq(only, body))
    }

    fn control(&mut self, event: ControlEvent, cursor: &Cursor) -> ControlFlow<()> {
        if self.contact == Contact::None
            && self.entry.is_some_and(|it| std::ptr::eq(it, cursor.body))
        {
            self.frontier = Some(cursor.point);
        }
        match event {
            _ if cursor.contract.is_some() => {}
            ControlEvent::CallOrCheck => _ = self.passed.insert((cursor.owner.item, cursor.point)),
            ControlEvent::Return => _ = self.returned.insert(cursor.owner.item),
            ControlEvent::Enter | ControlEvent::Branch | ControlEvent::BackEdge => {}
        }
        ControlFlow::Continue(())
    }

    fn more_steps(&mut self) -> u64 {
        let is_over = self.contact == Contact::Files || self.cancel.check().is_err();
        let granted = if is_over { 0 } else { self.steps_left.min(STEPS_BETWEEN_POLLS) };
        self.steps_left -= granted;
        granted
    }

    fn input_output(&mut self, function: &str) {
        self.contact = self.contact.max(Contact::of(function));
    }
}

pub(crate) fn run(
    harness: &Harness,
    includes_callees: bool,
    max_steps: u64,
    cancel: &Cancel,
) -> ClosedRun {
    let (program, linked) = (harness.program, harness.linked);
    let entry = program.runnable_body(harness.entry).map(|(_, body)| body);
    let (only, (passed, returned, contact, frontier)) =
        (entry.filter(|_| !includes_callees), Default::default());
    let watcher =
        Watcher { only, passed, returned, contact, entry, frontier, steps_left: max_steps, cancel };
    let settings =
        RunSettings { max_steps: 0, max_heap_bytes: MAX_HEAP_BYTES, ..RunSettings::default() };
    let mut machine = Machine::new(linked, linked.empty_heap(), watcher);
    machine.settings = settings;
    let failure = machine.call(&harness.callee, &[]).err();
    let settled = machine.observer.settled(program, harness.entry).unwrap_or_default();
    ClosedRun { ending: ending(harness, machine, failure), settled }
}

fn ending(harness: &Harness, machine: Machine<Watcher>, failure: Option<Failure>) -> RunEnding {
    let (program, linked) = (harness.program, harness.linked);
    let (settings, cancel) = (machine.settings, machine.observer.cancel);
    let (steps, contact) = (machine.steps_taken(), machine.observer.contact);
    let replayer =
        |max_steps| Replayer { harness, settings: RunSettings { max_steps, ..settings } };
    // A contract that calls `error` has given no answer, and those after it have not been checked.
    let has_left_a_contract = failure.as_ref().is_some_and(|it| {
        it.omitted_frames > 0 || it.stack.iter().any(|frame| frame.contract.is_some())
    });
    let Some(failure) = failure.filter(|it| !matches!(it.cause, Cause::Error(_))) else {
        return match contact {
            Contact::None if !has_left_a_contract => {
                RunEnding::Ended { reached: machine.observer.reached(program) }
            }
            _ => RunEnding::Inconclusive,
        };
    };
    if contact == Contact::Files || cancel.check().is_err() {
        return RunEnding::Inconclusive;
    }
    let is_cut_short = matches!(
        failure.cause,
        Cause::StepLimit | Cause::OutOfMemory | Cause::OutputLimit | Cause::StackOverflow
    );
    if is_cut_short
        && let Some(witness) =
            replayer(steps.min(MAX_INSPECTED_STEPS)).find_repetition(Input::default())
    {
        return RunEnding::Failed(witness.into());
    }
    let is_fault = |blame: &Blame| {
        !blame.is_in_precondition && (contact == Contact::None || !checks_the_world(program, blame))
    };
    let Some(blame) = Blame::of(program, &failure).filter(is_fault) else {
        return if failure.cause == Cause::StepLimit {
            RunEnding::Unfinished
        } else {
            RunEnding::Inconclusive
        };
    };
    let (before, has_read_input) = (linked.empty_heap(), contact != Contact::None);
    let replay = Replay {
        args: Vec::new(),
        before,
        after: machine.heap,
        failure,
        opaque: Vec::new(),
        steps,
        has_read_input,
    };
    let witness =
        replayer(steps.min(MAX_INSPECTED_STEPS) + 1).explained(Input::default(), replay, blame);
    witness.map_or(RunEnding::Inconclusive, |it| RunEnding::Failed(it.into()))
}

/// Whether the fault only says that the program wants input, where the run had none. A plain `assert`
/// is then a check on the world, as in a function with parameters it is a check on callers.
fn checks_the_world(program: &Program, blame: &Blame) -> bool {
    let Fault::Obligation(Obligation { kind, contract, .. }) = blame.fault else { return false };
    let reads = |id: ContractId| {
        let owner = program.declaration(id.item);
        owner.is_some_and(|it| {
            program.is_in_standard_library(it)
                && Contact::of(&it.syntax.name.name) == Contact::Console
        })
    };
    contract.map_or(kind == ObligationKind::Assert, reads)
}

impl Watcher<'_> {
    fn settled(&self, program: &Program, function: FunctionId) -> Option<FxHashSet<Obligation>> {
        let (owner, body) = program.runnable_body(function)?;
        let frontier = self.frontier.filter(|_| !program.call_graph().is_recursive(function))?;
        let outermost = body.loops.iter().find(|it| it.blocks().contains(&frontier.block.index()));
        let frontier = outermost.map_or(frontier, |it| ProgramPoint { block: it.head, step: 0 });
        let behind =
            self.passed.iter().filter(|&&(item, point)| item == owner.item && point < frontier);
        let mut settled = FxHashSet::from_iter(behind.flat_map(|&(_, point)| {
            obligations_of(
                program,
                owner,
                &body.blocks[point.block.index()].steps[point.step as usize],
            )
        }));
        // One place in the text may be several steps.
        for (index, block) in body.blocks.iter().enumerate().skip(frontier.block.index()) {
            let first = if index == frontier.block.index() { frontier.step as usize } else { 0 };
            for obligation in
                block.steps.iter().skip(first).flat_map(|it| obligations_of(program, owner, it))
            {
                settled.remove(&obligation);
            }
        }
        Some(settled)
    }

    fn reached(&self, program: &Program) -> FxHashSet<Obligation> {
        let mut reached = FxHashSet::default();
        for &(item, ProgramPoint { block, step }) in &self.passed {
            let Some((owner, body)) =
                program.declaration(item).and_then(|it| Some((it, it.body()?)))
            else {
                continue;
            };
            let step = &body.blocks[block.index()].steps[step as usize];
            reached.extend(obligations_of(program, owner, step));
        }
        let owners = self.returned.iter().filter_map(|&item| program.declaration(item));
        for function in
            owners.filter_map(|it| program.declarations.function_id(&it.syntax.name.name))
        {
            reached.extend(
                program
                    .layers(function)
                    .postconditions()
                    .map(|it| Obligation::of_contract(it, it.condition())),
            );
        }
        reached
    }
}

fn obligations_of(program: &Program, owner: Declaration, step: &Step) -> Vec<Obligation> {
    let contracts = match &step.kind {
        StepKind::Call { callee, .. } => program.layers_of_call(callee).preconditions().collect(),
        StepKind::Check { contract, .. } => Vec::from_iter(owner.contract(*contract)),
        _ => Vec::new(),
    };
    let at = owner.anchor.span(*step.range);
    let contracts = contracts.into_iter().map(|it| Obligation::of_contract(it, at));
    contracts.chain(Obligation::of_step(owner, step)).collect()
}
