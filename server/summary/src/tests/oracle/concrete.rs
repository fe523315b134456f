//! Applies a summary to a run's input heap (equations 4.3 to 4.9), and compares with what it left.

use std::collections::{BTreeMap, BTreeSet};

use heapsight_c0::Name;
use heapsight_c0::ir::Field;
use heapsight_interp::{ObjectId, Slot, Value};

use super::trace::Run;
use crate::graph::{Constant, NodeId, NodeSet, Summary};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Referent {
    Old(ObjectId),
    New(NodeId),
    Function(Name),
}

fn old_referent(value: &Value) -> Option<Referent> {
    match value {
        Value::Function(function) => Some(Referent::Function(function.name.clone())),
        _ => value.object().map(Referent::Old),
    }
}

/// The paper's η.
struct Denotation(Vec<BTreeSet<Referent>>);

impl Denotation {
    fn of(summary: &Summary, run: &Run) -> Denotation {
        let mut denotation = Denotation(vec![BTreeSet::new(); summary.nodes.len()]);
        for (id, node) in summary.ids().zip(&summary.nodes) {
            let args = summary.params.iter().zip(&run.args).filter(|(param, _)| param.contains(id));
            denotation.0[id.0].extend(
                args.filter_map(|(_, arg)| old_referent(arg))
                    .chain(node.is_new.then_some(Referent::New(id))),
            );
            if let Some(Constant::Function(name)) = &node.constant {
                denotation.0[id.0].insert(Referent::Function(name.clone()));
            }
        }
        loop {
            let before = denotation.0.clone();
            for ((target, field), read) in &summary.effects.reads {
                let sources = denotation.referents(&read.sources);
                let seen = read
                    .sees
                    .iter()
                    .filter(|(writer, _)| !denotation.0[writer.0].is_disjoint(&sources));
                let mut found = denotation.referents(&seen.map(|(_, values)| values).collect());
                for referent in denotation.referents(&read.initial) {
                    let Referent::Old(object) = referent else { continue };
                    let slots =
                        (0..run.before.length(object)).map(|index| Slot { object, index, field });
                    found.extend(slots.filter_map(|slot| old_referent(&run.before.get(slot)?)));
                }
                denotation.0[target.0].extend(found);
            }
            if denotation.0 == before {
                return denotation;
            }
        }
    }

    fn referents(&self, nodes: &NodeSet) -> BTreeSet<Referent> {
        nodes.iter().flat_map(|node| self.0[node.0].iter().cloned()).collect()
    }
}

/// The old places that the summary lets this input's run write, and the old objects that it lets it
/// return.
pub(super) fn writes_and_results(
    summary: &Summary,
    run: &Run,
) -> (BTreeSet<(ObjectId, Field)>, BTreeSet<ObjectId>) {
    let denotation = Denotation::of(summary, run);
    let old = |nodes| {
        denotation.referents(nodes).into_iter().filter_map(|referent| {
            if let Referent::Old(object) = referent { Some(object) } else { None }
        })
    };
    let stores = summary
        .effects
        .stores
        .iter()
        .flat_map(|(field, nodes)| old(nodes).map(move |object| (object, field.clone())));
    (
        stores
            .filter(|(object, field)| run.before.type_of(*object) == Some(field.owner()))
            .collect(),
        old(&summary.result).collect(),
    )
}

pub(super) fn covers(summary: &Summary, run: &Run) -> bool {
    let denotation = Denotation::of(summary, run);
    let mut links: BTreeMap<(Referent, &Field), BTreeSet<Referent>> = BTreeMap::new();
    for (source, field, targets) in summary.links.iter() {
        for holder in &denotation.0[source.0] {
            links.entry((holder.clone(), field)).or_default().extend(denotation.referents(targets));
        }
    }
    // The new nodes that each new object can have: the greatest assignment that respects the links.
    let new_objects = (run.contents.len()..run.references.len()).map(|id| ObjectId(id as u32));
    let mut homes: BTreeMap<ObjectId, NodeSet> =
        new_objects.map(|object| (object, summary.nodes_where(|node| node.is_new))).collect();
    let holds = |homes: &BTreeMap<ObjectId, NodeSet>,
                 referents: Option<&BTreeSet<Referent>>,
                 value: &Value| {
        let has =
            |referent: &Referent| referents.is_some_and(|referents| referents.contains(referent));
        match value.object().and_then(|object| homes.get(&object)) {
            Some(nodes) => nodes.iter().any(|node| has(&Referent::New(node))),
            None => old_referent(value).is_none_or(|referent| has(&referent)),
        }
    };
    loop {
        let fits = |object: ObjectId, node| {
            run.references[object.0 as usize].iter().all(|(_, field, value)| {
                holds(&homes, links.get(&(Referent::New(node), field)), value)
            })
        };
        let refined = homes
            .iter()
            .map(|(&object, nodes)| (object, nodes.filter(|node| fits(object, node))))
            .collect();
        if homes == refined {
            break;
        }
        homes = refined;
    }
    let changes_are_linked = run.before.objects().all(|object| {
        run.references[object.0 as usize].iter().all(|&(index, ref field, ref after)| {
            !run.writes.contains(&(object, field.clone()))
                || run.before.get(Slot { object, index, field }).as_ref() == Some(after)
                || holds(&homes, links.get(&(Referent::Old(object), field)), after)
        })
    });
    let was_written = |(position, field): &(usize, Field)| {
        run.args[*position].object().is_some_and(|it| run.writes.contains(&(it, field.clone())))
    };
    changes_are_linked
        && summary.overwritten.iter().all(was_written)
        && run
            .result
            .iter()
            .all(|result| holds(&homes, Some(&denotation.referents(&summary.result)), result))
}
