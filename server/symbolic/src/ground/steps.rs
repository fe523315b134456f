//! Instantiates walks: at the indices that are read, and by the transitivity of an order of neighbours.

use std::rc::Rc;

use heapsight_solver::Outcome;
use rustc_hash::FxHashSet;

use super::{Grounding, MAX_GENERATION, MAX_INSTANCES, Source};
use crate::executor::Interruptible;
use crate::path_condition::{Atom, PathCondition};
use crate::terms::{FieldKey, TermId, TermKind};
use crate::walks::Progress;

pub(super) struct WalkFact {
    progress: Progress,
    source: Source,
    /// What its steps read. It is `None` until the walk is first relevant.
    patterns: Option<Rc<[Pattern]>>,
    /// The indices of the steps that are added.
    indices: Vec<TermId>,
    /// The pairs of loads that its orders are said of.
    ordered: FxHashSet<[TermId; 2]>,
}

/// A trigger: each step reads this array, at its own index plus `offset`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Pattern {
    field: FieldKey,
    version: TermId,
    array: TermId,
    offset: i32,
}

/// Each step has found the element of `pattern` and the one after it in this order.
#[derive(Clone, Copy)]
pub(super) struct Order {
    pattern: Pattern,
    is_ascending: bool,
    is_strict: bool,
}

impl Order {
    fn of(self, earlier: TermId, later: TermId) -> Atom {
        let [low, high] = if self.is_ascending { [earlier, later] } else { [later, earlier] };
        Atom::DifferenceAtMost(low, high, -i64::from(self.is_strict))
    }
}

impl Grounding<'_, '_, '_> {
    pub(super) fn add_walk(&mut self, progress: Progress, source: Source) {
        if !self.walks.iter().any(|it| {
            it.progress == progress
                && (it.source.guard.is_none() || it.source.guard == source.guard)
        }) {
            self.walks.push(WalkFact {
                progress,
                source,
                patterns: None,
                indices: Vec::new(),
                ordered: FxHashSet::default(),
            });
        }
    }

    /// Adds what each newly relevant walk says of single steps: a recursion's last call, and the step
    /// that has turned a flag.
    pub(super) fn start_walks(&mut self) -> Interruptible<bool> {
        let is_new = |&it: &usize| {
            self.walks[it].patterns.is_none() && self.is_active(self.walks[it].source)
        };
        let new = Vec::from_iter((0..self.walks.len()).filter(is_new));
        for &fact in &new {
            let (progress, source) = (self.walks[fact].progress.clone(), self.walks[fact].source);
            let walk = Rc::clone(&self.executor.walks[progress.of]);
            self.walks[fact].patterns = Some(self.patterns(progress.of)?);
            for term in [walk.first, progress.end]
                .into_iter()
                .chain(self.walks[fact].patterns.iter().flat_map(|it| it.iter().map(|it| it.array)))
            {
                self.query.observe(&self.executor.terms, term);
            }
            if walk.is_recursion() {
                self.require(source.guard, &[walk.precedes(walk.first, progress.end, 0)]);
                self.add_step(fact, progress.end, None, source.generation)?;
                continue;
            }
            for (flag, is_unturned) in walk.success(&progress).into_iter().enumerate() {
                let index = self.executor.terms.unknown();
                for atom in walk.covers(&progress, index) {
                    self.require(source.guard, &[is_unturned, atom]);
                }
                self.add_step(fact, index, Some(flag), source.generation)?;
            }
        }
        Ok(!new.is_empty())
    }

    fn patterns(&mut self, of: usize) -> Interruptible<Rc<[Pattern]>> {
        if let Some(known) = self.executor.memo.patterns.get(&of) {
            return Ok(Rc::clone(known));
        }
        let (index, mut patterns) = (self.executor.terms.unknown(), Vec::new());
        for case in self.executor.step_at(of, index)?.iter() {
            let (terms, condition) = (&self.executor.terms, &case.state.condition);
            for term in condition.applications.iter().map(|&it| &terms[it]) {
                let (TermKind::Load(field), &[version, array, at]) = (term.op, &term.args[..])
                else {
                    continue;
                };
                // An index that is no plain offset is most often an inner walk's, which starts nearby.
                let pattern = Pattern {
                    field,
                    version,
                    array,
                    offset: condition.offset(terms, index, at).unwrap_or(0),
                };
                if field.is_in_array && !patterns.contains(&pattern) {
                    patterns.push(pattern);
                }
            }
        }
        Ok(Rc::clone(self.executor.memo.patterns.entry(of).or_insert(patterns.into())))
    }

    fn add_step(
        &mut self,
        fact: usize,
        index: TermId,
        turned: Option<usize>,
        generation: usize,
    ) -> Interruptible<()> {
        let (progress, source) = (self.walks[fact].progress.clone(), self.walks[fact].source);
        let (walk, cases) = (
            Rc::clone(&self.executor.walks[progress.of]),
            self.executor.step_at(progress.of, index)?,
        );
        let edge = self.executor.terms.constant(if walk.stride > 0 { i32::MAX } else { i32::MIN });
        self.walks[fact].indices.push(index);
        self.query.observe(&self.executor.terms, index);
        self.instances += 1;
        let outside = walk.covers(&progress, index).map(Atom::negated);
        for (case, guard) in cases.iter().zip(self.choose(source.guard, &outside, cases.len())) {
            self.add_state(&case.state, Source { guard, generation });
            for clause in walk.links(&progress, index, case, turned, edge) {
                self.require(guard, &clause);
            }
        }
        Ok(())
    }

    /// The relevant loads of a pattern's array, each with its index and that index's value.
    fn reads(&self, pattern: Pattern) -> impl Iterator<Item = (TermId, Source, TermId, i32)> {
        self.loads.iter().filter_map(move |&(load, source)| {
            let term = &self.executor.terms[load];
            let is_it = term.op == TermKind::Load(pattern.field)
                && term.args[0] == pattern.version
                && self.is_active(source)
                && self.value(term.args[1]) == self.value(pattern.array);
            is_it.then(|| Some((load, source, term.args[2], self.value(term.args[2])?)))?
        })
    }

    /// Adds the steps of the earliest generation that read what the model reads.
    pub(super) fn add_steps(&mut self) -> Interruptible<bool> {
        let mut wanted = Vec::new();
        for (fact, WalkFact { progress, source, patterns, indices, .. }) in
            self.walks.iter().enumerate().filter(|it| self.is_active(it.1.source))
        {
            let walk = &self.executor.walks[progress.of];
            let Some([first, end]) = self
                .value(walk.first)
                .zip(self.value(progress.end))
                .map(|it| [it.0, it.1].map(i64::from))
            else {
                continue;
            };
            let mut known = Vec::from_iter(indices.iter().filter_map(|&it| self.value(it)));
            let mut reads = Vec::from_iter(
                patterns
                    .iter()
                    .flat_map(|it| it.iter())
                    .flat_map(|&pattern| self.reads(pattern).map(move |it| (pattern.offset, it))),
            );
            reads.sort_by_key(|(_, (_, source, ..))| source.generation);
            for (offset, (_, trigger, index, value)) in reads {
                let (value, stride) = (value.wrapping_sub(offset), i64::from(walk.stride));
                let is_inside = (i64::from(value) - first) * stride >= 0
                    && (end - i64::from(value)) * stride > 0;
                if is_inside && !known.contains(&value) {
                    known.push(value);
                    wanted.push((source.next(trigger), fact, index, offset));
                }
            }
        }
        let Some(earliest) = wanted.iter().map(|it| it.0).min().filter(|&it| it <= MAX_GENERATION)
        else {
            return Ok(false);
        };
        wanted.retain(|it| it.0 == earliest);
        wanted.truncate(MAX_INSTANCES.saturating_sub(self.instances));
        for &(generation, fact, index, offset) in &wanted {
            let index =
                self.executor.shifted(self.root.representative(index), offset.wrapping_neg());
            self.add_step(fact, index, None, generation)?;
        }
        Ok(!wanted.is_empty())
    }

    /// Says of two elements that the model has out of order that their walk puts them in order.
    pub(super) fn add_orders(&mut self) -> Interruptible<bool> {
        let mut has_added = false;
        for fact in Vec::from_iter(
            (0..self.walks.len()).filter(|&it| self.is_active(self.walks[it].source)),
        ) {
            let (progress, guard) =
                (self.walks[fact].progress.clone(), self.walks[fact].source.guard);
            let walk = Rc::clone(&self.executor.walks[progress.of]);
            for &order in self.orders(&progress)?.iter() {
                let (reads, offset) =
                    (Vec::from_iter(self.reads(order.pattern)), i64::from(order.pattern.offset));
                let (lowest, highest, offset) = if walk.stride > 0 {
                    (walk.first, progress.end, offset)
                } else {
                    (progress.end, walk.first, offset + 1)
                };
                for (&(earlier, _, one, at), &(later, _, other, to)) in
                    reads.iter().flat_map(|one| reads.iter().map(move |other| (one, other)))
                {
                    let is_needed = at < to
                        && self.query.evaluate(&self.executor.terms, order.of(earlier, later))
                            != Some(true);
                    if is_needed && self.walks[fact].ordered.insert([earlier, later]) {
                        let arrays = [earlier, later].map(|it| {
                            Atom::Equal(self.executor.terms[it].args[1], order.pattern.array)
                        });
                        let within = [
                            Atom::DifferenceAtMost(lowest, one, -offset),
                            Atom::below(one, other),
                            Atom::DifferenceAtMost(other, highest, offset),
                        ];
                        let premises =
                            walk.success(&progress).into_iter().chain(arrays).chain(within);
                        let mut clause = Vec::from_iter(premises.map(Atom::negated));
                        clause.push(order.of(earlier, later));
                        self.require(guard, &clause);
                        has_added = true;
                    }
                }
            }
        }
        Ok(has_added)
    }

    /// The orders that each of a walk's steps finds between two neighbours, the strictest of each kind.
    fn orders(&mut self, progress: &Progress) -> Interruptible<Rc<[Order]>> {
        if let Some(known) = self.executor.memo.orders.get(progress) {
            return Ok(Rc::clone(known));
        }
        // The proofs below must not count on what they are to prove.
        self.executor.memo.orders.insert(progress.clone(), Rc::new([]));
        let (patterns, mut orders) = (self.patterns(progress.of)?, Vec::new());
        let has_neighbour = |it: &&Pattern| {
            !it.field.holds_references
                && patterns.contains(&Pattern { offset: it.offset.wrapping_add(1), ..**it })
        };
        for (&pattern, is_ascending) in
            patterns.iter().filter(has_neighbour).flat_map(|it| [(it, true), (it, false)])
        {
            let [loose, strict] =
                [false, true].map(|is_strict| Order { pattern, is_ascending, is_strict });
            if self.each_step_finds(progress, loose)? {
                orders.push(if self.each_step_finds(progress, strict)? { strict } else { loose });
            }
        }
        let orders: Rc<[Order]> = orders.into();
        self.executor.memo.orders.insert(progress.clone(), Rc::clone(&orders));
        Ok(orders)
    }

    fn each_step_finds(&mut self, progress: &Progress, order: Order) -> Interruptible<bool> {
        let (Pattern { field, version, array, offset }, nothing) =
            (order.pattern, PathCondition::default());
        let (walk, index) =
            (Rc::clone(&self.executor.walks[progress.of]), self.executor.terms.unknown());
        let mut alone = Grounding::new(self.executor, &nothing);
        let [earlier, later] = [0, 1].map(|step| {
            let at = alone.executor.shifted(index, offset.wrapping_add(step));
            alone.load_at(field, version, [array, at])
        });
        let within = [walk.precedes(walk.first, index, 0), walk.precedes(index, progress.end, 1)];
        for atom in walk
            .success(progress)
            .into_iter()
            .chain(within)
            .chain([order.of(earlier, later).negated()])
        {
            alone.require(None, &[atom]);
        }
        alone.add_walk(progress.clone(), Source::default());
        alone.add_step(0, index, None, MAX_GENERATION)?;
        Ok(alone.saturate()? == Outcome::Unsatisfiable)
    }
}
