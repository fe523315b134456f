//! The wrappers between a call and a body, which check contracts.
//!
//! Each declaration with contracts is a layer around those before it, the definition innermost: it
//! checks its preconditions, goes on inward, and checks its postconditions. That is cc0's order, and
//! each layer's contracts see the arguments as the caller gave them.

use heapsight_c0::ir::ContractKind;
use heapsight_c0::{Declaration, Function, Signature, Span, Type};

use super::{EntryPoints, Linker};
use crate::code::{CodeId, Control, LinkedCode, Op, OpInput, OpOrigin, Register, RootRegister};
use crate::{Cause, library};

impl<'p> Linker<'p> {
    /// A function's entry points, one for each number of prototypes that can precede a call.
    pub(super) fn entries(&mut self, function: &'p Function) -> Vec<EntryPoints> {
        let program = self.program;
        let prototypes = function.prototypes.iter().filter_map(|&item| program.declaration(item));
        let definition = function.definition.and_then(|item| program.declaration(item));
        let is_built_in = |declaration: &Declaration| program.is_in_standard_library(*declaration);
        let header = prototypes.clone().find(is_built_in);
        let Some(first) = header.or(definition).or(prototypes.clone().next()) else {
            unreachable!("a function is known only through its declarations")
        };
        let body = self.bodies.get(&first.item).copied();
        let unchecked = match (header, body) {
            (Some(header), _) if !function.is_ambiguous => self.native(header, function),
            (_, Some(body)) if !function.is_ambiguous => body,
            _ => self.undefined(first),
        };
        let mut checked = unchecked;
        let mut entries = Vec::new();
        for declaration in [definition].into_iter().chain(prototypes.map(Some)) {
            if let Some(declaration) = declaration.filter(|it| !is_built_in(it))
                && !function.is_ambiguous
            {
                let inward = |to, args| Control::Forward { to, code: checked, args };
                checked = self.layer(declaration, &function.signature, inward).unwrap_or(checked);
            }
            entries.push(EntryPoints { checked, unchecked });
        }
        entries
    }

    /// The layer that a function type puts around a call through a pointer.
    pub(super) fn guard(&mut self, ty: Declaration<'p>, signature: &Signature) -> Option<CodeId> {
        self.layer(ty, signature, |to, args| Control::ForwardToCallee { to, args })
    }

    /// Wraps the call `inward` in a declaration's contracts. `None` if it has nothing to check.
    fn layer(
        &mut self,
        declaration: Declaration<'p>,
        signature: &Signature,
        inward: impl FnOnce(Register, Box<[OpInput]>) -> Control,
    ) -> Option<CodeId> {
        if declaration.ir().is_none() {
            return Some(self.undefined(declaration));
        }
        let params = signature.params.len();
        let with_result = params + usize::from(signature.result != Type::Void);
        let before = self.checks(declaration, ContractKind::Requires, params);
        let after = self.checks(declaration, ContractKind::Ensures, with_result);
        if before.is_empty() && after.is_empty() {
            return None;
        }
        let result = Register::local(params);
        let kept = signature
            .params
            .iter()
            .enumerate()
            .filter(|(_, ty)| ty.is_reference() && !after.is_empty());
        let roots = kept.map(|(index, _)| RootRegister {
            register: Register::local(index),
            last_use: usize::MAX,
        });
        let roots = roots.collect();
        let steps = before.into_iter().chain([inward(result, first_locals(params))]).chain(after);
        let ops = steps.chain([Control::Return(result.into())]).map(Op::Control);
        let code = self.hidden(ops.collect(), params, declaration.name_span());
        self.codes[code.0].roots = roots;
        Some(code)
    }

    /// The wrapper of a library function. It always checks the preconditions, and never the
    /// postconditions.
    fn native(&mut self, header: Declaration<'p>, function: &Function) -> CodeId {
        let (params, at) = (function.signature.params.len(), header.name_span());
        let Some(native) = library::native(&function.name) else {
            let library = function.library.clone().unwrap_or_default();
            let cause = Cause::Unsupported { function: function.name.clone(), library };
            return self.hidden(vec![Op::Fail(cause.into())], params, at);
        };
        let to = Register::local(params);
        let checks = self.checks(header, ContractKind::Requires, params).into_iter();
        let bits = |is_sized: fn(&Type) -> bool| {
            let sized = function.signature.params.iter().map(|ty| native.scans && is_sized(ty));
            sized.rev().fold(0, |bits, is_sized| bits << 1 | u8::from(is_sized))
        };
        let (strings, arrays) =
            (bits(|ty| *ty == Type::String), bits(|ty| matches!(ty, Type::Array(_))));
        let steps = checks
            .chain([Control::Native { to, native, strings, arrays }, Control::Return(to.into())]);
        self.hidden(steps.map(Op::Control).collect(), params, at)
    }

    fn undefined(&mut self, declaration: Declaration<'p>) -> CodeId {
        let cause = Cause::Undefined(declaration.syntax.name.name.clone());
        self.hidden(vec![Op::Fail(cause.into())], 0, declaration.name_span())
    }

    fn checks(&self, of: Declaration<'p>, kind: ContractKind, args: usize) -> Vec<Control> {
        let check = |id| Control::Check {
            contract: self.contracts[&id],
            args: first_locals(args),
            always: true,
        };
        of.contracts_of(kind).map(|contract| check(contract.id())).collect()
    }

    pub(super) fn hidden(&mut self, ops: Vec<Op<'p>>, params: usize, at: Span) -> CodeId {
        let origins = vec![OpOrigin { at, block: 0, step: 0 }; ops.len()];
        let registers = Register::local(params + 1).index();
        self.add(LinkedCode { ops, origins, registers, roots: Vec::new(), source: None })
    }
}

fn first_locals(count: usize) -> Box<[OpInput]> {
    (0..count).map(|index| Register::local(index).into()).collect()
}
