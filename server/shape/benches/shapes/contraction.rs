//! The contraction domain against Fig. 6 of Lev-Ami, Immerman and Sagiv (2006), who used a 1.6 GHz
//! Pentium M.

use heapsight_shape::{DomainKind, Join, ShapeOptions};

use crate::{Figures, measure};

/// The paper's figures under the partial join, and under the relational one unless that ran for
/// over a day.
const PUBLISHED: [(&str, Figures, Option<Figures>); 11] = [
    ("tree_delete", Figures(3.22, 520), Some(Figures(2359.70, 192_355))),
    ("tree_insert", Figures(0.55, 264), Some(Figures(20.85, 9_365))),
    ("lindstrom_scan", Figures(8.36, 1_337), Some(Figures(1459.63, 79_673))),
    ("red_black_insert", Figures(38.15, 4_853), None),
    ("reverse", Figures(0.11, 8), Some(Figures(0.05, 15))),
    ("reverse_cycle", Figures(0.26, 62), Some(Figures(0.24, 159))),
    ("merge", Figures(0.15, 36), Some(Figures(0.20, 96))),
    ("delete", Figures(0.01, 12), Some(Figures(0.02, 20))),
    ("bubble_sort", Figures(0.03, 21), Some(Figures(0.03, 36))),
    ("bubble_sort_shrinking", Figures(0.08, 33), Some(Figures(0.08, 76))),
    ("insertion_sort", Figures(0.05, 48), Some(Figures(0.06, 100))),
];

pub(crate) fn print() {
    println!("| Program | Default | Partial | Paper's partial | Relational | Paper's relational |");
    println!("|---|---|---|---|---|---|");
    for (example, its_partial, its_relational) in PUBLISHED {
        let [default, partial, relational] =
            [Join::Loose, Join::Partial, Join::Relational].map(|join| {
                measure(
                    example,
                    DomainKind::Contraction,
                    ShapeOptions { join, ..ShapeOptions::default() },
                )
            });
        let its_relational = its_relational.map_or("over a day".to_owned(), |it| it.to_string());
        println!(
            "| `{example}` | {default} | {partial} | {its_partial} | {relational} | {its_relational} |"
        );
    }
}
