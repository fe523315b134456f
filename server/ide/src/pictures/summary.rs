//! The picture of a function's summary.

use heapsight_c0::Type;
use heapsight_c0::ir::Field;
use heapsight_picture::{Arrow, Cell, ObjectBox, Picture};
use heapsight_summary::facts::{AccessPath, Detail, DrawableSummary, Region};
use heapsight_summary::graph::NodeId;

use super::cells::{MAX_CELLS, cell_name, direction, number_namesakes};
use crate::report::Report;
use crate::report::graph::{GraphView, Provenance};
use crate::report::private_graph::private_fields;

/// A graph with more arrows is hard to follow, unless it is nearly a tree.
const MAX_CLEAR_ARROWS: usize = 5;

/// Whether one example says more to a beginner than this graph does.
pub(crate) fn is_dense(picture: &Picture) -> bool {
    let Picture { objects, arrows, .. } = picture;
    let rewires_a_pile =
        arrows.iter().any(|it| it.is_written && it.from == it.to && objects[it.from].is_many);
    rewires_a_pile || arrows.len() > MAX_CLEAR_ARROWS.max(objects.len() + 1)
}

impl Report<'_> {
    pub fn picture(&self, detail: Detail) -> Picture {
        let Some(drawable) = self.analysis.map(|analysis| analysis.drawable(detail)) else {
            return Picture::default();
        };
        let view = self.view(&drawable, &drawable.links());
        let fields: Vec<Vec<Field>> =
            drawable.summary.ids().map(|id| self.shown_fields(&drawable, &view, id)).collect();
        let shown: Vec<NodeId> =
            drawable.summary.ids().filter(|&id| is_worth_drawing(&drawable, &view, id)).collect();
        let mut titles = Vec::from_iter(shown.iter().map(|&id| self.title(&drawable, &view, id)));
        number_namesakes(&mut titles);
        let objects = shown.iter().zip(titles);
        let objects = Vec::from_iter(
            objects.map(|(&id, title)| self.object(&drawable, &view, id, title, &fields[id.0])),
        );
        let place = |node: usize| shown.binary_search(&NodeId(node)).ok();
        let arrows = view.edges.iter().filter_map(|edge| {
            let (from, to) = (place(edge.from)?, place(edge.to)?);
            let cell = fields[edge.from].iter().position(|field| *field == edge.field)?;
            // Unification draws each edge as both read and written, whatever the facts are.
            let may_be_made = objects[from].is_new || objects[from].cells[cell].is_written;
            let is_written = edge.kind != Provenance::External && may_be_made;
            Some(Arrow { from, cell, to, is_written, notes: Vec::new() })
        });
        Picture { arrows: arrows.collect(), objects, ..Picture::default() }
    }

    /// A node is named by a path only if no other path leads to it.
    fn title(&self, drawable: &DrawableSummary, view: &GraphView, id: NodeId) -> String {
        let text = |path: &AccessPath| self.public(path).text(&self.params);
        match drawable.region(id) {
            None | Some(Region::At(_)) => view.nodes[id.0].label.clone(),
            Some(Region::Onwards(path)) => format!("{} onwards", text(&path)),
            Some(Region::Below(paths)) => {
                let kind = match &drawable.summary.node(id).ty {
                    ty if ty.is_void_pointer() => "object".to_owned(),
                    ty => self.snapshot.program.declarations.show_object(ty),
                };
                format!("any {kind} below {}", Vec::from_iter(paths.iter().map(text)).join(" or "))
            }
        }
    }

    fn shown_fields(&self, drawable: &DrawableSummary, view: &GraphView, id: NodeId) -> Vec<Field> {
        let effects = &drawable.summary.effects;
        let accessed = effects
            .loads
            .iter()
            .chain(effects.stores.iter())
            .filter(|(_, nodes)| nodes.contains(id));
        let touched = accessed
            .map(|(field, _)| field)
            .chain(view.edges.iter().filter(|it| it.from == id.0).map(|it| &it.field));
        let mut fields =
            self.snapshot.program.declarations.fields(&drawable.summary.node(id).ty, MAX_CELLS + 1);
        let is_only_looked_at = view.nodes[id.0].kind == Provenance::External
            && !view.edges.iter().any(|it| it.from == id.0)
            && !effects.stores.iter().any(|(_, nodes)| nodes.contains(id));
        if is_only_looked_at {
            return Vec::new();
        }
        if fields.len() > MAX_CELLS {
            fields.clear();
        }
        for field in touched {
            if !fields.contains(field) {
                fields.push(field.clone());
            }
        }
        let folded = private_fields(&drawable.summary.node(id).ty);
        let is_private = |field: &Field| {
            *field == folded || self.snapshot.program.declarations.hides_field(field)
        };
        if fields.extract_if(.., |field| is_private(field)).count() > 0 {
            fields.push(folded);
        }
        fields
    }

    fn object(
        &self,
        drawable: &DrawableSummary,
        view: &GraphView,
        id: NodeId,
        title: String,
        fields: &[Field],
    ) -> ObjectBox {
        let (summary, node) = (&drawable.summary, &view.nodes[id.0]);
        let links_on = fields.iter().filter(|field| field.ty() == field.owner()).count();
        let cell = |field: &Field| {
            let has_arrow = view.edges.iter().any(|edge| edge.from == id.0 && edge.field == *field);
            let is_null = node.kind == Provenance::Internal
                && matches!(field.ty(), Type::Pointer(_))
                && summary.effects.pending.is_empty();
            let is_written = (drawable.old.contains(id)
                && summary.effects.stores.get(field).contains(id))
                || (node.has_private_writes && *field == private_fields(field.owner()));
            Cell {
                notes: Vec::new(),
                name: cell_name(field),
                value: (is_null && !has_arrow).then(|| "NULL".to_owned()),
                is_written,
                direction: direction(field, links_on),
                source: is_written.then(|| self.write_of(drawable, id, field)).flatten(),
            }
        };
        ObjectBox {
            title,
            variables: node.params.iter().map(ToString::to_string).collect(),
            is_new: node.kind == Provenance::Internal,
            is_many: is_many(drawable, id, summary.nodes.len()),
            is_result: node.is_result,
            cells: fields.iter().map(cell).collect(),
            source: Some(self.origin(drawable, id)),
        }
    }
}

/// Whether a node gets a box. A pending call's result matters only if something is done with it,
/// and a function pointer that is only read is no object.
fn is_worth_drawing(drawable: &DrawableSummary, view: &GraphView, id: NodeId) -> bool {
    let node = &view.nodes[id.0];
    if node.is_private {
        return false;
    }
    let is_linked = view
        .edges
        .iter()
        .any(|edge| edge.kind != Provenance::External && (edge.from == id.0 || edge.to == id.0));
    let is_used = is_linked
        || node.is_result
        || drawable.summary.effects.stores.iter().any(|(_, nodes)| nodes.contains(id));
    let is_function = matches!(drawable.summary.node(id).ty.target(), Some(Type::Function(_)));
    is_used
        || !is_function
            && (!node.params.is_empty()
                || view.edges.iter().any(|edge| edge.from == id.0 || edge.to == id.0))
}

/// Whether more than one path leads to a node. `fuel` runs out only on a cycle.
fn is_many(drawable: &DrawableSummary, id: NodeId, fuel: usize) -> bool {
    let summary = &drawable.summary;
    let reads = summary.effects.reads.iter().filter(|((target, _), _)| *target == id);
    let ways: Vec<(NodeId, &Field)> = reads
        .flat_map(|((_, field), read)| read.initial.iter().map(move |it| (it, field)))
        .collect();
    let params = summary.params.iter().filter(|nodes| nodes.contains(id)).count();
    match ways[..] {
        _ if fuel == 0 || ways.len() + params > 1 || summary.node(id).is_many => true,
        [(source, field)] => field.is_in_array() || is_many(drawable, source, fuel - 1),
        _ => false,
    }
}
