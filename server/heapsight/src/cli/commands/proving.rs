//! Proves a program's functions for `check` and `prove`.

use heapsight_c0::{FunctionId, parallel};
use heapsight_ide::{Caches, Snapshot};
use heapsight_verify::cache::Recall;
use heapsight_verify::{FunctionProof, Options, Report, Roles, Verifier};
use rayon::prelude::*;

pub(crate) struct ProgramProofs {
    /// Those of the functions that were asked for, in that order.
    pub(crate) proofs: Vec<FunctionProof>,
    /// It has what their callers have found too.
    pub(crate) report: Report,
}

/// The files of a folder share their callers, so `caches` saves proving those again for each.
pub(super) fn prove(
    snapshot: &Snapshot,
    functions: &[FunctionId],
    options: &Options,
    caches: Option<&Caches>,
) -> ProgramProofs {
    let program = &*snapshot.program;
    // A proof that includes its callees is about its own calls alone.
    let callers = if options.includes_callees {
        Vec::new()
    } else {
        Roles::of(program).callers_to_prove(functions)
    };
    let all = [functions, &callers].concat();
    let verifier = snapshot.verifier();
    let mut cached =
        caches.map_or_else(Recall::default, |it| Recall::of(&verifier, &all, options, it.proofs()));
    let proof = |verifier: &Verifier, function: FunctionId| {
        cached.proof(program, function).or_else(|| verifier.verify(function, options).ok())
    };
    // One proof can take as long as parsing a thousand functions, so two are worth threads.
    let mut proofs: Vec<FunctionProof> = match all.len() > 1 && !parallel::is_alone() {
        true => all
            .par_iter()
            .map_init(|| snapshot.verifier(), |it, &id| proof(it, id))
            .flatten()
            .collect(),
        false => all.iter().filter_map(|&id| proof(&verifier, id)).collect(),
    };
    for proof in &proofs {
        cached.store_proof(program, proof);
    }
    let report = Report::of(program, &proofs);
    proofs.truncate(functions.len());
    ProgramProofs { proofs, report }
}
