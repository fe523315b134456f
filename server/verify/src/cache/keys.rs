//! Fingerprints of all that a function's proof depends on, and of nothing that it does not.
//!
//! A key that misses a dependency would serve a stale proof. So whatever an engine newly looks at must
//! be added here, and whatever the search newly looks at to its `Searcher::dependencies`.

use heapsight_c0::cache::Fingerprint;
use heapsight_c0::syntax::ast::Item;
use heapsight_c0::{Declaration, FunctionId, Name, ObligationKind, Program};
use heapsight_summary::facts::Purity;
use heapsight_witness::Construction;
use rustc_hash::FxHashMap;

use super::positions::Positions;
use crate::{Options, Verifier};

pub(super) struct Keys<'a, 'p> {
    verifier: &'a Verifier<'p>,
    /// The fingerprint of what any function may depend on without naming it.
    common: Fingerprint,
    /// For each function, the fingerprint of its code and of all that it reaches.
    closures: Vec<Fingerprint>,
    includes_callees: bool,
}

impl<'a, 'p> Keys<'a, 'p> {
    pub(super) fn new(
        verifier: &'a Verifier<'p>,
        positions: &Positions,
        options: &Options,
    ) -> Self {
        let program = verifier.program;
        let Options {
            engines,
            includes_callees,
            termination,
            join,
            embedding,
            widening_depth,
            max_steps,
            search_steps,
            // A proof says itself whether it wants a longer run.
            run_steps: _,
            cancel: _,
        } = options;
        let options = (
            engines,
            includes_callees,
            termination,
            join,
            embedding,
            widening_depth,
            max_steps,
            search_steps,
        );
        let libraries = Vec::from_iter(program.files.iter().filter_map(|it| it.role.library()));
        let (strategy, privacy) = (verifier.summaries.strategy(), &program.declarations.privacy);
        let common = (options, strategy, libraries, privacy, types(program), program.tags());
        Keys {
            verifier,
            common: Fingerprint::of(&common),
            closures: closures(verifier, positions),
            includes_callees: *includes_callees,
        }
    }

    /// The key for what the engines alone have found.
    pub(super) fn of_engines(&self, function: FunctionId) -> Fingerprint {
        let invariants = self.verifier.shapes.assumed_invariants(function).into_iter();
        let invariants = Vec::from_iter(invariants.map(|(param, it)| (param, self.closure(it))));
        let kept =
            self.owners(function).into_iter().flat_map(|it| self.verifier.kept_invariants(it));
        let kept = Vec::from_iter(kept.map(|(_, predicate)| self.closure(predicate)));
        Fingerprint::of(&(self.common, self.closure(function), invariants, kept))
    }

    /// The key for a proof in which the search had a part. It takes in the key of the basis before it.
    pub(super) fn of_search(
        &self,
        function: FunctionId,
        construction: Construction,
        narrower: Fingerprint,
    ) -> Fingerprint {
        let dependencies = self.verifier.searcher().dependencies(function, construction);
        let declarations = &self.verifier.program.declarations;
        let functions =
            dependencies.functions.iter().filter_map(|name| declarations.function_id(name));
        let closures = Vec::from_iter(functions.map(|it| self.closure(it)));
        // A run proves a query only in a function that nothing calls.
        let program = self.verifier.program;
        let has_query =
            || program.obligations(function).iter().any(|it| it.kind == ObligationKind::Query);
        let has_caller = program.call_graph().callers(function).next().is_some();
        let roles = (has_caller && has_query(), self.specifications_below(function));
        Fingerprint::of(&(narrower, dependencies.harnesses, closures, roles))
    }

    /// The specifications whose assertions a proof of `function` may judge.
    fn specifications_below(&self, function: FunctionId) -> Vec<&'p Name> {
        let (program, searcher) = (self.verifier.program, self.verifier.searcher());
        let specifications =
            self.owners(function).into_iter().filter(|&it| searcher.is_specification(it));
        specifications.map(|it| &program.declarations.functions[it.0].name).collect()
    }

    /// The functions whose obligations a proof of `function` has.
    fn owners(&self, function: FunctionId) -> Vec<FunctionId> {
        match self.includes_callees {
            true => self.verifier.program.reachable_from(function),
            false => vec![function],
        }
    }

    /// The name tells apart the members of a component, which share one fingerprint.
    fn closure(&self, function: FunctionId) -> (&'p Name, Fingerprint) {
        (&self.verifier.program.declarations.functions[function.0].name, self.closures[function.0])
    }
}

/// The types come in the order of the text, which decides what messages call them.
fn types(program: &Program) -> Vec<Fingerprint> {
    let declarations = &program.declarations;
    let typedef = |name: &Name| {
        declarations.typedef(name).map(|it| Fingerprint::of(&(name, &it.ty, &it.signature)))
    };
    let fingerprints = program.items().filter_map(|item| match item.syntax {
        Item::Struct { name, fields: Some(_) } => {
            declarations.structure(&name.name).map(|it| Fingerprint::of(&(&name.name, &it.fields)))
        }
        Item::Typedef(it) => typedef(&it.name.name),
        Item::FunctionType(it) => typedef(&it.name.name),
        _ => None,
    });
    fingerprints.collect()
}

/// For a function type, whether all the functions that fit it are pure, and what else the whole
/// program decides about a call through it.
fn targets(verifier: &Verifier, declaration: Declaration) -> Option<Fingerprint> {
    let declarations = &verifier.program.declarations;
    let signature = declarations.typedef(&declaration.syntax.name.name)?.signature.as_ref()?;
    let functions = declarations.functions.iter().enumerate();
    let are_pure = functions.filter(|(_, it)| it.signature == *signature).all(|(id, _)| {
        let analysis = verifier.summaries.function(FunctionId(id));
        analysis.is_some_and(|it| it.facts.purity == Purity::Pure && !it.summary.effects.does_io)
    });
    let (program, name) = (verifier.program, &declaration.syntax.name.name);
    Some(Fingerprint::of(&(
        are_pure,
        program.is_always_wrapped(name),
        program.may_write_anything(name),
    )))
}

/// A Merkle hash over the call graph's components.
fn closures(verifier: &Verifier, positions: &Positions) -> Vec<Fingerprint> {
    let (program, graph) = (verifier.program, verifier.program.call_graph());
    // Going by name takes in declarations that clash, which belong to no function.
    let mut meanings: FxHashMap<&Name, Vec<Fingerprint>> = FxHashMap::default();
    for declaration in program.all_declarations() {
        let parts = meanings.entry(&declaration.syntax.name.name).or_default();
        parts.push(meaning(program, positions, declaration));
        parts.extend(targets(verifier, declaration));
    }
    let own = |function: FunctionId| {
        let types = program
            .bodies_run(function, true)
            .into_iter()
            .flat_map(|it| &it.references.function_types);
        let names = [&program.declarations.functions[function.0].name].into_iter().chain(types);
        let assumed = program.layers_always_checked(function).preconditions().count();
        Fingerprint::of(&(Vec::from_iter(names.map(|name| (name, meanings.get(name)))), assumed))
    };
    let mut closures = vec![Fingerprint::default(); program.declarations.functions.len()];
    for component in graph.components() {
        let below = component.iter().flat_map(|&it| graph.callees(it)).map(|it| closures[it.0]);
        let mut parts = Vec::from_iter(component.iter().copied().map(own).chain(below));
        parts.sort_unstable();
        let whole = Fingerprint::of(&parts);
        for member in component {
            closures[member.0] = whole;
        }
    }
    closures
}

/// The tokens fix the names that results show, and the IR what each name stands for. One broken
/// declaration is as good as another, unless a caller has an obligation that names it.
fn meaning(program: &Program, positions: &Positions, declaration: Declaration) -> Fingerprint {
    let is_named = || {
        let function = program.declarations.function_id(&declaration.syntax.name.name);
        function.is_none_or(|it| program.layers(it).broken_preconditions().next().is_some())
    };
    let tokens =
        positions.tokens(declaration.item).filter(|_| declaration.ir().is_some() || is_named());
    let tokens = tokens.map(|it| it.fingerprint);
    let bodies = Vec::from_iter(declaration.bodies().map(|body| body.fingerprint));
    let function = program.declarations.function(&declaration.syntax.name.name).map(|it| {
        (&it.signature, it.is_ambiguous, &it.library, it.definition == Some(declaration.item))
    });
    let place =
        (program.is_hidden(declaration.name_span()), program.is_in_standard_library(declaration));
    Fingerprint::of(&(tokens, bodies, function, place))
}
