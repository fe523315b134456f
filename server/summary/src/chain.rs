//! Traces a write in a summary down through the calls to its statement.

use std::collections::{BTreeSet, VecDeque};

use heapsight_c0::ir::{Body, Callee, Field, StepKind};
use heapsight_c0::{Anchor, Name, Program, Span};

use crate::engine::{CalleeRef, StoreCause};
use crate::facts::AccessPath;
use crate::graph::NodeId;
use crate::{RoutineId, Summaries};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChainStep {
    /// The function in whose text this step is, or `None` in a contract.
    pub within: Option<Name>,
    pub at: Span,
    pub action: StepAction,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StepAction {
    Calls(Name),
    /// The call itself, or one below it, goes to this function through a pointer.
    Reaches(Name),
    ChecksContract,
    Writes,
}

impl Summaries {
    /// A shortest chain for one of `routine`'s writes. It ends in a store, or in a library call.
    pub fn chain(
        &self,
        program: &Program,
        routine: RoutineId,
        write: &AccessPath,
    ) -> Vec<ChainStep> {
        self.chain_from(program, routine, &write.slots)
    }

    /// Like [`Summaries::chain`], for whichever of `slots` has the shortest chain.
    pub fn chain_from(
        &self,
        program: &Program,
        routine: RoutineId,
        slots: &[(NodeId, Field)],
    ) -> Vec<ChainStep> {
        let mut queue: VecDeque<(RoutineId, NodeId, &Field, Option<usize>)> =
            slots.iter().map(|(node, field)| (routine, *node, field, None)).collect();
        // The breadth-first tree: each cause that was followed, with the index of its parent.
        let mut trail: Vec<(RoutineId, &StoreCause, Option<usize>)> = Vec::new();
        let chain_to = |last: Option<usize>, trail: &[(RoutineId, &StoreCause, Option<usize>)]| {
            let places = Vec::from_iter(std::iter::successors(last, |&place| trail[place].2));
            let step = |&place: &usize| self.chain_step(program, trail[place].0, trail[place].1);
            places.iter().rev().filter_map(step).collect()
        };
        let mut seen = BTreeSet::new();
        while let Some((routine, node, field, before)) = queue.pop_front() {
            if self.code(program, routine).is_none() {
                return chain_to(before, &trail);
            }
            let causes = self.routine(routine).into_iter().flat_map(|it| &it.details.causes);
            for (_, _, cause) in causes.filter(|it| (it.0, &it.1) == (node, field)) {
                let place = Some(trail.len());
                trail.push((routine, cause, before));
                let Some((target, node)) = &cause.via else { return chain_to(place, &trail) };
                if let Some(callee) =
                    self.table.routine(program, routine).and_then(|it| it.resolve(program, target))
                    && seen.insert((callee, *node, field))
                {
                    queue.push_back((callee, *node, field, place));
                }
            }
        }
        Vec::new()
    }

    /// The span of a step, given by its index in [`Body::steps`]. Without one, that of the
    /// function's name or of the contract's condition.
    pub fn span_of(
        &self,
        program: &Program,
        routine: RoutineId,
        step: Option<usize>,
    ) -> Option<Span> {
        let (anchor, body) = self.code(program, routine)?;
        let (item, contract) = self.table.places[routine.0]?;
        let declaration = program.declaration(item)?;
        Some(anchor.span(match (step, contract) {
            (Some(step), _) => *body.steps().nth(step)?.range,
            (None, Some(contract)) => declaration.ir()?.contracts[contract].condition,
            (None, None) => declaration.syntax.name.range,
        }))
    }

    fn code<'p>(&self, program: &'p Program, routine: RoutineId) -> Option<(Anchor, &'p Body)> {
        let (item, contract) = self.table.places[routine.0]?;
        let declaration = program.declaration(item)?;
        let ir = declaration.ir()?;
        Some((
            declaration.anchor,
            contract.map_or(ir.body.as_ref(), |index| Some(&ir.contracts.get(index)?.body))?,
        ))
    }

    fn chain_step(
        &self,
        program: &Program,
        routine: RoutineId,
        cause: &StoreCause,
    ) -> Option<ChainStep> {
        let (_, body) = self.code(program, routine)?;
        let step = cause.step.and_then(|step| body.steps().nth(step)).map(|step| &step.kind);
        let action = match (&cause.via, step) {
            (None, _) => StepAction::Writes,
            (Some((CalleeRef::Contract(_), _)), _) => StepAction::ChecksContract,
            (
                Some((CalleeRef::Function(name), _)),
                Some(StepKind::Call { callee: Callee::Direct(direct), .. }),
            ) if direct.name == *name => StepAction::Calls(name.clone()),
            (Some((CalleeRef::Function(name), _)), _) => StepAction::Reaches(name.clone()),
        };
        let within =
            program.declarations.functions.get(routine.0).map(|function| function.name.clone());
        Some(ChainStep { within, at: self.span_of(program, routine, cause.step)?, action })
    }
}
