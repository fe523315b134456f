//! The values domain against tables 1 and 2 of Ferrara, Müller and Novacek (2015), who used a 3.4
//! GHz Core i7. Their times are of the operation alone. Ours include building its input and
//! checking its contracts.

use heapsight_shape::{DomainKind, ShapeOptions};

use crate::{Seconds, measure_function};

/// The paper's times on singly and on doubly linked lists.
const ON_LISTS: [(&str, [f64; 2]); 10] = [
    ("create", [0.01, 0.01]),
    ("insert", [0.19, 0.25]),
    ("delete", [0.17, 0.22]),
    ("copy", [0.35, 0.43]),
    ("find", [0.02, 0.02]),
    ("insertion_sort", [0.43, 0.56]),
    ("of_length", [0.13, 0.17]),
    ("zeros", [0.22, 0.29]),
    ("partition", [0.28, 0.33]),
    ("increasing", [0.33, 0.41]),
];

const ON_TREES: [(&str, f64); 4] =
    [("create", 0.01), ("find", 0.02), ("insert", 0.47), ("delete", 0.82)];

pub(crate) fn print() {
    let cells = |example: &str, operation: &str, published: f64| {
        let ours = measure_function(
            example,
            &format!("test_{operation}"),
            DomainKind::Values,
            ShapeOptions::default(),
        );
        format!("{ours} | {}", Seconds(published))
    };
    println!("| Operation | Singly linked | Paper's | Doubly linked | Paper's |");
    println!("|---|---|---|---|---|");
    for (name, [singly, doubly]) in ON_LISTS {
        println!(
            "| `{name}` | {} | {} |",
            cells("values_sll", name, singly),
            cells("values_dll", name, doubly)
        );
    }
    println!("\n| Operation | Search tree | Paper's |");
    println!("|---|---|---|");
    for (name, published) in ON_TREES {
        println!("| `{name}` | {} |", cells("values_tree", name, published));
    }
}
