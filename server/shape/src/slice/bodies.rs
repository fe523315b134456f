//! Finds the bodies that a proof needs, and what they do with types.

use heapsight_c0::ir::{Body, Callee, ContractKind, FunctionRef, StepKind};
use heapsight_c0::{
    Declaration, DeclaredContract, FunctionId, ItemId, Layers, Name, Program, Signature,
};
use rustc_hash::FxHashMap;

use super::{MAX_NESTED, ProcedureId};
use crate::reason::Reason;
use crate::vocabulary::TypeUsage;

/// The most IR steps in a slice. A callee that is found after that counts as unseen.
const MAX_IR_STEPS: usize = 20_000;

/// A function's body, or the body of the contract with this index in the declaration.
#[derive(Clone, Copy)]
pub(super) struct ReachedBody<'p> {
    pub(super) owner: Declaration<'p>,
    pub(super) contract: Option<usize>,
    pub(super) body: &'p Body,
}

pub(super) struct ReachedBodies<'p> {
    pub(super) program: &'p Program,
    pub(super) entry: FunctionId,
    /// The bodies, indexed by [`ProcedureId`].
    pub(super) all: Vec<ReachedBody<'p>>,
    ids: FxHashMap<(ItemId, Option<usize>), ProcedureId>,
    pub(super) usage: TypeUsage<'p>,
    pub(super) unseen: Vec<(FunctionId, Reason)>,
    /// The index of each parameter of the entry that has an interface invariant, and the
    /// invariant's procedure: see [`super::opaque`].
    pub(super) invariants: Vec<(usize, ProcedureId)>,
    has_unseen_calls: bool,
    steps: usize,
    /// The fewest calls and contracts that lead to the bodies that are being scanned.
    depth: usize,
}

/// What a call runs.
pub(super) struct CallTarget<'p> {
    pub(super) layers: Layers<'p>,
    pub(super) inside: CalleeCode<'p>,
    /// The callee's signature. `printf` and `format` have none.
    pub(super) signature: Option<&'p Signature>,
}

pub(super) enum CalleeCode<'p> {
    Body(ReachedBody<'p>),
    /// A library function. A total one cannot fail once its preconditions hold.
    Library {
        is_total: bool,
    },
    Unseen(Reason),
}

impl<'p> ReachedBodies<'p> {
    pub(super) fn reached_from(
        program: &'p Program,
        entry: FunctionId,
        assumed: &[(usize, FunctionId)],
    ) -> ReachedBodies<'p> {
        let (all, ids, usage, unseen, invariants) = Default::default();
        let mut bodies = ReachedBodies {
            program,
            entry,
            all,
            ids,
            usage,
            unseen,
            invariants,
            has_unseen_calls: false,
            steps: 0,
            depth: 0,
        };
        bodies.usage.types.extend(&program.declarations.functions[entry.0].signature.params);
        bodies.call(bodies.target_of_entry());
        for &(place, invariant) in assumed {
            let target = bodies.target_of_function(invariant, Layers::default());
            if let CalleeCode::Body(ReachedBody { owner, .. }) = target.inside {
                bodies.call(target);
                bodies
                    .invariants
                    .extend(bodies.id(owner, None).map(|procedure| (place, procedure)));
            }
        }
        let mut scanned = 0;
        while scanned < bodies.all.len() {
            let level = scanned..bodies.all.len();
            (scanned, bodies.depth) = (level.end, bodies.depth + 1);
            for index in level {
                bodies.scan(bodies.all[index].body);
            }
        }
        bodies.note_callbacks();
        bodies.note_options();
        bodies
    }

    pub(super) fn id(
        &self,
        owner: Declaration<'_>,
        contract: Option<usize>,
    ) -> Option<ProcedureId> {
        self.ids.get(&(owner.item, contract)).copied()
    }

    pub(super) fn function_of(&self, reached: &ReachedBody) -> Option<FunctionId> {
        self.program.declarations.function_id(&reached.owner.syntax.name.name)
    }

    pub(super) fn target_of_entry(&self) -> CallTarget<'p> {
        let layers = self.program.layers(self.entry);
        self.target_of_function(self.entry, layers)
    }

    pub(super) fn target(&self, callee: &Callee) -> CallTarget<'p> {
        let declarations = &self.program.declarations;
        let layers = self.program.layers_of_call(callee);
        let library = CalleeCode::Library { is_total: self.program.is_total(callee) };
        match callee {
            Callee::Direct(FunctionRef { name, .. }) => match declarations.function_id(name) {
                Some(function) if self.program.is_total(callee) => {
                    CallTarget { inside: library, ..self.target_of_function(function, layers) }
                }
                Some(function) => self.target_of_function(function, layers),
                None => CallTarget::broken(name, None),
            },
            Callee::Builtin(_) => CallTarget { layers, inside: library, signature: None },
            Callee::Pointer { ty, .. } => {
                let signature = declarations.typedef(ty).and_then(|it| it.signature.as_deref());
                CallTarget { layers, inside: CalleeCode::Unseen(Reason::PointerCall), signature }
            }
        }
    }

    fn target_of_function(&self, id: FunctionId, layers: Layers<'p>) -> CallTarget<'p> {
        let function = &self.program.declarations.functions[id.0];
        let signature = Some(&*function.signature);
        if function.is_ambiguous || layers.has_error() {
            return CallTarget::broken(&function.name, signature);
        }
        let inside = match self.program.definition(id).and_then(|it| Some((it, it.body()?))) {
            _ if function.is_standard => CalleeCode::Library { is_total: false },
            Some((owner, body)) => CalleeCode::Body(ReachedBody { owner, contract: None, body }),
            None => CalleeCode::Unseen(Reason::NoBody(function.name.clone())),
        };
        CallTarget { layers, inside, signature }
    }

    /// Whether a run checks the contract. It does not check a library's postconditions.
    pub(super) fn is_checked(&self, contract: &DeclaredContract) -> bool {
        contract.ir.kind != ContractKind::Ensures
            || !self.program.is_in_standard_library(contract.owner)
    }

    fn add(&mut self, reached: ReachedBody<'p>) {
        let id = ProcedureId(self.all.len());
        if *self.ids.entry((reached.owner.item, reached.contract)).or_insert(id) == id {
            self.steps += reached.body.blocks.iter().map(|it| it.steps.len() + 1).sum::<usize>();
            self.all.push(reached);
        }
    }

    fn add_contracts(&mut self, owner: Declaration<'p>, kinds: [ContractKind; 2]) {
        for contract in kinds.into_iter().flat_map(|kind| owner.contracts_of(kind)) {
            if self.is_checked(&contract) {
                self.add(ReachedBody {
                    owner,
                    contract: Some(contract.index),
                    body: &contract.ir.body,
                });
            }
        }
    }

    fn call(&mut self, target: CallTarget<'p>) {
        for layer in target.layers.iter() {
            self.add_contracts(layer, [ContractKind::Requires, ContractKind::Ensures]);
        }
        let reason = match target.inside {
            CalleeCode::Body(reached) if self.id(reached.owner, None).is_some() => return,
            CalleeCode::Body(reached) if self.has_room() && is_small(reached.body) => {
                self.add(reached);
                let inner = [ContractKind::LoopInvariant, ContractKind::Assert];
                return self.add_contracts(reached.owner, inner);
            }
            CalleeCode::Body(reached) => {
                self.unseen.extend(self.function_of(&reached).map(|id| (id, Reason::TooLarge)));
                Reason::TooLarge
            }
            CalleeCode::Library { .. } => Reason::Untracked,
            CalleeCode::Unseen(reason) => reason,
        };
        self.has_unseen_calls |= reason != Reason::Untracked;
        let types =
            target.signature.into_iter().flat_map(|it| it.params.iter().chain([&it.result]));
        self.usage.lost.extend(types.map(|ty| (ty, reason.clone())));
    }

    fn has_room(&self) -> bool {
        self.steps < MAX_IR_STEPS && self.depth < MAX_NESTED
    }

    fn scan(&mut self, body: &'p Body) {
        self.usage.types.extend(body.locals.iter().map(|local| &local.ty));
        for step in body.steps() {
            let usage = &mut self.usage;
            match &step.kind {
                StepKind::Load { place, .. } | StepKind::Store { place, .. } => {
                    usage.accessed.insert(&place.field);
                    if matches!(step.kind, StepKind::Load { .. }) {
                        usage.read.insert(&place.field);
                    }
                    if place.field.is_in_array() {
                        usage.lost.push((place.field.owner(), Reason::Untracked));
                    }
                }
                StepKind::Tag { tag, .. } | StepKind::Untag { tag, .. } => {
                    usage.lost.push((tag, Reason::Untracked));
                }
                StepKind::Query(_) => usage.has_queries = true,
                StepKind::Call { callee, .. } => {
                    if matches!(callee, Callee::Pointer { ty, .. } if self.program.may_write_anything(ty))
                    {
                        self.lose_inputs();
                    }
                    self.call(self.target(callee));
                }
                _ => {}
            }
        }
    }

    /// Stops tracking all that the inputs lead to, since a client's `void*` may lead there too. Any
    /// other object gets into a `void*` only by a cast or by unseen code, and is lost by that.
    fn lose_inputs(&mut self) {
        let params = &self.program.declarations.functions[self.entry.0].signature.params;
        self.usage.lost.extend(params.iter().map(|ty| (ty, Reason::PointerCall)));
    }

    fn note_options(&mut self) {
        if !self.program.has_hidden_roots() {
            return;
        }
        let functions = &self.program.declarations.functions;
        let of_args = functions
            .iter()
            .filter(|function| function.is_standard && function.library.as_deref() == Some("args"));
        let params = of_args.flat_map(|function| &function.signature.params);
        self.usage.lost.extend(params.map(|ty| (ty, Reason::Untracked)));
    }

    /// Marks each function whose address is taken as unseen, if there is unseen code that could
    /// call it.
    fn note_callbacks(&mut self) {
        let steps = || self.all.iter().flat_map(|reached| reached.body.steps());
        if !self.has_unseen_calls {
            return;
        }
        let mut addresses: FxHashMap<&Name, usize> = FxHashMap::default();
        for function in self.all.iter().flat_map(|reached| reached.body.functions_named()) {
            *addresses.entry(&function.name).or_default() += 1;
        }
        for step in steps() {
            if let StepKind::Call { callee: Callee::Direct(function), .. } = &step.kind {
                addresses.entry(&function.name).and_modify(|count| *count -= 1);
            }
        }
        let taken = addresses.into_iter().filter(|&(_, count)| count > 0);
        let ids = taken.filter_map(|(name, _)| self.program.declarations.function_id(name));
        self.unseen.extend(ids.map(|id| (id, Reason::PointerCall)));
    }
}

impl<'p> CallTarget<'p> {
    fn broken(name: &Name, signature: Option<&'p Signature>) -> CallTarget<'p> {
        let inside = CalleeCode::Unseen(Reason::NoBody(name.clone()));
        CallTarget { layers: Layers::default(), inside, signature }
    }
}

/// Whether liveness analysis can afford the body. It takes a bit for each local in each block.
fn is_small(body: &Body) -> bool {
    body.locals.len() < MAX_IR_STEPS && body.blocks.len() < MAX_IR_STEPS
}
