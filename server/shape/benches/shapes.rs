//! Prints the time and states of the proofs in `examples/shapes`, beside the published figures.
//!
//! `cargo bench -p heapsight-shape` runs all. Words after `--` pick programs by their file names.

use std::time::{Duration, Instant};

use heapsight_c0::{Program, fixture};
use heapsight_shape::{Engine, Join, Options};
use heapsight_summary::{Strategy, Summaries, SummaryCache};
use heapsight_testkit::examples;

/// A row of Fig. 6 in Lev-Ami, Immerman and Sagiv (2006), who used a 1.6 GHz Pentium M.
struct Published {
    file: &'static str,
    /// Seconds and states.
    partial: (f64, usize),
    /// `None` if it ran for over a day.
    relational: Option<(f64, usize)>,
}

const FIGURE_6: [Published; 11] = [
    Published { file: "tree_delete", partial: (3.22, 520), relational: Some((2359.70, 192_355)) },
    Published { file: "tree_insert", partial: (0.55, 264), relational: Some((20.85, 9_365)) },
    Published {
        file: "lindstrom_scan",
        partial: (8.36, 1_337),
        relational: Some((1459.63, 79_673)),
    },
    Published { file: "red_black_insert", partial: (38.15, 4_853), relational: None },
    Published { file: "reverse", partial: (0.11, 8), relational: Some((0.05, 15)) },
    Published { file: "reverse_cycle", partial: (0.26, 62), relational: Some((0.24, 159)) },
    Published { file: "merge", partial: (0.15, 36), relational: Some((0.20, 96)) },
    Published { file: "delete", partial: (0.01, 12), relational: Some((0.02, 20)) },
    Published { file: "bubble_sort", partial: (0.03, 21), relational: Some((0.03, 36)) },
    Published { file: "bubble_sort_shrinking", partial: (0.08, 33), relational: Some((0.08, 76)) },
    Published { file: "insertion_sort", partial: (0.05, 48), relational: Some((0.06, 100)) },
];

const MAX_STEPS: u64 = 3_000_000;

/// A proof is repeated for this long.
const SAMPLING: Duration = Duration::from_millis(500);

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let texts = examples::with_tests("shapes");
    println!("| Program | Default | Partial | Paper's partial | Relational | Paper's relational |");
    println!("|---|---|---|---|---|---|");
    for Published { file, partial, relational } in FIGURE_6 {
        if !words.is_empty() && !words.iter().any(|word| file.contains(word)) {
            continue;
        }
        let program = fixture::program(&texts[file]);
        let [ours, our_partial, our_relational] = [Join::Loose, Join::Partial, Join::Relational]
            .map(|join| {
                measure(
                    &program,
                    Options { engines: vec![Engine::Contraction], join, ..Options::default() },
                )
            });
        let [partial, relational] =
            [Some(partial), relational].map(|it| it.map_or("over a day".to_owned(), cell));
        println!(
            "| `{file}` | {ours} | {our_partial} | {partial} | {our_relational} | {relational} |"
        );
    }
}

/// The median time for `test` and all that it calls, from checked code and summaries.
fn measure(program: &Program, options: Options) -> String {
    let summaries = Summaries::compute(program, Strategy::DEFAULT, &SummaryCache::default());
    let test = program.declarations.function_id("test").expect("each example has a `test`");
    let options = Options { includes_callees: true, max_steps: MAX_STEPS, ..options };
    let (start, mut times) = (Instant::now(), Vec::new());
    loop {
        let before = Instant::now();
        let proof = heapsight_shape::prove(program, &summaries, test, &options)
            .expect("nothing cancels it");
        times.push(before.elapsed());
        if let Some(reason) = proof.findings.iter().find_map(|it| it.outcome.as_ref().err()) {
            return format!("not proved: {reason:?}");
        }
        if start.elapsed() > SAMPLING {
            times.sort_unstable();
            return cell((times[times.len() / 2].as_secs_f64(), proof.states));
        }
    }
}

fn cell((seconds, states): (f64, usize)) -> String {
    match seconds * 1e3 {
        milliseconds @ ..10.0 => format!("{milliseconds:.2} ms, {states}"),
        milliseconds @ ..1000.0 => format!("{milliseconds:.0} ms, {states}"),
        _ => format!("{seconds:.1} s, {states}"),
    }
}
