//! Summaries of the standard libraries, computed once from the bodies in `models.c0`.
//!
//! # Soundness
//!
//! A model must make every load, store and allocation that the real function can make, on some
//! path. Its numbers and conditions do not matter, as the analysis ignores them. Models are
//! trusted, not derived from the libraries' code. A function without a model is taken to touch no
//! memory. C0 has no globals, so that holds if no reference is in its signature, which a test below
//! checks.

use std::sync::LazyLock;

use heapsight_c0::{Function, Name, Type, fixture, parallel};
use rustc_hash::FxHashMap;

use crate::graph::{Constant, Node, NodeId, NodeSet, Summary};
use crate::schedule::Shared;
use crate::{Analysis, Strategy, Summaries, SummaryCache};

const MODELS: &str = include_str!("../models.c0");

/// The libraries whose every function does input or output, with a model or without.
const TERMINAL_LIBRARIES: [&str; 2] = ["conio", "curses"];

static MODELLED: LazyLock<FxHashMap<Name, Shared>> = LazyLock::new(|| parallel::alone(modelled));

fn modelled() -> FxHashMap<Name, Shared> {
    let program = fixture::program(MODELS);
    let summaries =
        Summaries::with_builtins(&program, Strategy::DEFAULT, &SummaryCache::default(), intrinsic);
    let functions = program.declarations.functions.iter().zip(summaries.analyses);
    functions
        .filter_map(|(function, analysis)| Some((function.name.clone(), analysis.into_inner()?)))
        .collect()
}

/// The analysis of a standard library's function, or `None` for any other function.
pub(crate) fn analysis(function: &Function) -> Option<Shared> {
    let library =
        function.library.as_ref().filter(|_| function.is_standard && !function.is_ambiguous)?;
    let unmodelled = || {
        Analysis::of_builtin(harmless(function, TERMINAL_LIBRARIES.contains(&library.as_str())))
            .into()
    };
    Some(MODELLED.get(&function.name).cloned().unwrap_or_else(unmodelled))
}

fn harmless(function: &Function, does_io: bool) -> Summary {
    let params = vec![NodeSet::new(); function.signature.params.len()];
    let mut summary = Summary { params, returns: true, ..Summary::default() };
    summary.effects.does_io = does_io;
    summary
}

/// The two things that a model cannot say in C0.
fn intrinsic(function: &Function) -> Option<Shared> {
    let summary = match function.name.as_str() {
        "io" => harmless(function, true),
        "registry" => Summary {
            nodes: vec![Node {
                is_external: true,
                constant: Some(Constant::Registry),
                ..Node::new(Type::Void.pointer())
            }],
            result: NodeSet::of(NodeId(0)),
            ..harmless(function, false)
        },
        _ => return None,
    };
    Some(Analysis::of_builtin(summary).into())
}

#[cfg(test)]
mod tests {
    use heapsight_c0::library;

    use super::*;

    #[test]
    fn models_match_the_headers_and_cover_every_function_that_can_touch_memory() {
        let models = fixture::program(MODELS);
        assert_eq!(models.diagnostics, []);
        let uses: String = library::names().map(|name| format!("#use <{name}>\n")).collect();
        for function in &fixture::program(&uses).declarations.functions {
            let (signature, name) = (&function.signature, &function.name);
            match models.declarations.function(name) {
                Some(model) => assert_eq!(&model.signature, signature, "{name}"),
                None => {
                    // A window is part of the screen, so drawing in it is output.
                    let is_memory =
                        |ty: &Type| ty.is_reference() && ty.to_string() != "struct _win_st*";
                    assert!(
                        !signature.result.is_reference() && !signature.params.iter().any(is_memory),
                        "{name}"
                    );
                }
            }
        }
    }
}
