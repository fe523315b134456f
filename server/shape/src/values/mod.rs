//! The heap-and-values engine, after Ferrara, Müller and Novacek, "Automatic Inference of Heap
//! Properties Exploiting Value Domains" (2015). Section numbers in this module are theirs.
//!
//! Where it differs from the paper:
//!
//! - There is a graph for each way in which the variables are NULL, equal or reach each other, not one
//!   for all. So a variable points to one object, and every assignment is strong.
//! - Nodes know how they may be shared, and edges which fields point back.
//! - What holds on all edges is kept once, as the general condition.

mod graph;
mod join;
mod links;
mod merge;
mod names;
mod ranges;
mod view;

use std::marker::PhantomData;
use std::rc::Rc;

use heapsight_c0::ir::BinaryOp;

use crate::attempts::Attempts;
use crate::bits::{Bits, Member};
use crate::code::{Code, NumberField, Slot, Value};
use crate::domain::{Cases, Domain, Done};
use crate::numbers::{Id, Numbers, Octagon, Sum, arithmetic};
use crate::view::View;
use crate::vocabulary::{FieldId, Fields, TypeId};
use graph::{Graph, Kind, NodeId};
use merge::Label;
use names::{Name, Object, Part};

/// Straight-line code is abstracted when it has made this many nodes.
const CROWD: usize = 24;

/// Of the expressions in W. Each further field multiplies them.
const MOST_DEPTH: usize = 3;

/// What is left after one run is tried again with ranges for trees, and with graphs kept apart by
/// repeated comparisons: a join cannot say that two numbers differ.
pub(crate) fn prove(attempts: &mut Attempts, depth: usize) {
    let (code, mut engine) = (attempts.code, Values::<Octagon>::new(attempts.code, depth));
    attempts.run(&mut engine, false);
    let has_trees =
        code.vocabulary.types().iter().any(|ty| ranges::keys(code, ty).next().is_some());
    if (has_trees || code.repeats_comparisons) && attempts.could_gain_from_precision() {
        engine.keeps_ranges = true;
        attempts.run(&mut engine, true);
    }
}

pub(crate) struct Values<'a, N> {
    code: &'a Code,
    /// W holds each variable followed by at most this many fields.
    depth: usize,
    keeps_ranges: bool,
    numbers: PhantomData<N>,
}

impl<'a, N: Numbers> Values<'a, N> {
    pub(crate) fn new(code: &'a Code, depth: usize) -> Self {
        Values { code, depth: depth.min(MOST_DEPTH), keeps_ranges: false, numbers: PhantomData }
    }

    fn place_leaf(&self, graph: &mut Graph<N>, leaf: NodeId) {
        for key in ranges::keys(self.code, graph.node(leaf).ty).filter(|_| self.keeps_ranges) {
            ranges::place_leaf(graph, leaf, key);
        }
    }

    fn make_room(&self, graph: &mut Graph<N>) {
        if graph.nodes.len() >= CROWD {
            *graph = graph.normal(self.depth, true);
        }
    }
}

fn field<N: Numbers>(graph: &Graph<N>, base: Slot, part: Part) -> Id {
    Name::Field(Object::Node(graph.variables.base(base)), part).into()
}

fn sum(value: Value) -> Option<Sum> {
    match value {
        Value::Int(constant) => Some(Sum::constant(constant.into())),
        Value::Number(slot) => Some(Sum::of(Name::Slot(slot).into())),
        _ => None,
    }
}

impl<N: Numbers> Domain for Values<'_, N> {
    type State = Graph<N>;
    type Name = (Fields, Vec<(Slot, Label)>);

    const MOST_APART: usize = 8;
    const FOLLOWS_NUMBERS: bool = true;

    fn empty(&self) -> Graph<N> {
        Graph::default()
    }

    fn cost(&self, graph: &Graph<N>) -> usize {
        let ids = graph.general.values.ids().len() + 2;
        1 + graph.edges.len() * ids * ids / 80
    }

    fn input(&mut self, mut graph: Graph<N>, to: Slot, ty: TypeId, out: Cases<Graph<N>>) -> Done {
        out(graph.clone());
        let vocabulary = &self.code.vocabulary;
        let targets = vocabulary.ty(ty).links.iter().map(|link| vocabulary.target(link));
        let types: Bits<TypeId> =
            targets.map(|it| vocabulary.types_from(it, Fields::ALL)).collect();
        let root = graph.add_object(ty, Kind::InFocus)?;
        let rest = types
            .iter()
            .map(|ty| graph.add_object(ty, Kind::Summary))
            .collect::<Done<Vec<NodeId>>>()?;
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

    fn forget(&mut self, graph: &mut Graph<N>, slot: Slot) {
        graph.variables.set(slot, None);
        graph.forget(Name::Slot(slot).into());
    }

    fn alloc(&mut self, graph: &mut Graph<N>, to: Slot, ty: TypeId) -> Done {
        self.make_room(graph);
        let (new, tracked) = (graph.add_object(ty, Kind::InFocus)?, self.code.vocabulary.ty(ty));
        tracked.links.iter().for_each(|link| _ = graph.add_edge((new, link), None));
        let numbers = self.code.numbers_of(&tracked.pointer).map(Part::Number);
        for part in numbers.chain(tracked.flags.iter().map(Part::Flag)) {
            graph
                .general
                .edit()
                .assign(Name::Field(Object::Node(new), part).into(), &Sum::constant(0));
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
    ) -> Done {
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
    ) -> Done {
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
            let followed = cases.iter().map(|case| case.follow(link)).collect::<Done<Vec<_>>>()?;
            cases = followed.into_iter().flatten().map(|(case, _)| case).collect();
        }
        for mut case in cases {
            case.relink((from, link), to);
            to.inspect(|&leaf| self.place_leaf(&mut case, leaf));
            out(case);
        }
        Ok(())
    }

    fn flag(&self, graph: &Graph<N>, (base, flag): (Slot, FieldId)) -> Option<bool> {
        graph
            .general
            .values
            .bounds(&Sum::of(field(graph, base, Part::Flag(flag))))
            .only()
            .map(|it| it != 0)
    }

    fn set_flag(
        &mut self,
        graph: &mut Graph<N>,
        (base, flag): (Slot, FieldId),
        value: Option<bool>,
    ) {
        graph
            .assign(field(graph, base, Part::Flag(flag)), value.map(|it| Sum::constant(it.into())));
    }

    fn are_same(&self, graph: &Graph<N>, left: Slot, right: Option<Slot>) -> bool {
        graph.variables.are_same(left, right)
    }

    fn set_number(&mut self, graph: &mut Graph<N>, to: Slot, value: Value) {
        graph.assign(Name::Slot(to).into(), sum(value));
    }

    fn compute(&mut self, graph: &mut Graph<N>, to: Slot, op: BinaryOp, operands: [Value; 2]) {
        let id = Name::Slot(to).into();
        match operands.map(sum) {
            [Some(left), Some(right)] => {
                graph.change(id, |it| arithmetic::compute(it, id, op, &left, &right))
            }
            _ => graph.forget(id),
        }
    }

    fn load_number(&mut self, graph: &mut Graph<N>, to: Slot, (base, number): (Slot, NumberField)) {
        let value = Sum::of(field(graph, base, Part::Number(number)));
        graph.assign(Name::Slot(to).into(), Some(value));
    }

    fn store_number(
        &mut self,
        graph: &mut Graph<N>,
        (base, number): (Slot, NumberField),
        value: Value,
    ) {
        graph.assign(field(graph, base, Part::Number(number)), sum(value));
        self.place_leaf(graph, graph.variables.base(base));
    }

    fn assume(
        &mut self,
        graph: &Graph<N>,
        op: BinaryOp,
        operands: [Value; 2],
        out: Cases<Graph<N>>,
    ) {
        let [Some(left), Some(right)] = operands.map(sum) else { return out(graph.clone()) };
        for values in arithmetic::assume(&*graph.general.values, op, &left, &right) {
            let mut case = graph.clone();
            case.general.values = Rc::new(values);
            out(case);
        }
    }

    fn abstracted(&mut self, graph: &Graph<N>) -> Done<Graph<N>> {
        Ok(graph.normal(self.depth, true))
    }

    fn tidied(&mut self, graph: &Graph<N>) -> Done<Graph<N>> {
        Ok(graph.normal(self.depth, false))
    }

    fn name(&mut self, graph: &Graph<N>) -> Self::Name {
        let labels = graph.labels(self.depth);
        let named = graph.variables.iter().map(|(slot, node)| (slot, labels[node.index()].clone()));
        (graph.ways_back, named.collect())
    }

    fn join(&mut self, into: &mut Graph<N>, other: &Graph<N>) -> Done<bool> {
        into.absorb(other, self.depth, false)
    }

    fn widen(&mut self, into: &mut Graph<N>, other: &Graph<N>) -> Done<bool> {
        into.absorb(other, self.depth, true)
    }

    fn view(&mut self, graph: &Graph<N>) -> Done<View> {
        Ok(view::of(&graph.normal(self.depth, false), &self.code.vocabulary))
    }
}
