//! The nodes of the graph being built, by name (6.1.1).

use heapsight_c0::Type;
use heapsight_c0::ir::Field;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::merge::Partition;
use crate::graph::{Constant, Node, NodeId, NodeName, NodeSet, SiteId};
use crate::strategy::Naming;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum NodeRole {
    Param,
    New,
    /// The earlier objects of a statement whose `New` node is kept for its latest.
    Older,
    Loaded,
    /// The result of a pending call.
    Returned,
    Constant(Constant),
}

type Namesakes = SmallVec<[(Type, NodeId); 1]>;

#[derive(Default)]
pub(super) struct NodeTable {
    pub(super) all: Vec<Node>,
    pub(super) external: NodeSet,
    /// Nodes by role and name, and only then by type, which is slow to hash and seldom differs.
    ids: FxHashMap<(NodeRole, NodeName), Namesakes>,
    /// What the strategy has asked to merge. Names follow it from the next commit on.
    pub(super) merges: Partition,
    committed: Vec<NodeId>,
}

impl NodeTable {
    pub(super) fn get(&mut self, role: NodeRole, name: NodeName, ty: &Type) -> NodeId {
        let namesakes = self.ids.entry((role.clone(), name.clone())).or_default();
        if let Some(&(_, id)) = namesakes.iter().find(|(known, _)| known == ty) {
            return self.committed.get(id.0).copied().unwrap_or(id);
        }
        let id = NodeId(self.all.len());
        namesakes.push((ty.clone(), id));
        let is_new = matches!(role, NodeRole::New | NodeRole::Older);
        let constant = if let NodeRole::Constant(constant) = role { Some(constant) } else { None };
        let is_external = !is_new && !matches!(constant, Some(Constant::Function(_)));
        if is_external {
            self.external.insert(id);
        }
        self.all.push(Node { name, is_new, is_external, constant, ..Node::new(ty.clone()) });
        id
    }

    pub(super) fn param(&mut self, code: SiteId, position: usize, ty: &Type) -> NodeId {
        self.get(NodeRole::Param, SiteId::of(&(code, "parameter", position)).into(), ty)
    }

    pub(super) fn constant(&mut self, constant: Constant) -> NodeId {
        self.get(NodeRole::Constant(constant), NodeName::default(), &Type::Void.pointer())
    }

    /// The members of `nodes` that a reference of type `ty` can point to.
    pub(super) fn of_type(&self, nodes: &NodeSet, ty: &Type) -> NodeSet {
        nodes.filter(|id| match &self.all[id.0] {
            Node { constant: Some(Constant::Function(_)), .. } => {
                matches!(ty.target(), Some(Type::Function(_)))
            }
            node => node.ty == *ty || node.ty.is_void_pointer(),
        })
    }

    /// Applies the merges asked for so far, and returns whether any was new.
    pub(super) fn commit_merges(&mut self) -> bool {
        let mut has_merged = false;
        self.committed.extend((self.committed.len()..self.all.len()).map(NodeId));
        for id in (0..self.all.len()).map(NodeId) {
            let (before, now) = (self.committed[id.0], self.merges.find(id));
            if before == id && now != id {
                let absorbed = self.all[id.0].clone();
                self.all[now.0].absorb(&absorbed);
                if absorbed.is_external {
                    self.external.insert(now);
                }
                has_merged = true;
            }
            self.committed[id.0] = now;
        }
        has_merged
    }
}

impl Naming {
    /// The name of what a callee calls `name`, for the call at `call`.
    pub(super) fn at_call(self, name: &NodeName, call: SiteId, is_recursive: bool) -> NodeName {
        let depth = match self {
            Naming::FullCloning if !is_recursive => return SiteId::of(&(call, name)).into(),
            Naming::FullCloning => 1,
            Naming::Cloning(depth) => depth.into(),
            Naming::Site | Naming::Reuse | Naming::AccessPaths(_) => 0,
            Naming::LastField | Naming::Type => 0,
        };
        let calls = [call].into_iter().chain(name.context.iter().copied());
        NodeName { site: name.site, context: calls.take(depth).collect() }
    }

    /// The name of an object that is made, or that a pending call returns.
    pub(super) fn of_root(self, name: NodeName) -> NodeName {
        if matches!(self, Naming::LastField | Naming::Type) { NodeName::default() } else { name }
    }

    /// The name of what is loaded from `source`, if this naming goes by access path.
    pub(super) fn of_path(self, source: &NodeName, field: &Field) -> Option<NodeName> {
        let longest = match self {
            Naming::AccessPaths(longest) => usize::from(longest).max(1),
            Naming::LastField => 1,
            Naming::Type => return Some(source.site.into()),
            _ => return None,
        };
        let context =
            source.context.iter().copied().take(longest - 1).chain([SiteId::of(field)]).collect();
        Some(NodeName { site: source.site, context })
    }
}
