//! Where the runs for a function start.
//!
//! A specification function such as `is_ordered` seldom has preconditions. It relies on what the
//! contract around it has checked first, so it is run only as the program's own functions run it.

use heapsight_c0::cache::Fingerprint;
use heapsight_c0::{FileId, FunctionId, Program, Type, breadth_first};
use rustc_hash::FxHashSet;

use super::{HarnessFactory, MAIN, body, contracts, is_callable, preconditions};

/// How many of the functions that use a specification function are tried.
const MAX_ENTRIES: usize = 3;

pub(super) struct Uses {
    /// For each function, those whose bodies or contracts name it.
    users: Vec<Vec<FunctionId>>,
    specifications: FxHashSet<FunctionId>,
}

impl Uses {
    pub(super) fn of(program: &Program) -> Uses {
        let functions = &program.declarations.functions;
        let all = || program.function_ids();
        let in_body =
            |it| body(program, it).into_iter().flat_map(|body| program.functions_named_in(body));
        let in_contracts =
            |it| contracts(program, it).flat_map(|it| program.functions_named_in(&it.body));
        let mut users = vec![Vec::new(); functions.len()];
        for user in all() {
            in_body(user).chain(in_contracts(user)).for_each(|used| users[used.0].push(user));
        }
        let of_types = program.all_declarations().filter(|it| {
            program.declarations.typedef(&it.syntax.name.name).is_some_and(|ty| ty.item == it.item)
        });
        let of_types = of_types.filter_map(|it| it.ir()).flat_map(|ir| &ir.contracts);
        let of_types = of_types.flat_map(|contract| program.functions_named_in(&contract.body));

        // A function that states its preconditions is taken at its word. One that ordinary code
        // calls too is a specification only if it is a predicate.
        let is_bare = |it: &FunctionId| preconditions(program, *it).next().is_none();
        let is_predicate =
            |it: &FunctionId| functions[it.0].signature.result == Type::Bool && is_bare(it);
        let of_predicates = all().filter(is_predicate).flat_map(|predicate| {
            in_body(predicate).filter(move |it| *it != predicate && is_predicate(it))
        });
        let used = all().flat_map(in_contracts).chain(of_types).chain(of_predicates);
        let mut specifications = FxHashSet::from_iter(breadth_first(used, usize::MAX, in_body));
        specifications.retain(is_bare);
        let ordinary =
            breadth_first(all().filter(|it| !specifications.contains(it)), usize::MAX, |caller| {
                in_body(caller).filter(move |it| !is_predicate(&caller) && !is_predicate(it))
            });
        for function in &ordinary {
            specifications.remove(function);
        }
        Uses { users, specifications }
    }
}

impl HarnessFactory<'_> {
    /// The functions whose runs are searched for `function`: itself, unless it is a specification.
    pub(crate) fn entries(&self, function: FunctionId) -> Vec<FunctionId> {
        let (program, Uses { users, specifications }) = (self.program, &self.uses);
        if body(program, function).is_none() {
            return Vec::new();
        }
        if !specifications.contains(&function) {
            return vec![function];
        }
        let upwards = breadth_first([function], usize::MAX, |used| {
            users[used.0].iter().copied().filter(move |_| specifications.contains(&used))
        });
        let (horizon, file) = (self.horizon(function), file_of(program, function));
        let can_start = |it: &FunctionId| {
            let is_main = program.declarations.functions[it.0].name == MAIN;
            !specifications.contains(it)
                && file_of(program, *it) == file
                && (is_main || is_callable(program, *it, horizon))
        };
        let mut entries: Vec<FunctionId> = upwards.iter().copied().filter(can_start).collect();

        // A precondition meets every input, so one of each that leads to the function comes first.
        let mut seen = FxHashSet::default();
        entries.sort_by_cached_key(|&entry| {
            let bodies = || preconditions(program, entry);
            let leads = bodies()
                .flat_map(|it| program.functions_named_in(it))
                .any(|it| upwards.contains(&it));
            let text: Vec<Fingerprint> = bodies().map(|body| body.fingerprint).collect();
            !(leads && seen.insert(text))
        });
        entries.truncate(MAX_ENTRIES);
        entries
    }
}

fn file_of(program: &Program, function: FunctionId) -> Option<FileId> {
    Some(program.definition(function)?.anchor.file)
}
