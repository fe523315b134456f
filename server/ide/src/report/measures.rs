//! The measures by which Madhavan et al. compare strategies (their section 8.1).

use heapsight_summary::facts::{Escape, Purity};

use crate::report::Report;

pub struct Measures {
    pub functions: usize,
    /// The number of nodes and edges in each summary.
    pub size: Spread,
    /// The number of edges for each node, in each summary that has nodes.
    pub degree: Spread,
    /// The number of pure and conditionally pure functions.
    pub pure: usize,
    /// The number of side effects of each impure function.
    pub side_effects: Spread,
    pub local_allocations: usize,
    pub call_edges: usize,
}

pub struct Spread {
    pub mean: f64,
    /// The mean absolute deviation.
    pub deviation: f64,
    pub max: f64,
}

impl Measures {
    pub fn of(reports: &[Report]) -> Measures {
        let graphs: Vec<(f64, f64)> = reports
            .iter()
            .map(Report::graph)
            .map(|it| (it.nodes.len() as f64, it.edges.len() as f64))
            .collect();
        let impure = reports
            .iter()
            .filter(|report| report.purity() == Purity::Impure)
            .filter_map(|report| report.analysis);
        let allocations = reports.iter().flat_map(Report::allocations);
        Measures {
            functions: reports.len(),
            size: Spread::of(graphs.iter().map(|(nodes, edges)| nodes + edges)),
            degree: Spread::of(
                graphs.iter().filter(|(nodes, _)| *nodes > 0.0).map(|(nodes, edges)| edges / nodes),
            ),
            pure: reports
                .iter()
                .filter(|report| matches!(report.purity(), Purity::Pure | Purity::Conditional))
                .count(),
            side_effects: Spread::of(impure.map(|analysis| analysis.side_effects() as f64)),
            local_allocations: allocations
                .filter(|allocation| *allocation.escape == Escape::No)
                .count(),
            call_edges: reports.iter().map(|report| report.calls().len()).sum(),
        }
    }
}

impl Spread {
    fn of(values: impl Iterator<Item = f64>) -> Spread {
        let values: Vec<f64> = values.collect();
        let mean_of = |term: &dyn Fn(f64) -> f64| {
            values.iter().fold(0.0, |sum, &value| sum + term(value)) / values.len().max(1) as f64
        };
        let mean = mean_of(&|value| value);
        Spread {
            mean,
            deviation: mean_of(&|value| (value - mean).abs()),
            max: values.iter().copied().fold(0.0, f64::max),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{LIST, snapshot};

    #[test]
    fn measures_of_a_program_small_enough_to_count_by_hand() {
        let (snapshot, _) = snapshot(&format!(
            "{LIST}
            void link(node* a, node* b) {{ a->next = b; b->data = 1; }}
            int own() {{ link(alloc(node), alloc(node)); return 0; }}"
        ));
        let it = Measures::of(&snapshot.reports());
        assert_eq!((it.size.mean, it.size.deviation, it.size.max), (1.5, 1.5, 3.0));
        assert_eq!((it.degree.mean, it.side_effects.mean), (0.5, 2.0));
        assert_eq!((it.functions, it.pure, it.local_allocations, it.call_edges), (2, 1, 2, 1));
    }
}
