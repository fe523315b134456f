//! Compiles a call with the contracts around it, and the call that starts a proof.

use heapsight_c0::ir::{Callee, InScope, LocalId, Operand};
use heapsight_c0::{DeclaredContract, Span, Type};

use super::bodies::{CallTarget, CalleeCode};
use super::compile::SliceCompiler;
use super::*;

impl<'p> SliceCompiler<'_, 'p> {
    pub(super) fn entry(mut self) -> Procedure {
        let target = self.bodies.target_of_entry();
        let names = target.layers.innermost().map_or(&[][..], |layer| &layer.syntax.params);
        for (index, ty) in target.signature.iter().flat_map(|it| &it.params).enumerate() {
            let param = self.local(ty.clone(), names.get(index).map(|it| it.name.name.clone()));
            if let Class::Pointer(ty) = self.class(param) {
                self.emit(Operation::Input { to: Slot(param.0), ty });
            }
        }
        let params: Vec<LocalId> = (0..self.locals.len() as u32).map(LocalId).collect();
        self.in_scope = InScope::first(params.len());
        let mut args: Vec<Operand> = params.iter().copied().map(Operand::Local).collect();
        for &(place, procedure) in &self.bodies.invariants {
            if matches!(self.class(params[place]), Class::Pointer(_)) {
                let call = self.bind(
                    procedure,
                    &args[place..=place],
                    [self.ty(params[place])].into_iter(),
                );
                self.emit(Operation::Assume { call, unless_null: Some(Slot(params[place].0)) });
                self.slice.trusts_interfaces = true;
            }
        }
        for contract in self.bodies.program.layers_always_checked(self.bodies.entry).preconditions()
        {
            self.emit(Operation::Assume {
                call: self.contract_call(contract, &args),
                unless_null: None,
            });
        }
        self.emit(Operation::SettleInputs);
        self.observe(HoverMoment::Entry, params);
        let result = self.result(&target, Some("\\result".into()));
        self.inside(&target, result, &args);
        args.extend(result.map(Operand::Local));
        self.in_scope = InScope::first(args.len());
        let bodies = self.bodies;
        for contract in target.layers.postconditions().filter(|it| bodies.is_checked(it)) {
            let at = contract.owner.anchor.span(contract.ir.range);
            self.observe(HoverMoment::Before(at), (0..args.len() as u32).map(LocalId));
            self.check(contract, &args, at);
        }
        let blocks = vec![self.end_block(Terminator::Stop)];
        Procedure {
            blocks,
            slots: self.locals.len() as u32,
            locals: self.locals,
            ..Procedure::default()
        }
    }

    pub(super) fn call(
        &mut self,
        to: Option<LocalId>,
        callee: &Callee,
        args: &[Operand],
        at: Span,
    ) {
        let (bodies, target) = (self.bodies, self.bodies.target(callee));
        for contract in target.layers.preconditions() {
            self.check(contract, args, at);
        }
        // In `x = f(x)` the postconditions see both values of `x`.
        let result = self.result(&target, None);
        self.inside(&target, result, args);
        let args: Vec<Operand> = args.iter().cloned().chain(result.map(Operand::Local)).collect();
        for contract in target.layers.postconditions().filter(|it| bodies.is_checked(it)) {
            self.check(contract, &args, at);
        }
        if let Some(to) = to {
            let value = result.map(|result| self.value(&Operand::Local(result), self.ty(to)));
            self.assign(to, value.unwrap_or(Rvalue::Unknown));
        }
    }

    pub(super) fn check(&mut self, contract: DeclaredContract<'p>, args: &[Operand], at: Span) {
        let obligation = self.obligation(Obligation::of_contract(contract, at));
        let (call, is_enforced) =
            (self.contract_call(contract, args), self.bodies.program.is_enforced(contract));
        self.emit(Operation::Check { call, obligation, is_enforced });
    }

    fn contract_call(&self, contract: DeclaredContract<'p>, args: &[Operand]) -> ProcedureCall {
        let procedure = self.bodies.id(contract.owner, Some(contract.index));
        let types = contract.ir.body.params().iter().map(|param| &param.ty);
        self.bind(procedure.expect("each checked contract has a procedure"), args, types)
    }

    fn bind<'t>(
        &self,
        procedure: ProcedureId,
        args: &[Operand],
        types: impl Iterator<Item = &'t Type>,
    ) -> ProcedureCall {
        let args = args.iter().zip(types).map(|(arg, ty)| self.value(arg, ty)).collect();
        ProcedureCall {
            procedure,
            args,
            held: self.variables().map(|local| Slot(local.0)).collect(),
        }
    }

    pub(super) fn local(&mut self, ty: Type, name: Option<Name>) -> LocalId {
        self.locals.push((ty, name));
        LocalId(self.locals.len() as u32 - 1)
    }

    fn result(&mut self, target: &CallTarget, name: Option<Name>) -> Option<LocalId> {
        let ty = target.signature.map(|it| &it.result).filter(|&ty| *ty != Type::Void)?;
        Some(self.local(ty.clone(), name))
    }

    fn inside(&mut self, target: &CallTarget<'p>, result: Option<LocalId>, args: &[Operand]) {
        let reason = match &target.inside {
            CalleeCode::Body(reached) => match self.bodies.id(reached.owner, None) {
                Some(procedure) => {
                    let call =
                        self.bind(procedure, args, reached.body.params().iter().map(|it| &it.ty));
                    let to = result.map(|local| (Slot(local.0), self.class(local)));
                    return self.emit(Operation::Call { to, call });
                }
                None => Some(Reason::TooLarge),
            },
            CalleeCode::Library { is_total } => {
                if !is_total {
                    self.risk(Condition::unknown(Reason::Values));
                }
                None
            }
            CalleeCode::Unseen(reason) => Some(reason.clone()),
        };
        if reason.is_some() || result.is_some_and(|it| self.ty(it).is_reference()) {
            self.emit(Operation::RiskGarbage);
        }
        if let Some(reason) = reason {
            self.risk(Condition::unknown(reason));
        }
        match result {
            // An alarm that depends on a result such as that of `string_equal` is blamed on values.
            Some(to) if *self.ty(to) == Type::Bool => {
                let condition = Condition::unknown(Reason::Values);
                self.emit(Operation::Decide { to: Slot(to.0), condition });
            }
            Some(to) => self.assign(to, Rvalue::Unknown),
            None => {}
        }
    }
}
