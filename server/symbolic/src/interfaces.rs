//! The assumption that a library's values are valid wherever a client hands them over.
//!
//! The caller of this crate decides for which types that is reasonable, and lists it with each proof.

use heapsight_c0::ir::{Callee, FunctionRef};
use heapsight_c0::{DeclaredContract, FunctionId, Type};

use crate::calls::CallSite;
use crate::executor::{Executor, Interruptible};
use crate::flow::{Context, Mode};
use crate::path_condition::{Atom, Claims};
use crate::state::SymbolicState;
use crate::terms::TermId;

/// A pointer type, and the predicate that each of its values but NULL is taken to meet.
pub type TypeInvariant = (Type, FunctionId);

impl<'p> Executor<'p> {
    /// The cases of `state` in which the arguments of a contract are NULL or valid.
    pub(crate) fn assume_valid(
        &mut self,
        state: SymbolicState,
        contract: DeclaredContract<'p>,
        args: &[TermId],
    ) -> Interruptible<Vec<SymbolicState>> {
        let context = Context { mode: Mode::Assume, in_contract: true };
        let (mut states, site) = (vec![state], CallSite { at: contract.condition(), context });
        for (&arg, param) in args.iter().zip(contract.ir.body.params()) {
            let Some(&(_, predicate)) = self.type_invariants.iter().find(|it| it.0 == param.ty)
            else {
                continue;
            };
            let name = self.program.declarations.functions[predicate.0].name.clone();
            let callee = Callee::Direct(FunctionRef { name, prototypes: 0 });
            states = self.each(states, |this, state| {
                let null = state.clone().assuming(&mut this.terms, Atom::Equal(arg, TermId::ZERO));
                let mut cases = Vec::from_iter(null);
                if let Some(state) = state.assuming(&mut this.terms, Atom::not_null(arg)) {
                    for (state, result) in this.call(state, &callee, &[arg], site)? {
                        cases.extend(state.assuming(&mut this.terms, Atom::holds(result)));
                    }
                }
                Ok(cases)
            })?;
        }
        Ok(states)
    }
}
