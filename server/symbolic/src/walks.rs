//! Facts about ranges, read off code that walks one: a loop or a recursion that writes nothing, and
//! whose counter goes up or down by one.
//!
//! Each value that the counter has passed had a *step* that went on to the next. That is a universally
//! quantified fact. It is instantiated at an index by running that step again, on the heap of its time.
//! So nothing depends on what the code is called or how it is laid out.
//!
//! For a loop the step is an iteration, with the loop's other variables havocked. A recursion is taken
//! as the chain of calls that each give the result of the next. It is finite, as the first has returned.

use std::rc::Rc;

use heapsight_c0::ir::{BinaryOp, Body, Loop};
use heapsight_c0::{Declaration, Type};

use crate::executor::{Executor, Interruptible};
use crate::flow::{Context, Frame, Mode, Path};
use crate::loops::{LoopEffects, Transition};
use crate::path_condition::{Atom, Claims, PathCondition};
use crate::state::{FoldedCall, SymbolicHeap, SymbolicState};
use crate::terms::{DirectCallee, TermId, TermIds, TermKind};

pub(crate) struct Walk<'p> {
    code: WalkingCode<'p>,
    heap: Rc<SymbolicHeap>,
    /// The counter's local, or its position among the arguments.
    counter: usize,
    pub(crate) first: TermId,
    /// 1 or -1.
    pub(crate) stride: i32,
    pub(crate) flags: Vec<Flag>,
    /// Whether it reads pointers from an array, so that its steps may lead to linked structures.
    pub(crate) reads_pointers: bool,
}

enum WalkingCode<'p> {
    Loop {
        owner: Declaration<'p>,
        body: &'p Body,
        in_contract: bool,
        repeated: Loop,
        /// The locals that no iteration changes.
        locals: Vec<Option<TermId>>,
    },
    Recursion(Rc<FoldedCall>),
}

/// A `bool` that a loop can turn from its first value, but never back, as in `ok = ok && …`.
#[derive(Clone, Copy)]
pub(crate) struct Flag {
    local: usize,
    first: TermId,
}

/// The walk numbered `of` has taken a step from each counter value before `end`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Progress {
    pub(crate) of: usize,
    pub(crate) end: TermId,
    /// The values of its flags at the end.
    pub(crate) flags: TermIds,
}

/// One way for a step to go, from an empty path condition.
pub(crate) struct StepCase {
    pub(crate) state: SymbolicState,
    /// Each flag's value before and after.
    flags: Vec<[TermId; 2]>,
    /// For a recursion: whether it goes on to the next call, if that is certain either way.
    goes_on: Option<bool>,
}

impl Walk<'_> {
    /// Says that `one` comes no later than `other`, or with a `gap` of 1, sooner.
    pub(crate) fn precedes(&self, one: TermId, other: TermId, gap: i64) -> Atom {
        if self.stride > 0 {
            Atom::DifferenceAtMost(one, other, -gap)
        } else {
            Atom::DifferenceAtMost(other, one, -gap)
        }
    }

    pub(crate) fn is_recursion(&self) -> bool {
        matches!(self.code, WalkingCode::Recursion(_))
    }

    /// The conditions for a step at `index`. A recursion's last call is one too.
    pub(crate) fn covers(&self, progress: &Progress, index: TermId) -> [Atom; 2] {
        [
            self.precedes(self.first, index, 0),
            self.precedes(index, progress.end, (!self.is_recursion()).into()),
        ]
    }

    /// The conditions under which every step has passed its test.
    pub(crate) fn success(&self, progress: &Progress) -> Vec<Atom> {
        match &self.code {
            WalkingCode::Recursion(call) => vec![Atom::holds(call.result)],
            WalkingCode::Loop { .. } => self
                .flags
                .iter()
                .zip(&progress.flags)
                .map(|(it, &end)| Atom::Equal(end, it.first))
                .collect(),
        }
    }

    /// The clauses that tie one case of the step at `index` to the end of the walk. That step has
    /// turned the flag numbered `turned`, if any has.
    pub(crate) fn links(
        &self,
        progress: &Progress,
        index: TermId,
        case: &StepCase,
        turned: Option<usize>,
        edge: TermId,
    ) -> Vec<Vec<Atom>> {
        let is_last = Atom::Equal(index, progress.end);
        let mut clauses = Vec::from_iter(case.goes_on.map(|goes_on| match goes_on {
            // The chain is cut where its counter would wrap.
            true => vec![is_last.negated(), Atom::Equal(index, edge)],
            false => vec![is_last],
        }));
        for (nth, (flag, &[before, after])) in self.flags.iter().zip(&case.flags).enumerate() {
            let is_unturned = Atom::Equal(progress.flags[nth], flag.first);
            let [was_first, is_first] = [before, after].map(|it| Atom::Equal(it, flag.first));
            clauses.extend([was_first, is_first].map(|it| vec![is_unturned.negated(), it]));
            if turned == Some(nth) {
                clauses.extend([was_first, is_first.negated()].map(|it| vec![is_unturned, it]));
            }
        }
        clauses
    }
}

impl<'p> Executor<'p> {
    /// Gives a loop's walk a number, if it is one. `start` is the state at its head after some fixed
    /// number of iterations, and `transition` covers all later ones.
    pub(crate) fn walk_of_loop(
        &mut self,
        frame: Frame<'p>,
        repeated: Loop,
        changes: &LoopEffects,
        start: &Path,
        transition: &Transition,
    ) -> Option<usize> {
        let Frame { owner, body, context: Context { mode, in_contract }, .. } = frame;
        let arrays = Vec::from_iter(changes.footprint.reads.iter().filter(|it| it.is_in_array));
        // An induction may assume its hypothesis of no call that a contract under proof makes.
        if mode == Mode::Prove && self.is_proving_lemma
            || arrays.is_empty()
            || !changes.footprint.writes.is_empty()
        {
            return None;
        }
        let (before, back) = (&transition.before, &transition.back);
        let of_type = |ty: Type| {
            changes.variables.iter().copied().filter(move |&it| body.locals[it].ty == ty)
        };
        let (counter, stride) =
            of_type(Type::Int).flat_map(|it| [(it, 1), (it, -1)]).find(|&(local, stride)| {
                back.iter().all(|it| {
                    it.state.condition.offset(&self.terms, before[local], it.locals[local])
                        == Some(stride)
                })
            })?;
        let mut flags = Vec::from_iter(
            of_type(Type::Bool).map(|local| Flag { local, first: start.locals[local] }),
        );
        flags.retain(|&Flag { local, first }| {
            self.terms.number(first).is_some()
                && back.iter().all(|Path { locals, state }| {
                    let reasons = [
                        Atom::Equal(before[local], first),
                        Atom::Differ(locals[local], first),
                        Atom::Equal(before[local], locals[local]),
                    ];
                    reasons.into_iter().any(|it| state.condition.entails(&self.terms, it))
                })
        });
        // A counter that wraps can turn a flag at a value that is not between its first and its last.
        let advances = |after| {
            if stride > 0 {
                Atom::below(before[counter], after)
            } else {
                Atom::below(after, before[counter])
            }
        };
        if !flags.is_empty()
            && !back
                .iter()
                .all(|it| self.implies(&it.state.condition, advances(it.locals[counter])))
        {
            flags.clear();
        }
        let fixed = start
            .locals
            .iter()
            .enumerate()
            .map(|(local, &value)| (!changes.locals.contains(&local)).then_some(value));
        let code =
            WalkingCode::Loop { owner, body, in_contract, repeated, locals: fixed.collect() };
        let (heap, first, reads_pointers) = (
            Rc::clone(&start.state.heap),
            start.locals[counter],
            arrays.iter().any(|it| it.holds_references),
        );
        self.walks.push(Rc::new(Walk {
            code,
            heap,
            counter,
            first,
            stride,
            flags,
            reads_pointers,
        }));
        Some(self.walks.len() - 1)
    }

    /// How far a loop's walk has got when its head has these locals.
    pub(crate) fn progress_at(&self, of: usize, locals: &[TermId]) -> Progress {
        let walk = &self.walks[of];
        Progress {
            of,
            end: locals[walk.counter],
            flags: walk.flags.iter().map(|it| locals[it.local]).collect(),
        }
    }

    /// The chain that starts at a call, if its function walks a range.
    pub(crate) fn walk_of_call(
        &mut self,
        call: &Rc<FoldedCall>,
    ) -> Interruptible<Option<Progress>> {
        if let Some(known) = self.memo.chains.get(&call.returns) {
            return Ok(known.clone());
        }
        let progress = self.counter_of(call.function)?.map(|(counter, stride)| {
            let (code, heap) = (WalkingCode::Recursion(Rc::clone(call)), Rc::clone(&call.heap));
            self.walks.push(Rc::new(Walk {
                code,
                heap,
                counter,
                first: call.args[counter],
                stride,
                flags: Vec::new(),
                reads_pointers: false,
            }));
            Progress { of: self.walks.len() - 1, end: self.terms.unknown(), flags: TermIds::new() }
        });
        self.memo.chains.insert(call.returns, progress.clone());
        Ok(progress)
    }

    /// The parameter that a function steps on the way to a call whose result it hands on.
    fn counter_of(&mut self, function: DirectCallee) -> Interruptible<Option<(usize, i32)>> {
        if let Some(&known) = self.memo.counters.get(&function) {
            return Ok(known);
        }
        let mut found = None;
        let has_no_loop =
            self.program.runnable_body(function.0).is_some_and(|it| it.1.loops.is_empty());
        if has_no_loop && self.is_recursive(function) {
            let call = self.any_call(function);
            let cases = self.unfold_alone(&call)?;
            let mut steps = (0..call.args.len()).flat_map(|it| [(it, 1), (it, -1)]);
            found = steps.find(|&step| {
                cases.iter().any(|case| {
                    case.folded.iter().any(|it| self.is_next_call(case, &call, it, step))
                })
            });
        }
        self.memo.counters.insert(function, found);
        Ok(found)
    }

    fn is_next_call(
        &self,
        state: &SymbolicState,
        call: &FoldedCall,
        next: &FoldedCall,
        (counter, stride): (usize, i32),
    ) -> bool {
        let offset = |from, to| state.condition.offset(&self.terms, from, to);
        let mut args = call.args.iter().zip(&next.args).enumerate();
        // A call from below a later prototype has checked more than the calls inside it.
        next.function == call.function
            && next.heap == call.heap
            && offset(call.result, next.result) == Some(0)
            && args.all(|(position, (&own, &its))| {
                offset(own, its) == Some(if position == counter { stride } else { 0 })
            })
    }

    /// Unfolds a call from an empty path condition, so that its cases serve on any path.
    pub(crate) fn unfold_alone(&mut self, call: &FoldedCall) -> Interruptible<Vec<SymbolicState>> {
        self.unfold(SymbolicState::on(Rc::clone(&call.heap)), call)
    }

    /// The ways for a walk's step at `index` to go.
    pub(crate) fn step_at(&mut self, of: usize, index: TermId) -> Interruptible<Rc<[StepCase]>> {
        if let Some(known) = self.memo.steps.get(&(of, index)) {
            return Ok(Rc::clone(known));
        }
        let walk = Rc::clone(&self.walks[of]);
        let cases: Rc<[StepCase]> = match &walk.code {
            WalkingCode::Loop { .. } => {
                self.replay(of, SymbolicState::on(Rc::clone(&walk.heap)), index)?.into()
            }
            WalkingCode::Recursion(first) => {
                let mut call = FoldedCall {
                    args: first.args.clone(),
                    heap: Rc::clone(&first.heap),
                    ..**first
                };
                call.args[walk.counter] = index;
                let cases = self.unfold_alone(&call)?.into_iter().map(|mut state| {
                    let next = state.folded.iter().position(|it| {
                        self.is_next_call(&state, &call, it, (walk.counter, walk.stride))
                    });
                    // The chain already says all that the next call does.
                    let goes_on = next.map(|it| state.folded.remove(it)).is_some();
                    StepCase {
                        goes_on: (goes_on || !state.may_have_recursed).then_some(goes_on),
                        flags: Vec::new(),
                        state,
                    }
                });
                cases.collect()
            }
        };
        self.memo.steps.insert((of, index), Rc::clone(&cases));
        Ok(cases)
    }

    /// Runs a loop's iteration again, and gives the cases in which it reaches the back edge.
    pub(crate) fn replay(
        &mut self,
        of: usize,
        mut state: SymbolicState,
        index: TermId,
    ) -> Interruptible<Vec<StepCase>> {
        let walk = Rc::clone(&self.walks[of]);
        let WalkingCode::Loop { owner, body, in_contract, repeated, ref locals } = walk.code else {
            return Ok(vec![StepCase { state, flags: Vec::new(), goes_on: None }]);
        };
        self.spend(1 + body.blocks.len() / 16 + locals.len() / 16)?;
        let mut before =
            Vec::from_iter(locals.iter().map(|it| it.unwrap_or_else(|| self.terms.unknown())));
        before[walk.counter] = index;
        let now = std::mem::replace(&mut state.heap, Rc::clone(&walk.heap));
        let frame = Frame {
            nesting: 1,
            ..Frame::new(owner, body, Context { mode: Mode::Assume, in_contract })
        };
        let start = Path { locals: before.clone(), state };
        let back = self
            .sweep(frame, repeated.blocks().into_inner(), vec![start])?
            .remove(&repeated.head.index());
        let cases = back.into_iter().flatten().map(|Path { locals, state }| StepCase {
            state: SymbolicState { heap: Rc::clone(&now), ..state },
            flags: walk.flags.iter().map(|it| [before[it.local], locals[it.local]]).collect(),
            goes_on: None,
        });
        Ok(cases.collect())
    }

    /// A step that surely completed, at the index of a pointer that one of `values` loads.
    pub(crate) fn step_for_pointers(
        &mut self,
        state: &SymbolicState,
        values: &[TermId],
        is_new: impl Fn(usize, TermId) -> bool,
    ) -> Option<(usize, TermId)> {
        let is_element = |it: &&TermId| matches!(self.terms[**it].op, TermKind::Load(field) if field.is_in_array && field.holds_references);
        let indices = Vec::from_iter(
            values
                .iter()
                .rev()
                .filter(is_element)
                .map(|&it| state.condition.representative(self.terms[it].args[2])),
        );
        state.progress.iter().rev().find_map(|progress| {
            let walk = Rc::clone(&self.walks[progress.of]);
            let mut open =
                indices.iter().filter(|&&it| walk.reads_pointers && is_new(progress.of, it));
            let index = open.find(|&&index| {
                walk.covers(progress, index)
                    .into_iter()
                    .all(|it| self.implies(&state.condition, it))
            })?;
            Some((progress.of, *index))
        })
    }

    /// `index + offset`, on no path in particular.
    pub(crate) fn shifted(&mut self, index: TermId, offset: i32) -> TermId {
        let offset = self.terms.constant(offset);
        PathCondition::default().compute(&mut self.terms, BinaryOp::Add, index, offset)
    }
}
