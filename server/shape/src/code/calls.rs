//! Compiles a call with the contracts around it, and the call that starts a proof.

use heapsight_c0::ir::{Callee, InScope, LocalId, Operand};
use heapsight_c0::{DeclaredContract, Span, Type};

use super::compile::Compiler;
use super::units::{Inside, Target};
use super::*;

impl<'p> Compiler<'_, 'p> {
    pub(super) fn entry(mut self) -> Plan {
        let target = self.units.target_of_entry();
        let names = target.layers.innermost().map_or(&[][..], |layer| &layer.syntax.params);
        for (index, ty) in target.signature.iter().flat_map(|it| &it.params).enumerate() {
            let param = self.local(ty.clone(), names.get(index).map(|it| it.name.name.clone()));
            if let Class::Pointer(ty) = self.class(param) {
                self.emit(Op::Input { to: Slot(param.0), ty });
            }
        }
        let params: Vec<LocalId> = (0..self.locals.len() as u32).map(LocalId).collect();
        self.in_scope = InScope::first(params.len());
        let mut args: Vec<Operand> = params.iter().copied().map(Operand::Local).collect();
        for &(place, plan) in &self.units.invariants {
            if matches!(self.class(params[place]), Class::Pointer(_)) {
                let call =
                    self.bind(plan, &args[place..=place], [self.ty(params[place])].into_iter());
                self.emit(Op::Assume { call, unless_null: Some(Slot(params[place].0)) });
                self.code.trusts_interfaces = true;
            }
        }
        for contract in target.layers.preconditions() {
            self.emit(Op::Assume { call: self.contract_call(contract, &args), unless_null: None });
        }
        self.emit(Op::SettleInputs);
        self.observe(Moment::Entry, params);
        let result = self.result(&target, Some("\\result".into()));
        self.inside(&target, result, &args);
        args.extend(result.map(Operand::Local));
        self.in_scope = InScope::first(args.len());
        let units = self.units;
        for contract in target.layers.postconditions().filter(|it| units.is_checked(it)) {
            let at = contract.owner.anchor.span(contract.ir.range);
            self.observe(Moment::Before(at), (0..args.len() as u32).map(LocalId));
            self.check(contract, &args, at);
        }
        let blocks = vec![self.end_block(Exit::Stop)];
        Plan { blocks, slots: self.locals.len() as u32, ..Plan::default() }
    }

    pub(super) fn call(
        &mut self,
        to: Option<LocalId>,
        callee: &Callee,
        args: &[Operand],
        at: Span,
    ) {
        let (units, target) = (self.units, self.units.target(callee));
        for contract in target.layers.preconditions() {
            self.check(contract, args, at);
        }
        // In `x = f(x)` the postconditions see both values of `x`.
        let result = self.result(&target, None);
        self.inside(&target, result, args);
        let args: Vec<Operand> = args.iter().cloned().chain(result.map(Operand::Local)).collect();
        for contract in target.layers.postconditions().filter(|it| units.is_checked(it)) {
            self.check(contract, &args, at);
        }
        if let Some(to) = to {
            let value = result.map(|result| self.value(&Operand::Local(result), self.ty(to)));
            self.assign(to, value.unwrap_or(Value::Unknown));
        }
    }

    pub(super) fn check(&mut self, contract: DeclaredContract<'p>, args: &[Operand], at: Span) {
        let obligation = self.obligation(Obligation::of_contract(contract, at));
        self.emit(Op::Check { call: self.contract_call(contract, args), obligation });
    }

    fn contract_call(&self, contract: DeclaredContract<'p>, args: &[Operand]) -> Call {
        let plan = self.units.id(contract.owner, Some(contract.index));
        let types = contract.ir.body.params().iter().map(|param| &param.ty);
        self.bind(plan.expect("each checked contract has a plan"), args, types)
    }

    fn bind<'t>(
        &self,
        plan: PlanId,
        args: &[Operand],
        types: impl Iterator<Item = &'t Type>,
    ) -> Call {
        let args = args.iter().zip(types).map(|(arg, ty)| self.value(arg, ty)).collect();
        Call { plan, args, held: self.variables().map(|local| Slot(local.0)).collect() }
    }

    pub(super) fn local(&mut self, ty: Type, name: Option<Name>) -> LocalId {
        self.locals.push((ty, name));
        LocalId(self.locals.len() as u32 - 1)
    }

    fn result(&mut self, target: &Target, name: Option<Name>) -> Option<LocalId> {
        let ty = target.signature.map(|it| &it.result).filter(|&ty| *ty != Type::Void)?;
        Some(self.local(ty.clone(), name))
    }

    fn inside(&mut self, target: &Target<'p>, result: Option<LocalId>, args: &[Operand]) {
        let reason = match &target.inside {
            Inside::Body(unit) => match self.units.id(unit.owner, None) {
                Some(plan) => {
                    let call = self.bind(plan, args, unit.body.params().iter().map(|it| &it.ty));
                    let to = result.map(|local| (Slot(local.0), self.class(local)));
                    return self.emit(Op::Call { to, call });
                }
                None => Some(Reason::TooLarge),
            },
            Inside::Library => {
                // A format refuses some characters, and has no precondition to say so.
                if target.signature.is_none() {
                    self.risk(Condition::unknown(Reason::Values));
                }
                None
            }
            Inside::Unseen(reason) => Some(reason.clone()),
        };
        if reason.is_some() || result.is_some_and(|it| self.ty(it).is_reference()) {
            self.emit(Op::RiskGarbage);
        }
        if let Some(reason) = reason {
            self.risk(Condition::unknown(reason));
        }
        match result {
            // Such as `string_equal`, which is then what to blame for a doubt.
            Some(to) if *self.ty(to) == Type::Bool => {
                let condition = Condition::unknown(Reason::Values);
                self.emit(Op::Decide { to: Slot(to.0), condition });
            }
            Some(to) => self.assign(to, Value::Unknown),
            None => {}
        }
    }
}
