//! Applies a summary to a run's input heap (equations 4.3 to 4.9), and compares with what it left.

use std::collections::{BTreeMap, BTreeSet};

use heapsight_c0::Name;
use heapsight_c0::ir::Field;
use heapsight_interp::{ObjectId, Slot, Value};

use super::trace::Run;
use crate::graph::{Constant, NodeId, NodeSet, Summary};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Thing {
    Old(ObjectId),
    New(NodeId),
    Function(Name),
}

fn old_thing(value: &Value) -> Option<Thing> {
    match value {
        Value::Function(function) => Some(Thing::Function(function.name.clone())),
        _ => value.object().map(Thing::Old),
    }
}

/// The paper's η.
struct Meaning(Vec<BTreeSet<Thing>>);

impl Meaning {
    fn of(summary: &Summary, run: &Run) -> Meaning {
        let mut meaning = Meaning(vec![BTreeSet::new(); summary.nodes.len()]);
        for (id, node) in summary.ids().zip(&summary.nodes) {
            let args = summary.params.iter().zip(&run.args).filter(|(param, _)| param.contains(id));
            meaning.0[id.0].extend(
                args.filter_map(|(_, arg)| old_thing(arg))
                    .chain(node.is_new.then_some(Thing::New(id))),
            );
            if let Some(Constant::Function(name)) = &node.constant {
                meaning.0[id.0].insert(Thing::Function(name.clone()));
            }
        }
        loop {
            let before = meaning.0.clone();
            for ((target, field), read) in &summary.effects.reads {
                let sources = meaning.things(&read.sources);
                let seen = read
                    .sees
                    .iter()
                    .filter(|(writer, _)| !meaning.0[writer.0].is_disjoint(&sources));
                let mut found = meaning.things(&seen.map(|(_, values)| values).collect());
                for thing in meaning.things(&read.initial) {
                    let Thing::Old(object) = thing else { continue };
                    let slots =
                        (0..run.before.length(object)).map(|index| Slot { object, index, field });
                    found.extend(slots.filter_map(|slot| old_thing(&run.before.get(slot)?)));
                }
                meaning.0[target.0].extend(found);
            }
            if meaning.0 == before {
                return meaning;
            }
        }
    }

    fn things(&self, nodes: &NodeSet) -> BTreeSet<Thing> {
        nodes.iter().flat_map(|node| self.0[node.0].iter().cloned()).collect()
    }
}

/// The old places that the summary lets this input's run write, and the old objects that it lets it
/// return.
pub(super) fn writes_and_results(
    summary: &Summary,
    run: &Run,
) -> (BTreeSet<(ObjectId, Field)>, BTreeSet<ObjectId>) {
    let meaning = Meaning::of(summary, run);
    let old = |nodes| {
        meaning
            .things(nodes)
            .into_iter()
            .filter_map(|thing| if let Thing::Old(object) = thing { Some(object) } else { None })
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
    let meaning = Meaning::of(summary, run);
    let mut links: BTreeMap<(Thing, &Field), BTreeSet<Thing>> = BTreeMap::new();
    for (source, field, targets) in summary.links.iter() {
        for holder in &meaning.0[source.0] {
            links.entry((holder.clone(), field)).or_default().extend(meaning.things(targets));
        }
    }
    // The new nodes that each new object can have: the greatest assignment that respects the links.
    let new_objects = (run.contents.len()..run.references.len()).map(|id| ObjectId(id as u32));
    let mut homes: BTreeMap<ObjectId, NodeSet> =
        new_objects.map(|object| (object, summary.nodes_where(|node| node.is_new))).collect();
    let holds =
        |homes: &BTreeMap<ObjectId, NodeSet>, things: Option<&BTreeSet<Thing>>, value: &Value| {
            let has = |thing: &Thing| things.is_some_and(|things| things.contains(thing));
            match value.object().and_then(|object| homes.get(&object)) {
                Some(nodes) => nodes.iter().any(|node| has(&Thing::New(node))),
                None => old_thing(value).is_none_or(|thing| has(&thing)),
            }
        };
    loop {
        let fits = |object: ObjectId, node| {
            run.references[object.0 as usize].iter().all(|(_, field, value)| {
                holds(&homes, links.get(&(Thing::New(node), field)), value)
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
                || holds(&homes, links.get(&(Thing::Old(object), field)), after)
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
            .all(|result| holds(&homes, Some(&meaning.things(&summary.result)), result))
}
