//! Who calls whom, by name or through a pointer.
//!
//! The summaries find a pointer's target in the function that supplies it, which may be far above
//! the call. Both that function and the one that makes the call count as callers.

use std::collections::{BTreeMap, BTreeSet};

use heapsight_c0::ir::{Callee, StepKind};
use heapsight_c0::{
    Declaration, FileId, Function, FunctionId, Name, Program, Span, Symbol, TextRange, TextSize,
    Usage,
};

use crate::Snapshot;
use crate::messages::written::Head;
use crate::names::{FileRange, NameTarget};

/// A function, at its last public declaration that is in a file.
pub struct FunctionItem<'s> {
    pub name: &'s Name,
    pub head: String,
    pub place: FileRange<'s>,
    pub name_range: TextRange,
}

/// The calls between one function and another.
pub struct Calls<'s> {
    /// The caller of incoming calls, or the callee of outgoing ones.
    pub other: FunctionItem<'s>,
    /// The ranges of the calls, in the file that the caller is shown in.
    pub sites: Vec<TextRange>,
    pub is_through_pointer: bool,
}

/// Call sites, keyed by the caller, the callee, and whether they go through a pointer.
type CallSites<'s> = BTreeMap<(&'s Name, &'s Name, bool), Vec<Span>>;

impl Snapshot {
    pub fn callable_at(&self, file: FileId, offset: TextSize) -> Option<FunctionItem<'_>> {
        match NameTarget::at(&self.program, file, offset)?.symbol {
            Symbol::Function(name) => self.callable(name),
            _ => None,
        }
    }

    /// The calls of `name`, by caller. `others` are the programs that may share it.
    pub fn incoming_calls<'s>(&'s self, name: &str, others: &[&'s Snapshot]) -> Vec<Calls<'s>> {
        let mut found = Vec::new();
        for snapshot in self.sharing_function(name, others) {
            let edges = snapshot.call_graph().into_iter().filter(|((_, to, _), _)| *to == name);
            found.extend(edges.filter_map(|((from, _, through), sites)| {
                snapshot.calls(from, from, &sites, through)
            }));
        }
        distinct(found)
    }

    /// The calls that `name` makes, by callee. `others` may know more targets of its pointer calls.
    pub fn outgoing_calls<'s>(&'s self, name: &str, others: &[&'s Snapshot]) -> Vec<Calls<'s>> {
        let home = |snapshot: &'s Snapshot| snapshot.callable(name).map(|it| it.place.key());
        let mut found = Vec::new();
        for snapshot in self.sharing_function(name, others) {
            if home(snapshot) == home(self) {
                let edges = snapshot.call_graph().into_iter().filter(|((it, ..), _)| *it == name);
                found.extend(edges.filter_map(|((from, to, through), sites)| {
                    snapshot.calls(from, to, &sites, through)
                }));
            }
        }
        distinct(found)
    }

    fn sharing_function<'s>(&'s self, name: &str, others: &[&'s Snapshot]) -> Vec<&'s Snapshot> {
        let Some(declaration) = shown_declaration(&self.program, name) else { return Vec::new() };
        let (at, item) = (declaration.name_span(), self.program.item(declaration.item));
        self.sharing(&NameTarget { at, symbol: &Symbol::Function(name.into()), item }, others)
    }

    /// The function with this name, unless it is private or built in.
    pub fn callable(&self, name: &str) -> Option<FunctionItem<'_>> {
        let declaration = shown_declaration(&self.program, name)?;
        let Declaration { anchor, syntax, .. } = declaration;
        Some(FunctionItem {
            name: &syntax.name.name,
            head: Head::of(syntax).text,
            place: FileRange::of(&self.program, anchor.span(syntax.range))?,
            name_range: declaration.name_span().range,
        })
    }

    fn calls(
        &self,
        caller: &str,
        other: &str,
        sites: &[Span],
        is_through_pointer: bool,
    ) -> Option<Calls<'_>> {
        let file = shown_declaration(&self.program, caller)?.anchor.file;
        let mut sites: Vec<TextRange> =
            sites.iter().filter(|site| site.file == file).map(|site| site.range).collect();
        sites.sort_by_key(|site| site.start());
        sites.dedup();
        Some(Calls { other: self.callable(other)?, sites, is_through_pointer })
    }

    /// The graph of the calls in public text.
    fn call_graph(&self) -> CallSites<'_> {
        let program = &self.program;
        let mut graph = CallSites::new();
        for (index, function) in program.declarations.functions.iter().enumerate() {
            for (callee, site) in functions_mentioned(program, function, Usage::Calls) {
                graph.entry((&function.name, callee, false)).or_default().push(site);
            }
            let targets = self.pointer_targets(FunctionId(index));
            if targets.is_empty() {
                continue;
            }
            let callers = reached_from(program, function, &targets);
            for target in targets {
                for caller in &callers {
                    for site in pointer_calls(program, caller, target) {
                        graph.entry((&caller.name, &target.name, true)).or_default().push(site);
                    }
                }
                let body = function.definition.and_then(|item| program.declaration(item));
                if body.is_some_and(|it| !program.is_hidden(it.name_span())) {
                    let addresses = functions_mentioned(program, function, Usage::Reads);
                    let sites = addresses.filter(|(name, _)| **name == target.name).map(|it| it.1);
                    graph.entry((&function.name, &target.name, true)).or_insert(sites.collect());
                }
            }
        }
        graph
    }

    /// The targets of the pointer calls that are resolved in a function's body or its contracts.
    fn pointer_targets(&self, function: FunctionId) -> Vec<&Function> {
        let Snapshot { program, summaries, .. } = self;
        let declarations = program.public_declarations(&program.declarations.functions[function.0]);
        let contracts = declarations.flat_map(|owner| {
            let count = owner.ir().map_or(0, |ir| ir.contracts.len());
            (0..count)
                .filter_map(move |index| summaries.routine(summaries.contract(owner.item, index)?))
        });
        let analyses = contracts.chain(summaries.function(function));
        let names: BTreeSet<&Name> = analyses.flat_map(|analysis| analysis.resolved()).collect();
        names.into_iter().filter_map(|name| program.declarations.function(name)).collect()
    }
}

fn distinct(mut calls: Vec<Calls<'_>>) -> Vec<Calls<'_>> {
    calls.sort_by_key(|it| (it.other.place.key(), it.is_through_pointer));
    calls.dedup_by_key(|it| (it.other.place.key(), it.is_through_pointer));
    calls
}

fn shown_declaration<'p>(program: &'p Program, name: &str) -> Option<Declaration<'p>> {
    let declarations = program.public_declarations(program.declarations.function(name)?);
    declarations.filter(|it| FileRange::of(program, it.name_span()).is_some()).last()
}

fn functions_mentioned<'p>(
    program: &'p Program,
    within: &'p Function,
    usage: Usage,
) -> impl Iterator<Item = (&'p Name, Span)> {
    program.public_declarations(within).flat_map(move |declaration| {
        declaration.checked.mentions.iter().filter_map(move |mention| match &mention.symbol {
            Symbol::Function(name) if mention.usage == usage => {
                Some((name, declaration.anchor.span(mention.range)))
            }
            _ => None,
        })
    })
}

/// `start`, and all that it can come to call, given the `targets` of its pointer calls.
fn reached_from<'p>(
    program: &'p Program,
    start: &'p Function,
    targets: &[&'p Function],
) -> Vec<&'p Function> {
    let mut pending = [&[start], targets].concat();
    let mut reached = BTreeMap::new();
    while let Some(function) = pending.pop() {
        if reached.insert(&function.name, function).is_none() {
            let callees = functions_mentioned(program, function, Usage::Calls);
            pending.extend(callees.filter_map(|(name, _)| program.declarations.function(name)));
        }
    }
    reached.into_values().collect()
}

/// The pointer calls in `caller` whose type allows `target`.
fn pointer_calls(program: &Program, caller: &Function, target: &Function) -> Vec<Span> {
    let mut sites = Vec::new();
    for declaration in program.public_declarations(caller) {
        let Some(ir) = declaration.ir() else { continue };
        let bodies = ir.body.iter().chain(ir.contracts.iter().map(|contract| &contract.body));
        for step in bodies.flat_map(|body| body.steps()) {
            if let StepKind::Call { callee: Callee::Pointer { ty, .. }, .. } = &step.kind
                && let Some(typedef) = program.declarations.typedef(ty)
                && typedef.signature.as_ref() == Some(&target.signature)
            {
                sites.push(declaration.anchor.span(*step.range));
            }
        }
    }
    sites
}
