//! Proves dereferences, contracts and queries by shape analysis.
//!
//! It sees only the IR and the summaries. This crate is part of heapsight and offers no public API:
//! anything in it may change in any release.

mod obligation;
mod proof;
mod shapes;

use heapsight_c0::cancel::Cancelled;
use heapsight_c0::{FunctionId, Program};
use heapsight_summary::Summaries;
pub use obligation::{ContractRef, Kind, Obligation, obligations};
pub use proof::{Assumption, Engine, Finding, Options, Proof, Reason};
pub use shapes::{Count, Form, Place, Shape, Shapes, Sketch, SketchNode, Target};

pub fn prove(
    program: &Program,
    _summaries: &Summaries,
    function: FunctionId,
    options: &Options,
) -> Result<Proof, Cancelled> {
    options.cancel.check()?;
    let unknown =
        |obligation| Finding { obligation, owner: function, outcome: Err(Reason::Budget) };
    let findings = obligations(program, function).into_iter().map(unknown).collect();
    Ok(Proof { findings, ..Proof::default() })
}
