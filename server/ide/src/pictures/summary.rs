//! The picture of a function's summary.

use heapsight_c0::ir::{Field, StepKind};
use heapsight_c0::{Span, Type};
use heapsight_picture::{Arrow, Cell, ObjectBox, Picture};
use heapsight_summary::facts::{Detail, DrawableSummary};
use heapsight_summary::graph::NodeId;

use super::cells::{MAX_CELLS, cell_name, direction};
use crate::report::Report;
use crate::report::graph::{GraphView, Provenance};
use crate::report::private_graph::private_fields;

impl Report<'_> {
    pub fn picture(&self, detail: Detail) -> Picture {
        let Some(drawable) = self.analysis.map(|analysis| analysis.drawable(detail)) else {
            return Picture::default();
        };
        let view = self.view(&drawable);
        let fields: Vec<Vec<Field>> =
            drawable.summary.ids().map(|id| self.shown_fields(&drawable, &view, id)).collect();
        let shown: Vec<NodeId> =
            drawable.summary.ids().filter(|&id| is_worth_drawing(&drawable, &view, id)).collect();
        let place = |node: usize| shown.binary_search(&NodeId(node)).ok();
        let arrows = view.edges.iter().filter_map(|edge| {
            let cell = fields[edge.from].iter().position(|field| *field == edge.field)?;
            Some(Arrow {
                from: place(edge.from)?,
                cell,
                to: place(edge.to)?,
                is_written: edge.kind != Provenance::External,
                notes: Vec::new(),
            })
        });
        let objects = shown.iter().map(|&id| self.object(&drawable, &view, id, &fields[id.0]));
        Picture { objects: objects.collect(), arrows: arrows.collect(), ..Picture::default() }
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
        fields: &[Field],
    ) -> ObjectBox {
        let (summary, node) = (&drawable.summary, &view.nodes[id.0]);
        let links_on = fields.iter().filter(|field| field.ty() == field.owner()).count();
        let cell = |field: &Field| {
            let has_arrow = view.edges.iter().any(|edge| edge.from == id.0 && edge.field == *field);
            let is_null = node.kind == Provenance::Internal
                && matches!(field.ty(), Type::Pointer(_))
                && summary.effects.pending.is_empty();
            let is_written = summary.effects.stores.get(field).contains(id)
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
            title: title(view, id),
            variables: node.params.iter().map(ToString::to_string).collect(),
            is_new: node.kind == Provenance::Internal,
            is_many: is_many(drawable, id, summary.nodes.len()),
            is_result: node.is_result,
            cells: fields.iter().map(cell).collect(),
            source: self.origin(drawable, id),
        }
    }

    /// The parameter or allocation behind a node.
    fn origin(&self, drawable: &DrawableSummary, id: NodeId) -> Option<Span> {
        let params = self
            .declaration
            .syntax
            .params
            .iter()
            .map(|param| param.name.range)
            .zip(&drawable.summary.params);
        let steps = self.declaration.ir()?.body.as_ref()?.steps();
        let allocations = steps
            .filter(|step| matches!(step.kind, StepKind::Alloc { .. }))
            .map(|step| *step.range);
        let (range, _) = params
            .chain(allocations.zip(&drawable.allocated))
            .find(|(_, nodes)| nodes.contains(id))?;
        Some(self.declaration.anchor.span(range))
    }

    /// The statement of this function that writes a field, or calls what does.
    fn write_of(&self, drawable: &DrawableSummary, id: NodeId, field: &Field) -> Option<Span> {
        let slots = drawable.originals(id).map(|node| (node, field.clone())).collect::<Vec<_>>();
        let chain = self.snapshot.summaries.chain_from(
            &self.snapshot.program,
            self.function.into(),
            &slots,
        );
        chain.first().map(|step| step.at).filter(|&at| !self.snapshot.program.is_hidden(at))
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

/// A node that a loop goes through is named for its first object, and says that more follow.
fn title(view: &GraphView, id: NodeId) -> String {
    let node = &view.nodes[id.0];
    let is_repeated = view
        .edges
        .iter()
        .any(|edge| edge.from == id.0 && edge.to == id.0 && edge.kind != Provenance::Internal);
    if is_repeated && node.kind == Provenance::External {
        format!("{} and others", node.label)
    } else {
        node.label.clone()
    }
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
