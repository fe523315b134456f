//! The transfer function: one step on one path.

use heapsight_c0::ir::{BinaryOp, Callee, Operand, Place, RuntimeCheck, Step, StepKind, UnaryOp};
use heapsight_c0::{Obligation, Span, Type};
use smallvec::{SmallVec, smallvec};

use crate::calls::CallSite;
use crate::executor::{Executor, Interrupt, Interruptible};
use crate::flow::{Context, Frame, Mode, Path};
use crate::obstacle::Obstacle;
use crate::path_condition::{Atom, Claims};
use crate::reachability::Destination;
use crate::state::{Address, SymbolicState};
use crate::terms::{TermId, TermIds, TermKind};

/// How many of an iteration's comparisons are kept, as sources of candidate invariants.
const MAX_COMPARISONS: usize = 64;

impl<'p> Executor<'p> {
    pub(crate) fn step(
        &mut self,
        frame: Frame<'p>,
        step: &'p Step,
        mut path: Path,
        out: &mut Vec<Path>,
    ) -> Interruptible<()> {
        let (context, at) = (frame.context, frame.owner.anchor.span(*step.range));
        if self.blame.is_about(frame.body) {
            (self.blame.at, self.blame.subject) = (Some(at), TermIds::new());
        }
        if matches!(step.kind, StepKind::Assert(_)) {
            self.arrivals.note(Destination::Obligation(at), &path.state, context.mode);
        }
        if let Some(check) = step.kind.runtime_check() {
            self.runtime_check(&mut path, check, Obligation::of_step(frame.owner, step), context)?;
        }
        let set = |mut path: Path, value: TermId| {
            if let Some(to) = step.kind.target() {
                path.locals[to.index()] = value;
            }
            path
        };
        let truth = |holds: bool| if holds { TermId::TRUE } else { TermId::ZERO };
        let value = match &step.kind {
            StepKind::Copy { value, .. } => self.value(&mut path, value),
            StepKind::Unary { op: UnaryOp::Not, value, .. } => {
                let cases =
                    self.compare(frame, path, BinaryOp::Equal, [value, &Operand::Bool(false)], at);
                out.extend(cases.into_iter().map(|(path, holds)| set(path, truth(holds))));
                return Ok(());
            }
            StepKind::Unary { op, value, .. } => {
                let from = self.terms.constant(-i32::from(*op == UnaryOp::Complement));
                let value = self.value(&mut path, value);
                path.state.condition.compute(&mut self.terms, BinaryOp::Subtract, from, value)
            }
            StepKind::Binary { op, left, right, .. } if op.compares() => {
                let cases = self.compare(frame, path, *op, [left, right], at);
                out.extend(cases.into_iter().map(|(path, holds)| set(path, truth(holds))));
                return Ok(());
            }
            StepKind::Binary { op, left, right, .. } => {
                let [a, b] = [left, right].map(|it| self.value(&mut path, it));
                path.state.condition.compute(&mut self.terms, *op, a, b)
            }
            StepKind::Alloc { length, .. } => {
                let object = self.terms.fresh(TermKind::Object);
                if let Some(length) = length {
                    let length = self.value(&mut path, length);
                    let state = &mut path.state;
                    let own = state.condition.apply(&mut self.terms, TermKind::Length, &[object]);
                    state.condition.assume(&mut self.terms, Atom::Equal(own, length));
                }
                object
            }
            StepKind::Load { place, .. } => {
                let address = self.address(&mut path, place);
                let field = self.terms.field(&place.field);
                let value = path.state.load(&mut self.terms, field, address);
                // What a pointer leads to is known only once it is clear which store it came from.
                if self.is_framing() && field.holds_references && field.is_in_array {
                    let cases = path.state.cases_of_load(&mut self.terms, value).into_iter();
                    out.extend(
                        cases.map(|state| set(Path { locals: path.locals.clone(), state }, value)),
                    );
                    return Ok(());
                }
                value
            }
            StepKind::Store { place, value } => {
                let address = self.address(&mut path, place);
                let (field, value) = (self.terms.field(&place.field), self.value(&mut path, value));
                path.state.store(&mut self.terms, field, address, value);
                TermId::ZERO
            }
            StepKind::Probe(_) | StepKind::Assert(_) => TermId::ZERO,
            StepKind::Length { array, .. } => {
                let array = self.value(&mut path, array);
                self.length(&mut path.state, array)
            }
            // One function can have two tags, so nothing is known of such a cast.
            StepKind::Tag { tag, .. } | StepKind::Untag { tag, .. } if is_function_pointer(tag) => {
                self.may_fail(&path.state, context)?;
                self.terms.unknown_from(Obstacle::Tag)
            }
            StepKind::Tag { tag, value, .. } => {
                let value = self.value(&mut path, value);
                let fits = Atom::holds(self.has_tag(&mut path.state, tag, value));
                path.state.condition.assume(&mut self.terms, fits);
                value
            }
            StepKind::Untag { value, .. } => self.value(&mut path, value),
            StepKind::HasTag { tag, value, .. } => {
                let value = self.value(&mut path, value);
                self.has_tag(&mut path.state, tag, value)
            }
            StepKind::Call { callee, args, .. } => {
                let mut args = self.values(&mut path, args);
                if let Callee::Pointer { pointer, .. } = callee {
                    args.push(self.value(&mut path, pointer));
                }
                let Path { locals, state } = path;
                for (state, result) in self.call(state, callee, &args, CallSite { at, context })? {
                    out.push(set(Path { locals: locals.clone(), state }, result));
                }
                return Ok(());
            }
            StepKind::Check { contract, args } => {
                let args = self.values(&mut path, args);
                let Path { locals, state } = path;
                let contract =
                    frame.owner.contract(*contract).expect("a check names its own contract");
                self.is_first_iteration = frame.is_first_iteration;
                let states = self.own_contract(state, contract, &args, context)?;
                out.extend(states.into_iter().map(|state| Path { locals: locals.clone(), state }));
                return Ok(());
            }
            StepKind::Query(_) => self.may_fail(&path.state, context).map(|()| TermId::ZERO)?,
            StepKind::Release(first) => {
                path.locals[first.index()..].fill(TermId::ZERO);
                TermId::ZERO
            }
        };
        out.push(set(path, value));
        Ok(())
    }

    pub(crate) fn value(&mut self, path: &mut Path, operand: &Operand) -> TermId {
        match *operand {
            Operand::Local(local) => path.locals[local.index()],
            Operand::Int(number) => self.terms.constant(number),
            Operand::Bool(truth) => self.terms.constant(truth.into()),
            Operand::Char(code) => self.terms.constant(code.into()),
            Operand::Null => TermId::ZERO,
            Operand::String(_) | Operand::Function(_) => {
                let value =
                    self.terms.intern(TermKind::Literal(self.literals.of(operand)), TermIds::new());
                if matches!(operand, Operand::Function(_)) {
                    path.state.condition.assume(&mut self.terms, Atom::not_null(value));
                }
                value
            }
        }
    }

    fn values(&mut self, path: &mut Path, operands: &[Operand]) -> TermIds {
        operands.iter().map(|operand| self.value(path, operand)).collect()
    }

    /// The path on which the comparison holds and the one on which it does not, if there are such.
    pub(crate) fn compare(
        &mut self,
        frame: Frame,
        mut path: Path,
        op: BinaryOp,
        operands: [&Operand; 2],
        at: Span,
    ) -> Vec<(Path, bool)> {
        let [a, b] = operands.map(|it| self.value(&mut path, it));
        if frame.context.mode == Mode::Report || self.blame.is_about(frame.body) {
            path.state.last_test = Some((at, [a, b]));
        }
        let types = operands.map(|operand| match operand {
            Operand::Local(local) => Some(&frame.body.locals[local.index()].ty),
            _ => None,
        });
        if types.into_iter().flatten().any(|it| matches!(it, Type::Array(_))) {
            return self.compare_arrays(path, [a, b], op == BinaryOp::Equal);
        }
        let is_of_address = operands.iter().any(|it| matches!(it, Operand::Function(_)));
        if !operands.contains(&&Operand::Null)
            && (is_of_address || types.into_iter().flatten().any(|ty| self.is_compared_loosely(ty)))
        {
            return vec![(path.clone(), true), (path, false)];
        }
        let atom = match op {
            BinaryOp::Less => Atom::DifferenceAtMost(a, b, -1),
            BinaryOp::LessOrEqual => Atom::DifferenceAtMost(a, b, 0),
            BinaryOp::Greater => Atom::DifferenceAtMost(b, a, -1),
            BinaryOp::GreaterOrEqual => Atom::DifferenceAtMost(b, a, 0),
            BinaryOp::Equal => Atom::Equal(a, b),
            _ => Atom::Differ(a, b),
        };
        // A `bool` that is not one value is the other.
        let [yes, no] = [atom, atom.negated()].map(|atom| match atom {
            _ if !types.contains(&Some(&Type::Bool)) => atom,
            Atom::Differ(flag, TermId::ZERO) => Atom::holds(flag),
            Atom::Differ(flag, TermId::TRUE) => Atom::Equal(flag, TermId::ZERO),
            _ => atom,
        });
        let is_of_numbers =
            types.into_iter().flatten().any(|it| matches!(it, Type::Int | Type::Char));
        if let Some(comparisons) =
            self.comparisons.as_mut().filter(|it| is_of_numbers && it.len() < MAX_COMPARISONS)
        {
            comparisons.push([a, b]);
        }
        let condition = &path.state.condition;
        let mut possible = [atom.negated(), atom].map(|it| !condition.entails(&self.terms, it));
        if possible == [true; 2] && is_of_numbers {
            possible = self.possibilities(condition, atom);
        }
        let terms = &mut self.terms;
        if possible != [true; 2] {
            let holds = possible[0];
            let is_possible = possible.contains(&true)
                && path.state.condition.assume(terms, if holds { yes } else { no });
            return Vec::from_iter(is_possible.then_some((path, holds)));
        }
        path.state.last_decision = Some([a, b]);
        let cases = [(path.clone(), yes, true), (path, no, false)].into_iter();
        let possible = cases.filter_map(|(mut path, atom, holds)| {
            path.state.condition.assume(terms, atom).then_some((path, holds))
        });
        possible.collect()
    }

    /// Two arrays are equal if they are one, and may be if both are empty.
    fn compare_arrays(
        &mut self,
        mut path: Path,
        [a, b]: [TermId; 2],
        when_equal: bool,
    ) -> Vec<(Path, bool)> {
        let [both_empty, same] = [
            [a, b].map(|it| Atom::Equal(self.length(&mut path.state, it), TermId::ZERO)).to_vec(),
            vec![Atom::Equal(a, b)],
        ];
        let cases =
            [(same, true), (both_empty, true), (vec![Atom::Differ(a, b)], false)].into_iter();
        let possible = cases.filter_map(|(atoms, are_equal)| {
            let mut case = path.clone();
            atoms
                .into_iter()
                .all(|it| case.state.condition.assume(&mut self.terms, it))
                .then_some((case, are_equal == when_equal))
        });
        possible.collect()
    }

    /// Whether `==` can hold of two values that act differently. A function's
    /// address carries the contracts that stood above it, and in a `void*` its tag.
    fn is_compared_loosely(&self, ty: &Type) -> bool {
        matches!(ty, Type::Address(_))
            || is_function_pointer(ty)
            || (ty.is_void_pointer()
                && self.footprints.tags().iter().copied().any(is_function_pointer))
    }

    fn address(&mut self, path: &mut Path, place: &Place) -> Address {
        let base = self.value(path, &place.base);
        [base, place.index.as_ref().map_or(TermId::ZERO, |index| self.value(path, index))]
    }

    pub(crate) fn length(&mut self, state: &mut SymbolicState, array: TermId) -> TermId {
        if state.condition.representative(array) == TermId::ZERO {
            return TermId::ZERO;
        }
        let length = state.condition.apply(&mut self.terms, TermKind::Length, &[array]);
        state.condition.assume(&mut self.terms, Atom::DifferenceAtMost(TermId::ZERO, length, 0));
        length
    }

    fn has_tag(&mut self, state: &mut SymbolicState, tag: &Type, pointer: TermId) -> TermId {
        let op = TermKind::HasTag(self.types.of(tag));
        let of_null = state.condition.apply(&mut self.terms, op, &[TermId::ZERO]);
        state.condition.assume(&mut self.terms, Atom::holds(of_null));
        state.condition.apply(&mut self.terms, op, &[pointer])
    }

    fn runtime_check(
        &mut self,
        path: &mut Path,
        check: RuntimeCheck,
        obligation: Option<Obligation>,
        context: Context,
    ) -> Interruptible<()> {
        let at_least_zero = |value| Atom::DifferenceAtMost(TermId::ZERO, value, 0);
        let atoms: SmallVec<[Atom; 2]> = match check {
            RuntimeCheck::NotNull(pointer) => smallvec![Atom::not_null(self.value(path, pointer))],
            RuntimeCheck::Assert(condition) => smallvec![Atom::holds(self.value(path, condition))],
            RuntimeCheck::Length(length) => smallvec![at_least_zero(self.value(path, length))],
            RuntimeCheck::InBounds { array, index } => {
                let [array, index] = [array, index].map(|it| self.value(path, it));
                let length = self.length(&mut path.state, array);
                if let Some(comparisons) =
                    self.comparisons.as_mut().filter(|it| it.len() < MAX_COMPARISONS)
                {
                    comparisons.push([index, length]);
                }
                smallvec![at_least_zero(index), Atom::DifferenceAtMost(index, length, -1)]
            }
            RuntimeCheck::Shift(distance) => {
                let distance = self.value(path, distance);
                smallvec![
                    at_least_zero(distance),
                    Atom::DifferenceAtMost(distance, TermId::ZERO, 31)
                ]
            }
            // One function can have two tags, so such a cast is never proved.
            RuntimeCheck::Cast { tag, .. } if is_function_pointer(tag) => {
                if let (Mode::Report, Some(obligation)) = (context.mode, obligation) {
                    self.raise_alarm(obligation, Obstacle::Tag.into(), &path.state);
                }
                smallvec![]
            }
            RuntimeCheck::Cast { tag, pointer } => {
                let pointer = self.value(path, pointer);
                smallvec![Atom::holds(self.has_tag(&mut path.state, tag, pointer))]
            }
            RuntimeCheck::Division { dividend, divisor } => {
                let operands = [dividend, divisor].map(|it| self.value(path, it));
                return self.require_divisible(&mut path.state, operands, obligation, context);
            }
        };
        atoms
            .into_iter()
            .try_for_each(|atom| self.require(&mut path.state, atom, obligation, context))
    }

    /// Checks a division. "The quotient does not overflow" is a disjunction, and is not worth
    /// assuming afterwards.
    fn require_divisible(
        &mut self,
        state: &mut SymbolicState,
        [dividend, divisor]: [TermId; 2],
        obligation: Option<Obligation>,
        context: Context,
    ) -> Interruptible<()> {
        self.require(state, Atom::not_null(divisor), obligation, context)?;
        let [least, minus_one] = [i32::MIN, -1].map(|it| self.terms.constant(it));
        if context.mode != Mode::Assume
            && !state.condition.entails(&self.terms, Atom::Differ(divisor, minus_one))
            && !state.condition.entails(&self.terms, Atom::Differ(dividend, least))
            && let Some(mut extreme) =
                state.clone().assuming(&mut self.terms, Atom::Equal(dividend, least))
        {
            self.require(&mut extreme, Atom::Differ(divisor, minus_one), obligation, context)?;
        }
        Ok(())
    }

    /// The run fails here unless the atom holds, so the path goes on under that assumption.
    fn require(
        &mut self,
        state: &mut SymbolicState,
        atom: Atom,
        obligation: Option<Obligation>,
        context: Context,
    ) -> Interruptible<()> {
        match (context.mode, obligation) {
            (Mode::Prove, _) if !self.proves(state, atom)? => {
                return Err(self.unproved(state, atom));
            }
            (Mode::Report, Some(it))
                if !self.alarms.contains_key(&it) && !self.proves_check(state, atom, it)? =>
            {
                self.log_unproved(state, atom);
                self.note_failure(it, false);
                self.raise_alarm(it, self.explain_step(state, atom, it), state);
            }
            _ => {}
        }
        state.condition.assume(&mut self.terms, atom);
        Ok(())
    }

    /// The run may fail here, for all that is known. A contract under proof must not get here.
    pub(crate) fn may_fail(
        &mut self,
        state: &SymbolicState,
        context: Context,
    ) -> Interruptible<()> {
        match context.mode {
            Mode::Prove if !self.refutes(state.clone())? => Err(Interrupt::Alarm),
            _ => Ok(()),
        }
    }
}

fn is_function_pointer(ty: &Type) -> bool {
    matches!(ty.target(), Some(Type::Function(_)))
}
