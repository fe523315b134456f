//! The fixpoint engine: abstract interpretation of a slice by chaotic iteration, over any
//! [`Domain`].
//!
//! Each point has a disjunction of abstract states. They are abstracted and widened only at loop
//! heads, and joined wherever else there are many. Calls are inlined: a callee runs in its caller's
//! states, in slots above the caller's. Recursive calls are tabulated instead.
//!
//! An obligation is proved if it has no *alarm*: no state fails it, and the engine did not give up
//! on the way to it. That is sound because, once no loop head changes, the states that have passed
//! a point cover every run that gets there.

mod alarms;
mod calls;
mod conditions;
mod log;
mod scalars;
mod steps;
mod table;
mod tabulation;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use heapsight_c0::Program;
use heapsight_c0::cancel::Cancel;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::domain::{Domain, OrGiveUp};
use crate::reason::Reason;
use crate::slice::{
    Jump, ObligationId, Operation, Procedure, Slice, SliceBlock, Slot, SlotFrame, Terminator,
};
use crate::view::{SiteViews, View};
use alarms::{AlarmMode, Alarms};
use scalars::Scalars;
use table::StateTable;
use tabulation::Tabulation;

/// A site with more states has no hover.
const MAX_OBSERVED_STATES: usize = 256;

/// A site has no hover if the [`View::search_cost`] of one of its views is above this.
const MAX_OBSERVED_COST: usize = 10_000;

pub(crate) struct RunConfig<'a> {
    pub(crate) program: &'a Program,
    pub(crate) slice: &'a Slice,
    /// What the run is to do about each obligation.
    pub(crate) demands: &'a [Demand],
    /// Whether to keep states apart by the outcomes of repeated comparisons of numbers.
    pub(crate) remembers_orders: bool,
    pub(crate) max_steps: u64,
    pub(crate) cancel: &'a Cancel,
}

/// What a run is to do about one obligation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    /// The run tries to prove it. A call that leads to no wanted obligation may be skipped.
    Wanted,
    /// An earlier run or another engine has proved it, so it raises no alarm.
    ///
    /// The earlier proof covers every execution that this run does, under no further assumption. A
    /// state that fails the obligation therefore does so only for heaps that cannot occur.
    Proved,
    Ignored,
    /// It is ignored, and is known to fail on some input.
    Refuted,
    /// It is ignored, and the states that fail it go on too.
    Skipped,
}

impl RunConfig<'_> {
    /// Names an obligation in a log. The search for it waits until it is printed.
    fn display(&self, id: ObligationId) -> impl fmt::Display {
        fmt::from_fn(move |f| match self.slice.obligations.iter().find(|it| *it.1 == id) {
            Some((obligation, _)) => write!(f, "{}", obligation.display(self.program)),
            None => Ok(()),
        })
    }

    fn wants(&self, obligation: ObligationId) -> bool {
        self.demands[obligation.0] == Demand::Wanted
    }
}

pub(crate) struct RunResult {
    /// The alarm on each obligation. `None` is a proof only for one that was wanted.
    pub(crate) alarms: Vec<Option<Reason>>,
    /// Whether any state got to each obligation.
    pub(crate) reached: Vec<bool>,
    /// The views at each hover site.
    pub(crate) observed: Vec<SiteViews>,
    pub(crate) states: usize,
    pub(crate) steps: u64,
    /// How much of the budget the run used.
    pub(crate) spent: u64,
}

/// Runs the slice to its fixpoint in one domain.
pub(crate) fn run<D: Domain>(domain: &mut D, config: &RunConfig) -> RunResult {
    let slice = config.slice;
    let is_wanted = |op: &Operation| {
        matches!(op, Operation::Observe { .. })
            || op.obligation().is_some_and(|it| config.wants(it))
    };
    let start = vec![AbstractState { scalars: Scalars::default(), heap: domain.empty() }];
    let mut engine = FixpointEngine {
        config,
        domain,
        matters: slice.reaching(is_wanted),
        alarms: Alarms::new(config),
        reached: vec![false; slice.obligations.len()],
        has_overlap: false,
        running: Vec::new(),
        tabulation: Tabulation::default(),
        observed: slice.sites.iter().map(|_| (StateTable::default(), SlotFrame::FIRST)).collect(),
        peak_states: 0,
        steps: 0,
        spent: 0,
    };
    // An error has already raised its alarms.
    _ = engine.run(
        slice.procedure(slice.entry()),
        SlotFrame::FIRST,
        None,
        &mut CallContext::default(),
        start,
    );

    let FixpointEngine { domain, alarms, reached, observed, peak_states, steps, spent, .. } =
        engine;
    // Neighbouring sites mostly see the same, and views are kept for long. A clone has no slack.
    let mut interned = FxHashSet::<Arc<View>>::default();
    let mut share = |view: View| {
        interned.get(&view).cloned().unwrap_or_else(|| {
            let shared = Arc::new(view.clone());
            interned.insert(Arc::clone(&shared));
            shared
        })
    };
    let views = |(site, (table, frame)): (usize, (StateTable<D>, SlotFrame))| {
        let states = Some(table.into_states()).filter(|_| !alarms.has_lost_site(site))?;
        let views = states.iter().map(|state| domain.view(&state.heap).ok());
        let views = views.map(|view| view.filter(|it| it.search_cost() <= MAX_OBSERVED_COST));
        Some((views.map(|view| view.map(&mut share)).collect::<Option<_>>()?, frame))
    };
    let observed = observed.into_iter().enumerate().map(views).collect();
    RunResult { alarms: alarms.finish(), reached, observed, states: peak_states, steps, spent }
}

struct FixpointEngine<'a, D: Domain> {
    config: &'a RunConfig<'a>,
    domain: &'a mut D,
    /// For each procedure, whether it leads to a wanted obligation or a hover site.
    matters: Vec<bool>,
    alarms: Alarms<'a>,
    reached: Vec<bool>,
    /// Whether the assumptions have made two inputs one object, in any state.
    has_overlap: bool,
    /// The call stack, with the outermost procedure first.
    running: Vec<&'a Procedure>,
    tabulation: Tabulation<D>,
    observed: Vec<(StateTable<D>, SlotFrame)>,
    peak_states: usize,
    steps: u64,
    spent: u64,
}

#[derive(Clone)]
struct AbstractState<S> {
    scalars: Scalars,
    heap: S,
}

type States<D> = Vec<AbstractState<<D as Domain>::State>>;

/// What one procedure has seen under one chain of calls.
///
/// A state that a loop head already covers is dropped, even if it comes from a later iteration of a
/// caller's loop. That is sound because a state includes its callers' slots, and the chain of calls
/// fixes what runs next: the covering state has been through all of that.
struct CallContext<D: Domain> {
    /// The states at each loop head, by block index.
    loops: FxHashMap<usize, StateTable<D>>,
    /// The context of each call, by block and step index.
    calls: FxHashMap<(usize, usize), CallContext<D>>,
    /// The blocks that have been given up on.
    lost: FxHashSet<usize>,
}

impl<D: Domain> Default for CallContext<D> {
    fn default() -> Self {
        let (loops, calls, lost) = Default::default();
        CallContext { loops, calls, lost }
    }
}

impl<'a, D: Domain> FixpointEngine<'a, D> {
    /// Runs a procedure, and returns the states at its returns, with its value in `result`.
    fn run(
        &mut self,
        procedure: &'a Procedure,
        frame: SlotFrame,
        result: Option<Slot>,
        context: &mut CallContext<D>,
        states: States<D>,
    ) -> OrGiveUp<States<D>> {
        self.running.push(procedure);
        // The earliest block goes first, so a loop is done before what follows it starts.
        let mut pending = BTreeMap::from([(0, states)]);
        let mut returned = Ok(Vec::new());
        while let Some((index, states)) = pending.pop_first() {
            if context.lost.contains(&index) {
                continue;
            }
            let block = &procedure.blocks[index];
            let mut done = 0;
            let at_end = self.block((index, block), frame, context, states, &mut done);
            let left =
                at_end.and_then(|states| self.leave(block, frame, result, states, &mut pending));
            match (left, &mut returned) {
                (Ok(states), Ok(all)) => all.extend(states),
                (Ok(_), Err(_)) => {}
                (Err(reason), _) => {
                    self.log_giving_up(procedure, &reason);
                    if self.alarms.give_up(procedure, (index, done), &reason, &mut context.lost) {
                        returned = Err(reason);
                    }
                }
            }
        }
        self.running.pop();
        returned.map(|states| self.thinned(states))
    }

    /// Runs a block's steps. `done` counts the steps that need no alarm if this gives up.
    fn block(
        &mut self,
        (index, block): (usize, &'a SliceBlock),
        frame: SlotFrame,
        context: &mut CallContext<D>,
        states: States<D>,
        done: &mut usize,
    ) -> OrGiveUp<States<D>> {
        let mut states = if block.is_loop_head {
            self.spend_on(&states)?;
            let table = context.loops.entry(index).or_default();
            let changed = table.add_abstracted(self.domain, &states)?;
            self.peak_states = self.peak_states.max(table.len());
            self.log_loop_head(index, frame, &changed);
            changed
        } else {
            self.thinned(states)
        };
        for step in &block.steps {
            if states.is_empty() {
                break;
            }
            self.spend_on(&states)?;
            if let Some(obligation) = step.op.obligation() {
                self.reached[obligation.0] |= self.alarms.mode != AlarmMode::Assuming;
            }
            states = match &step.op {
                Operation::Call { .. } => {
                    // A callee that gives up has raised its own alarms.
                    self.call(step, frame, (context, (index, *done)), states)
                        .inspect_err(|_| *done += 1)?
                }
                _ => self.step(&step.op, frame, states)?,
            };
            let dead = step.op.result().filter(|_| step.is_result_dead);
            self.clear_slots(&mut states, frame, step.spent.iter().copied().chain(dead));
            self.peak_states = self.peak_states.max(states.len());
            *done += 1;
        }
        Ok(states)
    }

    /// Runs a block's terminator. It queues the states that jump, and returns those that return.
    fn leave(
        &mut self,
        block: &SliceBlock,
        frame: SlotFrame,
        result: Option<Slot>,
        mut states: States<D>,
        pending: &mut BTreeMap<usize, States<D>>,
    ) -> OrGiveUp<States<D>> {
        let mut follow = |engine: &mut Self, jump: &Jump, mut states: States<D>| {
            if !states.is_empty() {
                engine.clear_slots(&mut states, frame, jump.spent.iter().copied());
                match pending.get_mut(&jump.to) {
                    Some(waiting) => waiting.append(&mut states),
                    None => drop(pending.insert(jump.to, states)),
                }
            }
        };
        match &block.exit {
            Terminator::Goto(jump) => follow(self, jump, states),
            Terminator::Branch { condition, then, otherwise } => {
                self.spend_on(&states)?;
                let (holding, failing) = self.split(condition, frame, states);
                follow(self, then, holding);
                follow(self, otherwise, failing);
            }
            Terminator::Return(value) => {
                if let Some(result) = result {
                    for state in &mut states {
                        self.assign(state, result, frame.value(*value));
                    }
                }
                self.clear_slots(&mut states, frame, value.slot());
                return Ok(states);
            }
            Terminator::Stop => {}
        }
        Ok(Vec::new())
    }

    /// Joins the states that share a key, if there are many. One that cannot be joined is kept as
    /// it is.
    fn thinned(&mut self, mut states: States<D>) -> States<D> {
        if states.len() > D::MAX_APART {
            // The next step notices if that was too much.
            _ = self.spend_on(&states);
            let mut table = StateTable::default();
            states.retain(|state| table.add(self.domain, state).is_err());
            states.extend(table.into_states());
        }
        self.peak_states = self.peak_states.max(states.len());
        states
    }

    fn blind(&self, scalars: Scalars) -> AbstractState<D::State> {
        let mut state = AbstractState { scalars, heap: self.domain.empty() };
        state.scalars.is_blind = true;
        state.scalars.havoc_fields(|_, _| true);
        state
    }

    /// Charges the budget for one step on each state.
    fn spend_on(&mut self, states: &States<D>) -> OrGiveUp {
        self.steps += states.len() as u64;
        self.spend(states.iter().map(|state| self.domain.cost(&state.heap)).sum())
    }

    fn spend(&mut self, cost: usize) -> OrGiveUp {
        self.spent += cost as u64;
        let is_over = self.spent > self.config.max_steps || self.config.cancel.check().is_err();
        if is_over { Err(Reason::Budget) } else { Ok(()) }
    }

    fn observe(&mut self, site: usize, frame: SlotFrame, states: &States<D>) {
        if self.alarms.mode == AlarmMode::Assuming {
            return;
        }
        let (table, its_frame) = &mut self.observed[site];
        *its_frame = frame;
        let add =
            |state| table.add(self.domain, state).is_ok() && table.len() <= MAX_OBSERVED_STATES;
        if !self.alarms.has_lost_site(site) && !states.iter().all(add) {
            self.alarms.lose_site(site);
        }
    }
}
