//! One step on one path.

use heapsight_c0::Type;
use heapsight_c0::ir::{BinaryOp, Callee, Operand, Place, Step, StepKind, UnaryOp};

use super::calls::Site;
use super::facts::Claim;
use super::flow::{Context, Frame, Mode, Path};
use super::state::{Address, State};
use super::terms::{FieldId, Op, Value, Values};
use super::{Prover, Run, Stop};
use crate::Obligation;
use crate::obligation::kind_of;

impl<'p> Prover<'p> {
    pub(super) fn step(
        &mut self,
        frame: Frame<'_, 'p>,
        step: &'p Step,
        mut path: Path,
        out: &mut Vec<Path>,
    ) -> Run<()> {
        let (context, at) = (frame.context, frame.owner.anchor.span(*step.range));
        let obligation = kind_of(&step.kind).map(|kind| Obligation::of_step(kind, at));
        let set = |mut path: Path, value: Value| {
            step.kind.target().into_iter().for_each(|to| path.locals[to.index()] = value);
            path
        };
        let truth = |holds: bool| if holds { Value::TRUE } else { Value::ZERO };
        let value = match &step.kind {
            StepKind::Copy { value, .. } => self.value(&mut path, value),
            StepKind::Unary { op: UnaryOp::Not, value, .. } => {
                let cases =
                    self.compare(frame, path, BinaryOp::Equal, [value, &Operand::Bool(false)]);
                out.extend(cases.into_iter().map(|(path, holds)| set(path, truth(holds))));
                return Ok(());
            }
            StepKind::Unary { op, value, .. } => {
                let from = self.terms.constant(-i32::from(*op == UnaryOp::Complement));
                let value = self.value(&mut path, value);
                path.state.facts.compute(&mut self.terms, BinaryOp::Subtract, from, value)
            }
            StepKind::Binary { op, left, right, .. } if op.compares() => {
                let cases = self.compare(frame, path, *op, [left, right]);
                out.extend(cases.into_iter().map(|(path, holds)| set(path, truth(holds))));
                return Ok(());
            }
            StepKind::Binary { op, left, right, .. } => {
                let [a, b] = [left, right].map(|it| self.value(&mut path, it));
                self.require_operands(&mut path.state, *op, [a, b], context)?;
                path.state.facts.compute(&mut self.terms, *op, a, b)
            }
            StepKind::Alloc { length, .. } => {
                let object = self.terms.fresh(Op::Object);
                if let Some(length) = length {
                    let length = self.value(&mut path, length);
                    let state = &mut path.state;
                    self.require(state, Claim::Within(Value::ZERO, length, 0), None, context)?;
                    let own = state.facts.apply(&mut self.terms, Op::Length, &[object]);
                    state.facts.assume(&mut self.terms, Claim::Equal(own, length));
                }
                object
            }
            StepKind::Load { place, .. } => {
                let address = self.address(&mut path, place, obligation, context)?;
                path.state.load(&mut self.terms, FieldId::of(&place.field), address)
            }
            StepKind::Store { place, value } => {
                let address = self.address(&mut path, place, obligation, context)?;
                let (field, value) = (FieldId::of(&place.field), self.value(&mut path, value));
                path.state.store(&mut self.terms, field, address, value);
                Value::ZERO
            }
            StepKind::Probe(place) => self.address(&mut path, place, obligation, context)?[0],
            StepKind::Length { array, .. } => {
                let array = self.value(&mut path, array);
                self.length(&mut path.state, array)
            }
            // One function can have two tags, so nothing is known of such a cast.
            StepKind::Tag { tag, .. } | StepKind::Untag { tag, .. } if is_function_pointer(tag) => {
                self.risk(&path.state, context)?;
                self.terms.unknown()
            }
            StepKind::Tag { tag, value, .. } | StepKind::Untag { tag, value, .. } => {
                let value = self.value(&mut path, value);
                let fits = Claim::holds(self.has_tag(&mut path.state, tag, value));
                match step.kind {
                    StepKind::Tag { .. } => _ = path.state.facts.assume(&mut self.terms, fits),
                    _ => self.require(&mut path.state, fits, None, context)?,
                }
                value
            }
            StepKind::HasTag { tag, value, .. } => {
                let value = self.value(&mut path, value);
                self.has_tag(&mut path.state, tag, value)
            }
            StepKind::Call { callee, args, .. } => {
                let mut args = self.values(&mut path, args);
                if let Callee::Pointer { pointer, .. } = callee {
                    let pointer = self.value(&mut path, pointer);
                    self.require(&mut path.state, Claim::not_null(pointer), obligation, context)?;
                    args.push(pointer);
                }
                let Path { locals, state } = path;
                for (state, result) in self.call(state, callee, &args, Site { at, context })? {
                    out.push(set(Path { locals: locals.clone(), state }, result));
                }
                return Ok(());
            }
            StepKind::Assert(condition) => {
                let condition = self.value(&mut path, condition);
                self.require(&mut path.state, Claim::holds(condition), obligation, context)?;
                Value::ZERO
            }
            StepKind::Check { contract, args } => {
                let args = self.values(&mut path, args);
                let Path { locals, state } = path;
                let states = self.own_contract(state, (frame.owner, *contract), &args, context)?;
                out.extend(states.into_iter().map(|state| Path { locals: locals.clone(), state }));
                return Ok(());
            }
            StepKind::Query(_) => self.risk(&path.state, context).map(|()| Value::ZERO)?,
            StepKind::Release(first) => {
                path.locals[first.index()..].fill(Value::ZERO);
                Value::ZERO
            }
        };
        out.push(set(path, value));
        Ok(())
    }

    pub(super) fn value(&mut self, path: &mut Path, operand: &Operand) -> Value {
        match *operand {
            Operand::Local(local) => path.locals[local.index()],
            Operand::Int(number) => self.terms.constant(number),
            Operand::Bool(truth) => self.terms.constant(truth.into()),
            Operand::Char(code) => self.terms.constant(code.into()),
            Operand::Null => Value::ZERO,
            Operand::String(_) | Operand::Function(_) => {
                let value =
                    self.terms.intern(Op::Literal(self.literals.of(operand)), Values::new());
                if matches!(operand, Operand::Function(_)) {
                    path.state.facts.assume(&mut self.terms, Claim::not_null(value));
                }
                value
            }
        }
    }

    fn values(&mut self, path: &mut Path, operands: &[Operand]) -> Values {
        operands.iter().map(|operand| self.value(path, operand)).collect()
    }

    /// The path on which the comparison holds and the one on which it does not, if there are such.
    pub(super) fn compare(
        &mut self,
        frame: Frame,
        mut path: Path,
        op: BinaryOp,
        operands: [&Operand; 2],
    ) -> Vec<(Path, bool)> {
        let [a, b] = operands.map(|it| self.value(&mut path, it));
        let types = operands.map(|operand| match operand {
            Operand::Local(local) => Some(&frame.body.locals[local.index()].ty),
            _ => None,
        });
        let is_of_address = operands.iter().any(|it| matches!(it, Operand::Function(_)));
        if !operands.contains(&&Operand::Null)
            && (is_of_address || types.into_iter().flatten().any(|ty| self.is_compared_loosely(ty)))
        {
            return vec![(path.clone(), true), (path, false)];
        }
        let claim = match op {
            BinaryOp::Less => Claim::Within(a, b, -1),
            BinaryOp::LessOrEqual => Claim::Within(a, b, 0),
            BinaryOp::Greater => Claim::Within(b, a, -1),
            BinaryOp::GreaterOrEqual => Claim::Within(b, a, 0),
            BinaryOp::Equal => Claim::Equal(a, b),
            _ => Claim::Differ(a, b),
        };
        // A `bool` that is not one value is the other.
        let [yes, no] = [claim, claim.negated()].map(|claim| match claim {
            _ if !types.contains(&Some(&Type::Bool)) => claim,
            Claim::Differ(flag, Value::ZERO) => Claim::holds(flag),
            Claim::Differ(flag, Value::TRUE) => Claim::Equal(flag, Value::ZERO),
            _ => claim,
        });
        let terms = &mut self.terms;
        if let Some(holds) = [true, false].into_iter().find(|&holds| {
            path.state.facts.knows(terms, if holds { claim } else { claim.negated() })
        }) {
            let is_possible = path.state.facts.assume(terms, if holds { yes } else { no });
            return Vec::from_iter(is_possible.then_some((path, holds)));
        }
        let cases = [(path.clone(), yes, true), (path, no, false)].into_iter();
        let possible = cases.filter_map(|(mut path, claim, holds)| {
            path.state.facts.assume(terms, claim).then_some((path, holds))
        });
        possible.collect()
    }

    /// Whether `==` can hold of two values that act differently, or of two empty arrays. A function's
    /// address carries the contracts that stood above it, and in a `void*` its tag.
    fn is_compared_loosely(&self, ty: &Type) -> bool {
        matches!(ty, Type::Array(_) | Type::Address(_))
            || is_function_pointer(ty)
            || (ty.is_void_pointer() && self.footprints.tags().iter().any(is_function_pointer))
    }

    fn address(
        &mut self,
        path: &mut Path,
        place: &Place,
        obligation: Option<Obligation>,
        context: Context,
    ) -> Run<Address> {
        let base = self.value(path, &place.base);
        let Some(index) = &place.index else {
            self.require(&mut path.state, Claim::not_null(base), obligation, context)?;
            return Ok([base, Value::ZERO]);
        };
        let (index, length) = (self.value(path, index), self.length(&mut path.state, base));
        for claim in [Claim::Within(Value::ZERO, index, 0), Claim::Within(index, length, -1)] {
            self.require(&mut path.state, claim, None, context)?;
        }
        Ok([base, index])
    }

    fn length(&mut self, state: &mut State, array: Value) -> Value {
        if state.facts.leader(array) == Value::ZERO {
            return Value::ZERO;
        }
        let length = state.facts.apply(&mut self.terms, Op::Length, &[array]);
        state.facts.assume(&mut self.terms, Claim::Within(Value::ZERO, length, 0));
        length
    }

    fn has_tag(&mut self, state: &mut State, tag: &Type, pointer: Value) -> Value {
        let op = Op::HasTag(self.types.of(tag));
        let of_null = state.facts.apply(&mut self.terms, op, &[Value::ZERO]);
        state.facts.assume(&mut self.terms, Claim::holds(of_null));
        state.facts.apply(&mut self.terms, op, &[pointer])
    }

    fn require_operands(
        &mut self,
        state: &mut State,
        op: BinaryOp,
        [a, b]: [Value; 2],
        context: Context,
    ) -> Run<()> {
        match op {
            BinaryOp::Divide | BinaryOp::Remainder => {
                self.require(state, Claim::not_null(b), None, context)?;
                let [least, minus_one] = [i32::MIN, -1].map(|it| self.terms.constant(it));
                if context.mode == Mode::Prove
                    && !state.facts.knows(&self.terms, Claim::Differ(a, least))
                {
                    self.require(&mut state.clone(), Claim::Differ(b, minus_one), None, context)?;
                }
                Ok(())
            }
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => {
                self.require(state, Claim::Within(Value::ZERO, b, 0), None, context)?;
                self.require(state, Claim::Within(b, Value::ZERO, 31), None, context)
            }
            _ => Ok(()),
        }
    }

    /// The run fails here unless the claim holds.
    fn require(
        &mut self,
        state: &mut State,
        claim: Claim,
        obligation: Option<Obligation>,
        context: Context,
    ) -> Run<()> {
        match (context.mode, obligation) {
            (Mode::Prove, _) if !self.proves(state, claim)? => return Err(Stop::Doubt),
            (Mode::Judge, Some(it))
                if !self.doubted.contains(&it) && !self.proves(state, claim)? =>
            {
                self.doubted.insert(it);
            }
            _ => {}
        }
        state.facts.assume(&mut self.terms, claim);
        Ok(())
    }

    /// The run may fail here, for all that is known.
    pub(super) fn risk(&mut self, state: &State, context: Context) -> Run<()> {
        match context.mode {
            Mode::Prove if !self.refutes(state.clone())? => Err(Stop::Doubt),
            _ => Ok(()),
        }
    }
}

fn is_function_pointer(ty: &Type) -> bool {
    matches!(ty.target(), Some(Type::Function(_)))
}
