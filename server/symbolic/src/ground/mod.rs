//! Refutes a state with the solver, by adding ground instances of what it implies until no model is left.
//!
//! A folded call implies one of the cases of its body, a load behind a store one of two values, and a
//! walk its step at each index (`steps`). Each becomes clauses, under a *guard*: a variable that is
//! positive where the case that holds the fact is taken. Only what the current model makes relevant is
//! added, the facts nearest to the state first. Every clause is true of every run that the state stands
//! for, so the choice affects only how much is proved.

mod steps;

use std::rc::Rc;

use heapsight_c0::Type;
use heapsight_solver::{Outcome, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::executor::{Executor, Interruptible};
use crate::frames::WriteFrame;
use crate::loop_facts::Countermodel;
use crate::path_condition::{Atom, PathCondition};
use crate::query::Query;
use crate::state::{FoldedCall, SymbolicState};
use crate::terms::{DirectCallee, FieldKey, TermId, TermIds, TermKind};
use crate::walks::{Progress, StepCase};
use steps::{Order, Pattern, WalkFact};

const STEPS_FOR_A_REFUTATION: u64 = 250_000;
const MAX_ROUNDS: usize = 24;
const MAX_INSTANCES: usize = 120;
/// How many instances deep a fact may lie. It stops a step that reads the next element from leading on
/// for ever.
const MAX_GENERATION: usize = 4;
/// The same for a recursive call that is no walk, which would unfold without end.
const MAX_RECURSIVE_GENERATION: usize = 1;

/// What holds on any path, and so is worked out once.
#[derive(Default)]
pub(crate) struct Memo {
    /// The cases of each folded call, by the term that says that it returns, which names its contracts too.
    unfoldings: FxHashMap<TermId, Rc<[SymbolicState]>>,
    pub(crate) chains: FxHashMap<TermId, Option<Progress>>,
    pub(crate) counters: FxHashMap<DirectCallee, Option<(usize, i32)>>,
    pub(crate) steps: FxHashMap<(usize, TermId), Rc<[StepCase]>>,
    patterns: FxHashMap<usize, Rc<[Pattern]>>,
    orders: FxHashMap<Progress, Rc<[Order]>>,
}

#[derive(Clone, Copy, Default)]
struct Source {
    guard: Option<Term>,
    /// How many instances lie between the state and the fact.
    generation: usize,
}

struct Grounding<'e, 'p, 'c> {
    executor: &'e mut Executor<'p>,
    query: Query<'c>,
    root: &'c PathCondition,
    /// The calls that are not unfolded yet.
    calls: Vec<(Rc<FoldedCall>, Source)>,
    walks: Vec<WalkFact>,
    loads: Vec<(TermId, Source)>,
    /// The loads that are related to the version before theirs.
    resolved: FxHashSet<TermId>,
    instances: usize,
}

impl Executor<'_> {
    /// Whether a function can reach no struct, so that the solver unfolds its calls, and no case split.
    pub(crate) fn is_numeric(&self, function: DirectCallee) -> bool {
        let is_flat = |ty: &Type| {
            !ty.is_reference() || matches!(ty, Type::Array(element) if !element.is_reference())
        };
        self.param_types(function).iter().all(is_flat)
    }

    /// Whether no run can be in this state, by its arithmetic and its facts about ranges.
    pub(crate) fn refutes_by_solver(&mut self, state: &SymbolicState) -> Interruptible<bool> {
        let condition = &state.condition;
        let is_arithmetic = |&it: &TermId| match self.terms[it].op {
            TermKind::Load(field) => field.is_in_array,
            op => matches!(op, TermKind::Binary(_)),
        };
        let has_numbers = !condition.bounds.is_empty()
            || !condition.clauses.is_empty()
            || condition.applications.iter().any(is_arithmetic)
            || state.folded.iter().any(|it| self.is_numeric(it.function));
        if !has_numbers || self.solver_steps == 0 {
            return Ok(false);
        }
        let mut grounding = Grounding::new(self, condition);
        let calls = state.folded.iter().filter(|it| grounding.executor.is_numeric(it.function));
        grounding.calls = calls.map(|it| (Rc::clone(it), Source::default())).collect();
        grounding.add_loads(condition, Source::default());
        for progress in &state.progress {
            grounding.add_walk(progress.clone(), Source::default());
        }
        let outcome = grounding.saturate()?;
        self.countermodel =
            (outcome == Outcome::Satisfiable).then(|| grounding.describe(state)).flatten();
        Ok(outcome == Outcome::Unsatisfiable)
    }
}

impl<'e, 'p, 'c> Grounding<'e, 'p, 'c> {
    fn new(executor: &'e mut Executor<'p>, root: &'c PathCondition) -> Self {
        let (query, (calls, walks, loads, resolved)) =
            (Query::of_all(root, &executor.terms), Default::default());
        Grounding { executor, query, root, calls, walks, loads, resolved, instances: 0 }
    }

    /// Gives a model only if it leaves nothing more to add.
    fn saturate(&mut self) -> Interruptible<Outcome> {
        for _ in 0..MAX_ROUNDS {
            let left = STEPS_FOR_A_REFUTATION.saturating_sub(self.query.solver.steps());
            let outcome = self.query.check(&mut self.executor.solver_steps, left);
            self.executor.spend(1)?;
            if matches!(outcome, Outcome::Unsatisfiable | Outcome::Unknown) || !self.expand()? {
                tracing::debug!(
                    ?outcome,
                    instances = self.instances,
                    steps = self.query.solver.steps(),
                    "the solver has answered"
                );
                return Ok(
                    if self.instances < MAX_INSTANCES || outcome == Outcome::Unsatisfiable {
                        outcome
                    } else {
                        Outcome::Unknown
                    },
                );
            }
        }
        Ok(Outcome::Unknown)
    }

    /// Adds what the model makes relevant, and gives whether there was any.
    fn expand(&mut self) -> Interruptible<bool> {
        let open = self
            .loads
            .iter()
            .filter(|(load, source)| self.is_active(*source) && !self.resolved.contains(load));
        let mut has_grown = false;
        for (load, source) in Vec::from_iter(open.copied()) {
            has_grown |= self.resolve(load, source);
        }
        let mut calls = std::mem::take(&mut self.calls);
        let active = Vec::from_iter(calls.extract_if(.., |(_, source)| self.is_active(*source)));
        self.calls = calls;
        for (call, source) in active {
            has_grown |= self.unfold(&call, source)?;
        }
        Ok(self.start_walks()? || has_grown || self.add_orders()? || self.add_steps()?)
    }

    fn is_active(&self, source: Source) -> bool {
        source.guard.is_none_or(|it| self.query.solver.value(it).is_some_and(|it| it > 0))
    }

    fn value(&self, term: TermId) -> Option<i32> {
        self.query.value(&self.executor.terms, term)
    }

    /// What the root's forms decide costs no literal.
    fn require(&mut self, guard: Option<Term>, atoms: &[Atom]) {
        let (terms, root) = (&self.executor.terms, self.root);
        if !atoms.iter().any(|&it| root.entails(terms, it)) {
            let open = Vec::from_iter(
                atoms.iter().copied().filter(|it| !root.entails(terms, it.negated())),
            );
            self.query.assert_any(terms, guard, &open);
        }
    }

    /// Requires one of `count` new guards, unless one of the `exceptions` holds.
    fn choose(
        &mut self,
        guard: Option<Term>,
        exceptions: &[Atom],
        count: usize,
    ) -> Vec<Option<Term>> {
        if count == 1 && exceptions.is_empty() {
            return vec![guard];
        }
        let (terms, query) = (&self.executor.terms, &mut self.query);
        let choices = Vec::from_iter((0..count).map(|_| query.solver.problem().variable()));
        let mut clause =
            Vec::from_iter(exceptions.iter().map(|atom| atom.map(|it| query.term(terms, it))));
        clause.extend(guard.map(|it| query.is_on(terms, it).negated()));
        clause.extend(choices.iter().map(|&it| query.is_on(terms, it)));
        query.solver.problem().assert_any(clause);
        choices.into_iter().map(Some).collect()
    }

    fn add_state(&mut self, state: &SymbolicState, source: Source) {
        let condition = &state.condition;
        for atom in condition.equalities().into_iter().chain(condition.atoms()) {
            self.require(source.guard, &[atom]);
        }
        for clause in &condition.clauses {
            self.require(source.guard, clause);
        }
        self.calls.extend(state.folded.iter().map(|it| (Rc::clone(it), source)));
        self.add_loads(condition, source);
        for progress in &state.progress {
            self.add_walk(progress.clone(), source);
        }
    }

    fn add_loads(&mut self, condition: &PathCondition, source: Source) {
        for &application in &condition.applications {
            self.add_load(application, source);
        }
    }

    fn add_load(&mut self, load: TermId, source: Source) {
        let terms = &self.executor.terms;
        let is_known = |(other, its): &(TermId, Source)| {
            *other == load && (its.guard.is_none() || its.guard == source.guard)
        };
        if matches!(terms[load].op, TermKind::Load(_)) && !self.loads.iter().any(is_known) {
            self.loads.push((load, source));
            for &part in &terms[load].args[1..] {
                self.query.observe(terms, part);
            }
        }
    }

    fn unfold(&mut self, call: &Rc<FoldedCall>, source: Source) -> Interruptible<bool> {
        let is_recursive = self.executor.is_recursive(call.function);
        if source.generation > MAX_GENERATION || self.instances >= MAX_INSTANCES {
            return Ok(false);
        }
        if let Some(progress) = self.executor.walk_of_call(call)? {
            self.add_walk(progress, source);
            return Ok(true);
        }
        if is_recursive && source.generation > MAX_RECURSIVE_GENERATION {
            return Ok(false);
        }
        let cases = match self.executor.memo.unfoldings.get(&call.returns) {
            Some(known) => Rc::clone(known),
            None => self.executor.unfold_alone(call)?.into(),
        };
        self.executor.memo.unfoldings.insert(call.returns, Rc::clone(&cases));
        self.instances += 1;
        for (case, guard) in cases.iter().zip(self.choose(source.guard, &[], cases.len())) {
            self.add_state(
                case,
                Source { guard, generation: source.generation + usize::from(is_recursive) },
            );
        }
        Ok(true)
    }

    /// Relates a load to the stores and the write frames before it. Gives whether there were any.
    fn resolve(&mut self, load: TermId, source: Source) -> bool {
        let terms = &self.executor.terms;
        let (TermKind::Load(field), &[version, base, index]) =
            (terms[load].op, &terms[load].args[..])
        else {
            return false;
        };
        self.resolved.insert(load);
        let frame = terms.frames.get(&(version, field)).cloned();
        let before = match (&terms[version].args[..], frame) {
            (&[before, its_base, its_index, value], _) => {
                let hits = [Atom::Equal(base, its_base), Atom::Equal(index, its_index)];
                self.require(
                    None,
                    &[hits[0].negated(), hits[1].negated(), Atom::Equal(load, value)],
                );
                let earlier = self.load_at(field, before, [base, index]);
                for hit in hits {
                    self.require(None, &[hit, Atom::Equal(load, earlier)]);
                }
                earlier
            }
            (_, Some(frame)) => self.resolve_in_frame(load, field, &frame),
            _ if terms.is_allocated_after(self.root.representative(base), terms[version].time) => {
                self.require(None, &[Atom::Equal(load, TermId::ZERO)]);
                return true;
            }
            _ => return false,
        };
        self.add_load(before, source);
        if !self.resolved.contains(&before) {
            self.resolve(before, source);
        }
        true
    }

    fn resolve_in_frame(&mut self, load: TermId, field: FieldKey, frame: &WriteFrame) -> TermId {
        let [base, index] = [1, 2].map(|it| self.executor.terms[load].args[it]);
        let earlier = self.load_at(field, frame.before, [base, index]);
        for (region, guard) in frame.regions.iter().zip(self.choose(
            None,
            &[Atom::Equal(load, earlier)],
            frame.regions.len(),
        )) {
            for atom in
                region.limits.iter().map(|it| it.on(index)).chain([Atom::Equal(base, region.array)])
            {
                self.require(guard, &[atom]);
            }
        }
        earlier
    }

    fn load_at(&mut self, field: FieldKey, version: TermId, [base, index]: [TermId; 2]) -> TermId {
        self.executor
            .terms
            .intern(TermKind::Load(field), TermIds::from_slice(&[version, base, index]))
    }

    /// What the model says of the variables at the head of the state's latest loop, as small as it can be.
    fn describe(&mut self, state: &SymbolicState) -> Option<Countermodel> {
        let head = state.loop_head.as_ref().filter(|_| self.executor.wants_countermodel)?;
        let (terms, query) = (&self.executor.terms, &mut self.query);
        let unknowns = Vec::from_iter(head.terms().map(|it| query.term(terms, it)));
        query.solver.minimise(&unknowns, STEPS_FOR_A_REFUTATION / 16);
        // A smaller model may need instances that the first did not.
        let is_model = self.saturate().ok()? == Outcome::Satisfiable;
        let loads =
            Vec::from_iter(self.loads.iter().filter(|it| self.is_active(it.1)).map(|it| it.0));
        is_model.then(|| head.countermodel(&self.executor.terms, &loads, |it| self.value(it)))
    }
}

impl Source {
    fn next(self, other: Source) -> usize {
        self.generation.max(other.generation) + 1
    }
}
