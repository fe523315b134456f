//! A heap graph with a value state on each edge (section 3.1).
//!
//! Each link of each object is described by an edge, and the edge's condition holds of the link's two
//! objects and the slots, together with the graph's general condition. A node need have no object,
//! unless a variable points to it.

use std::rc::Rc;

use smallvec::SmallVec;

use super::identifiers::{FieldOwner, Identifier};
use crate::bits::{BitIndex, Bits, CAPACITY, member};
use crate::domain::OrGiveUp;
use crate::numbers::{Id, Numbers, Sum};
use crate::reason::Reason;
use crate::variables::PointerVariables;
use crate::vocabulary::{FieldId, Fields, TypeId};

/// The most identifiers of a general condition that is copied whole into each edge.
const MAX_SHARED_IDS: usize = 11;

member!(NodeId);
pub(super) type Nodes = Bits<NodeId>;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Graph<N> {
    /// The pointer variables. Each points to a node in focus.
    pub(super) variables: PointerVariables<NodeId>,
    pub(super) nodes: Vec<GraphNode>,
    /// The edges, of which no two have the same source, field and target.
    pub(super) edges: Vec<GraphEdge<N>>,
    /// The condition that holds of the slots and the nodes in focus, whichever edges are taken.
    pub(super) general: ValueState<N>,
    /// The later field of each pair that has mirrored each other. Labels do not follow these: every
    /// variable would then reach every node of a doubly linked list, and its parts would all be
    /// merged.
    pub(super) ways_back: Fields,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct GraphNode {
    pub(super) ty: TypeId,
    pub(super) kind: NodeKind,
    pub(super) sharing: Sharing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum NodeKind {
    /// One object, whose fields have identifiers of their own. Its edges use those, not edge-local ones.
    InFocus,
    /// At most one object.
    Definite,
    Summary,
}

/// How several links may lead to one object of a node. The paper does not keep this, but without it
/// an object that is taken out of a summary node could still be the target of any edge to that node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Sharing {
    /// The fields by which two links may lead to one object.
    pub(super) twice: Fields,
    /// Whether two links by different fields may lead to one object.
    pub(super) is_mixed: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct GraphEdge<N> {
    pub(super) from: NodeId,
    pub(super) field: FieldId,
    /// The target, or `None` for NULL.
    pub(super) to: Option<NodeId>,
    pub(super) condition: ValueState<N>,
    /// The fields of the target that surely point back to the source. The paper cannot express
    /// this.
    pub(super) backs: Fields,
}

/// A numeric condition. Copies share it until one is edited.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct ValueState<N> {
    pub(super) values: Rc<N>,
    /// How often it has grown at a loop head.
    pub(super) age: u8,
}

impl Sharing {
    pub(super) fn add(&mut self, other: Sharing) {
        self.twice |= other.twice;
        self.is_mixed |= other.is_mixed;
    }

    /// Whether an object that one link leads to can have a link by this field too.
    pub(super) fn allows(self, known: FieldId, other: FieldId) -> bool {
        if known == other { self.twice.has(known) } else { self.is_mixed }
    }
}

impl<N: Numbers> ValueState<N> {
    pub(super) fn edit(&mut self) -> &mut N {
        Rc::make_mut(&mut self.values)
    }

    pub(super) fn rename(&mut self, name: impl Fn(Id) -> Option<Id>) {
        if self.values.ids().iter().any(|&id| name(id) != Some(id)) {
            self.edit().rename(name);
        }
    }

    /// Meets this state with another, and returns whether both can hold.
    #[must_use]
    pub(super) fn meet(&mut self, other: &ValueState<N>) -> bool {
        if self.values.ids().is_empty() {
            self.values = Rc::clone(&other.values);
        }
        Rc::ptr_eq(&self.values, &other.values)
            || other.values.ids().is_empty()
            || self.edit().meet(&other.values)
    }
}

impl<N: Numbers> GraphEdge<N> {
    /// Adds the general condition to its own, and returns whether both can hold. Of a large one it
    /// leaves out the objects that it has nothing to do with, since a meet takes cubic time.
    #[must_use]
    pub(super) fn take_in(&mut self, general: &ValueState<N>) -> bool {
        if general.values.ids().len() <= MAX_SHARED_IDS {
            return self.condition.meet(general);
        }
        let matters = |&id: &Id| match id.into() {
            Identifier::Field(FieldOwner::Node(node), _) => {
                node == self.from
                    || Some(node) == self.to
                    || self.condition.values.ids().contains(&id)
            }
            _ => true,
        };
        let mut part = general.clone();
        part.rename(|id| Some(id).filter(matters));
        self.condition.meet(&part)
    }

    pub(super) fn key(&self) -> (NodeId, FieldId, Option<NodeId>) {
        (self.from, self.field, self.to)
    }

    pub(super) fn is_of(&self, link: (NodeId, FieldId)) -> bool {
        (self.from, self.field) == link
    }
}

impl<N: Numbers> Graph<N> {
    pub(super) fn all_nodes(&self) -> Nodes {
        Nodes::below(self.nodes.len())
    }

    pub(super) fn node(&self, id: NodeId) -> &GraphNode {
        &self.nodes[id.index()]
    }

    pub(super) fn node_mut(&mut self, id: NodeId) -> &mut GraphNode {
        &mut self.nodes[id.index()]
    }

    pub(super) fn add_node(&mut self, node: GraphNode) -> OrGiveUp<NodeId> {
        if self.nodes.len() == CAPACITY {
            return Err(Reason::TooLarge);
        }
        self.nodes.push(node);
        Ok(NodeId::new(self.nodes.len() - 1))
    }

    /// Adds an edge with no condition of its own.
    pub(super) fn add_edge(
        &mut self,
        (from, field): (NodeId, FieldId),
        to: Option<NodeId>,
    ) -> &mut GraphEdge<N> {
        self.edges.push_mut(GraphEdge {
            from,
            field,
            to,
            condition: ValueState::default(),
            backs: Fields::NONE,
        })
    }

    /// For each node, where its links among `along` may lead.
    pub(super) fn successors(&self, along: Fields) -> SmallVec<[Nodes; 16]> {
        let mut successors: SmallVec<[Nodes; 16]> =
            self.nodes.iter().map(|_| Nodes::NONE).collect();
        for edge in self.edges.iter().filter(|edge| along.has(edge.field)) {
            successors[edge.from.index()] |= edge.to.into_iter().collect();
        }
        successors
    }

    /// The most sharing that the edges into a node leave room for.
    pub(super) fn sharing_by_edges(&self, node: NodeId) -> Sharing {
        let (mut once, mut twice) = (Fields::NONE, Fields::NONE);
        for edge in self.edges.iter().filter(|edge| edge.to == Some(node)) {
            let is_again = !once.add(edge.field) || self.node(edge.from).kind == NodeKind::Summary;
            twice |= Fields::of(edge.field).filter(is_again);
        }
        Sharing { twice, is_mixed: once.len() > 1 }
    }

    /// Narrows a node's sharing after some links to it may have been removed.
    pub(super) fn lose_sharing(&mut self, node: NodeId) {
        let (most, sharing) = (self.sharing_by_edges(node), &mut self.nodes[node.index()].sharing);
        *sharing = Sharing {
            twice: sharing.twice & most.twice,
            is_mixed: sharing.is_mixed && most.is_mixed,
        };
    }

    /// Gives an identifier a new value, in the general condition and in each edge that speaks of it.
    /// Such an edge first takes in the general condition, which may say what the new value is made of.
    pub(super) fn change(&mut self, id: Id, change: impl Fn(&mut N)) {
        let general = &self.general;
        self.edges.retain_mut(|edge| {
            if Rc::ptr_eq(&edge.condition.values, &general.values) {
                edge.condition.values = Rc::default();
            }
            let speaks_of_it = edge.condition.values.ids().contains(&id);
            !speaks_of_it || edge.take_in(general).then(|| change(edge.condition.edit())).is_some()
        });
        change(self.general.edit());
    }

    /// Assigns a sum to an identifier (section 5.2), or havocs it if there is none.
    pub(super) fn assign(&mut self, id: Id, value: Option<Sum>) {
        match value {
            Some(value) => self.change(id, |values| values.assign(id, &value)),
            None => self.havoc(id),
        }
    }

    pub(super) fn havoc(&mut self, id: Id) {
        let has_it = |condition: &ValueState<N>| condition.values.ids().contains(&id);
        if has_it(&self.general) || self.edges.iter().any(|edge| has_it(&edge.condition)) {
            self.change(id, |values| values.havoc(id));
        }
    }
}
