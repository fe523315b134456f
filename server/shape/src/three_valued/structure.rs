//! A three-valued logical structure (definition 2).

use std::ops::{BitAnd, BitOr, Not};

use smallvec::SmallVec;

use super::predicates::{Binary, Predicates, Unary};
use crate::bits::{BitIndex, Bits, member};
use crate::variables::PointerVariables;
use crate::vocabulary::TypeId;

member!(NodeId);
pub(super) type Nodes = Bits<NodeId>;

/// A truth value of Kleene's logic. `None` is ½.
pub(super) type Kleene = Option<bool>;

/// A truth value for each node. One that `must` has and `may` lacks is a contradiction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Row {
    pub(super) may: Nodes,
    pub(super) must: Nodes,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Structure {
    pub(super) variables: PointerVariables<NodeId>,
    /// Whether the variables that it does not list are unconstrained rather than NULL, as in a
    /// refining structure.
    pub(super) is_open: bool,
    /// The types that each node may have. Outside a refining structure there is exactly one.
    pub(super) types: SmallVec<[Bits<TypeId>; 8]>,
    /// The nodes that may stand for several objects: `eq` is ½ on them.
    pub(super) summary: Nodes,
    /// The summary nodes that may stand for none (section 4.2). Where the paper implies edges past
    /// such a node, they are stored.
    pub(super) optional: Nodes,
    pub(super) may_have_garbage: bool,
    /// The truth values: a row for each unary predicate, then for each binary predicate a row for
    /// each source node.
    rows: Vec<Row>,
    unary_count: usize,
}

impl Row {
    pub(super) fn exactly(nodes: Nodes) -> Row {
        Row { may: nodes, must: nodes }
    }

    pub(super) fn only(node: NodeId) -> Row {
        Row::exactly(Nodes::of(node))
    }

    pub(super) fn perhaps(nodes: Nodes) -> Row {
        Row { may: nodes, must: Nodes::NONE }
    }

    /// The same value for every node.
    pub(super) fn all(value: Kleene) -> Row {
        Row {
            may: Nodes::ALL.filter(value != Some(false)),
            must: Nodes::ALL.filter(value == Some(true)),
        }
    }

    pub(super) fn get(self, node: NodeId) -> Kleene {
        (self.may.has(node) == self.must.has(node)).then(|| self.may.has(node))
    }

    /// This row, with the values of `other` at these nodes.
    pub(super) fn with(self, nodes: Nodes, other: Row) -> Row {
        Row {
            may: (self.may - nodes) | (other.may & nodes),
            must: (self.must - nodes) | (other.must & nodes),
        }
    }

    pub(super) fn set(&mut self, node: NodeId, value: Kleene) {
        *self = self.with(Nodes::of(node), Row::all(value));
    }

    /// The meet in the information order: all that either row says.
    pub(super) fn meet(self, other: Row) -> Row {
        Row { may: self.may & other.may, must: self.must | other.must }
    }

    /// The join in the information order: only what both rows say.
    pub(super) fn join(self, other: Row) -> Row {
        Row { may: self.may | other.may, must: self.must & other.must }
    }

    pub(super) fn contradictions(self) -> Nodes {
        self.must - self.may
    }

    fn projected(self, sources: &[Nodes]) -> Row {
        let mut row = Row::default();
        for (index, &source) in sources.iter().enumerate() {
            row.may |= Nodes::of(NodeId::new(index)).filter(self.may.meets(source));
            row.must |= Nodes::of(NodeId::new(index)).filter(self.must.includes(source));
        }
        row
    }
}

impl BitAnd for Row {
    type Output = Row;

    fn bitand(self, other: Row) -> Row {
        Row { may: self.may & other.may, must: self.must & other.must }
    }
}

impl BitOr for Row {
    type Output = Row;

    fn bitor(self, other: Row) -> Row {
        Row { may: self.may | other.may, must: self.must | other.must }
    }
}

impl Not for Row {
    type Output = Row;

    fn not(self) -> Row {
        Row { may: Nodes::ALL - self.must, must: Nodes::ALL - self.may }
    }
}

impl Structure {
    /// A structure with nodes of these types, none a summary, in which all predicates have one
    /// value.
    pub(super) fn new(predicates: &Predicates, types: &[Bits<TypeId>], value: Kleene) -> Structure {
        let row = Row::all(value) & Row::exactly(Nodes::below(types.len()));
        Structure {
            variables: PointerVariables::default(),
            is_open: false,
            types: types.into(),
            summary: Nodes::NONE,
            optional: Nodes::NONE,
            may_have_garbage: false,
            rows: vec![row; predicates.unary_count + predicates.binary_count * types.len()],
            unary_count: predicates.unary_count,
        }
    }

    pub(super) fn nodes(&self) -> Nodes {
        Nodes::below(self.types.len())
    }

    /// The nodes that are one object each.
    pub(super) fn single(&self) -> Nodes {
        self.nodes() - self.summary
    }

    pub(super) fn ty(&self, node: NodeId) -> TypeId {
        self.types[node.index()].first().expect("a node has a type")
    }

    pub(super) fn unary(&self, predicate: Unary) -> Row {
        self.rows[predicate.0]
    }

    pub(super) fn unary_mut(&mut self, predicate: Unary) -> &mut Row {
        &mut self.rows[predicate.0]
    }

    pub(super) fn unary_rows(&self) -> &[Row] {
        &self.rows[..self.unary_count]
    }

    /// Each row of each binary predicate, with the node that it starts from.
    pub(super) fn binary_rows(&self) -> impl Iterator<Item = (NodeId, Row)> {
        let sources = (0..self.types.len()).map(NodeId::new).cycle();
        sources.zip(self.rows[self.unary_count..].iter().copied())
    }

    fn place(&self, predicate: Binary, from: NodeId) -> usize {
        self.unary_count + predicate.0 * self.types.len() + from.index()
    }

    pub(super) fn row(&self, predicate: Binary, from: NodeId) -> Row {
        self.rows[self.place(predicate, from)]
    }

    pub(super) fn row_mut(&mut self, predicate: Binary, from: NodeId) -> &mut Row {
        let place = self.place(predicate, from);
        &mut self.rows[place]
    }

    /// The predicate's value from each node to `to`.
    pub(super) fn column(&self, predicate: Binary, to: NodeId) -> Row {
        let those = |part: fn(Row) -> Nodes| {
            self.nodes().iter().filter(|&from| part(self.row(predicate, from)).has(to)).collect()
        };
        Row { may: those(|row| row.may), must: those(|row| row.must) }
    }

    /// The one object that surely is the target.
    pub(super) fn target(&self, edge: Binary, from: NodeId) -> Option<NodeId> {
        (self.row(edge, from).must & self.single()).first()
    }

    /// A structure in which each node stands for the objects of one set of `sources`. That merges,
    /// copies, drops or orders nodes. A node with no source has contradictory values, which are
    /// neutral in a join.
    pub(super) fn projected(&self, predicates: &Predicates, sources: &[Nodes]) -> Structure {
        let mut rows =
            Vec::with_capacity(self.unary_count + predicates.binary_count * sources.len());
        rows.extend(self.unary_rows().iter().map(|row| row.projected(sources)));
        for predicate in (0..predicates.binary_count).map(Binary) {
            rows.extend(sources.iter().map(|from| {
                let none = Row { may: Nodes::NONE, must: Nodes::ALL };
                from.iter()
                    .map(|it| self.row(predicate, it))
                    .fold(none, Row::join)
                    .projected(sources)
            }));
        }
        let those = |test: &dyn Fn(Nodes) -> bool| -> Nodes {
            (0..sources.len()).filter(|&index| test(sources[index])).map(NodeId::new).collect()
        };
        Structure {
            variables: self
                .variables
                .moved(|node| sources.iter().position(|it| it.has(node)).map(NodeId::new)),
            types: sources
                .iter()
                .map(|source| source.iter().map(|node| self.types[node.index()]).collect())
                .collect(),
            summary: those(&|old| old.len() != 1 || old.meets(self.summary)),
            optional: those(&|old| self.optional.includes(old)),
            rows,
            ..*self
        }
    }

    pub(super) fn only(&self, predicates: &Predicates, kept: Nodes) -> Structure {
        let sources: SmallVec<[Nodes; 16]> = kept.iter().map(Nodes::of).collect();
        self.projected(predicates, &sources)
    }

    /// Adds nodes of these types, of which every predicate is false. Returns the first.
    pub(super) fn grow(&mut self, predicates: &Predicates, types: &[TypeId]) -> NodeId {
        let (old, first) = (self.nodes(), self.types.len());
        let sources: Vec<Nodes> =
            old.iter().map(Nodes::of).chain(types.iter().map(|_| Nodes::NONE)).collect();
        *self = self.projected(predicates, &sources);
        for row in &mut self.rows {
            row.must = row.must & row.may;
        }
        (self.summary, self.optional) = (self.summary & old, self.optional & old);
        for (own, &ty) in self.types.iter_mut().skip(first).zip(types) {
            *own = Bits::of(ty);
        }
        NodeId::new(first)
    }

    /// Combines the values of two structures over the same nodes.
    pub(super) fn combine(&mut self, other: &Structure, by: impl Fn(Row, Row) -> Row) {
        for (own, &other) in self.rows.iter_mut().zip(&other.rows) {
            *own = by(*own, other);
        }
    }

    /// Drops each node of which something is both true and false, or returns `None` if such a node
    /// cannot be empty.
    pub(super) fn consistent(mut self, predicates: &Predicates) -> Option<Structure> {
        let present = self.nodes() - self.optional;
        let mut impossible: Nodes =
            self.unary_rows().iter().map(|row| row.contradictions()).collect();
        let mut is_clean = impossible.is_empty();
        for (from, row) in self.binary_rows().filter(|it| !it.1.contradictions().is_empty()) {
            let others = row.contradictions();
            impossible |= others.filter(present.has(from));
            impossible |=
                Nodes::of(from).filter(others.meets(present) || others.has(from)) - present;
            is_clean = false;
        }
        if impossible.meets(present) {
            return None;
        }
        if !is_clean {
            // A contradiction that is left is between two optional nodes, and either may be the
            // empty one.
            for row in &mut self.rows {
                *row = row.with(row.contradictions(), Row::all(None));
            }
            self = self.only(predicates, self.nodes() - impossible);
        }
        Some(self)
    }
}
