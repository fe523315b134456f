//! The predicate-update rules: what each primitive step does to each predicate (section 2.4).

use super::integrity::{may_follow, sharing};
use super::predicates::{Chain, LinkPredicates, Predicates};
use super::structure::{Kleene, NodeId, Nodes, Row, Structure};
use crate::bits::{BitIndex, Bits, CAPACITY};
use crate::domain::OrGiveUp;
use crate::reason::Reason;
use crate::vocabulary::{FieldId, Fields, TypeId};

/// Adds objects whose links are NULL and whose flags are not set. Returns the first.
pub(super) fn allocate(
    predicates: &Predicates,
    structure: &mut Structure,
    types: &[TypeId],
) -> OrGiveUp<NodeId> {
    if structure.types.len() + types.len() > CAPACITY {
        return Err(Reason::TooLarge);
    }
    let first = structure.grow(predicates, types);
    for node in (structure.nodes() - Nodes::below(first.index())).iter() {
        for link in predicates.links_among(predicates.vocabulary.ty(structure.ty(node)).links) {
            for &(_, mirror) in link.mirrors.iter() {
                structure.unary_mut(mirror).set(node, Some(true));
            }
        }
        for (_, chain) in predicates.chains() {
            *structure.row_mut(chain.reaches, node) = Row::only(node);
        }
    }
    Ok(first)
}

/// Adds an object that leads to any tree, and returns it. The tree has a node for what each of the
/// root's chains reaches, and one for the other objects of each type.
pub(super) fn add_input(
    predicates: &Predicates,
    structure: &mut Structure,
    ty: TypeId,
) -> OrGiveUp<NodeId> {
    let vocabulary = predicates.vocabulary;
    let own = vocabulary.ty(ty).links;
    let chains: Vec<FieldId> = vocabulary.links_to(ty, own).iter().collect();
    let leaving = own.iter().filter(|&link| chains != [link]);
    let others: Bits<TypeId> =
        leaving.map(|link| vocabulary.types_from(vocabulary.target(link), Fields::ALL)).collect();
    let types: Vec<TypeId> =
        std::iter::repeat_n(ty, 1 + chains.len()).chain(others.iter()).collect();
    let root = allocate(predicates, structure, &types)?;
    let nth = |index: usize| NodeId::new(root.index() + index);
    let below: Nodes = (1..types.len()).map(nth).collect();
    (structure.summary, structure.optional) =
        (structure.summary | below, structure.optional | below);
    for (index, &ty) in types.iter().enumerate() {
        let node = nth(index);
        for flag in vocabulary.ty(ty).flags.iter() {
            structure.unary_mut(predicates.flag(flag)).set(node, None);
        }
        for (_, chain) in predicates.chains() {
            structure.row_mut(chain.reaches, node).must = Nodes::of(node) - below;
        }
        for link in predicates.links_among(vocabulary.ty(ty).links) {
            let on_chain = chains.iter().position(|&it| it == link.field).map(|it| 1 + it);
            let chain_node = on_chain.filter(|&it| index == 0 || index == it);
            let of_type = (1 + chains.len()..types.len())
                .find(|&it| types[it] == vocabulary.target(link.field));
            let targets: Nodes = chain_node.or(of_type).into_iter().map(nth).collect();
            *structure.row_mut(link.edge, node) = Row::perhaps(targets);
            structure.unary_mut(link.is_set).set(node, None);
            for &(_, mirror) in link.mirrors.iter() {
                structure.unary_mut(mirror).set(node, None);
            }
            if let Some(chain) = link.chain {
                let reaches = structure.row_mut(chain.reaches, node);
                *reaches = *reaches | Row { may: targets, must: targets.filter(index == 0) };
            }
        }
    }
    Ok(root)
}

/// Makes a definite link NULL.
pub(super) fn unlink(
    predicates: &Predicates,
    structure: &mut Structure,
    link: &LinkPredicates,
    from: NodeId,
) {
    let Some(to) = structure.target(link.edge, from) else { return };
    *structure.row_mut(link.edge, from) = Row::default();
    structure.unary_mut(link.is_set).set(from, Some(false));
    lose_sharing(structure, link, Nodes::of(to));
    for &(back, mirror) in &link.mirrors {
        structure.unary_mut(mirror).set(from, Some(true));
        let points_back = Row::all(structure.row(predicates.link(back).edge, to).get(from));
        let converse = structure.unary_mut(predicates.converse(link, back));
        *converse = converse.with(Nodes::of(to), *converse & !points_back);
    }
    let Some(chain) = link.chain else { return };
    let is_cyclic = structure.unary(chain.is_cyclic).get(from);
    let mut broken = (is_cyclic != Some(false)).then(|| structure.clone());
    if let Some(broken) = &mut broken {
        break_cycle(broken, link, chain, (from, to));
    }
    cut_chain(structure, chain, (from, to));
    match (broken, is_cyclic) {
        (Some(broken), Some(true)) => *structure = broken,
        (Some(broken), _) => structure.combine(&broken, Row::join),
        (None, _) => {}
    }
}

/// Updates the sharing of `targets` after some links to them are removed.
pub(super) fn lose_sharing(structure: &mut Structure, link: &LinkPredicates, targets: Nodes) {
    let left = sharing(structure, link);
    let is_shared = structure.unary_mut(link.is_shared);
    *is_shared = is_shared
        .with(targets, Row { may: is_shared.may & left.may, must: is_shared.must & left.must });
}

/// Updates reachability for a removed link that was on no cycle: all that came before it loses all
/// that came after.
fn cut_chain(
    structure: &mut Structure,
    Chain { reaches, is_cyclic }: Chain,
    (from, to): (NodeId, NodeId),
) {
    let after = structure.row(reaches, to) & !Row::only(from);
    for node in structure.nodes().iter().filter(|&node| node != to) {
        let row = structure.row_mut(reaches, node);
        *row = *row & !(Row::all(row.get(from)) & after) | Row::perhaps(Nodes::of(node));
    }
    structure.unary_mut(is_cyclic).set(from, Some(false));
}

/// Updates reachability for a removed link that was on a cycle, which is now a list from `to` to
/// `from`. Between two objects on it just one reaches the other, so one that cannot be before the
/// other is surely after it.
fn break_cycle(
    structure: &mut Structure,
    link: &LinkPredicates,
    Chain { reaches, is_cyclic }: Chain,
    (from, to): (NodeId, NodeId),
) {
    let (nodes, cycle) = (structure.nodes(), structure.row(reaches, from));
    *structure.unary_mut(is_cyclic) = structure.unary(is_cyclic) & !cycle;
    let follow: Vec<Nodes> = nodes.iter().map(|node| may_follow(structure, link, node)).collect();
    let surely_after = |node: NodeId| -> Nodes {
        let not_before =
            cycle.must.iter().filter(|&other| other != node && !follow[other.index()].has(node));
        let ends =
            Nodes::of(from) | cycle.must.filter(node == to) | (Nodes::of(node) - structure.summary);
        not_before.collect::<Nodes>() | ends
    };
    let outside = (nodes - cycle.must).iter().map(|node| structure.row(link.edge, node).may);
    let entries = outside.collect::<Nodes>() & cycle.may;
    let after_any_entry =
        entries.iter().fold(cycle.must, |all, entry| all & surely_after(entry)) | Nodes::of(from);
    let kept: Vec<Nodes> = (nodes.iter())
        .map(|node| match (cycle.must.has(node), cycle.may.has(node)) {
            (true, _) => surely_after(node),
            (false, true) => {
                (after_any_entry & surely_after(node)) | (Nodes::of(node) - structure.summary)
            }
            (false, false) => after_any_entry,
        })
        .collect();
    for node in nodes.iter() {
        let row = structure.row_mut(reaches, node);
        row.must = row.must - (cycle.may - kept[node.index()]);
        row.may = row.may & (follow[node.index()] | Nodes::of(node));
    }
}

/// Makes a link that is NULL lead to an object.
pub(super) fn relink(
    predicates: &Predicates,
    structure: &mut Structure,
    link: &LinkPredicates,
    (from, to): (NodeId, NodeId),
) {
    let was_held = has_predecessor(structure, link, to);
    let is_shared = structure.unary_mut(link.is_shared);
    *is_shared = *is_shared | (Row::only(to) & Row::all(was_held));
    *structure.row_mut(link.edge, from) = Row::only(to);
    structure.unary_mut(link.is_set).set(from, Some(true));
    for &(back, mirror) in &link.mirrors {
        let points_back = structure.row(predicates.link(back).edge, to).get(from);
        structure.unary_mut(mirror).set(from, points_back);
        let converse = structure.unary_mut(predicates.converse(link, back));
        *converse = *converse | (Row::only(to) & Row::all(points_back));
    }
    if let Some(Chain { reaches, is_cyclic }) = link.chain {
        let after = structure.row(reaches, to);
        *structure.unary_mut(is_cyclic) =
            structure.unary(is_cyclic) | (after & Row::all(after.get(from)));
        for node in structure.nodes().iter() {
            let row = structure.row_mut(reaches, node);
            *row = *row | (after & Row::all(row.get(from)));
        }
    }
}

fn has_predecessor(structure: &Structure, link: &LinkPredicates, node: NodeId) -> Kleene {
    let (present, holders) =
        (structure.nodes() - structure.optional, structure.column(link.edge, node));
    let is_reached = link.chain.is_some_and(|chain| {
        structure.column(chain.reaches, node).must.meets(present.without(node))
            || structure.unary(chain.is_cyclic).must.has(node)
    });
    let is_sure = is_reached || holders.must.meets(present);
    (is_sure || holders.may.is_empty()).then_some(is_sure)
}

/// Drops the nodes that no variable can reach, and notes whether any object may be out of reach.
pub(super) fn collect_garbage(predicates: &Predicates, structure: &Structure) -> Structure {
    let named: Nodes = structure.variables.nodes();
    let live = named.closure(|node| {
        predicates.links.iter().map(|link| structure.row(link.edge, node).may).collect()
    });
    let surely_live = named.closure(|node| {
        let sure = |link: &LinkPredicates| {
            structure.row(link.chain.map_or(link.edge, |it| it.reaches), node).must
        };
        predicates.links.iter().map(sure).collect::<Nodes>().filter(!structure.optional.has(node))
    });
    let mut kept = structure.clone();
    kept.may_have_garbage |= surely_live != structure.nodes();
    if live == structure.nodes() {
        return kept;
    }
    for link in &predicates.links {
        let garbage = (structure.nodes() - live).iter();
        let targets =
            garbage.map(|node| std::mem::take(kept.row_mut(link.edge, node)).may).collect();
        lose_sharing(&mut kept, link, targets);
    }
    kept.only(predicates, live)
}
