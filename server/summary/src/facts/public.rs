//! Access paths as a bundle's client may see them: cut at the first private field.

use std::collections::BTreeSet;

use heapsight_c0::privacy::BLANK;
use heapsight_c0::{Declarations, Type};

use super::Paths;
use super::access_path::{AccessPath, Alias, PathStep, Root};
use super::regex::Regex;

/// The types that a path may have so far. Casts are not steps, so after `void*` any step can
/// follow.
type Types = BTreeSet<Type>;

impl Paths {
    /// See [`AccessPath::public`]. Paths that become equal are joined.
    pub fn public(&self, declarations: &Declarations, params: &[Type]) -> Paths {
        let cut = |paths: &[AccessPath]| {
            let mut kept: Vec<AccessPath> = Vec::new();
            for path in paths.iter().map(|path| path.public(declarations, params)) {
                match kept.iter_mut().find(|it| it.root == path.root && it.steps == path.steps) {
                    Some(same) => same.slots.extend(path.slots),
                    None => kept.push(path),
                }
            }
            kept
        };
        Paths {
            reads: cut(&self.reads),
            writes: cut(&self.writes),
            returns: cut(&self.returns),
            pointers: cut(&self.pointers),
        }
    }
}

impl AccessPath {
    /// The path with `…` from its first private field on. `params` are the parameters' types.
    pub fn public(&self, declarations: &Declarations, params: &[Type]) -> AccessPath {
        if declarations.privacy.is_empty() {
            return self.clone();
        }
        let (root, start) = match &self.root {
            Root::Param(position) => (self.root.clone(), params[*position].clone()),
            Root::Function(name) if declarations.privacy.hides_function(name) => {
                (Root::Function(BLANK.into()), Type::Error)
            }
            root => (root.clone(), Type::Void.pointer()),
        };
        let (mut steps, mut types) = (Regex::EMPTY, Types::from([start]));
        for part in self.steps.parts() {
            let Some(next) = follow(declarations, part, &types) else {
                steps = steps.then(&Regex::Symbol(PathStep::Anywhere));
                break;
            };
            (steps, types) = (steps.then(part), next);
        }
        let public = |path: &AccessPath| path.public(declarations, params);
        let mut aliases: Vec<Alias> = self
            .aliases
            .iter()
            .map(|Alias(one, other)| Alias(public(one), public(other)))
            .collect();
        aliases.dedup();
        AccessPath { root, steps, aliases, slots: self.slots.clone() }
    }
}

/// The types after `steps`. `None` if one of them is private.
fn follow(declarations: &Declarations, steps: &Regex<PathStep>, from: &Types) -> Option<Types> {
    match steps {
        Regex::Symbol(step) => take(declarations, step, from),
        Regex::Sequence(parts) => {
            parts.iter().try_fold(from.clone(), |types, part| follow(declarations, part, &types))
        }
        Regex::Choice(options) => options.iter().try_fold(Types::new(), |all, option| {
            Some(&all | &follow(declarations, option, from)?)
        }),
        Regex::Repeat(inner, _) => {
            let mut reached = from.clone();
            loop {
                let more = &reached | &follow(declarations, inner, &reached)?;
                if more == reached {
                    return Some(reached);
                }
                reached = more;
            }
        }
    }
}

fn take(declarations: &Declarations, step: &PathStep, from: &Types) -> Option<Types> {
    let path = match step {
        PathStep::Field(path) | PathStep::Element(path) => &path[..],
        PathStep::Cell => &[],
        PathStep::Anywhere => return Some([Type::Void.pointer()].into()),
    };
    let mut next = Types::new();
    for ty in from {
        match ty.target() {
            Some(Type::Void) if path.is_empty() => next.extend([ty.clone()]),
            Some(Type::Void) => next.extend(declarations.public_parts_named(path)),
            Some(object) => next.extend(declarations.public_part(object, path).cloned()),
            None => {}
        }
    }
    (!next.is_empty()).then_some(next)
}
