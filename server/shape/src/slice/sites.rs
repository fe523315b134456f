//! The points of the proved function at which states are kept for hovers.

use heapsight_c0::ir::{LocalId, StepKind, locals};
use heapsight_c0::{Name, Span};

use super::compile::SliceCompiler;
use super::{Operation, Slot};
use crate::vocabulary::{Class, TypeId};

/// With more variables in scope, a point is no site.
const MAX_VARIABLES: usize = 64;

#[derive(Clone, Debug)]
pub(crate) struct HoverSite {
    pub(crate) moment: HoverMoment,
    /// The variables whose hover it serves.
    pub(crate) subjects: Vec<Name>,
    /// The tracked pointer variables in scope.
    pub(crate) variables: Vec<(Name, Slot, TypeId)>,
    /// The `int` variables in scope.
    pub(crate) numbers: Vec<(Name, Slot)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HoverMoment {
    Entry,
    /// The step at this span is about to read the subjects.
    Before(Span),
    /// The subject is about to be stored in the place at this span.
    BeforeStore(Span),
    /// The step at this span has set the subject.
    After(Span),
}

impl SliceCompiler<'_, '_> {
    pub(super) fn observe_before(&mut self, step: &StepKind, at: Span) {
        self.observe(HoverMoment::Before(at), read_by_step(step));
        if let StepKind::Store { value, .. } = step {
            self.observe(HoverMoment::BeforeStore(at), locals([value]));
        }
    }

    pub(super) fn observe(
        &mut self,
        moment: HoverMoment,
        subjects: impl IntoIterator<Item = LocalId>,
    ) {
        if !self.observes || self.variables().nth(MAX_VARIABLES).is_some() {
            return;
        }
        let variable = |local: LocalId| match self.class(local) {
            Class::Pointer(ty) => Some((self.name(local)?.clone(), Slot(local.0), ty)),
            _ => None,
        };
        let subjects: Vec<Name> =
            subjects.into_iter().filter_map(variable).map(|it| it.0).collect();
        let variables: Vec<_> = self.variables().filter_map(variable).collect();
        if !subjects.is_empty() {
            let reads = self.variables().map(|local| Slot(local.0)).collect();
            let numbers = self.variables().filter(|&local| !self.is_variable(local));
            let numbers =
                numbers.filter_map(|it| Some((self.name(it)?.clone(), Slot(it.0)))).collect();
            self.emit(Operation::Observe { site: self.slice.sites.len(), reads });
            self.slice.sites.push(HoverSite { moment, subjects, variables, numbers });
        }
    }
}

fn read_by_step(step: &StepKind) -> Vec<LocalId> {
    match step {
        StepKind::Copy { value, .. } => locals([value]),
        StepKind::Binary { left, right, .. } => locals([left, right]),
        StepKind::Load { place, .. } | StepKind::Store { place, .. } | StepKind::Probe(place) => {
            locals([&place.base])
        }
        StepKind::Call { args, .. } | StepKind::Check { args, .. } => locals(args),
        StepKind::Query(query) => query.roots.clone(),
        _ => Vec::new(),
    }
}
