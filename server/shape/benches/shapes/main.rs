//! Prints the time and states of the proofs in `examples/shapes`, beside the published figures.
//!
//! `cargo bench -p heapsight-shape` prints a table for each domain. Names after `--` pick domains.

mod contraction;
mod three_valued;
mod values;

use std::fmt;
use std::time::{Duration, Instant};

use heapsight_c0::fixture;
use heapsight_shape::{DomainKind, Reason, ShapeAnalyzer, ShapeOptions};
use heapsight_summary::{Strategy, Summaries, SummaryCache};
use heapsight_testkit::examples;

const MAX_STEPS: u64 = 3_000_000;

/// A proof is repeated for this long.
const SAMPLING: Duration = Duration::from_millis(500);

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let is_picked =
        |domain: &DomainKind| words.is_empty() || words.iter().any(|it| it == domain.as_str());
    for domain in DomainKind::ALL.into_iter().filter(is_picked) {
        println!("\n{}\n", domain.as_str());
        match domain {
            DomainKind::Contraction => contraction::print(),
            DomainKind::ThreeValued => three_valued::print(),
            DomainKind::Values => values::print(),
        }
    }
}

struct Seconds(f64);

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 * 1e3 {
            milliseconds @ ..10.0 => write!(f, "{milliseconds:.2} ms"),
            milliseconds @ ..1000.0 => write!(f, "{milliseconds:.0} ms"),
            _ => write!(f, "{:.1} s", self.0),
        }
    }
}

/// A time in seconds, and the most states at one point.
struct Figures(f64, usize);

impl fmt::Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", Seconds(self.0), self.1)
    }
}

struct Measured {
    seconds: f64,
    states: usize,
    steps: u64,
    /// Why the first unproved obligation is so.
    failure: Option<Reason>,
}

impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.failure {
            None => Figures(self.seconds, self.states).fmt(f),
            Some(Reason::Budget) => f.write_str("out of steps"),
            Some(_) => f.write_str("not proved"),
        }
    }
}

fn measure(example: &str, domain: DomainKind, options: ShapeOptions) -> Measured {
    measure_function(example, "test", domain, options)
}

/// The median time to prove a function and all that it calls, from checked code and summaries.
fn measure_function(
    example: &str,
    name: &str,
    domain: DomainKind,
    options: ShapeOptions,
) -> Measured {
    let program = fixture::program(&examples::with_tests("shapes")[example]);
    let summaries = Summaries::compute(&program, Strategy::DEFAULT, &SummaryCache::default());
    let test = program.declarations.function_id(name).expect("the example has it");
    let options = ShapeOptions { max_steps: MAX_STEPS, ..options };
    let (start, mut times) = (Instant::now(), Vec::new());
    loop {
        let before = Instant::now();
        let (analyzer, goals) =
            (ShapeAnalyzer::new(&program, &summaries), program.goals(test, true));
        let slice = analyzer.slice(test);
        let mut analysis = analyzer.start((test, &slice), &goals, &[], &options);
        analysis.run(domain);
        times.push(before.elapsed());
        if start.elapsed() > SAMPLING {
            times.sort_unstable();
            let failure = goals.iter().find_map(|goal| analysis.outcome(&goal.obligation)?.err());
            let seconds = times[times.len() / 2].as_secs_f64();
            return Measured {
                seconds,
                states: analysis.states(),
                steps: analysis.steps(),
                failure,
            };
        }
    }
}
