//! Runs a proof's code on an engine's states until nothing new comes.
//!
//! A call is run in its caller's states, in slots above the caller's. States are abstracted only at
//! loop heads. They are joined there, and wherever else there are many. An obligation is proved if
//! nothing casts doubt on it: no state fails it, and the driver did not give up on the way to it.

mod calls;
mod conditions;
mod doubts;
mod known;
mod recursion;
mod steps;
mod table;

use std::collections::BTreeMap;
use std::sync::Arc;

use heapsight_c0::cancel::Cancel;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Reason;
use crate::code::{Block, Code, Exit, Jump, ObligationId, Op, Plan, Slot, Value};
use crate::domain::{Domain, Done};
use crate::view::View;
use doubts::{Doubts, Mode};
use known::Known;
pub(crate) use known::compare_constants;
use recursion::Tabulation;
use table::Table;

/// A site with more states has no hover.
const MOST_OBSERVED: usize = 256;

/// Nor has one with a view that is larger than this, by [`View::search_cost`].
const LARGEST_OBSERVED: usize = 10_000;

pub(crate) struct Task<'a> {
    pub(crate) code: &'a Code,
    /// By obligation.
    pub(crate) goals: &'a [Goal],
    /// Whether to keep states apart by the outcomes of repeated comparisons of numbers.
    pub(crate) remembers_orders: bool,
    pub(crate) max_steps: u64,
    pub(crate) cancel: &'a Cancel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// A call that has none of these, and changes no link, is skipped.
    Wanted,
    /// By an earlier run. A state that fails it is none that can occur.
    Proved,
    Ignored,
}

impl Task<'_> {
    fn wants(&self, obligation: ObligationId) -> bool {
        self.goals[obligation.0] == Goal::Wanted
    }
}

/// A site's states, and where its plan's slots start in them. `None` if it was given up on.
pub(crate) type Views = Option<(Vec<Arc<View>>, Frame)>;

pub(crate) struct Outcome {
    /// By obligation. It tells nothing of those that were not wanted.
    pub(crate) doubts: Vec<Option<Reason>>,
    /// By site.
    pub(crate) observed: Vec<Views>,
    pub(crate) states: usize,
    pub(crate) steps: u64,
    /// Of the budget.
    pub(crate) spent: u64,
}

pub(crate) fn run<D: Domain>(domain: &mut D, task: &Task) -> Outcome {
    let code = task.code;
    let is_wanted = |op: &Op| {
        matches!(op, Op::Observe { .. }) || op.obligation().is_some_and(|it| task.wants(it))
    };
    let start = vec![State { known: Known::default(), heap: domain.empty() }];
    let mut driver = Driver {
        task,
        domain,
        matters: code.reaching(is_wanted),
        doubts: Doubts::new(code, task.goals),
        running: Vec::new(),
        tabulation: Tabulation::default(),
        observed: code.sites.iter().map(|_| (Table::default(), Frame::FIRST)).collect(),
        most_states: 0,
        steps: 0,
        spent: 0,
    };
    // What it gives up on is among the doubts.
    _ = driver.run(code.plan(code.entry()), Frame::FIRST, None, &mut Context::default(), start);

    let Driver { domain, doubts, observed, most_states, steps, spent, .. } = driver;
    // Neighbouring sites mostly see the same, and views are kept for long. A clone has no slack.
    let mut known = FxHashSet::<Arc<View>>::default();
    let mut share = |view: View| {
        known.get(&view).cloned().unwrap_or_else(|| {
            let shared = Arc::new(view.clone());
            known.insert(Arc::clone(&shared));
            shared
        })
    };
    let views = |(site, (table, frame)): (usize, (Table<D>, Frame))| {
        let states = Some(table.into_states()).filter(|_| !doubts.has_lost_site(site))?;
        let views = states.iter().map(|state| domain.view(&state.heap).ok());
        let views = views.map(|view| view.filter(|it| it.search_cost() <= LARGEST_OBSERVED));
        Some((views.map(|view| view.map(&mut share)).collect::<Option<_>>()?, frame))
    };
    let observed = observed.into_iter().enumerate().map(views).collect();
    Outcome { doubts: doubts.finish(), observed, states: most_states, steps, spent }
}

struct Driver<'a, D: Domain> {
    task: &'a Task<'a>,
    domain: &'a mut D,
    /// By plan: whether it leads to something wanted.
    matters: Vec<bool>,
    doubts: Doubts<'a>,
    /// The outermost first.
    running: Vec<&'a Plan>,
    tabulation: Tabulation<D>,
    observed: Vec<(Table<D>, Frame)>,
    most_states: usize,
    steps: u64,
    spent: u64,
}

#[derive(Clone)]
struct State<S> {
    known: Known,
    heap: S,
}

type States<D> = Vec<State<<D as Domain>::State>>;

/// Where a running plan's slots are in a state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    start: u32,
}

/// What one plan has seen under one chain of calls. A state that comes to a loop again has had its
/// effects already, even if it comes from a later round of a caller's loop.
struct Context<D: Domain> {
    /// By block.
    loops: FxHashMap<usize, Table<D>>,
    /// By block and step.
    calls: FxHashMap<(usize, usize), Context<D>>,
    /// The blocks that have been given up on.
    lost: FxHashSet<usize>,
}

impl<D: Domain> Default for Context<D> {
    fn default() -> Self {
        let (loops, calls, lost) = Default::default();
        Context { loops, calls, lost }
    }
}

impl Frame {
    const FIRST: Frame = Frame { start: 0 };

    pub(crate) fn slot(self, local: Slot) -> Slot {
        Slot(self.start + local.0)
    }

    fn value(self, value: Value) -> Value {
        match value {
            Value::Pointer(slot) => Value::Pointer(slot.map(|slot| self.slot(slot))),
            Value::Flag(slot) => Value::Flag(self.slot(slot)),
            Value::Number(slot) => Value::Number(self.slot(slot)),
            Value::Bool(_) | Value::Int(_) | Value::Unknown => value,
        }
    }
}

impl<'a, D: Domain> Driver<'a, D> {
    /// Gives the states in which the plan returns, with its value in `result`.
    fn run(
        &mut self,
        plan: &'a Plan,
        frame: Frame,
        result: Option<Slot>,
        context: &mut Context<D>,
        states: States<D>,
    ) -> Done<States<D>> {
        self.running.push(plan);
        // The earliest block goes first, so a loop is done before what follows it starts.
        let mut pending = BTreeMap::from([(0, states)]);
        let mut returned = Ok(Vec::new());
        while let Some((index, states)) = pending.pop_first() {
            if context.lost.contains(&index) {
                continue;
            }
            let block = &plan.blocks[index];
            let mut done = 0;
            let at_end = self.block((index, block), frame, context, states, &mut done);
            let left =
                at_end.and_then(|states| self.leave(block, frame, result, states, &mut pending));
            match (left, &mut returned) {
                (Ok(states), Ok(all)) => all.extend(states),
                (Ok(_), Err(_)) => {}
                (Err(reason), _) => {
                    if self.doubts.give_up(plan, (index, done), &reason, &mut context.lost) {
                        returned = Err(reason);
                    }
                }
            }
        }
        self.running.pop();
        returned.map(|states| self.thinned(states))
    }

    /// `done` counts the steps that need no more doubts if this gives up.
    fn block(
        &mut self,
        (index, block): (usize, &'a Block),
        frame: Frame,
        context: &mut Context<D>,
        states: States<D>,
        done: &mut usize,
    ) -> Done<States<D>> {
        let mut states = if block.is_loop_head {
            self.spend_on(&states)?;
            let table = context.loops.entry(index).or_default();
            let changed = table.add_abstracted(self.domain, &states)?;
            self.most_states = self.most_states.max(table.len());
            changed
        } else {
            self.thinned(states)
        };
        for step in &block.steps {
            if states.is_empty() {
                break;
            }
            self.spend_on(&states)?;
            states = match &step.op {
                Op::Call { .. } => {
                    // A callee that is given up on has cast its own doubts.
                    self.call(step, frame, (context, (index, *done)), states)
                        .inspect_err(|_| *done += 1)?
                }
                _ => self.step(&step.op, frame, states)?,
            };
            let dead = step.op.result().filter(|_| step.is_result_dead);
            self.forget(&mut states, frame, step.spent.iter().copied().chain(dead));
            self.most_states = self.most_states.max(states.len());
            *done += 1;
        }
        Ok(states)
    }

    /// Gives the states that return.
    fn leave(
        &mut self,
        block: &Block,
        frame: Frame,
        result: Option<Slot>,
        mut states: States<D>,
        pending: &mut BTreeMap<usize, States<D>>,
    ) -> Done<States<D>> {
        let mut follow = |driver: &mut Self, jump: &Jump, mut states: States<D>| {
            if !states.is_empty() {
                driver.forget(&mut states, frame, jump.spent.iter().copied());
                match pending.get_mut(&jump.to) {
                    Some(waiting) => waiting.append(&mut states),
                    None => drop(pending.insert(jump.to, states)),
                }
            }
        };
        match &block.exit {
            Exit::Goto(jump) => follow(self, jump, states),
            Exit::Branch { condition, then, otherwise } => {
                self.spend_on(&states)?;
                let (holding, failing) = self.split(condition, frame, states);
                follow(self, then, holding);
                follow(self, otherwise, failing);
            }
            Exit::Return(value) => {
                if let Some(result) = result {
                    states.iter_mut().for_each(|it| self.assign(it, result, frame.value(*value)));
                }
                self.forget(&mut states, frame, value.slot());
                return Ok(states);
            }
            Exit::Stop => {}
        }
        Ok(Vec::new())
    }

    fn thinned(&mut self, mut states: States<D>) -> States<D> {
        if states.len() > D::MOST_APART {
            // The next step notices if that was too much.
            _ = self.spend_on(&states);
            let mut table = Table::default();
            states.retain(|state| table.add(self.domain, state).is_err());
            states.extend(table.into_states());
        }
        self.most_states = self.most_states.max(states.len());
        states
    }

    fn blind(&self, known: Known) -> State<D::State> {
        let mut state = State { known, heap: self.domain.empty() };
        state.known.is_blind = true;
        state.known.forget_fields(|_, _| true);
        state
    }

    /// One step on each.
    fn spend_on(&mut self, states: &States<D>) -> Done {
        self.steps += states.len() as u64;
        self.spend(states.iter().map(|state| self.domain.cost(&state.heap)).sum())
    }

    fn spend(&mut self, cost: usize) -> Done {
        self.spent += cost as u64;
        let is_over = self.spent > self.task.max_steps || self.task.cancel.check().is_err();
        if is_over { Err(Reason::Budget) } else { Ok(()) }
    }

    fn observe(&mut self, site: usize, frame: Frame, states: &States<D>) {
        if self.doubts.mode == Mode::Assuming {
            return;
        }
        let (table, its_frame) = &mut self.observed[site];
        *its_frame = frame;
        let add = |state| table.add(self.domain, state).is_ok() && table.len() <= MOST_OBSERVED;
        if !self.doubts.has_lost_site(site) && !states.iter().all(add) {
            self.doubts.lose_site(site);
        }
    }
}
