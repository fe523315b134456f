//! Whether a run ends: every loop and every recursion that it can reach must have a ranking.
//!
//! Symbolic execution finds the rankings, each for all inputs that meet its function's preconditions.
//! A ranking by links has a condition on the heap. That becomes a ghost query, which the shape domains
//! decide for the runs that start from the function under proof.

use std::rc::Rc;

use heapsight_c0::ir::{BlockId, Body, Formula, ProgramPoint, Term};
use heapsight_c0::{FunctionId, Name};
use heapsight_shape::Assumption;
use heapsight_symbolic::{Descent, LoopFacts, Ranking, Repetitions};

use crate::ghosts::ghost;
use crate::ledger::Ledger;
use crate::{Engine, Options, Repeated, Termination, TerminationScope, Unranked, Verifier};

impl Verifier<'_> {
    pub(crate) fn termination(&self, ledger: &Ledger, options: &Options) -> Termination {
        let (program, root) = (self.program, ledger.function);
        let functions = match options.termination {
            TerminationScope::Nothing => return Termination::default(),
            TerminationScope::Run if !ledger.has_ended => {
                match program.call_graph().is_recursive(root) {
                    true => program.reachable_from(root),
                    false => program.reachable_after_preconditions(root),
                }
            }
            _ => vec![root],
        };
        let of = |function| (function, self.repetitions(function, ledger, options));
        let mut all = Vec::from_iter(functions.into_iter().map(of));
        let assumes = self.confirm_descents(ledger, &mut all, options);
        let unranked = all.iter().filter(|_| !ledger.has_ended).find_map(|(function, known)| {
            let what = self.unranked(*function, known)?;
            Some(Unranked {
                function: program.declarations.functions[function.0].name.clone(),
                what,
            })
        });
        let (_, Repetitions { loops, recursion }) = all.swap_remove(0);
        Termination { loops, recursion, has_ended: ledger.has_ended, unranked, assumes }
    }

    /// A callee gets an execution of its own, so that its rankings do not depend on who asks first.
    fn repetitions(&self, function: FunctionId, ledger: &Ledger, options: &Options) -> Repetitions {
        let loops = self.program.runnable_body(function).map_or(0, |(_, body)| body.loops.len());
        if loops == 0 && !self.program.call_graph().is_recursive(function) {
            return Repetitions { loops: Vec::new(), recursion: Some(Ranking::NoRepetition) };
        }
        if !options.engines.contains(&Engine::Symbolic) {
            return Repetitions { loops: vec![LoopFacts::unknown(); loops], recursion: None };
        }
        if let Some(own) = ledger.repetitions.as_ref().filter(|_| function == ledger.function) {
            return own.clone();
        }
        let key = (function, options.max_steps);
        let known = self.rankings.borrow().get(&key).cloned();
        let found = known.unwrap_or_else(|| {
            Rc::new(self.symbolic.repetitions(function, options.max_steps, &options.cancel))
        });
        if options.cancel.check().is_ok() {
            self.rankings.borrow_mut().insert(key, Rc::clone(&found));
        }
        Repetitions::clone(&found)
    }

    fn unranked(&self, function: FunctionId, known: &Repetitions) -> Option<Repeated> {
        let program = self.program;
        let Some((_, own)) = program.runnable_body(function) else { return Some(Repeated::NoBody) };
        let bodies = program.bodies_run(function, true);
        let recurses_in_a_contract = bodies.iter().any(|&body| {
            !std::ptr::eq(body, own) && program.functions_named_in(body).any(|it| it == function)
        });
        if let Some(index) = known.loops.iter().position(|it| it.ranking.is_none()) {
            Some(Repeated::Loop(index))
        } else if recurses_in_a_contract || program.call_graph().component_of(function).len() > 1 {
            Some(Repeated::IndirectRecursion)
        } else if known.recursion.is_none() {
            Some(Repeated::Recursion)
        } else if bodies.iter().any(|it| !it.references.function_types.is_empty()) {
            Some(Repeated::PointerCall)
        } else {
            None
        }
    }

    /// Drops each ranking by links whose condition is not proved. Gives what the rest assume.
    fn confirm_descents(
        &self,
        ledger: &Ledger,
        all: &mut [(FunctionId, Repetitions)],
        options: &Options,
    ) -> Vec<Assumption> {
        let (mut ghosts, mut pending) = (Vec::new(), Vec::new());
        for (function, Repetitions { loops, recursion }) in all {
            let Some((owner, body)) = self.program.runnable_body(*function) else { continue };
            let heads = body.loops.iter().map(|it| (it.head, owner.anchor.span(it.range)));
            let rankings = loops.iter_mut().map(|it| &mut it.ranking).zip(heads);
            for (slot, (block, at)) in
                rankings.chain([(recursion, (BlockId::ENTRY, owner.name_span()))])
            {
                let Some(Ranking::Descends(descent)) = slot else { continue };
                let (condition, ranking) = (condition_of(descent, body, block), slot.take());
                let Some(formula) = condition else { continue };
                ghosts.push(ghost(*function, (block, at), formula));
                pending.push((slot, ranking));
            }
        }
        let (holds, assumes) = self.confirm(&ghosts, ledger, options);
        for ((slot, ranking), holds) in pending.into_iter().zip(holds) {
            *slot = ranking.filter(|_| holds);
        }
        assumes
    }
}

/// What must hold at the start of `block`, for a descent to end.
fn condition_of(descent: &Descent, body: &Body, block: BlockId) -> Option<Formula> {
    let in_scope = body.in_scope_at(ProgramPoint { block, step: 0 });
    let term = |name: &Name| {
        in_scope
            .iter()
            .find(|it| body.locals[it.index()].name.as_ref() == Some(name))
            .map(Term::Local)
    };
    let from = term(&descent.variable)?;
    let path = |to| Formula::Path { from, fields: descent.links.clone(), to };
    let mut harm = path(from);
    for name in &descent.apart {
        let to = term(name)?;
        let reaches = Formula::Or(Formula::Equal(from, to).into(), path(to).into());
        harm = Formula::Or(harm.into(), reaches.into());
    }
    Some(Formula::Or(Formula::Equal(from, Term::Null).into(), Formula::Not(harm.into()).into()))
}
