//! The three-valued domain against table 2 of Arnold (2006), who used a 1.6 GHz Pentium M.

use heapsight_shape::{DomainKind, Embedding, ShapeOptions};

use crate::{Figures, measure};

/// The paper's figures under loose and strict embedding, with its structures at all points
/// together.
const PUBLISHED: [(&str, [(Figures, u64); 2]); 5] = [
    ("sll_loop", [(Figures(0.011, 4), 59), (Figures(0.020, 9), 109)]),
    ("reverse", [(Figures(0.028, 4), 104), (Figures(0.034, 9), 226)]),
    ("delete", [(Figures(0.100, 20), 215), (Figures(0.202, 48), 485)]),
    ("dll_loop", [(Figures(0.019, 4), 61), (Figures(0.027, 9), 113)]),
    ("dll_pairs", [(Figures(0.043, 8), 105), (Figures(0.069, 15), 191)]),
];

pub(crate) fn print() {
    println!(
        "| Program | Loose | Strict | Fewer in all | Paper's loose | Paper's strict | Paper's fewer |"
    );
    println!("|---|---|---|---|---|---|---|");
    for (example, [(its_loose, its_few), (its_strict, its_many)]) in PUBLISHED {
        let [loose, strict] = [Embedding::Loose, Embedding::Strict].map(|embedding| {
            measure(
                example,
                DomainKind::ThreeValued,
                ShapeOptions { embedding, ..ShapeOptions::default() },
            )
        });
        let saved = |few: u64, many: u64| 100.0 - 100.0 * few as f64 / many as f64;
        let (fewer, its_fewer) = (saved(loose.steps, strict.steps), saved(its_few, its_many));
        println!(
            "| `{example}` | {loose} | {strict} | {fewer:.0}% | {its_loose} | {its_strict} | {its_fewer:.0}% |"
        );
    }
}
