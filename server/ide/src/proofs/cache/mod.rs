//! Proofs by their content. A result is kept with its places in the program that it was found in,
//! and is moved from there to the program that asks for it.

mod keys;
mod layout;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use heapsight_c0::cache::{Cache, Fingerprint};
use heapsight_c0::{FunctionId, Name, Program};
use heapsight_shape::{Assumption, ContractRef, Obligation, Options, Place, Shape};
use keys::Keys;
pub(super) use layout::Move;
use layout::{Layout, Tokens};
use rustc_hash::FxHashMap;

use super::{Claim, Description, FunctionProof, Verdict};
use crate::Snapshot;

/// A typo in one function sets aside the proofs of all that lead to it, until it is mended.
const SPARE_PROOFS: usize = 1_024;

#[derive(Default)]
pub(crate) struct ProofCache {
    tokens: Cache<Tokens>,
    proofs: Cache<KeptProof>,
    descriptions: Cache<KeptDescription>,
}

struct KeptProof {
    layout: Layout,
    proof: FunctionProof,
    /// Of each claim.
    owners: Vec<Name>,
    avoided_names: Vec<Name>,
}

struct KeptDescription {
    layout: Layout,
    description: Description,
}

/// What is known of some functions in one snapshot. The cache keeps whatever this holds.
#[derive(Default)]
pub(crate) struct Memory {
    cache: Arc<ProofCache>,
    layout: Layout,
    slots: FxHashMap<FunctionId, Slot>,
}

struct Slot {
    engines_key: Fingerprint,
    /// Not needed if a proof was found under the other.
    search_key: Option<Fingerprint>,
    proof: Option<Arc<KeptProof>>,
    description: Option<Arc<KeptDescription>>,
}

impl ProofCache {
    pub(crate) fn trim(&self) {
        self.proofs.trim_sparing(SPARE_PROOFS);
        self.descriptions.trim();
        self.tokens.trim();
    }
}

impl KeptProof {
    fn moved(
        &self,
        program: &Program,
        function: FunctionId,
        to_here: Move,
    ) -> Option<FunctionProof> {
        let moved = |(claim, owner): (&Claim, &Name)| {
            let Obligation { kind, at, contract } = claim.obligation;
            let contract = match contract {
                Some(it) => Some(ContractRef { item: to_here.item(it.item)?, ..it }),
                None => None,
            };
            let obligation = Obligation { kind, at: to_here.span(at)?, contract };
            let verdict = match &claim.verdict {
                Verdict::Violated(it) => {
                    Verdict::Violated(it.moved(program, obligation, to_here)?.into())
                }
                other => other.clone(),
            };
            Some(Claim { obligation, owner: program.declarations.function_id(owner)?, verdict })
        };
        let FunctionProof { name, claims, assumes, .. } = &self.proof;
        let claims = claims.iter().zip(&self.owners).map(moved).collect::<Option<_>>()?;
        let (name, assumes) = (name.clone(), assumes.clone());
        Some(FunctionProof { function, name, claims, assumes, ..self.proof })
    }
}

impl Memory {
    /// Once [`Options::cancel`] is set, it looks up no more of them.
    pub(crate) fn of(
        snapshot: &Snapshot,
        functions: &[FunctionId],
        options: &Options,
        cache: &Arc<ProofCache>,
    ) -> Memory {
        let layout = Layout::of(&snapshot.program, &cache.tokens);
        let (keys, prover) = (Keys::new(snapshot, &layout, options), snapshot.prover());
        let slot = |&function: &FunctionId| {
            let engines_key = keys.of_engines(function, &prover.engines);
            let proof = cache.proofs.get(engines_key);
            let search_key =
                proof.is_none().then(|| keys.of_search(function, engines_key, prover.searcher()));
            let proof = proof.or_else(|| cache.proofs.get(search_key?));
            let description = cache.descriptions.get(engines_key);
            (function, Slot { engines_key, search_key, proof, description })
        };
        let wanted = functions.iter().take_while(|_| options.cancel.check().is_ok());
        Memory { slots: wanted.map(slot).collect(), cache: Arc::clone(cache), layout }
    }

    pub(crate) fn proof(&self, program: &Program, function: FunctionId) -> Option<FunctionProof> {
        let kept = self.slots.get(&function)?.proof.as_ref()?;
        if kept.avoided_names != avoided_names(program, &kept.proof) {
            return None;
        }
        kept.moved(program, function, kept.layout.towards(&self.layout))
    }

    pub(crate) fn keep_proof(&mut self, program: &Program, proof: &FunctionProof) {
        let Some(slot) = self.slots.get_mut(&proof.function) else { return };
        let key = if proof.was_searched { slot.search_key } else { Some(slot.engines_key) };
        let owner = |claim: &Claim| program.declarations.functions[claim.owner.0].name.clone();
        let mut kept = KeptProof {
            layout: Layout::default(),
            proof: proof.clone(),
            owners: proof.claims.iter().map(owner).collect(),
            avoided_names: avoided_names(program, proof),
        };
        kept.layout = self.layout.excerpt(|to| _ = kept.moved(program, proof.function, to));
        slot.proof = key.map(|key| self.cache.proofs.insert(key, kept));
    }

    pub(crate) fn is_described(&self, function: FunctionId) -> bool {
        self.slots.get(&function).is_some_and(|slot| slot.description.is_some())
    }

    pub(crate) fn keep_description(
        &mut self,
        program: &Program,
        function: FunctionId,
        description: Description,
    ) {
        let Some(slot) = self.slots.get_mut(&function) else { return };
        let layout = self.layout.excerpt_of(&program.declarations.functions[function.0].name);
        let kept = KeptDescription { layout, description };
        slot.description = Some(self.cache.descriptions.insert(slot.engines_key, kept));
    }

    /// With what it takes for granted.
    pub(crate) fn shape(
        &self,
        function: FunctionId,
        variable: &str,
        place: Place,
    ) -> Option<(Shape, &[Assumption])> {
        let kept = self.slots.get(&function)?.description.as_ref()?;
        let back = self.layout.towards(&kept.layout);
        let place = match place {
            Place::Entry => Place::Entry,
            Place::Read(at) => Place::Read(back.span(at)?),
            Place::Assigned(at) => Place::Assigned(back.span(at)?),
        };
        let Description { shapes, assumes } = &kept.description;
        Some((shapes.of(variable, place)?, assumes))
    }
}

/// A witness's program takes no function's name for its own: it numbers the name instead. These
/// are the functions that can have had a say in that. In the key, any new function would count.
fn avoided_names(program: &Program, proof: &FunctionProof) -> Vec<Name> {
    fn stem(name: &str) -> &str {
        name.trim_end_matches(|it: char| it.is_ascii_digit())
    }
    let texts = proof.claims.iter().filter_map(Claim::witness).map(|it| &it.program);
    let words = texts.flat_map(|text| text.split(|it: char| !it.is_alphanumeric() && it != '_'));
    let stems: rustc_hash::FxHashSet<&str> = words.map(stem).filter(|&it| it != "main").collect();
    if stems.is_empty() {
        return Vec::new();
    }
    let names = program.declarations.functions.iter().map(|it| &it.name);
    let mut names: Vec<Name> = names.filter(|it| stems.contains(stem(it))).cloned().collect();
    names.sort_unstable();
    names
}
