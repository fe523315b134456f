//! Models of the standard libraries: C0 bodies in `models.c0`, which are summarised like any code.
//!
//! # Soundness
//!
//! A model must make every load, store and allocation that the real function can make, on some
//! path. Its numbers and conditions do not matter, as the analysis ignores them. Models are
//! trusted, not derived from the libraries' code. A function without a model is taken to touch no
//! memory. C0 has no globals, so that holds if no reference is in its signature, which a test below
//! checks.

use heapsight_c0::{Function, Program, Type, fixture};

use crate::facts::Analysis;
use crate::graph::{Constant, Node, NodeId, NodeSet, Summary};

const MODELS: &str = include_str!("../models.c0");

/// The libraries whose every function does input or output, with a model or without.
const TERMINAL_LIBRARIES: [&str; 2] = ["conio", "curses"];

/// The program of the models. It needs [`intrinsic`] for its functions without a body.
pub(crate) fn models() -> Program {
    fixture::program(MODELS)
}

/// The analysis of a function of `library` that has no model, and so touches no memory.
pub(crate) fn unmodelled(function: &Function, library: &str) -> Analysis {
    Analysis::of_builtin(harmless(function, TERMINAL_LIBRARIES.contains(&library)))
}

fn harmless(function: &Function, does_io: bool) -> Summary {
    let params = vec![NodeSet::new(); function.signature.params.len()];
    let mut summary = Summary { params, returns: true, ..Summary::default() };
    summary.effects.does_io = does_io;
    summary
}

/// The two things that a model cannot say in C0.
pub(crate) fn intrinsic(function: &Function) -> Option<Analysis> {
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
    Some(Analysis::of_builtin(summary))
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
