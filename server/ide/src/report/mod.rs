//! One function's summary, with names and source positions filled in. Hints, hovers, pictures and
//! JSON all start from a [`Report`]. `graph` labels its graph, and `measures` sums up many reports.

pub mod graph;
pub mod measures;
pub(crate) mod private_graph;

use std::cell::OnceCell;
use std::collections::BTreeSet;

use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::ir::{Callee, StepKind};
use heapsight_c0::{Declaration, FunctionId, Name, Program, Role, Span};
use heapsight_summary::Analysis;
use heapsight_summary::facts::{AccessPath, Escape, Paths, Purity};
use heapsight_summary::graph::CallKind;

use crate::Snapshot;
use crate::messages::written::Head;

/// One function's facts, as far as they are public.
pub struct Report<'s> {
    pub snapshot: &'s Snapshot,
    pub function: FunctionId,
    /// The definition, or else the first prototype, but never a hidden one.
    pub declaration: Declaration<'s>,
    pub params: Vec<Name>,
    /// The function's summary and facts, or `None` if it has an error or no body.
    pub analysis: Option<&'s Analysis>,
    public_paths: OnceCell<Paths>,
}

pub struct Allocation<'s> {
    pub at: Span,
    pub escape: &'s Escape,
}

impl Snapshot {
    /// The report on a function, unless it is private.
    pub fn report(&self, function: FunctionId) -> Option<Report<'_>> {
        let declaration = main_declaration(&self.program, function)?;
        let params = param_names(&self.program, function);
        Some(Report {
            snapshot: self,
            function,
            declaration,
            params,
            analysis: self.summaries.function(function),
            public_paths: OnceCell::new(),
        })
    }

    /// The reports on the functions that the given files define, in the order of their text.
    pub fn reports(&self) -> Vec<Report<'_>> {
        self.reports_of(self.program.all_declarations())
    }

    /// Like [`Snapshot::reports`], but only for the functions that `declarations` stand for.
    pub(crate) fn reports_of<'s>(
        &'s self,
        declarations: impl Iterator<Item = Declaration<'s>>,
    ) -> Vec<Report<'s>> {
        let program = &self.program;
        let report = |declaration: Declaration| {
            let id = program.declarations.function_id(&declaration.syntax.name.name)?;
            let definition =
                program.declaration(program.declarations.functions[id.0].definition?)?;
            let is_given = program.files[definition.anchor.file.0].role == Role::Given;
            self.report(id).filter(|it| is_given && it.declaration.item == declaration.item)
        };
        declarations.filter_map(report).collect()
    }
}

fn main_declaration(program: &Program, function: FunctionId) -> Option<Declaration<'_>> {
    let function = &program.declarations.functions[function.0];
    let items = function.definition.iter().chain(&function.prototypes);
    items
        .filter_map(|&item| program.declaration(item))
        .find(|it| !program.is_hidden(it.name_span()))
}

pub(crate) fn param_names(program: &Program, function: FunctionId) -> Vec<Name> {
    let params = main_declaration(program, function).into_iter().flat_map(|it| &it.syntax.params);
    params.map(|param| param.name.name.clone()).collect()
}

impl<'s> Report<'s> {
    pub fn name(&self) -> &'s Name {
        &self.declaration.syntax.name.name
    }

    /// The function's result type, name and parameters, on one line.
    pub fn head(&self) -> String {
        Head::of(self.declaration.syntax).text
    }

    /// The code at `at`, shortened and on one line.
    pub fn text(&self, at: Span) -> String {
        excerpt(&self.snapshot.program.source(at.file).slice(at.range))
    }

    pub fn purity(&self) -> Purity {
        self.analysis.map_or(Purity::Unknown, |analysis| analysis.facts.purity)
    }

    pub fn does_io(&self) -> bool {
        self.analysis.is_some_and(|analysis| analysis.summary.effects.does_io)
    }

    /// `path` without its private fields.
    pub(crate) fn public(&self, path: &AccessPath) -> AccessPath {
        let declarations = &self.snapshot.program.declarations;
        path.public(declarations, &declarations.functions[self.function.0].signature.params)
    }

    fn paths(&self) -> Option<&Paths> {
        let (all, declarations) = (self.analysis?.paths(), &self.snapshot.program.declarations);
        if declarations.privacy.is_empty() {
            return Some(all);
        }
        let params = &declarations.functions[self.function.0].signature.params;
        Some(self.public_paths.get_or_init(|| all.public(declarations, params)))
    }

    pub fn reads(&self) -> &[AccessPath] {
        self.paths().map_or(&[], |paths| &paths.reads)
    }

    pub fn writes(&self) -> &[AccessPath] {
        match self.analysis {
            Some(it) if self.snapshot.program.declarations.privacy.is_empty() => it.writes(),
            _ => self.paths().map_or(&[], |paths| &paths.writes),
        }
    }

    pub fn returns(&self) -> &[AccessPath] {
        self.paths().map_or(&[], |paths| &paths.returns)
    }

    /// The function pointers that it calls through without knowing their targets.
    pub fn pointers(&self) -> &[AccessPath] {
        let mut pending = self.analysis.iter().flat_map(|it| it.summary.effects.pending.keys());
        let has_any = pending.any(|key| matches!(key.kind, CallKind::Pointer(_)));
        has_any.then(|| self.paths()).flatten().map_or(&[], |paths| &paths.pointers)
    }

    /// The function's allocations, in the order of the text.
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

    /// The functions that its body or contracts call by name, and the targets of its resolved
    /// pointer calls.
    pub fn calls(&self) -> BTreeSet<&'s Name> {
        let Snapshot { program, summaries, .. } = self.snapshot;
        let function = &program.declarations.functions[self.function.0];
        let mut calls = BTreeSet::new();
        let mut analyses = Vec::from_iter(self.analysis);
        for declaration in program.public_declarations(function) {
            let (item, Some(ir)) = (declaration.item, declaration.ir()) else { continue };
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
                    .filter_map(|index| summaries.routine(summaries.contract(item, index)?)),
            );
        }
        calls.extend(analyses.into_iter().flat_map(Analysis::resolved));
        calls.retain(|name| !program.declarations.privacy.hides_function(name));
        calls
    }
}
