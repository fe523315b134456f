//! What is told of the function's own loops: whether their invariants hold at first and are kept, why
//! they end, which invariants were inferred, and a state that the written ones wrongly allow.
//!
//! Only the ranking has a say in a verdict.

use std::rc::Rc;

use heapsight_c0::ir::Loop;
use heapsight_c0::{Name, Obligation, ObligationKind, Type};
use rustc_hash::FxHashSet;

use crate::descent::StepStart;
use crate::executor::Executor;
use crate::flow::{Frame, Mode, Path};
use crate::loops::{LoopEffects, Transition};
use crate::path_condition::{Atom, PathCondition};
use crate::ranking::{Ranked, Ranking};
use crate::source_text::Vocabulary;
use crate::state::SymbolicHeap;
use crate::terms::{TermId, TermKind, Terms};

/// A state shows at most this many elements.
const MAX_ELEMENTS: usize = 6;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoopFacts {
    /// Whether its written invariants are proved on entry, and after each iteration.
    pub holds_at_first: bool,
    pub is_kept: bool,
    pub ranking: Option<Ranking>,
    /// The inferred invariants as C0, if it has no written ones. `None` if no run gets there.
    pub inferred: Option<Vec<String>>,
    pub weakness: Option<Weakness>,
}

/// A state that meets a loop's invariants, and from which a proof fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weakness {
    /// Variables and elements as C0 text, each with its value.
    pub state: Vec<(String, i32)>,
    /// Whether it is an invariant that fails, after one more iteration.
    pub breaks_invariant: bool,
}

impl LoopFacts {
    /// The facts of a loop that has not been followed.
    pub fn unknown() -> LoopFacts {
        LoopFacts { holds_at_first: false, is_kept: false, ranking: None, ..LoopFacts::default() }
    }
}

impl Default for LoopFacts {
    fn default() -> LoopFacts {
        LoopFacts {
            holds_at_first: true,
            is_kept: true,
            ranking: Some(Ranking::NoRepetition),
            inferred: None,
            weakness: None,
        }
    }
}

/// A path's last two visits to the head of a loop with written invariants.
pub(crate) struct LoopHead {
    /// The loop's index in the function.
    of: usize,
    variables: Vec<(Name, Type)>,
    /// The variables and the heap at the visit before the last, and then at the last.
    visits: [(Vec<TermId>, Rc<SymbolicHeap>); 2],
}

/// What a model says of those visits.
pub(crate) struct Countermodel {
    of: usize,
    states: [Vec<(String, i32)>; 2],
}

impl LoopHead {
    pub(crate) fn terms(&self) -> impl Iterator<Item = TermId> {
        self.variables
            .iter()
            .zip(&self.visits[0].0)
            .filter(|((_, ty), _)| *ty == Type::Int)
            .map(|it| *it.1)
    }

    pub(crate) fn countermodel(
        &self,
        terms: &Terms,
        loads: &[TermId],
        value: impl Fn(TermId) -> Option<i32>,
    ) -> Countermodel {
        let states = self.visits.each_ref().map(|(values, heap)| {
            let named = || self.variables.iter().zip(values);
            let numbers = named().filter(|((_, ty), _)| *ty == Type::Int);
            let numbers =
                numbers.filter_map(|((name, _), &term)| Some((name.to_string(), value(term)?)));
            let mut elements = Vec::from_iter(loads.iter().filter_map(|&load| {
                let (TermKind::Load(field), &[version, array, index]) =
                    (terms[load].op, &terms[load].args[..])
                else {
                    return None;
                };
                let is_it = |((_, ty), term): &(&(Name, Type), &TermId)| {
                    **term == array && matches!(ty, Type::Array(it) if **it == Type::Int)
                };
                let ((name, _), _) =
                    named().find(is_it).filter(|_| heap.version(field) == version)?;
                Some((name, value(index)?, value(load)?))
            }));
            elements.sort_unstable();
            elements.dedup();
            let elements = elements
                .into_iter()
                .take(MAX_ELEMENTS)
                .map(|(name, index, value)| (format!("{name}[{index}]"), value));
            numbers.chain(elements).collect()
        });
        Countermodel { of: self.of, states }
    }
}

impl<'p> Executor<'p> {
    /// Changes the facts of a loop, if it is the function's own and is being checked.
    pub(crate) fn note_loop(
        &mut self,
        frame: Frame,
        repeated: Loop,
        change: impl FnOnce(&mut LoopFacts),
    ) {
        let index = frame
            .body
            .loops
            .iter()
            .position(|it| *it == repeated)
            .filter(|_| frame.context.mode == Mode::Report);
        if let Some(facts) = index.and_then(|it| self.loops.get_mut(it)) {
            change(facts);
        }
    }

    /// Notes that an obligation is not proved, with the model of that failure if there is one.
    pub(crate) fn note_failure(&mut self, obligation: Obligation, is_first: bool) {
        let Some((owner, body)) = self.program.runnable_body(self.function) else { return };
        let around =
            body.loops.iter().rposition(|it| owner.anchor.span(it.range).contains(obligation.at));
        let own = around.filter(|_| obligation.kind == ObligationKind::Invariant);
        if let Some(facts) = own.and_then(|it| self.loops.get_mut(it)) {
            *(if is_first { &mut facts.holds_at_first } else { &mut facts.is_kept }) = false;
        }
        if let Some(Countermodel { of, states: [earlier, later] }) =
            self.countermodel.take().filter(|_| own.is_none() || !is_first)
        {
            let breaks_invariant = own == Some(of);
            let state = if breaks_invariant { earlier } else { later };
            if !state.is_empty() {
                self.loops[of].weakness.get_or_insert(Weakness { state, breaks_invariant });
            }
        }
    }

    pub(crate) fn rank_loop(
        &mut self,
        frame: Frame,
        changes: &LoopEffects,
        head: &Path,
        transition: &Transition,
    ) -> Option<Ranking> {
        let vocabulary = Vocabulary::new(frame.body, &changes.in_scope, head);
        let limits = Vec::from_iter(changes.variables.iter().map(|&local| {
            let pairs = transition.comparisons.iter().flat_map(|&[a, b]| [[a, b], [b, a]]);
            pairs.filter(|it| it[0] == head.locals[local]).find_map(|[own, limit]| {
                let is_plain =
                    self.terms.predates(limit, transition.horizon) || head.locals.contains(&limit);
                let text = vocabulary.term(&self.terms, limit).filter(|_| is_plain)?;
                let mut steps = transition.back.iter().map(|it| &it.state.condition);
                steps.all(|it| self.implies(it, Atom::at_most(own, limit))).then_some(text)
            })
        }));
        let variables =
            Vec::from_iter(changes.variables.iter().zip(&limits).filter_map(|(&local, limit)| {
                let declared = &frame.body.locals[local];
                Some(Ranked {
                    name: declared.name.as_ref()?,
                    ty: &declared.ty,
                    before: head.locals[local],
                    limit: limit.as_deref(),
                })
            }));
        let steps = Vec::from_iter(transition.back.iter().map(|path| {
            (&path.state, changes.variables.iter().map(|&it| path.locals[it]).collect())
        }));
        self.rank_by_numbers(&variables, &steps).or_else(|| {
            let pointers = changes.in_scope.iter().filter_map(|&it| {
                let declared = &frame.body.locals[it];
                Some((
                    declared.name.as_ref().filter(|_| declared.ty.is_reference())?,
                    head.locals[it],
                ))
            });
            let (heap, horizon) = (&head.state.heap, transition.horizon);
            let start = StepStart { heap, variables: pointers.collect(), horizon };
            self.rank_by_links(&variables, &steps, &start).map(Ranking::Descends)
        })
    }

    /// Adds one visit to the facts of the function's own loop. They must hold of every visit.
    pub(crate) fn report_loop(
        &mut self,
        frame: Frame,
        repeated: Loop,
        changes: &LoopEffects,
        [start, head]: [&Path; 2],
        transition: &mut Transition,
        invariants: Vec<Atom>,
    ) {
        let ranking = self.rank_loop(frame, changes, head, transition);
        let vocabulary = Vocabulary::new(frame.body, &changes.in_scope, head);
        let inferred = self.inferred_text(&vocabulary, &start.state.condition, invariants);
        self.note_loop(frame, repeated, |facts| {
            facts.ranking = match (facts.ranking.take(), ranking) {
                (Some(Ranking::NoRepetition), other) | (other, Some(Ranking::NoRepetition)) => {
                    other
                }
                (known, new) if known == new => known,
                (Some(Ranking::Falls(_) | Ranking::Varies), Some(Ranking::Falls(_))) => {
                    Some(Ranking::Varies)
                }
                _ => None,
            };
            facts
                .inferred
                .get_or_insert_with(|| inferred.clone())
                .retain(|it| inferred.contains(it));
        });
        let Some(of) = frame
            .body
            .loops
            .iter()
            .position(|it| *it == repeated)
            .filter(|_| changes.has_invariants)
        else {
            return;
        };
        let locals = || changes.in_scope.iter().map(|&it| &frame.body.locals[it]);
        let variables = Vec::from_iter(
            locals().map(|it| (it.name.0.clone().unwrap_or_default(), it.ty.clone())),
        );
        let visit = |path: &Path| {
            (
                changes.in_scope.iter().map(|&it| path.locals[it]).collect(),
                Rc::clone(&path.state.heap),
            )
        };
        for path in &mut transition.back {
            path.state.loop_head = Some(Rc::new(LoopHead {
                of,
                variables: variables.clone(),
                visits: [visit(head), visit(path)],
            }));
        }
    }

    /// The invariants as C0, without those that follow from the rest and from what holds in `start`.
    fn inferred_text(
        &mut self,
        vocabulary: &Vocabulary,
        start: &PathCondition,
        atoms: Vec<Atom>,
    ) -> Vec<String> {
        let mut known = Vec::from_iter(
            atoms.into_iter().filter_map(|it| Some((it, vocabulary.atom(&self.terms, it)?))),
        );
        for nth in (0..known.len()).rev() {
            let others =
                Vec::from_iter(known.iter().enumerate().filter(|it| it.0 != nth).map(|it| it.1.0));
            if self.consequences(start, &others, &[known[nth].0]) == [true] {
                known.remove(nth);
            }
        }
        let mut seen = FxHashSet::default();
        known.into_iter().map(|(_, text)| text).filter(|it| seen.insert(it.clone())).collect()
    }
}
