//! Makes a program around a file, out of the neighbours that define the names it lacks.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::likeness::is_named_after;
use crate::declarations::MAIN;
use crate::load::load;
use crate::syntax::outline::{GlobalName, GlobalNames};
use crate::{Options, ProgramFile, SourceFile, Sources, library};

/// What one path stands for: a source file, or the files of a bundle.
pub type SourceGroup = Vec<Arc<SourceFile>>;

/// Each try loads a neighbour with all that it uses, so this bounds the cost of a search.
const MAX_TRIES: usize = 64;

/// `file` and the neighbours that it needs, in an order that compiles. The search is greedy, and
/// ties go to the earlier neighbour. Those `dropped` are not taken.
pub(super) fn search<'a>(
    file: &'a Arc<SourceFile>,
    neighbours: &'a dyn Fn() -> &'a [SourceGroup],
    dropped: &'a [SourceGroup],
    sources: &'a dyn Sources,
    options: &'a Options,
) -> Vec<SourceGroup> {
    let mut search = NeighbourSearch {
        file,
        neighbours,
        dropped,
        sources,
        options,
        tried: BTreeSet::new(),
        taken: Vec::new(),
        placed: Vec::new(),
        order: Vec::new(),
    };
    let own = vec![Arc::clone(file)];
    search.place(&own, files_of(&own, sources, options));
    // Bodies can come last, where they also see what `file` declares.
    while search.take_one(&bodiless(&search.placed), |source| &source.outline().defines) {}
    search.order
}

/// The files `given`, and all that they use.
pub fn files_of(
    given: &[Arc<SourceFile>],
    sources: &dyn Sources,
    options: &Options,
) -> Vec<ProgramFile> {
    load(given, sources, options).files
}

pub fn has_main(source: &SourceFile) -> bool {
    source.outline().defines.contains(&GlobalName::Function(MAIN.into()))
}

/// How badly `line` suits its group at `position`: the names that the files up to there lack, and
/// the names that the whole line defines twice.
pub fn faults(
    line: &[SourceGroup],
    position: usize,
    sources: &dyn Sources,
    options: &Options,
) -> usize {
    let start = load(&line[..=position].concat(), sources, options).files;
    let whole = load(&line.concat(), sources, options).files;
    let mut defined = FxHashSet::default();
    let definitions = whole.iter().flat_map(|file| file.source.outline().defines.iter());
    undeclared(&start, &[]).len() + definitions.filter(|&key| !defined.insert(key)).count()
}

struct NeighbourSearch<'a> {
    file: &'a SourceFile,
    neighbours: &'a dyn Fn() -> &'a [SourceGroup],
    dropped: &'a [SourceGroup],
    sources: &'a dyn Sources,
    options: &'a Options,
    tried: BTreeSet<usize>,
    /// The files that are sure to be in the program, though some still wait for their place.
    taken: Vec<ProgramFile>,
    placed: Vec<ProgramFile>,
    order: Vec<SourceGroup>,
}

impl NeighbourSearch<'_> {
    /// Puts `group`, which loads `files`, after whatever it needs.
    fn place(&mut self, group: &SourceGroup, files: Vec<ProgramFile>) {
        self.taken.extend(files.iter().cloned());
        while self.take_one(&undeclared(&files, &self.placed), |source| &source.outline().declares)
        {
        }
        self.placed.extend(files);
        self.order.push(group.clone());
    }

    /// Places a neighbour that `gives` some of the `wanted` names, if any fits: one that the file
    /// is named after, or else the one that gives most.
    fn take_one(&mut self, wanted: &GlobalNames, gives: fn(&SourceFile) -> &GlobalNames) -> bool {
        if wanted.is_empty() {
            return false;
        }
        let neighbours = (self.neighbours)();
        let count = |group: &SourceGroup, names: fn(&SourceFile) -> &GlobalNames| {
            group.iter().map(|source| names(source).intersection(wanted).count()).sum::<usize>()
        };
        let main = GlobalName::Function(MAIN.into());
        let is_dropped = |it| self.dropped.iter().flatten().any(|other| Arc::ptr_eq(it, other));
        let is_namesake = |index: usize| {
            neighbours[index].iter().any(|it| is_named_after(&self.file.path, it.stored_path()))
        };
        let mut ranked: Vec<_> = (neighbours.iter().enumerate())
            .filter(|(_, group)| !group.iter().any(|it| has_main(it) || is_dropped(it)))
            .map(|(index, group)| {
                (count(group, gives), count(group, |it| &it.outline().defines), index)
            })
            .filter(|&(given, ..)| given > 0)
            .collect();
        ranked.sort_by_cached_key(|&(given, defined, index)| {
            (Reverse((is_namesake(index), given, defined)), index)
        });
        for (.., index) in ranked {
            if self.tried.len() == MAX_TRIES || !self.tried.insert(index) {
                continue;
            }
            let files = load(&neighbours[index], self.sources, self.options).files;
            if files.iter().all(|file| self.fits(file, &main)) {
                self.place(&neighbours[index], files);
                return true;
            }
        }
        false
    }

    fn fits(&self, file: &ProgramFile, main: &GlobalName) -> bool {
        if self.taken.iter().any(|it| it.identity == file.identity) {
            return true;
        }
        let redefines = |one: &ProgramFile, other: &ProgramFile| {
            !one.source.outline().defines.is_disjoint(claims(other))
        };
        let clashes = |other| redefines(file, other) || redefines(other, file);
        !claims(file).contains(main) && !self.taken.iter().any(clashes)
    }
}

/// The names that no other file may define. A library's functions are its own, bodies or not.
fn claims(file: &ProgramFile) -> &GlobalNames {
    let outline = file.source.outline();
    if file.role.library().is_some() { &outline.declares } else { &outline.defines }
}

fn used(files: &[ProgramFile]) -> impl Iterator<Item = &GlobalName> {
    files.iter().flat_map(|file| file.source.outline().uses())
}

/// The names that `files` use, and that neither they nor those `before` declare.
fn undeclared(files: &[ProgramFile], before: &[ProgramFile]) -> GlobalNames {
    let is_missing = |key: &&GlobalName| {
        let is_builtin =
            matches!(key, GlobalName::Function(name) if library::of_builtin(name).is_some());
        !is_builtin
            && !files.iter().chain(before).any(|it| it.source.outline().declares.contains(key))
    };
    // A pointer to a struct needs no definition, but its fields do.
    let lacks_fields =
        used(files).filter(is_missing).any(|key| matches!(key, GlobalName::Field(_)));
    let tags = used(before).filter(|key| matches!(key, GlobalName::Struct(_)));
    let is_needed = |key: &&GlobalName| match key {
        GlobalName::Field(_) => false,
        GlobalName::Struct(_) => lacks_fields,
        GlobalName::Type(_) | GlobalName::Function(_) => true,
    };
    used(files).chain(tags).filter(is_needed).filter(is_missing).cloned().collect()
}

/// The functions that `files` use and declare, but do not define.
fn bodiless(files: &[ProgramFile]) -> GlobalNames {
    let has_body = |key: &GlobalName| files.iter().any(|file| claims(file).contains(key));
    let is_declared =
        |key: &GlobalName| files.iter().any(|it| it.source.outline().declares.contains(key));
    let functions = used(files).filter(|key| matches!(key, GlobalName::Function(_)));
    functions.filter(|key| is_declared(key) && !has_body(key)).cloned().collect()
}
