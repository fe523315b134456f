//! Reads a summary as an automaton whose words are the access paths of its nodes.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use heapsight_c0::ir::Field;

use super::access_path::{AccessPath, Alias, PathStep, Root};
use super::automaton::{Automaton, Language};
use super::denotation::Denotation;
use super::examples;
use super::flows::{self, ValueFlow};
use super::regex::{Regex, Times};
use crate::graph::{CallKind, Constant, NodeId, NodeSet, Slots, Summary};

/// The examples of aliasing that are kept for one path. More would not help a reader.
const MAX_ALIASES: usize = 2;

const MAX_MEMO_ENTRIES: usize = 128;

/// A summary's access paths. In each list, those that need no aliasing come first.
#[derive(Debug)]
pub struct Paths {
    pub reads: Vec<AccessPath>,
    pub writes: Vec<AccessPath>,
    pub returns: Vec<AccessPath>,
    /// The pointers that its pending calls go through.
    pub pointers: Vec<AccessPath>,
}

impl Paths {
    pub(super) fn of(summary: &Summary, known_writes: Option<Vec<AccessPath>>) -> Paths {
        let reader = PathReader::new(summary);
        let pending = summary
            .effects
            .pending
            .iter()
            .filter(|(key, _)| matches!(key.kind, CallKind::Pointer(_)));
        let pointers = reader.objects(&pending.map(|(_, call)| &call.pointer).collect());
        Paths {
            reads: reader.slots(&summary.effects.loads),
            writes: known_writes.unwrap_or_else(|| reader.slots(&summary.effects.stores)),
            returns: reader.objects(&summary.result),
            pointers: pointers.into_iter().flat_map(AccessPath::spelled_out).collect(),
        }
    }
}

pub(super) fn writes(summary: &Summary) -> Vec<AccessPath> {
    PathReader::new(summary).slots(&summary.effects.stores)
}

/// The nodes that one path can lead to.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Reached {
    plainly: NodeSet,
    /// The nodes reached under any aliasing. `plainly` has those reached without any.
    at_all: NodeSet,
}

/// The paths from one root.
struct Walk {
    root: Root,
    start: NodeSet,
    /// The subset automaton, with the nodes of each state. `None` if it would be too large.
    automaton: Option<(Automaton<PathStep>, Vec<Reached>)>,
    /// The nodes that any path from the root reaches.
    reached: Reached,
}

struct PathReader<'a> {
    summary: &'a Summary,
    denotation: Denotation,
    flows: Vec<ValueFlow>,
    /// The sources that take each step, with the target.
    edges: Vec<(&'a NodeSet, PathStep, NodeId)>,
    walks: Vec<Walk>,
    examples: Vec<Option<AccessPath>>,
}

impl<'a> PathReader<'a> {
    fn new(summary: &'a Summary) -> PathReader<'a> {
        let denotation = Denotation::of(summary);
        let flows = flows::of(summary, &denotation);
        let reads = summary.effects.reads.iter();
        let edges = reads
            .map(|((target, field), read)| (&read.initial, PathStep::of(field), *target))
            .collect();
        let mut reader = PathReader {
            summary,
            denotation,
            flows,
            edges,
            walks: Vec::new(),
            examples: examples::of(summary),
        };
        reader.walks = Root::all(summary).map(|(root, start)| reader.walk(root, start)).collect();
        reader
    }

    /// `nodes` and where their objects flow, and if `takes_steps` what is read from those.
    fn spread(&self, nodes: &NodeSet, with_aliases: bool, takes_steps: bool) -> NodeSet {
        let mut reached = nodes.clone();
        loop {
            let flows = self
                .flows
                .iter()
                .filter(|flow| (with_aliases || !flow.needs_alias) && flow.values.meets(&reached));
            let steps =
                self.edges.iter().filter(|(sources, ..)| takes_steps && sources.meets(&reached));
            if !reached.add(
                &flows.map(|flow| flow.target).chain(steps.map(|(_, _, target)| *target)).collect(),
            ) {
                return reached;
            }
        }
    }

    fn reached(&self, plainly: &NodeSet, at_all: &NodeSet, takes_steps: bool) -> Reached {
        Reached {
            plainly: self.spread(plainly, false, takes_steps),
            at_all: self.spread(at_all, true, takes_steps),
        }
    }

    fn walk(&self, root: Root, start: NodeSet) -> Walk {
        let automaton = Automaton::explore(self.reached(&start, &start, false), |from| {
            let mut moves: BTreeMap<PathStep, (NodeSet, NodeSet)> = BTreeMap::new();
            for (sources, step, target) in
                self.edges.iter().filter(|(sources, ..)| sources.meets(&from.at_all))
            {
                let (plainly, at_all) = moves.entry(step.clone()).or_default();
                at_all.insert(*target);
                if sources.meets(&from.plainly) {
                    plainly.insert(*target);
                }
            }
            moves
                .into_iter()
                .map(|(step, (plainly, at_all))| (step, self.reached(&plainly, &at_all, false)))
                .collect()
        });
        Walk { root, reached: self.reached(&start, &start, true), start, automaton }
    }

    /// The paths to what `nodes` can be, new objects and functions included.
    fn objects(&self, nodes: &NodeSet) -> Vec<AccessPath> {
        let mut paths = self.old_objects(nodes);
        let mut own: BTreeMap<Root, NodeSet> = BTreeMap::new();
        for object in nodes.through(&self.denotation.can_be).iter() {
            let root = match &self.summary.node(object).constant {
                Some(Constant::Function(name)) => Root::Function(name.clone()),
                _ => Root::New,
            };
            own.entry(root).or_default().insert(object);
        }
        for (root, objects) in own {
            let is_plain = self.spread(&objects, false, false).meets(nodes);
            let aliases = if is_plain { Vec::new() } else { self.aliases(&objects, nodes, false) };
            paths.push(AccessPath { aliases, ..AccessPath::new(root, Regex::EMPTY) });
        }
        sorted(paths)
    }

    fn old_objects(&self, nodes: &NodeSet) -> Vec<AccessPath> {
        let mut paths = Vec::new();
        for walk in &self.walks {
            let path = |steps| AccessPath::new(walk.root.clone(), steps);
            if nodes.through(&self.denotation.beyond).meets(&walk.start) {
                paths.push(path(Regex::Symbol(PathStep::Anywhere)));
            }
            let is_plain = |reached: &Reached| reached.plainly.meets(nodes);
            paths.extend(self.language(walk, is_plain).map(path));
            let only_aliased =
                self.language(walk, |reached| reached.at_all.meets(nodes) && !is_plain(reached));
            if let Some(only_aliased) = only_aliased {
                let all = self.language(walk, |reached| reached.at_all.meets(nodes));
                let steps =
                    all.filter(|all| all.size() < only_aliased.size()).unwrap_or(only_aliased);
                paths.push(AccessPath {
                    aliases: self.aliases(&walk.start, nodes, true),
                    ..path(steps)
                });
            }
        }
        // A short list reads better than brackets within brackets.
        let readable =
            |path: AccessPath| if path.steps.is_nested() { path.spelled_out() } else { vec![path] };
        paths.into_iter().flat_map(readable).collect()
    }

    /// The paths that lead to a state that `accepts`, or a superset if their expression is too
    /// large.
    fn language(&self, walk: &Walk, accepts: impl Fn(&Reached) -> bool) -> Option<Regex<PathStep>> {
        let exact = match &walk.automaton {
            Some((automaton, states)) => {
                let accepting: BTreeSet<usize> =
                    (0..states.len()).filter(|&state| accepts(&states[state])).collect();
                accepting.first()?;
                automaton.language(&accepting).and_then(regex_of)
            }
            None => accepts(&walk.reached).then_some(None)?,
        };
        exact.or_else(|| {
            let taken =
                self.edges.iter().filter(|(sources, ..)| sources.meets(&walk.reached.at_all));
            Some(Regex::any_word_of(taken.map(|(_, step, _)| step.clone()).collect()))
        })
    }

    /// The simplest aliasings that bring `start`'s objects, or those below them, to `nodes`.
    fn aliases(&self, start: &NodeSet, nodes: &NodeSet, takes_steps: bool) -> Vec<Alias> {
        let root = |node: NodeId| {
            self.examples[node.0].as_ref().map_or(Root::New, |path| path.root.clone())
        };
        let reached = self.spread(start, true, takes_steps);
        let mut leads_there = BTreeMap::new();
        let mut meetings: BTreeMap<(Root, Root), (NodeSet, NodeSet)> = BTreeMap::new();
        for flow in self.flows.iter().filter(|flow| flow.needs_alias && flow.values.meets(&reached))
        {
            let leads = || self.spread(&NodeSet::of(flow.target), true, takes_steps).meets(nodes);
            if *leads_there.entry(flow.target).or_insert_with(leads) {
                for source in flow.sources.iter() {
                    let (writers, sources) =
                        meetings.entry((root(flow.writer), root(source))).or_default();
                    writers.insert(flow.writer);
                    sources.insert(source);
                }
            }
        }
        let alias = |((writer_root, source_root), (writers, sources))| {
            let (first, second) =
                (self.own_paths(writer_root, &writers), self.own_paths(source_root, &sources));
            if first <= second { Alias(first, second) } else { Alias(second, first) }
        };
        let mut aliases: Vec<Alias> = meetings.into_iter().map(alias).collect();
        aliases.sort_by_cached_key(|alias| {
            (
                alias.0.root == alias.1.root,
                alias.0.steps.size() + alias.1.steps.size(),
                alias.clone(),
            )
        });
        aliases.dedup();
        aliases.truncate(MAX_ALIASES);
        aliases
    }

    /// The paths from `root` that lead to `nodes` without aliasing.
    fn own_paths(&self, root: Root, nodes: &NodeSet) -> AccessPath {
        let walk = self.walks.iter().find(|walk| walk.root == root);
        let steps =
            walk.and_then(|walk| self.language(walk, |reached| reached.plainly.meets(nodes)));
        AccessPath::new(root, steps.unwrap_or(Regex::EMPTY))
    }

    fn slots(&self, slots: &Slots) -> Vec<AccessPath> {
        let mut by_step: BTreeMap<PathStep, Vec<(NodeId, &Field)>> = BTreeMap::new();
        for (field, nodes) in slots.iter() {
            by_step
                .entry(PathStep::of(field))
                .or_default()
                .extend(nodes.iter().map(|node| (node, field)));
        }
        let mut by_object: BTreeMap<(Root, Regex<PathStep>, bool), BTreeMap<PathStep, AccessPath>> =
            BTreeMap::new();
        let mut known: BTreeMap<NodeSet, Vec<AccessPath>> = BTreeMap::new();
        for (step, slots) in by_step {
            let nodes = slots.iter().map(|(node, _)| *node).collect();
            for path in known.entry(nodes).or_insert_with_key(|nodes| self.old_objects(nodes)) {
                let own = slots
                    .iter()
                    .filter(|(node, _)| self.leads_to(path, *node))
                    .map(|&(node, field)| (node, field.clone()));
                let path = AccessPath { slots: own.collect(), ..path.clone() };
                by_object
                    .entry((path.root.clone(), path.steps.clone(), path.is_aliased()))
                    .or_default()
                    .insert(step.clone(), path);
            }
        }
        sorted(
            by_object
                .into_iter()
                .flat_map(|((_, object, _), by_step)| with_last_steps(&object, by_step))
                .collect(),
        )
    }

    /// Whether `path` can lead to `node`: exactly for a single path, else as far as its root tells.
    fn leads_to(&self, path: &AccessPath, node: NodeId) -> bool {
        let Some(walk) = self.walks.iter().find(|walk| walk.root == path.root) else {
            return false;
        };
        if path.is_vague() {
            return self.denotation.beyond[node.0].meets(&walk.start);
        }
        let word = path.steps.words(1).and_then(|mut words| words.pop_first());
        let end = word
            .zip(walk.automaton.as_ref())
            .and_then(|(word, (automaton, states))| Some(&states[automaton.run(&word)?]));
        let reached = end.unwrap_or(&walk.reached);
        if path.is_aliased() {
            reached.at_all.contains(node)
        } else {
            reached.plainly.contains(node)
        }
    }
}

/// [`Language::regex`] with a memo. The search is slow, and a program repeats a few languages
/// often.
fn regex_of(language: Language<PathStep>) -> Option<Regex<PathStep>> {
    thread_local! {
        static KNOWN: RefCell<BTreeMap<Language<PathStep>, Option<Regex<PathStep>>>> = RefCell::default();
    }
    KNOWN.with_borrow_mut(|known| {
        if known.len() > MAX_MEMO_ENTRIES {
            known.clear();
        }
        known.entry(language).or_insert_with_key(Language::regex).clone()
    })
}

/// Adds each last step to the path to `object`. Those that it repeats become one `+`.
fn with_last_steps(
    object: &Regex<PathStep>,
    mut by_step: BTreeMap<PathStep, AccessPath>,
) -> Vec<AccessPath> {
    let mut paths = Vec::new();
    if let Some(Regex::Repeat(repeated, Times::Any)) = object.parts().last() {
        let is_last = |option: &Regex<PathStep>| matches!(option, Regex::Symbol(step) if by_step.contains_key(step));
        if repeated.options().iter().all(is_last) {
            let joined = by_step.extract_if(.., |step, _| {
                repeated.options().contains(&Regex::Symbol(step.clone()))
            });
            let joined = joined
                .map(|(_, path)| path)
                .reduce(|all, path| AccessPath { slots: [all.slots, path.slots].concat(), ..all });
            paths.extend(joined.map(|path| AccessPath { steps: object.then(repeated), ..path }));
        }
    }
    paths.extend(
        by_step
            .into_iter()
            .map(|(step, path)| AccessPath { steps: object.then(&Regex::Symbol(step)), ..path }),
    );
    paths
}

fn sorted(mut paths: Vec<AccessPath>) -> Vec<AccessPath> {
    paths.sort_by_cached_key(|path| {
        (path.is_aliased(), path.root.clone(), path.steps.size(), path.steps.clone())
    });
    paths
}
