//! The proof cache, keyed by content.
//!
//! `keys` fingerprints all that a proof depends on, so nothing is ever invalidated. Comments and
//! layout are not among that. So a result is stored with the token positions of the program that it
//! was found in, and `positions` relocates its spans to the program that asks for it.

mod keys;
mod positions;
mod relocate;

use std::sync::Arc;

use heapsight_c0::cache::{Cache, Fingerprint};
use heapsight_c0::{FunctionId, Name, Program};
use heapsight_shape::{Assumption, Description, Occurrence, Shape};
use heapsight_witness::Construction;
use keys::Keys;
use positions::{Positions, Relocation, Tokens};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Claim, Footing, FunctionProof, Options, Verdict, Verifier};

/// A typo in one function sets aside the proofs of all that lead to it, until it is mended.
const SPARE_PROOFS: usize = 1_024;

#[derive(Default)]
pub struct ProofCache {
    tokens: Cache<Tokens>,
    proofs: Cache<CachedProof>,
    descriptions: Cache<CachedDescription>,
}

struct CachedProof {
    positions: Positions,
    proof: FunctionProof,
    /// The name of each claim's owner, as ids differ between programs.
    owners: Vec<Name>,
    avoided_names: Vec<Name>,
}

struct CachedDescription {
    positions: Positions,
    description: Description,
}

/// What the cache knows of some functions of one program. It evicts nothing that this holds.
#[derive(Default)]
pub struct Recall {
    cache: Arc<ProofCache>,
    positions: Positions,
    entries: FxHashMap<FunctionId, Entry>,
}

struct Entry {
    /// One for each [`Basis`](crate::verdict::Basis), up to that of the proof which was found, as the
    /// later ones are expensive.
    keys: Vec<Fingerprint>,
    proof: Option<Arc<CachedProof>>,
    description: Option<Arc<CachedDescription>>,
}

impl ProofCache {
    pub fn trim(&self) {
        self.proofs.trim_sparing(SPARE_PROOFS);
        self.descriptions.trim();
        self.tokens.trim();
    }
}

impl CachedProof {
    fn moved(
        &self,
        program: &Program,
        function: FunctionId,
        to_here: Relocation,
    ) -> Option<FunctionProof> {
        let moved = |(claim, owner): (&Claim, &Name)| {
            let obligation = to_here.obligation(claim.obligation)?;
            let footing = match claim.footing {
                Footing::LeansOn(earlier) => Footing::LeansOn(to_here.obligation(earlier)?),
                other => other,
            };
            let mut verdict = claim.verdict.clone();
            if let Verdict::Unknown(reason) = &mut verdict {
                for span in reason.spans_mut() {
                    *span = to_here.span(*span)?;
                }
            }
            Some(Claim {
                obligation,
                owner: program.declarations.function_id(owner)?,
                verdict,
                footing,
            })
        };
        let FunctionProof { name, claims, assumes, counterexamples, .. } = &self.proof;
        let claims = claims.iter().zip(&self.owners).map(moved).collect::<Option<_>>()?;
        let (name, assumes) = (name.clone(), assumes.clone());
        let impossible_precondition = match self.proof.impossible_precondition {
            Some(id) => Some(to_here.contract(id)?),
            None => None,
        };
        Some(FunctionProof {
            function,
            name,
            claims,
            assumes,
            impossible_precondition,
            counterexamples: counterexamples
                .iter()
                .map(|it| relocate::counterexample(it, to_here).map(Arc::new))
                .collect::<Option<_>>()?,
            termination: Arc::clone(&self.proof.termination),
            ..self.proof
        })
    }
}

impl Recall {
    /// Once [`Options::cancel`] is set, it looks up no more of them.
    pub fn of(
        verifier: &Verifier,
        functions: &[FunctionId],
        options: &Options,
        cache: &Arc<ProofCache>,
    ) -> Recall {
        let positions = Positions::of(verifier.program, &cache.tokens);
        let keys = Keys::new(verifier, &positions, options);
        let entry = |&function: &FunctionId| {
            let mut known = vec![keys.of_engines(function)];
            let (mut proof, description) =
                (cache.proofs.get(known[0]), cache.descriptions.get(known[0]));
            for construction in [Construction::FieldByField, Construction::ByCalls] {
                if proof.is_none() {
                    let key = keys.of_search(function, construction, known[known.len() - 1]);
                    proof = cache.proofs.get(key);
                    known.push(key);
                }
            }
            (function, Entry { keys: known, proof, description })
        };
        let wanted = functions.iter().take_while(|_| options.cancel.check().is_ok());
        Recall { entries: wanted.map(entry).collect(), cache: Arc::clone(cache), positions }
    }

    pub fn proof(&self, program: &Program, function: FunctionId) -> Option<FunctionProof> {
        let cached = self.entries.get(&function)?.proof.as_ref()?;
        if cached.avoided_names != avoided_names(program, &cached.proof) {
            return None;
        }
        cached.moved(program, function, cached.positions.towards(&self.positions))
    }

    pub fn store_proof(&mut self, program: &Program, proof: &FunctionProof) {
        let Some(entry) = self.entries.get_mut(&proof.function) else { return };
        let key = entry.keys.get(proof.basis as usize).copied();
        let owner = |claim: &Claim| program.declarations.functions[claim.owner.0].name.clone();
        let mut cached = CachedProof {
            positions: Positions::default(),
            proof: proof.clone(),
            owners: proof.claims.iter().map(owner).collect(),
            avoided_names: avoided_names(program, proof),
        };
        cached.positions =
            self.positions.excerpt(|to| _ = cached.moved(program, proof.function, to));
        entry.proof = key.map(|key| self.cache.proofs.insert(key, cached));
    }

    pub fn is_described(&self, function: FunctionId) -> bool {
        self.entries.get(&function).is_some_and(|entry| entry.description.is_some())
    }

    pub fn store_description(
        &mut self,
        program: &Program,
        function: FunctionId,
        description: Description,
    ) {
        let Some(entry) = self.entries.get_mut(&function) else { return };
        let positions = self.positions.excerpt_of(&program.declarations.functions[function.0].name);
        let cached = CachedDescription { positions, description };
        entry.description = Some(self.cache.descriptions.insert(entry.keys[0], cached));
    }

    /// A variable's shape, with what that takes for granted.
    pub fn shape(
        &self,
        function: FunctionId,
        variable: &str,
        place: Occurrence,
    ) -> Option<(Shape, &[Assumption])> {
        let cached = self.entries.get(&function)?.description.as_ref()?;
        let back = self.positions.towards(&cached.positions);
        let place = match place {
            Occurrence::Entry => Occurrence::Entry,
            Occurrence::Read(at) => Occurrence::Read(back.span(at)?),
            Occurrence::Assigned(at) => Occurrence::Assigned(back.span(at)?),
        };
        let Description { shapes, assumes } = &cached.description;
        Some((shapes.of(variable, place)?, assumes))
    }
}

/// A witness's program takes no function's name for its own: it numbers the name instead. These
/// are the functions that can have had a say in that. In the key, any new function would count.
fn avoided_names(program: &Program, proof: &FunctionProof) -> Vec<Name> {
    fn stem(name: &str) -> &str {
        name.trim_end_matches(|it: char| it.is_ascii_digit())
    }
    let texts = proof.counterexamples.iter().map(|it| it.reproducer.program());
    let texts = Vec::from_iter(texts);
    let words =
        texts.iter().flat_map(|text| text.split(|it: char| !it.is_alphanumeric() && it != '_'));
    let stems: FxHashSet<&str> = words.map(stem).filter(|&it| it != "main").collect();
    if stems.is_empty() {
        return Vec::new();
    }
    let names = program.declarations.functions.iter().map(|it| &it.name);
    let mut names: Vec<Name> = names.filter(|it| stems.contains(stem(it))).cloned().collect();
    names.sort_unstable();
    names
}
