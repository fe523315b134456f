//! Follows access paths through a run's input heap.

use heapsight_c0::ir::Field;
use heapsight_interp::ObjectId;

use super::trace::Run;
use crate::facts::{AccessPath, PathStep, Regex, Root, Times};
use crate::graph::{NodeId, NodeSet};

/// Each object has this many positions: one for each slot, and the last for itself.
const WIDTH: usize = 16;

/// Where some paths end.
pub(super) struct Ends<'r> {
    run: &'r Run,
    positions: NodeSet,
}

impl<'r> Ends<'r> {
    pub(super) fn of<'p>(paths: impl Iterator<Item = &'p AccessPath>, run: &'r Run) -> Ends<'r> {
        let mut ends = Ends { run, positions: NodeSet::new() };
        for path in paths {
            if let Root::Param(position) = path.root
                && let Some(object) = run.args[position].object()
            {
                let found = ends.follow(
                    &path.steps,
                    NodeSet::of(NodeId(object.0 as usize * WIDTH + WIDTH - 1)),
                );
                ends.positions.add(&found);
            }
        }
        ends
    }

    pub(super) fn has_slot(&self, (object, field): &(ObjectId, Field)) -> bool {
        let slots = self.run.contents[object.0 as usize].iter().zip(object.0 as usize * WIDTH..);
        slots.into_iter().any(|((_, its, _), position)| {
            its == field && self.positions.contains(NodeId(position))
        })
    }

    pub(super) fn has_object(&self, object: ObjectId) -> bool {
        self.objects(&self.positions).contains(NodeId(object.0 as usize))
    }

    fn objects(&self, positions: &NodeSet) -> NodeSet {
        let object =
            |NodeId(position)| match self.run.contents[position / WIDTH].get(position % WIDTH) {
                Some((_, _, value)) => value.object().map(|object| NodeId(object.0 as usize)),
                None => Some(NodeId(position / WIDTH)),
            };
        positions.iter().filter_map(object).collect()
    }

    fn step(&self, from: &NodeSet, wanted: Option<&PathStep>) -> NodeSet {
        let objects = self.objects(from);
        let slots = objects
            .iter()
            .flat_map(|NodeId(object)| self.run.contents[object].iter().zip(object * WIDTH..));
        slots
            .filter(|((step, ..), _)| wanted.is_none_or(|it| it == step))
            .map(|(_, position)| NodeId(position))
            .collect()
    }

    fn follow(&self, regex: &Regex<PathStep>, mut from: NodeSet) -> NodeSet {
        match regex {
            Regex::Symbol(PathStep::Anywhere) => while from.add(&self.step(&from, None)) {},
            Regex::Symbol(wanted) => return self.step(&from, Some(wanted)),
            Regex::Sequence(parts) => {
                return parts.iter().fold(from, |from, part| self.follow(part, from));
            }
            Regex::Choice(options) => {
                return options
                    .iter()
                    .map(|it| self.follow(it, from.clone()))
                    .collect::<Vec<_>>()
                    .iter()
                    .collect();
            }
            Regex::Repeat(inner, times) => {
                if *times == Times::AtLeastOnce {
                    from = self.follow(inner, from);
                }
                while from.add(&self.follow(inner, from.clone())) && *times != Times::AtMostOnce {}
            }
        }
        from
    }
}
