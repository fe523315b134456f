//! The flags that choose the analysis.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use heapsight_summary::Strategy;
use heapsight_summary::strategy::{HappensBefore, Merging, Naming, Simplification};

const ORDERS: [(&str, HappensBefore); 3] = [
    ("exact", HappensBefore::Exact),
    ("total-order", HappensBefore::TotalOrder),
    ("ignored", HappensBefore::Ignored),
];
const SIMPLIFICATIONS: [(&str, Simplification); 2] =
    [("eager", Simplification::Eager), ("lazy", Simplification::Lazy)];
const MERGINGS: [(&str, Merging); 4] = [
    ("never", Merging::Never),
    ("at-exit", Merging::AtExit),
    ("at-calls", Merging::AtCalls),
    ("unification", Merging::Unification),
];
const SWITCH: [(&str, bool); 2] = [("on", true), ("off", false)];

#[derive(Args)]
#[command(
    next_help_heading = "The analysis (a parameter overrides the strategy's or configuration's own)"
)]
pub(crate) struct StrategyFlags {
    /// Ours, or one of four from the literature
    #[arg(long, default_value = "default", value_parser = named(&Strategy::NAMED))]
    strategy: Strategy,
    /// A configuration from the evaluation of Madhavan et al.
    #[arg(long, conflicts_with = "strategy", value_parser = named(&Strategy::EVALUATED))]
    config: Option<Strategy>,
    /// Which objects share a node: site, reuse, cloning, cloning:DEPTH or paths:LENGTH
    #[arg(long, value_parser = naming)]
    naming: Option<Naming>,
    /// Whether the order of statements counts
    #[arg(long, value_name = "ON|OFF", value_parser = named(&SWITCH), hide_possible_values = true)]
    flow_sensitivity: Option<bool>,
    /// Which writes a read is taken to follow
    #[arg(long, value_name = "ORDER", value_parser = named(&ORDERS))]
    happens_before: Option<HappensBefore>,
    /// When reads of local objects are resolved
    #[arg(long, value_name = "WHEN", value_parser = named(&SIMPLIFICATIONS))]
    simplification: Option<Simplification>,
    /// When nodes of different names are merged
    #[arg(long, value_name = "WHEN", value_parser = named(&MERGINGS))]
    merging: Option<Merging>,
    /// Whether summaries leave out unreachable objects
    #[arg(long, value_name = "ON|OFF", value_parser = named(&SWITCH), hide_possible_values = true)]
    garbage_collection: Option<bool>,
    /// Whether a write to one known object replaces the old value
    #[arg(long, value_name = "ON|OFF", value_parser = named(&SWITCH), hide_possible_values = true)]
    strong_updates: Option<bool>,
}

impl StrategyFlags {
    pub(crate) fn strategy(&self) -> Strategy {
        let base = self.config.unwrap_or(self.strategy);
        Strategy {
            naming: self.naming.unwrap_or(base.naming),
            flow_sensitive: self.flow_sensitivity.unwrap_or(base.flow_sensitive),
            happens_before: self.happens_before.unwrap_or(base.happens_before),
            simplification: self.simplification.unwrap_or(base.simplification),
            merging: self.merging.unwrap_or(base.merging),
            collects_garbage: self.garbage_collection.unwrap_or(base.collects_garbage),
            strong_updates: self.strong_updates.unwrap_or(base.strong_updates),
            ..base
        }
    }
}

fn named<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|&(name, _)| name)).try_map(|chosen| {
        choices
            .iter()
            .find(|(name, _)| *name == chosen)
            .map(|&(_, value)| value)
            .ok_or("no such choice")
    })
}

fn naming(text: &str) -> Result<Naming, &'static str> {
    let bound = |number: &str| {
        number.parse().ok().filter(|&it| it > 0).ok_or("the number must be from 1 to 255")
    };
    match (text, text.split_once(':')) {
        ("site", _) => Ok(Naming::Site),
        ("reuse", _) => Ok(Naming::Reuse),
        ("cloning", _) => Ok(Naming::FullCloning),
        (_, Some(("cloning", depth))) => bound(depth).map(Naming::Cloning),
        (_, Some(("paths", length))) => bound(length).map(Naming::AccessPaths),
        _ => Err("expected site, reuse, cloning, cloning:DEPTH or paths:LENGTH"),
    }
}
