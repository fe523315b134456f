//! Makes a program around a file, out of the neighbours that define the names it lacks.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::outline::{Key, Keys};
use crate::collect::MAIN;
use crate::load::load;
use crate::{Options, ProgramFile, SourceFile, Sources, library};

/// What one path stands for: a source file, or the files of a bundle.
pub type Unit = Vec<Arc<SourceFile>>;

/// Each try loads a neighbour with all that it uses, so this bounds the cost of a search.
const MOST_TRIES: usize = 64;

/// `file` and the neighbours that it needs, in an order that compiles. Of equally good neighbours
/// the earlier wins. They are asked for only if a name is missing.
pub fn complete(
    file: &Unit,
    neighbours: impl FnOnce() -> Vec<Unit>,
    sources: &dyn Sources,
    options: &Options,
) -> Vec<Unit> {
    let neighbours = LazyCell::new(neighbours);
    let mut search = Search {
        neighbours: &|| &neighbours[..],
        sources,
        options,
        tried: BTreeSet::new(),
        taken: Vec::new(),
        placed: Vec::new(),
        order: Vec::new(),
    };
    search.place(file, load(file, sources, options).files);
    // Bodies can come last, where they also see what `file` declares.
    while search.take_one(&bodiless(&search.placed), |source| &source.outline().defines) {}
    search.order
}

/// How badly `line` suits its unit at `position`: the names that the files up to there lack, and
/// the names that the whole line defines twice.
pub fn faults(line: &[Unit], position: usize, sources: &dyn Sources, options: &Options) -> usize {
    let start = load(&line[..=position].concat(), sources, options).files;
    let whole = load(&line.concat(), sources, options).files;
    let mut defined = FxHashSet::default();
    let definitions = whole.iter().flat_map(|file| file.source.outline().defines.iter());
    undeclared(&start, &[]).len() + definitions.filter(|&key| !defined.insert(key)).count()
}

struct Search<'a> {
    neighbours: &'a dyn Fn() -> &'a [Unit],
    sources: &'a dyn Sources,
    options: &'a Options,
    tried: BTreeSet<usize>,
    /// The files that are sure to be in the program, though some still wait for their place.
    taken: Vec<ProgramFile>,
    placed: Vec<ProgramFile>,
    order: Vec<Unit>,
}

impl Search<'_> {
    /// Puts `unit`, which loads `files`, after whatever it needs.
    fn place(&mut self, unit: &Unit, files: Vec<ProgramFile>) {
        self.taken.extend(files.iter().cloned());
        while self.take_one(&undeclared(&files, &self.placed), |source| &source.outline().declares)
        {
        }
        self.placed.extend(files);
        self.order.push(unit.clone());
    }

    /// Places the neighbour that `gives` most of the `wanted` names, if any fits.
    fn take_one(&mut self, wanted: &Keys, gives: fn(&SourceFile) -> &Keys) -> bool {
        if wanted.is_empty() {
            return false;
        }
        let neighbours = (self.neighbours)();
        let count = |unit: &Unit, names: fn(&SourceFile) -> &Keys| {
            unit.iter().map(|source| names(source).intersection(wanted).count()).sum::<usize>()
        };
        let main = Key::Function(MAIN.into());
        let mut ranked: Vec<_> = (neighbours.iter().enumerate())
            .filter(|(_, unit)| !unit.iter().any(|it| it.outline().defines.contains(&main)))
            .map(|(index, unit)| {
                (count(unit, gives), count(unit, |it| &it.outline().defines), index)
            })
            .filter(|&(given, ..)| given > 0)
            .collect();
        ranked.sort_by_key(|&(given, defined, index)| (Reverse((given, defined)), index));
        for (.., index) in ranked {
            if self.tried.len() == MOST_TRIES || !self.tried.insert(index) {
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

    fn fits(&self, file: &ProgramFile, main: &Key) -> bool {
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
fn claims(file: &ProgramFile) -> &Keys {
    let outline = file.source.outline();
    if file.role.library().is_some() { &outline.declares } else { &outline.defines }
}

fn used(files: &[ProgramFile]) -> impl Iterator<Item = &Key> {
    files.iter().flat_map(|file| file.source.outline().uses())
}

/// The names that `files` use, and that neither they nor those `before` declare.
fn undeclared(files: &[ProgramFile], before: &[ProgramFile]) -> Keys {
    let is_missing = |key: &&Key| {
        let is_builtin = matches!(key, Key::Function(name) if library::of_builtin(name).is_some());
        !is_builtin
            && !files.iter().chain(before).any(|it| it.source.outline().declares.contains(key))
    };
    // A pointer to a struct needs no definition, but its fields do.
    let lacks_fields = used(files).filter(is_missing).any(|key| matches!(key, Key::Field(_)));
    let tags = used(before).filter(|key| matches!(key, Key::Struct(_)));
    let is_needed = |key: &&Key| match key {
        Key::Field(_) => false,
        Key::Struct(_) => lacks_fields,
        Key::Type(_) | Key::Function(_) => true,
    };
    used(files).chain(tags).filter(is_needed).filter(is_missing).cloned().collect()
}

/// The functions that `files` use and declare, but do not define.
fn bodiless(files: &[ProgramFile]) -> Keys {
    let has_body = |key: &Key| files.iter().any(|file| claims(file).contains(key));
    let is_declared = |key: &Key| files.iter().any(|it| it.source.outline().declares.contains(key));
    let functions = used(files).filter(|key| matches!(key, Key::Function(_)));
    functions.filter(|key| is_declared(key) && !has_body(key)).cloned().collect()
}
