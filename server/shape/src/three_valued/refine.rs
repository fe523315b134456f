//! Focus by structure-based refinement: makes one link definite by meets with small structures
//! (section 3.1).
//!
//! First come the link's three cases: NULL, its own object, or another. Every heap is in one of
//! them. Then each predicate that bears on the link tightens the result through a structure of its
//! own, which says only what that predicate's definition implies. So the cases do not multiply.

use super::integrity;
use super::meet::meet;
use super::predicates::{LinkPredicates, Predicates, Unary};
use super::structure::{NodeId, Nodes, Row, Structure};
use crate::bits::{BitIndex, Bits};
use crate::domain::{Cases, OrGiveUp};
use crate::slice::Slot;
use crate::vocabulary::FieldId;

/// The variables by which a refining structure finds a link's two ends.
const SOURCE: Slot = Slot(u32::MAX - 1);
const TARGET: Slot = Slot(u32::MAX);

/// The refining structures of each link.
pub(super) struct Refiners(Vec<LinkRefiners>);

struct LinkRefiners {
    cases: [Structure; 3],
    /// The refinements of the case in which the link leads to another object.
    tighteners: Vec<Tightener>,
}

/// What follows if a predicate has this value at one end of the link.
struct Tightener {
    end: Slot,
    predicate: Unary,
    value: bool,
    structure: Structure,
}

impl Refiners {
    pub(super) fn new(predicates: &Predicates) -> Refiners {
        let of_link = |link| LinkRefiners {
            cases: cases(predicates, link),
            tighteners: tighteners(predicates, link),
        };
        Refiners(predicates.links.iter().map(of_link).collect())
    }

    /// Emits structures in which the link is NULL, or surely leads to one object. A variable must
    /// point to `source`, since nodes are renumbered.
    pub(super) fn focus(
        &self,
        predicates: &Predicates,
        mut structure: Structure,
        (source, field): (NodeId, FieldId),
        out: Cases<Structure>,
    ) -> OrGiveUp {
        let link = predicates.link(field);
        if structure.target(link.edge, source).is_some()
            || structure.row(link.edge, source).may.is_empty()
        {
            out(structure);
            return Ok(());
        }
        structure.variables.set(SOURCE, Some(source));
        // It is the meet that gives `TARGET` its object.
        structure.is_open = true;
        let mut refined = Vec::new();
        for case in &self.0[predicates.position(field)].cases {
            meet(predicates, &structure, case, &mut |it| refined.push(it))?;
        }
        for structure in refined {
            let Some(mut structure) = self.tighten(predicates, structure, link)? else { continue };
            for end in [SOURCE, TARGET] {
                structure.variables.set(end, None);
            }
            structure.is_open = false;
            if let Some(case) = integrity::enforce(predicates, structure) {
                out(case);
            }
        }
        Ok(())
    }

    /// Applies the tighteners of the link, and then of each link back that this has made definite.
    fn tighten(
        &self,
        predicates: &Predicates,
        structure: Structure,
        link: &LinkPredicates,
    ) -> OrGiveUp<Option<Structure>> {
        let Some(mut structure) = self.tighten_one(predicates, structure, link)? else {
            return Ok(None);
        };
        let Some((source, target)) = ends(&structure) else { return Ok(Some(structure)) };
        structure.variables.set(SOURCE, Some(target));
        structure.variables.set(TARGET, Some(source));
        for back in link.mirrors.iter().map(|it| predicates.link(it.0)) {
            if ends(&structure)
                .is_some_and(|(from, to)| structure.target(back.edge, from) == Some(to))
            {
                let Some(tighter) = self.tighten_one(predicates, structure, back)? else {
                    return Ok(None);
                };
                structure = tighter;
            }
        }
        Ok(Some(structure))
    }

    fn tighten_one(
        &self,
        predicates: &Predicates,
        mut structure: Structure,
        link: &LinkPredicates,
    ) -> OrGiveUp<Option<Structure>> {
        let tighteners = &self.0[predicates.position(link.field)].tighteners;
        for Tightener { end, predicate, value, structure: refiner } in tighteners {
            // With the other value its complement would be the meet that is left, and tell nothing.
            let node = structure.variables.get(*end).filter(|_| ends(&structure).is_some());
            if node.is_some_and(|node| structure.unary(*predicate).get(node) == Some(*value)) {
                let mut tighter = None;
                meet(predicates, &structure, refiner, &mut |it| tighter = Some(it))?;
                let Some(tighter) = tighter else { return Ok(None) };
                structure = tighter;
            }
        }
        Ok(Some(structure))
    }
}

/// The link's source and target, if it leads to another object.
fn ends(structure: &Structure) -> Option<(NodeId, NodeId)> {
    structure.variables.get(SOURCE).zip(structure.variables.get(TARGET))
}

/// A structure with a node for each variable and one for all other objects, which says nothing of
/// them yet.
fn blank(predicates: &Predicates, variables: &[Slot]) -> Structure {
    let mut structure = Structure::new(predicates, &vec![Bits::ALL; variables.len() + 1], None);
    let rest = Nodes::of(NodeId::new(variables.len()));
    (structure.summary, structure.optional) = (rest, rest);
    (structure.is_open, structure.may_have_garbage) = (true, true);
    for (node, &slot) in structure.single().iter().zip(variables) {
        structure.variables.set(slot, Some(node));
        for (_, chain) in predicates.chains() {
            structure.row_mut(chain.reaches, node).set(node, Some(true));
        }
    }
    structure
}

/// The three cases of a link: NULL, a self-loop, and another object (Fig. 4).
fn cases(predicates: &Predicates, link: &LinkPredicates) -> [Structure; 3] {
    let (source, target) = (NodeId::new(0), NodeId::new(1));
    let ending = |is_loop: bool| {
        let mut case = blank(predicates, &[SOURCE]);
        *case.row_mut(link.edge, source) = Row::exactly(Nodes::of(source).filter(is_loop));
        case.unary_mut(link.is_set).set(source, Some(is_loop));
        if let Some(chain) = link.chain {
            *case.row_mut(chain.reaches, source) = Row::only(source);
            case.unary_mut(chain.is_cyclic).set(source, Some(is_loop));
        }
        for &(_, mirror) in link.mirrors.iter().filter(|_| !is_loop) {
            case.unary_mut(mirror).set(source, Some(true));
        }
        case
    };
    [ending(false), ending(true), onward(predicates, link, (source, target))]
}

fn onward(
    predicates: &Predicates,
    link: &LinkPredicates,
    (source, target): (NodeId, NodeId),
) -> Structure {
    let mut case = blank(predicates, &[SOURCE, TARGET]);
    *case.row_mut(link.edge, source) = Row::only(target);
    case.unary_mut(link.is_set).set(source, Some(true));
    if let Some(chain) = link.chain {
        case.row_mut(chain.reaches, source).set(target, Some(true));
    }
    case
}

fn tighteners(predicates: &Predicates, link: &LinkPredicates) -> Vec<Tightener> {
    let [source, target, rest] = [0, 1, 2].map(NodeId::new);
    let mut all = Vec::new();
    let mut add =
        |end: Slot, predicate: Unary, value: bool, consequences: &dyn Fn(&mut Structure)| {
            let mut structure = onward(predicates, link, (source, target));
            structure
                .unary_mut(predicate)
                .set(if end == SOURCE { source } else { target }, Some(value));
            consequences(&mut structure);
            all.push(Tightener { end, predicate, value, structure });
        };
    add(TARGET, link.is_shared, false, &|structure| {
        for other in [target, rest] {
            structure.row_mut(link.edge, other).set(target, Some(false));
        }
    });
    if let Some(chain) = link.chain {
        add(TARGET, chain.is_cyclic, false, &|structure| {
            *structure.row_mut(link.edge, target) = Row::perhaps(Nodes::of(rest));
            structure.row_mut(chain.reaches, target).set(source, Some(false));
        });
    }
    for &(field, mirror) in &link.mirrors {
        let back = predicates.link(field);
        add(SOURCE, mirror, true, &|structure| {
            *structure.row_mut(back.edge, target) = Row::only(source);
            structure.unary_mut(back.is_set).set(target, Some(true));
            structure.unary_mut(predicates.converse(link, field)).set(target, Some(true));
        });
        add(SOURCE, mirror, false, &|structure| {
            structure.row_mut(back.edge, target).set(source, Some(false))
        });
    }
    all
}
