//! Brings a graph into a form that can be joined, and merges nodes for the widening (section 3.4).

use smallvec::SmallVec;

use super::graph::{Graph, GraphEdge, NodeId, NodeKind, Nodes};
use super::identifiers::{FieldOwner, Identifier, moving};
use crate::bits::{BitIndex, Bits};
use crate::numbers::{Numbers, Sum};
use crate::vocabulary::{FieldId, Fields, TypeId};

/// What the widening tells nodes apart by.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeLabel {
    /// The node's index among the named nodes, or `usize::MAX` if no variable points to it.
    root: usize,
    ty: TypeId,
    /// The named nodes that may reach it, as a bit for each index.
    reached_from: u64,
    /// The links from a named node to another type that it may lie behind. They keep a header's
    /// lists apart.
    behind: SmallVec<[(usize, FieldId); 2]>,
    /// The access paths, up to the widening depth, that may lead to it.
    paths: Vec<(usize, Vec<FieldId>)>,
}

impl<N: Numbers> Graph<N> {
    /// The normal form: it has no garbage, only named nodes are in focus, each edge's condition
    /// includes the general one, and nodes are in the order of their labels. With `merges`, each
    /// label has one node. Labels tell apart access paths of up to `depth` fields.
    pub(super) fn normal(&self, depth: usize, merges: bool) -> Graph<N> {
        let mut graph = self.clone();
        let live = graph.live();
        let general = &graph.general;
        graph.edges.retain_mut(|edge| live.has(edge.from) && edge.take_in(general));
        let live = graph.live();
        graph.edges.retain(|edge| live.has(edge.from));
        for node in live.iter() {
            graph.lose_sharing(node);
        }
        graph.leave_focus(graph.all_nodes() - graph.variables.nodes());

        let later = |edge: &GraphEdge<N>| edge.backs - Bits::below(edge.field.index() + 1);
        graph.ways_back |= graph.edges.iter().map(later).collect();
        let labels = graph.labels(depth);
        let mut order: SmallVec<[NodeId; 16]> = live.iter().collect();
        order.sort_by_key(|&node| (&labels[node.index()], graph.node(node).kind));
        let classes =
            order.chunk_by(|one, other| merges && labels[one.index()] == labels[other.index()]);
        graph
            .regroup(&classes.map(|class| class.iter().copied().collect()).collect::<Vec<Nodes>>());
        graph
    }

    fn live(&self) -> Nodes {
        let successors = self.successors(Fields::ALL);
        self.variables.nodes().closure(|node| successors[node.index()])
    }

    /// Takes nodes out of focus. What was known of their fields is then known through their edges.
    fn leave_focus(&mut self, nodes: Nodes) {
        let leaving: Nodes =
            nodes.iter().filter(|&node| self.node(node).kind == NodeKind::InFocus).collect();
        if leaving.is_empty() {
            return;
        }
        let is_leaving = |object| matches!(object, FieldOwner::Node(node) if leaving.has(node));
        for GraphEdge { from, to, condition, .. } in &mut self.edges {
            let (source, target) = (FieldOwner::Node(*from), to.map(FieldOwner::Node));
            condition.rename(moving(|object| match object {
                _ if !is_leaving(object) => Some(object),
                _ if object == source => Some(FieldOwner::Source),
                _ => (Some(object) == target).then_some(FieldOwner::Target),
            }));
            if Some(source) == target && is_leaving(source) {
                for id in condition.values.ids().to_vec() {
                    if let Identifier::Field(FieldOwner::Source, part) = id.into() {
                        condition.edit().assign(
                            Identifier::Field(FieldOwner::Target, part).into(),
                            &Sum::of(id),
                        );
                    }
                }
            }
        }
        self.general.rename(moving(|object| Some(object).filter(|&it| !is_leaving(it))));
        for node in leaving.iter() {
            self.node_mut(node).kind = NodeKind::Definite;
        }
    }

    pub(super) fn labels(&self, depth: usize) -> Vec<NodeLabel> {
        let mut roots: SmallVec<[NodeId; 8]> = SmallVec::new();
        for (_, node) in self.variables.iter() {
            if !roots.contains(&node) {
                roots.push(node);
            }
        }
        let label = |node: NodeId| {
            let root = roots.iter().position(|&it| it == node).unwrap_or(usize::MAX);
            NodeLabel {
                root,
                ty: self.node(node).ty,
                reached_from: 0,
                behind: SmallVec::new(),
                paths: Vec::new(),
            }
        };
        let mut labels: Vec<NodeLabel> = self.all_nodes().iter().map(label).collect();
        let successors = self.successors(Fields::ALL - self.ways_back);
        for (place, &root) in roots.iter().enumerate() {
            for node in Nodes::of(root).closure(|node| successors[node.index()]).iter() {
                labels[node.index()].reached_from |= 1 << place;
            }
            let own = self
                .edges
                .iter()
                .filter(|edge| edge.from == root)
                .filter_map(|edge| Some((edge.field, edge.to?)));
            for (field, first) in own.filter(|it| self.node(it.1).ty != self.node(root).ty) {
                for node in Nodes::of(first).closure(|node| successors[node.index()]).iter() {
                    let behind = &mut labels[node.index()].behind;
                    if let Err(index) = behind.binary_search(&(place, field)) {
                        behind.insert(index, (place, field));
                    }
                }
            }
            self.label_paths(Nodes::of(root), (place, Vec::new()), depth, &mut labels);
        }
        labels
    }

    fn label_paths(
        &self,
        ends: Nodes,
        path: (usize, Vec<FieldId>),
        depth: usize,
        labels: &mut [NodeLabel],
    ) {
        let edges = || self.edges.iter().filter(|edge| depth > 0 && ends.has(edge.from));
        for field in edges().map(|edge| edge.field).collect::<Fields>().iter() {
            let targets: Nodes =
                edges().filter(|it| it.field == field).filter_map(|it| it.to).collect();
            let longer = (path.0, [&path.1[..], &[field]].concat());
            for node in targets.iter() {
                labels[node.index()].paths.push(longer.clone());
            }
            self.label_paths(targets, longer, depth - 1, labels);
        }
    }

    /// Merges each class into one node, and joins the edges that then coincide.
    fn regroup(&mut self, classes: &[Nodes]) {
        let image =
            |node: NodeId| classes.iter().position(|class| class.has(node)).map(NodeId::new);
        let renumber = || {
            moving(|object| match object {
                FieldOwner::Node(node) => image(node).map(FieldOwner::Node),
                _ => Some(object),
            })
        };
        let merged = |class: &Nodes| {
            let nodes = class.iter().map(|node| *self.node(node));
            nodes.reduce(|mut all, node| {
                all.sharing.add(node.sharing);
                all.kind = NodeKind::Summary;
                all
            })
        };
        self.nodes = classes.iter().filter_map(merged).collect();
        self.variables = self.variables.moved(image);
        self.general.rename(renumber());
        for edge in &mut self.edges {
            (edge.from, edge.to) =
                (image(edge.from).expect("garbage has no edges"), edge.to.and_then(image));
            edge.condition.rename(renumber());
        }
        self.edges.sort_by_key(GraphEdge::key);
        self.edges.dedup_by(|later, first| {
            let is_same = later.key() == first.key();
            if is_same {
                first.absorb(later, false);
            }
            is_same
        });
    }
}
