//! The values domain: a heap graph with a numeric abstract state on each edge, after Ferrara,
//! Müller and Novacek, "Automatic Inference of Heap Properties Exploiting Value Domains" (2015).
//! Section numbers in this module are theirs.
//!
//! An edge's condition relates the numbers in a link's two objects, so a self-loop on a summary
//! node can say that a list is sorted. A load materialises its target (`links`). At a loop head,
//! nodes with one label are merged (`merge`) and the conditions are widened (`join`).
//!
//! Where it differs from the paper:
//!
//! - There is a graph for each way in which the variables are NULL, equal or reach each other, not one
//!   for all. So a variable points to one object, and every assignment is strong.
//! - Nodes know how they may be shared, and edges which fields point back.
//! - What holds on all edges is kept once, as the general condition.

mod graph;
mod identifiers;
mod join;
mod links;
mod merge;
mod ranges;
mod view;

use std::marker::PhantomData;
use std::rc::Rc;

use heapsight_c0::ir::BinaryOp;

use crate::bits::{BitIndex, Bits};
use crate::domain::{Cases, Domain, OrGiveUp};
use crate::numbers::{Id, Numbers, Sum, arithmetic};
use crate::slice::{NumberField, Rvalue, Slice, Slot};
use crate::view::View;
use crate::vocabulary::{FieldId, Fields, TypeId};
use graph::{Graph, NodeId, NodeKind};
use identifiers::{FieldOwner, Identifier, ValueField};
use merge::NodeLabel;

/// Straight-line code is abstracted when it has made this many nodes.
const ABSTRACTION_THRESHOLD: usize = 24;

/// The greatest widening depth. Each further field multiplies the access paths.
const MAX_DEPTH: usize = 3;

pub(crate) struct ValuesDomain<'a, N> {
    slice: &'a Slice,
    /// The widening keeps apart access paths of up to this many fields. They are the paper's set W.
    depth: usize,
    pub(crate) keeps_ranges: bool,
    numbers: PhantomData<N>,
}

impl<'a, N: Numbers> ValuesDomain<'a, N> {
    pub(crate) fn new(slice: &'a Slice, depth: usize) -> Self {
        ValuesDomain {
            slice,
            depth: depth.min(MAX_DEPTH),
            keeps_ranges: false,
            numbers: PhantomData,
        }
    }

    /// Whether some tracked type has the links and numbers that a search tree needs.
    pub(crate) fn has_search_trees(&self) -> bool {
        self.slice.vocabulary.types().iter().any(|ty| ranges::keys(self.slice, ty).next().is_some())
    }

    fn place_leaf(&self, graph: &mut Graph<N>, leaf: NodeId) {
        for key in ranges::keys(self.slice, graph.node(leaf).ty).filter(|_| self.keeps_ranges) {
            ranges::place_leaf(graph, leaf, key);
        }
    }

    fn make_room(&self, graph: &mut Graph<N>) {
        if graph.nodes.len() >= ABSTRACTION_THRESHOLD {
            *graph = graph.normal(self.depth, true);
        }
    }
}

fn field<N: Numbers>(graph: &Graph<N>, base: Slot, part: ValueField) -> Id {
    Identifier::Field(FieldOwner::Node(graph.variables.base(base)), part).into()
}

fn sum(value: Rvalue) -> Option<Sum> {
    match value {
        Rvalue::Int(constant) => Some(Sum::constant(constant.into())),
        Rvalue::Number(slot) => Some(Sum::of(Identifier::Slot(slot).into())),
        _ => None,
    }
}

impl<N: Numbers> Domain for ValuesDomain<'_, N> {
    type State = Graph<N>;
    type JoinKey = (Fields, Vec<(Slot, NodeLabel)>);

    const MAX_APART: usize = 8;
    const FOLLOWS_NUMBERS: bool = true;

    fn empty(&self) -> Graph<N> {
        Graph::default()
    }

    fn cost(&self, graph: &Graph<N>) -> usize {
        let ids = graph.general.values.ids().len() + 2;
        1 + graph.edges.len() * ids * ids / 80
    }

    fn input(
        &mut self,
        mut graph: Graph<N>,
        to: Slot,
        ty: TypeId,
        out: Cases<Graph<N>>,
    ) -> OrGiveUp {
        out(graph.clone());
        let vocabulary = &self.slice.vocabulary;
        let targets = vocabulary.ty(ty).links.iter().map(|link| vocabulary.target(link));
        let types: Bits<TypeId> =
            targets.map(|it| vocabulary.types_from(it, Fields::ALL)).collect();
        let root = graph.add_object(ty, NodeKind::InFocus)?;
        let rest = types
            .iter()
            .map(|ty| graph.add_object(ty, NodeKind::Summary))
            .collect::<OrGiveUp<Vec<NodeId>>>()?;
        for &node in [root].iter().chain(&rest) {
            for link in vocabulary.ty(graph.node(node).ty).links.iter() {
                let place = (types & Bits::below(vocabulary.target(link).index())).len();
                graph.add_edge((node, link), None);
                graph.add_edge((node, link), Some(rest[place]));
            }
        }
        graph.variables.set(to, Some(root));
        out(graph);
        Ok(())
    }

    fn copy(&mut self, graph: &mut Graph<N>, to: Slot, from: Option<Slot>) {
        graph.variables.copy(to, from);
    }

    fn clear_slot(&mut self, graph: &mut Graph<N>, slot: Slot) {
        graph.variables.set(slot, None);
        graph.havoc(Identifier::Slot(slot).into());
    }

    fn alloc(&mut self, graph: &mut Graph<N>, to: Slot, ty: TypeId) -> OrGiveUp {
        self.make_room(graph);
        let (new, tracked) =
            (graph.add_object(ty, NodeKind::InFocus)?, self.slice.vocabulary.ty(ty));
        for link in tracked.links.iter() {
            graph.add_edge((new, link), None);
        }
        let numbers = self.slice.numbers_of(&tracked.pointer).map(ValueField::Number);
        for part in numbers.chain(tracked.flags.iter().map(ValueField::Flag)) {
            graph
                .general
                .edit()
                .assign(Identifier::Field(FieldOwner::Node(new), part).into(), &Sum::constant(0));
        }
        graph.variables.set(to, Some(new));
        Ok(())
    }

    fn load(
        &mut self,
        mut graph: Graph<N>,
        to: Slot,
        (base, link): (Slot, FieldId),
        out: Cases<Graph<N>>,
    ) -> OrGiveUp {
        self.make_room(&mut graph);
        for (mut case, target) in graph.follow((graph.variables.base(base), link))? {
            case.variables.set(to, target);
            out(case);
        }
        Ok(())
    }

    fn store(
        &mut self,
        graph: Graph<N>,
        (base, link): (Slot, FieldId),
        value: Option<Slot>,
        out: Cases<Graph<N>>,
    ) -> OrGiveUp {
        let (from, to) =
            (graph.variables.base(base), value.and_then(|slot| graph.variables.get(slot)));
        // The old edge's condition may be all that is known of the object's values.
        let mut links = vec![(from, link)];
        links.extend(
            to.into_iter()
                .flat_map(|to| graph.unsure_backs(from, to).iter().map(move |back| (to, back))),
        );
        let mut cases = vec![graph];
        for link in links {
            let followed =
                cases.iter().map(|case| case.follow(link)).collect::<OrGiveUp<Vec<_>>>()?;
            cases = followed.into_iter().flatten().map(|(case, _)| case).collect();
        }
        for mut case in cases {
            case.relink((from, link), to);
            if let Some(leaf) = to {
                self.place_leaf(&mut case, leaf);
            }
            out(case);
        }
        Ok(())
    }

    fn flag(&self, graph: &Graph<N>, (base, flag): (Slot, FieldId)) -> Option<bool> {
        graph
            .general
            .values
            .bounds(&Sum::of(field(graph, base, ValueField::Flag(flag))))
            .only()
            .map(|it| it != 0)
    }

    fn set_flag(
        &mut self,
        graph: &mut Graph<N>,
        (base, flag): (Slot, FieldId),
        value: Option<bool>,
    ) {
        graph.assign(
            field(graph, base, ValueField::Flag(flag)),
            value.map(|it| Sum::constant(it.into())),
        );
    }

    fn are_same(&self, graph: &Graph<N>, left: Slot, right: Option<Slot>) -> bool {
        graph.variables.are_same(left, right)
    }

    fn set_number(&mut self, graph: &mut Graph<N>, to: Slot, value: Rvalue) {
        graph.assign(Identifier::Slot(to).into(), sum(value));
    }

    fn compute(&mut self, graph: &mut Graph<N>, to: Slot, op: BinaryOp, operands: [Rvalue; 2]) {
        let id = Identifier::Slot(to).into();
        match operands.map(sum) {
            [Some(left), Some(right)] => {
                graph.change(id, |it| arithmetic::compute(it, id, op, &left, &right))
            }
            _ => graph.havoc(id),
        }
    }

    fn load_number(&mut self, graph: &mut Graph<N>, to: Slot, (base, number): (Slot, NumberField)) {
        let value = Sum::of(field(graph, base, ValueField::Number(number)));
        graph.assign(Identifier::Slot(to).into(), Some(value));
    }

    fn store_number(
        &mut self,
        graph: &mut Graph<N>,
        (base, number): (Slot, NumberField),
        value: Rvalue,
    ) {
        graph.assign(field(graph, base, ValueField::Number(number)), sum(value));
        self.place_leaf(graph, graph.variables.base(base));
    }

    fn assume(
        &mut self,
        graph: &Graph<N>,
        op: BinaryOp,
        operands: [Rvalue; 2],
        out: Cases<Graph<N>>,
    ) {
        let [Some(left), Some(right)] = operands.map(sum) else { return out(graph.clone()) };
        for values in arithmetic::assume(&*graph.general.values, op, &left, &right) {
            let mut case = graph.clone();
            case.general.values = Rc::new(values);
            out(case);
        }
    }

    fn abstracted(&mut self, graph: &Graph<N>) -> OrGiveUp<Graph<N>> {
        Ok(graph.normal(self.depth, true))
    }

    fn tidied(&mut self, graph: &Graph<N>) -> OrGiveUp<Graph<N>> {
        Ok(graph.normal(self.depth, false))
    }

    fn join_key(&mut self, graph: &Graph<N>) -> Self::JoinKey {
        let labels = graph.labels(self.depth);
        let named = graph.variables.iter().map(|(slot, node)| (slot, labels[node.index()].clone()));
        (graph.ways_back, named.collect())
    }

    fn join(&mut self, into: &mut Graph<N>, other: &Graph<N>) -> OrGiveUp<bool> {
        into.absorb(other, self.depth, false)
    }

    fn widen(&mut self, into: &mut Graph<N>, other: &Graph<N>) -> OrGiveUp<bool> {
        into.absorb(other, self.depth, true)
    }

    fn view(&self, graph: &Graph<N>) -> OrGiveUp<View> {
        Ok(view::of(&graph.normal(self.depth, false), &self.slice.vocabulary))
    }
}
