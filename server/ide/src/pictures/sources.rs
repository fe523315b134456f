//! The code that a click on a part of a summary's picture leads to.

use heapsight_c0::ir::{Callee, Field, Step, StepKind};
use heapsight_c0::{Span, TextRange};
use heapsight_summary::facts::DrawableSummary;
use heapsight_summary::graph::{NodeId, Summary};

use crate::report::Report;

impl Report<'_> {
    /// The parameter or allocation behind a node, or else the first step that can come by one of its
    /// objects, or else the function's name.
    pub(super) fn origin(&self, drawable: &DrawableSummary, id: NodeId) -> Span {
        let summary = &drawable.summary;
        let steps = || self.declaration.body().into_iter().flat_map(|body| body.steps());
        let params = self.declaration.syntax.params.iter().map(|param| param.name.range);
        let allocations = steps().filter(|step| matches!(step.kind, StepKind::Alloc { .. }));
        let mut named = params
            .zip(&summary.params)
            .chain(allocations.map(|it| *it.range).zip(&drawable.allocated));
        let range: Option<TextRange> =
            named.find_map(|(range, nodes)| nodes.contains(id).then_some(range)).or_else(|| {
                steps().find(|step| self.comes_by(step, summary, id)).map(|step| *step.range)
            });
        range.map_or(self.declaration.name_span(), |it| self.declaration.anchor.span(it))
    }

    fn comes_by(&self, step: &Step, summary: &Summary, id: NodeId) -> bool {
        let leads_there = |field: &Field| summary.effects.reads.contains_key(&(id, field.clone()));
        match &step.kind {
            StepKind::Load { place, .. } => leads_there(&place.field),
            StepKind::Call { callee: Callee::Direct(callee), .. } => {
                let callee = self.snapshot.program.declarations.function_id(&callee.name);
                let analysis = callee.and_then(|it| self.snapshot.summaries.function(it));
                analysis.is_some_and(|it| match summary.node(id) {
                    node if node.is_new => {
                        it.summary.nodes.iter().any(|it| it.is_new && it.ty == node.ty)
                    }
                    _ => it.summary.effects.reads.keys().any(|(_, field)| leads_there(field)),
                })
            }
            _ => false,
        }
    }

    /// The statement of this function that writes a field, or calls what does.
    pub(super) fn write_of(
        &self,
        drawable: &DrawableSummary,
        id: NodeId,
        field: &Field,
    ) -> Option<Span> {
        let slots = drawable.originals(id).map(|node| (node, field.clone())).collect::<Vec<_>>();
        let chain = self.snapshot.summaries.chain_from(
            &self.snapshot.program,
            self.function.into(),
            &slots,
        );
        chain.first().map(|step| step.at).filter(|&at| !self.snapshot.program.is_hidden(at))
    }
}
