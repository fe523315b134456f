//! The flags that choose which warnings `check` shows, and which of them make it fail.

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use heapsight_c0::diagnostic::{Code, Severity};

/// The value of `--deny` that stands for every warning.
const WARNINGS: &str = "warnings";

#[derive(Args)]
pub(crate) struct WarningFlags {
    /// Leave out the warnings with this code
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = allowable(), hide_possible_values = true)]
    allow: Vec<Code>,
    /// Exit with status 1 on a warning with this code, or with `warnings` on any
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = deniable(), hide_possible_values = true, conflicts_with = "errors_only")]
    deny: Vec<Denied>,
    /// Add a hint for each function that fails on an input that nothing is seen to give it
    #[arg(long)]
    latent: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Denied {
    Warnings,
    Code(Code),
}

impl WarningFlags {
    /// A hint that is denied is shown, as it would otherwise fail the check without a word.
    pub(crate) fn shows(&self, code: Code) -> bool {
        let is_wanted = code.severity() != Severity::Hint || self.latent || self.denies(code);
        is_wanted && !self.allow.contains(&code)
    }

    pub(crate) fn denies(&self, code: Code) -> bool {
        self.deny.contains(&Denied::Code(code))
            || (code.severity() == Severity::Warning && self.deny.contains(&Denied::Warnings))
    }
}

/// Errors' codes are known but not offered, so that each flag can give its own answer to one.
fn codes() -> impl Iterator<Item = PossibleValue> {
    let value = |it: &Code| PossibleValue::new(it.as_str()).hide(it.severity() == Severity::Error);
    Code::ALL.iter().map(value)
}

fn allowable() -> impl TypedValueParser<Value = Code> {
    PossibleValuesParser::new(codes()).try_map(|name| {
        let code = Code::named(&name).filter(|code| code.severity() != Severity::Error);
        code.ok_or("that is the code of an error, and only warnings can be allowed")
    })
}

fn deniable() -> impl TypedValueParser<Value = Denied> {
    PossibleValuesParser::new([WARNINGS.into()].into_iter().chain(codes()))
        .map(|name| Code::named(&name).map_or(Denied::Warnings, Denied::Code))
}
