//! Turns what an engine knows at the exit into a summary (5.3).

use std::collections::{BTreeMap, VecDeque};
use std::mem;

use super::compose::Purpose;
use super::{CalleeSummary, Callees, OverBudget, Summariser, SummaryDetails, merge};
use crate::graph::{CallKey, Guard, Links, NodeId, NodeSet, PendingCall, Summary};
use crate::strategy::{HappensBefore, Merging, Naming, Simplification, Strategy};

/// A summary, with details that follow its nodes through each renaming.
struct DraftSummary {
    summary: Summary,
    details: SummaryDetails,
}

impl Summariser<'_> {
    pub(super) fn extract(
        &mut self,
        callees: &dyn Callees,
    ) -> Result<(Summary, SummaryDetails), OverBudget> {
        let mut draft = self.draft();
        if self.strategy.is_lazy() {
            draft = self.simplify(draft, callees)?;
        }
        let size =
            draft.summary.effects.reads.values().map(|read| read.sees.len() + 1).sum::<usize>();
        self.spend(size + draft.summary.links.len())?;
        draft.rename(&needed_nodes(&draft.summary, &self.strategy));
        if self.strategy.merging == Merging::Unification {
            blur_edge_kinds(&mut draft.summary);
        }
        if matches!(self.strategy.merging, Merging::AtExit | Merging::AtCalls) {
            draft.rename(&merge::one_edge_per_field(&draft.summary));
        }
        if self.strategy.compacts {
            draft.rename(&merge::equal_nodes(&draft.summary));
        }
        if draft.summary.nodes.len() > merge::NODE_BUDGET {
            // Half the budget leaves callers room, so that they need not all merge too.
            draft.rename(&merge::to_fit(&draft.summary, merge::NODE_BUDGET / 2));
            self.was_too_large = true;
        }
        draft.details.was_too_large = self.was_too_large;
        if self.strategy.happens_before == HappensBefore::Ignored {
            forget_order(&mut draft.summary);
        }
        if self.code.is_contract {
            guard_pending_calls(&mut draft.summary);
        }
        Ok((draft.summary, draft.details))
    }

    fn draft(&mut self) -> DraftSummary {
        let mut summary = Summary {
            nodes: self.nodes.all.clone(),
            params: self.params.clone(),
            effects: self.effects.clone(),
            ..Summary::default()
        };
        if let Some((exit, result)) = &self.exit {
            (summary.returns, summary.result, summary.links) =
                (true, result.clone(), Links::clone(&exit.links));
            for node in exit.many.iter() {
                summary.nodes[node.0].is_many = true;
            }
            for (field, nodes) in exit.overwritten.iter() {
                let positions = (0..self.params.len()).filter(|&it| self.params[it].meets(nodes));
                summary.overwritten.extend(positions.map(|position| (position, field.clone())));
            }
        }
        DraftSummary { summary, details: mem::take(&mut self.details) }
    }

    /// The paper's Simplify (Fig. 5.7) is the eager composition of the graph with the identity.
    fn simplify(
        &mut self,
        lazy: DraftSummary,
        callees: &dyn Callees,
    ) -> Result<DraftSummary, OverBudget> {
        let mut summary = lazy.summary;
        if self.strategy.happens_before == HappensBefore::Ignored {
            forget_order(&mut summary);
        }
        // Access paths are named anew as they are followed. Other names stay as they are.
        let naming = if let Naming::AccessPaths(_) = self.strategy.naming {
            self.strategy.naming
        } else {
            Naming::Site
        };
        let strategy = Strategy {
            simplification: Simplification::Eager,
            merging: Merging::Never,
            strong_updates: false,
            naming,
            ..self.strategy
        };
        let mut eager =
            Summariser::new(self.code, strategy, self.budget - self.work.min(self.budget));
        let mut state = eager.entry();
        let own = CalleeSummary { summary: &summary, is_recursive: false };
        let composed =
            eager.compose(&mut state, own, Purpose::Simplify, &eager.params.clone(), callees)?;
        eager.exit = composed.result.map(|result| (state, result));
        self.spend(eager.work)?;

        let mut draft = eager.draft();
        let SummaryDetails { causes, resolved, contract_targets, .. } =
            lazy.details.through(&composed.images);
        draft.details.causes.retain(|(_, _, cause)| cause.via.is_some());
        draft.details.causes.extend(causes);
        draft.details.resolved.extend(resolved);
        draft.details.contract_targets.extend(contract_targets);
        Ok(draft)
    }
}

impl DraftSummary {
    fn rename(&mut self, images: &[NodeSet]) {
        if !images.iter().enumerate().all(|(index, image)| image.only() == Some(NodeId(index))) {
            self.summary = self.summary.renamed(images);
            self.details = mem::take(&mut self.details).through(images);
        }
    }
}

impl SummaryDetails {
    fn through(mut self, images: &[NodeSet]) -> SummaryDetails {
        let moved = self.causes.iter().flat_map(|(node, field, cause)| {
            images[node.0].iter().map(|image| (image, field.clone(), cause.clone()))
        });
        self.causes = moved.collect();
        self
    }
}

/// Images that drop the garbage (Fig. 5.10), and under `compacts` the reads that lead nowhere.
fn needed_nodes(summary: &Summary, strategy: &Strategy) -> Vec<NodeSet> {
    let effects = &summary.effects;
    let mut roots: NodeSet = summary
        .params
        .iter()
        .chain([&summary.result, &effects.loads.nodes(), &effects.stores.nodes()])
        .collect();
    for (key, call) in &effects.pending {
        roots.insert(key.result);
        roots.add(&call.args.iter().chain([&call.pointer]).collect());
    }
    for (_, edges) in effects.exposed.by_field() {
        roots.add(&edges.ends());
    }
    for (source, _, targets) in summary.links.iter().filter(|_| !strategy.collects_garbage) {
        roots.insert(source);
        roots.add(targets);
    }
    if !strategy.collects_garbage {
        roots.add(&summary.nodes_where(|node| node.is_new));
    }
    let mut needed = NodeSet::new();
    while summary.links.extend_reach(&mut needed, &roots) {
        for ((target, _), read) in &effects.reads {
            if needed.contains(*target) || !strategy.compacts {
                roots.insert(*target);
                roots.add(&read.sources);
                roots.add(&read.sees.ends());
            }
        }
    }
    let mut next = (0..).map(NodeId);
    summary
        .ids()
        .map(|node| needed.contains(node).then(|| next.next()).flatten().into_iter().collect())
        .collect()
}

/// Drops the happens-before order (6.3): every read may see every write to its field. That only
/// adds to what a read can give, so it is sound.
fn forget_order(summary: &mut Summary) {
    let has_pending = !summary.effects.pending.is_empty();
    for ((_, field), read) in &mut summary.effects.reads {
        read.sees.add_all(summary.links.on(field));
        read.follows_call |= has_pending;
    }
}

/// Makes each edge between escaping nodes both internal and external (6.3).
fn blur_edge_kinds(summary: &mut Summary) {
    for ((target, field), read) in summary.effects.reads.iter().filter(|_| summary.returns) {
        summary.links.connect(&read.sources, field, &NodeSet::of(*target));
    }
    let escaping = summary.links.reach(&summary.nodes_where(|node| node.is_external));
    for (source, field, targets) in
        summary.links.iter().filter(|(source, ..)| escaping.contains(*source))
    {
        for target in targets
            .iter()
            .filter(|target| summary.nodes[target.0].constant.is_none())
            .collect::<Vec<_>>()
        {
            let read = summary.effects.reads.entry((target, field.clone())).or_default();
            read.sources.insert(source);
            read.initial.insert(source);
            summary.nodes[target.0].is_external = true;
        }
    }
}

/// Notes where a contract's pending calls find memory that is older than the contract.
fn guard_pending_calls(summary: &mut Summary) {
    let mut guarded: BTreeMap<CallKey, PendingCall> = BTreeMap::new();
    for (mut key, call) in mem::take(&mut summary.effects.pending) {
        let starts = call.args.iter().enumerate();
        key.guarded.extend(starts.flat_map(|(position, arg)| guards(summary, position, arg)));
        guarded.entry(key).or_default().absorb(&call);
    }
    summary.effects.pending = guarded;
}

fn guards(summary: &Summary, position: usize, arg: &NodeSet) -> Vec<Guard> {
    let (external, mut seen) = (summary.nodes_where(|node| node.is_external), NodeSet::new());
    let mut queue = VecDeque::from([(arg.clone(), Vec::new())]);
    let mut guards = Vec::new();
    while let Some((nodes, fields)) = queue.pop_front() {
        if nodes.meets(&external) {
            guards.push(Guard { position, fields });
            continue;
        }
        let unseen = nodes.without(&seen);
        seen.add(&unseen);
        for (_, field, targets) in
            summary.effects.exposed.iter().filter(|(source, ..)| unseen.contains(*source))
        {
            queue.push_back((targets.clone(), [&fields[..], std::slice::from_ref(field)].concat()));
        }
    }
    guards
}
