//! Reads what a student would want to know of a structure's numbers off its views.

use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Type};

use super::{Baseline, Subject, View};
use crate::numbers::Interval;
use crate::shapes::{Against, Comparison, Fact};
use crate::slice::{NumberField, Slot};
use crate::vocabulary::{FieldId, Fields, TypeId, Vocabulary};

pub(crate) struct FactReader<'a> {
    pub(crate) vocabulary: &'a Vocabulary,
    /// The fields that hold numbers, indexed by [`NumberField`].
    pub(crate) fields: &'a [Field],
    /// The variables in scope that hold numbers.
    pub(crate) variables: Vec<(&'a Name, Slot)>,
}

type Subjects<'a> = Vec<(&'a View, Subject)>;

impl FactReader<'_> {
    /// The facts about all objects of its own type that a pointer reaches. `starts` has each view
    /// in which it is not NULL, with its node.
    pub(crate) fn of_structure(&self, starts: &[(&View, usize)], ty: TypeId) -> Vec<Fact> {
        let backs: Fields = starts.iter().map(|it| it.0.ways_back).collect();
        let spine = self.vocabulary.links_to(ty, self.vocabulary.ty(ty).links) - backs;
        let edges_along = |along: Fields| -> Subjects {
            let in_view = |&(view, start): &(&'_ View, usize)| {
                let reached = view.may_reach(start, spine);
                let edges = view
                    .edges
                    .iter()
                    .enumerate()
                    .filter(|(_, it)| along.has(it.field) && reached[it.from]);
                edges.map(|(index, _)| Subject::Edge(index)).collect::<Vec<_>>()
            };
            starts
                .iter()
                .flat_map(|start| in_view(start).into_iter().map(|edge| (start.0, edge)))
                .collect()
        };
        let mut objects = edges_along(spine);
        objects.extend(starts.iter().map(|&(view, start)| (view, Subject::Node(start))));
        let orders = spine
            .iter()
            .flat_map(|link| self.orders(&edges_along(Fields::of(link)), link, spine.len() == 1));
        orders.chain(self.bounds(&objects, ty)).collect()
    }

    /// The facts about the links that one edge stands for, and about their targets.
    pub(crate) fn of_edge(&self, view: &View, index: usize) -> Vec<Fact> {
        let (edge, subjects) = (view.edges[index], vec![(view, Subject::Edge(index))]);
        let mut facts = self.orders(&subjects, edge.field, true);
        facts.extend(self.bounds(&subjects, view.nodes[edge.to].ty));
        facts.retain(|_| !view.ways_back.has(edge.field));
        facts
    }

    fn fields_of(&self, ty: TypeId) -> impl Iterator<Item = (NumberField, &Field)> {
        let owner = &self.vocabulary.ty(ty).pointer;
        let numbered = (0..).map(NumberField).zip(self.fields);
        numbered.filter(move |(_, field)| field.owner() == owner && *field.ty() == Type::Int)
    }

    fn orders(&self, edges: &Subjects, link: FieldId, is_only_link: bool) -> Vec<Fact> {
        let tracked = self.vocabulary.field(link);
        let order = |(number, field): (NumberField, &Field)| {
            let (range, field, link) =
                (range(edges, number, Baseline::Source)?, field.clone(), tracked.field.clone());
            match range.only().and_then(|by| i32::try_from(by).ok()).filter(|&by| by != 0) {
                Some(by) => Some(Fact::Step { field, link, by }),
                None => {
                    Some(Fact::Order { field, link, comparison: comparison(range)?, is_only_link })
                }
            }
        };
        self.fields_of(tracked.owner)
            .filter(|_| tracked.target == Some(tracked.owner))
            .filter_map(order)
            .collect()
    }

    fn bounds(&self, objects: &Subjects, ty: TypeId) -> Vec<Fact> {
        let mut facts = Vec::new();
        for (number, field) in self.fields_of(ty) {
            let bound =
                |comparison, against| Fact::Bound { field: field.clone(), comparison, against };
            let own = range(objects, number, Baseline::Zero);
            if let Some(constant) = own.and_then(Interval::only) {
                facts.push(bound(Comparison::Equal, Against::Constant(constant as i32)));
                continue;
            }
            for &(name, slot) in &self.variables {
                let found = range(objects, number, Baseline::Slot(slot)).and_then(comparison);
                facts.extend(found.map(|it| bound(it, Against::Variable(name.clone()))));
            }
            facts.extend(own.and_then(comparison).map(|it| bound(it, Against::Constant(0))));
        }
        facts
    }
}

/// The range of a field minus a baseline, over all the subjects. It is `None` if there are none, or
/// if nothing is known of one.
fn range(subjects: &Subjects, field: NumberField, from: Baseline) -> Option<Interval> {
    let of = |&(view, subject): &(&View, Subject)| {
        view.differences
            .iter()
            .find(|difference| {
                (difference.subject, difference.field, difference.from) == (subject, field, from)
            })
            .map(|it| it.range)
    };
    subjects.iter().map(of).reduce(|all, one| Some(all?.hull(one?)))?
}

/// How one number compares to another if their difference is in this interval.
fn comparison(Interval { low, high }: Interval) -> Option<Comparison> {
    match (low.signum(), high.signum()) {
        (0, 0) => Some(Comparison::Equal),
        (1, _) => Some(Comparison::Above),
        (0, _) => Some(Comparison::AtLeast),
        (_, -1) => Some(Comparison::Below),
        (_, 0) => Some(Comparison::AtMost),
        _ => None,
    }
}
