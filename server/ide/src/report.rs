//! One function's facts with names and places filled in.

use std::collections::BTreeSet;

use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::ir::{Callee, StepKind};
use heapsight_c0::{Declaration, FunctionId, Name, Program, Role, Span};
use heapsight_summary::Analysis;
use heapsight_summary::facts::{AccessPath, Escape, Purity};

use crate::Snapshot;

pub struct Report<'s> {
    pub snapshot: &'s Snapshot,
    pub function: FunctionId,
    /// The definition, or else the first prototype.
    pub declaration: Declaration<'s>,
    pub params: Vec<Name>,
    /// `None` if it has an error or no body.
    pub analysis: Option<&'s Analysis>,
}

pub struct Allocation<'s> {
    pub at: Span,
    pub escape: &'s Escape,
}

impl Snapshot {
    pub fn report(&self, function: FunctionId) -> Option<Report<'_>> {
        let declaration = main_declaration(&self.program, function)?;
        let params = param_names(&self.program, function);
        Some(Report {
            snapshot: self,
            function,
            declaration,
            params,
            analysis: self.summaries.function(function),
        })
    }

    /// Of the functions that the given files define, in the order of their text.
    pub fn reports(&self) -> Vec<Report<'_>> {
        let all = (0..self.program.declarations.functions.len())
            .filter_map(|it| self.report(FunctionId(it)));
        let is_given = |it: &Declaration| {
            self.program.files[it.anchor.file.0].role == Role::Given && it.syntax.body.is_some()
        };
        let mut reports: Vec<Report> = all.filter(|report| is_given(&report.declaration)).collect();
        reports.sort_by_key(|report| report.declaration.item);
        reports
    }
}

fn main_declaration(program: &Program, function: FunctionId) -> Option<Declaration<'_>> {
    let function = &program.declarations.functions[function.0];
    program.declaration(function.definition.or(function.prototypes.first().copied())?)
}

pub(crate) fn param_names(program: &Program, function: FunctionId) -> Vec<Name> {
    let params = main_declaration(program, function).into_iter().flat_map(|it| &it.syntax.params);
    params.map(|param| param.name.name.clone()).collect()
}

impl<'s> Report<'s> {
    pub fn name(&self) -> &'s Name {
        &self.declaration.syntax.name.name
    }

    /// Its result type, name and parameters, on one line.
    pub fn head(&self) -> String {
        let syntax = self.declaration.syntax;
        let written = |range| self.text(self.declaration.anchor.span(range));
        let params = syntax
            .params
            .iter()
            .map(|param| format!("{} {}", written(param.ty.range), param.name.name));
        format!(
            "{} {}({})",
            written(syntax.result.range),
            self.name(),
            params.collect::<Vec<_>>().join(", ")
        )
    }

    /// Short, and on one line.
    pub fn text(&self, at: Span) -> String {
        excerpt(&self.snapshot.program.source(at.file).slice(at.range))
    }

    pub fn purity(&self) -> Purity {
        self.analysis.map_or(Purity::Unknown, |analysis| analysis.facts.purity)
    }

    pub fn does_io(&self) -> bool {
        self.analysis.is_some_and(|analysis| analysis.summary.effects.does_io)
    }

    pub fn reads(&self) -> &'s [AccessPath] {
        self.analysis.map_or(&[], |analysis| &analysis.paths().reads)
    }

    pub fn writes(&self) -> &'s [AccessPath] {
        self.analysis.map_or(&[], |analysis| &analysis.paths().writes)
    }

    pub fn returns(&self) -> &'s [AccessPath] {
        self.analysis.map_or(&[], |analysis| &analysis.paths().returns)
    }

    /// The function pointers that it calls through without knowing their targets.
    pub fn pointers(&self) -> &'s [AccessPath] {
        self.analysis.map_or(&[], |analysis| &analysis.paths().pointers)
    }

    /// In the order of the text.
    pub fn allocations(&self) -> Vec<Allocation<'s>> {
        let steps =
            self.declaration.ir().into_iter().flat_map(|ir| &ir.body).flat_map(|body| body.steps());
        let places = steps
            .filter(|step| matches!(step.kind, StepKind::Alloc { .. }))
            .map(|step| *step.range);
        let escapes = self.analysis.into_iter().flat_map(|analysis| &analysis.facts.escapes);
        let allocation =
            |(range, escape)| Allocation { at: self.declaration.anchor.span(range), escape };
        let mut allocations: Vec<Allocation> = places.zip(escapes).map(allocation).collect();
        allocations.sort_by_key(|allocation| allocation.at.range.start());
        allocations
    }

    /// Those that its body or contracts call by name, and the pointer calls resolved in it.
    pub fn calls(&self) -> BTreeSet<&'s Name> {
        let Snapshot { program, summaries, .. } = self.snapshot;
        let function = &program.declarations.functions[self.function.0];
        let mut calls = BTreeSet::new();
        let mut analyses = Vec::from_iter(self.analysis);
        for &item in function.definition.iter().chain(&function.prototypes) {
            let Some(ir) = program.declaration(item).and_then(|declaration| declaration.ir())
            else {
                continue;
            };
            let bodies = ir.body.iter().chain(ir.contracts.iter().map(|contract| &contract.body));
            calls.extend(bodies.flat_map(|body| body.steps()).filter_map(
                |step| match &step.kind {
                    StepKind::Call { callee: Callee::Direct(callee), .. } => Some(&callee.name),
                    StepKind::Call { callee: Callee::Builtin(name), .. } => Some(name),
                    _ => None,
                },
            ));
            analyses.extend(
                (0..ir.contracts.len())
                    .filter_map(|index| summaries.unit(summaries.contract(item, index)?)),
            );
        }
        calls.extend(analyses.into_iter().flat_map(Analysis::resolved));
        calls
    }
}
