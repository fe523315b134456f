//! Sets of paths in plain words, as briefly as the room demands. No wording names less than the set.

use std::collections::{BTreeMap, BTreeSet};

use heapsight_c0::Name;
use heapsight_summary::facts::{AccessPath, PathEnd, Root};

/// A finite set of more paths is said in words.
const MAX_LISTED: usize = 8;

/// How much is said of the paths from one root. Each says less than the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Brevity {
    /// `Q->size; next anywhere in Q->front`
    Paths,
    /// `next, size anywhere in Q`
    Fields,
    /// `inside Q`
    Root,
}

/// How code is set off from words.
#[derive(Clone, Copy)]
pub(crate) enum Quoting {
    /// A hint is plain text.
    None,
    Backticks,
}

pub(crate) struct PathWords<'a> {
    params: &'a [Name],
    quoting: Quoting,
    by_root: BTreeMap<&'a Root, Vec<&'a AccessPath>>,
}

impl<'a> PathWords<'a> {
    pub(crate) fn of(
        paths: impl IntoIterator<Item = &'a AccessPath>,
        params: &'a [Name],
        quoting: Quoting,
    ) -> Self {
        let mut by_root = BTreeMap::<_, Vec<_>>::new();
        for path in paths {
            by_root.entry(&path.root).or_default().push(path);
        }
        PathWords { params, quoting, by_root }
    }

    /// Names the memory that the paths end in. While the text is longer than `room`, the root with the
    /// longest part says less. It is cut only if the roots' names alone are too long.
    pub(crate) fn memory(&self, room: usize) -> String {
        let mut levels =
            BTreeMap::from_iter(self.by_root.keys().map(|&root| (root, Brevity::Paths)));
        loop {
            let text = self.at(&levels);
            if width(&text) <= room {
                return text;
            }
            let open = levels.iter_mut().filter(|(_, level)| **level < Brevity::Root);
            // All roots give up their paths before any gives up its fields.
            let longest = open.max_by_key(|(root, level)| {
                (std::cmp::Reverse(**level), width(&self.at(&[(**root, **level)].into())))
            });
            match longest {
                Some((_, level @ Brevity::Paths)) => *level = Brevity::Fields,
                Some((_, level)) => *level = Brevity::Root,
                None => {
                    return cut(
                        self.by_root.keys().map(|it| self.code(&it.text(self.params))),
                        room,
                    );
                }
            }
        }
    }

    /// Names the objects that the paths lead to, each as one of several that a result may be.
    pub(crate) fn objects(&self) -> Vec<String> {
        let mut phrases = Vec::new();
        for (root, paths) in &self.by_root {
            let listed = paths.iter().map(|it| it.listed(MAX_LISTED)).collect::<Option<Vec<_>>>();
            match listed.map(|it| it.concat()).filter(|it| it.len() <= MAX_LISTED / 2) {
                _ if **root == Root::New => phrases.push(root.text(self.params)),
                Some(singles) => phrases.extend(singles.iter().map(|it| self.path(it))),
                None => {
                    let stems =
                        BTreeSet::from_iter(paths.iter().map(|it| it.stem().text(self.params)));
                    let start = stems.first().filter(|_| stems.len() == 1).cloned();
                    phrases.push(format!(
                        "whatever {} leads to",
                        self.code(&start.unwrap_or_else(|| root.text(self.params)))
                    ));
                }
            }
        }
        phrases
    }

    fn at(&self, levels: &BTreeMap<&Root, Brevity>) -> String {
        let (mut singles, mut phrases, mut insides) = (Vec::new(), Vec::new(), Vec::new());
        for (root, level) in levels {
            let (paths, name) = (&self.by_root[root], self.code(&root.text(self.params)));
            let ends = BTreeSet::from_iter(paths.iter().flat_map(|it| it.ends()));
            match level {
                Brevity::Paths => self.add_paths(paths, &mut singles, &mut phrases),
                Brevity::Fields if paths.iter().all(|it| it.is_direct()) => {
                    phrases.push(format!("{} of {name}", self.ends(&ends)))
                }
                Brevity::Fields => phrases.push(self.anywhere(&ends, &name)),
                Brevity::Root => insides.push(name),
            }
        }
        let singles = (!singles.is_empty()).then(|| singles.join(", "));
        let insides = (!insides.is_empty()).then(|| format!("inside {}", insides.join(", ")));
        Vec::from_iter(singles.into_iter().chain(phrases).chain(insides)).join("; ")
    }

    /// A path that a phrase covers is not listed beside it.
    fn add_paths(
        &self,
        paths: &[&AccessPath],
        singles: &mut Vec<String>,
        phrases: &mut Vec<String>,
    ) {
        let (mut listed, mut spread) =
            (Vec::new(), BTreeMap::<AccessPath, BTreeSet<PathEnd>>::new());
        for path in paths {
            match path.listed(MAX_LISTED) {
                Some(each) => listed.extend(each),
                None => spread.entry(path.stem()).or_default().extend(path.ends()),
            }
        }
        // What lies in `Q->front` lies in `Q` too, so the outer phrase takes it in.
        let mut outermost: Vec<(AccessPath, BTreeSet<PathEnd>)> = Vec::new();
        for (stem, ends) in spread {
            match outermost.iter_mut().find(|(outer, _)| stem.starts_with(outer)) {
                Some((_, known)) => known.extend(ends),
                None => outermost.push((stem, ends)),
            }
        }
        for path in listed {
            let covers = |(stem, ends): &(AccessPath, BTreeSet<PathEnd>)| {
                path.stem().starts_with(stem)
                    && (ends.contains(&PathEnd::Unknown) || path.ends().is_subset(ends))
            };
            let text = self.path(&path);
            if !outermost.iter().any(covers) && !singles.contains(&text) {
                singles.push(text);
            }
        }
        phrases.extend(outermost.iter().map(|(stem, ends)| self.anywhere(ends, &self.path(stem))));
    }

    fn anywhere(&self, ends: &BTreeSet<PathEnd>, place: &str) -> String {
        match ends.contains(&PathEnd::Unknown) {
            true => format!("inside {place}"),
            false => format!("{} anywhere in {place}", self.ends(ends)),
        }
    }

    fn ends(&self, ends: &BTreeSet<PathEnd>) -> String {
        let word = |end: &PathEnd| match end {
            PathEnd::Field(name) => self.code(name),
            PathEnd::Element => "elements".to_owned(),
            PathEnd::Cell => "cells".to_owned(),
            PathEnd::Unknown => "anything".to_owned(),
        };
        Vec::from_iter(ends.iter().map(word)).join(", ")
    }

    fn path(&self, path: &AccessPath) -> String {
        self.code(&path.text(self.params))
    }

    fn code(&self, text: &str) -> String {
        match self.quoting {
            Quoting::None => text.to_owned(),
            Quoting::Backticks => format!("`{text}`"),
        }
    }
}

/// As many of the items as fit in `room`, with `…` for the rest.
pub(crate) fn cut(items: impl Iterator<Item = String>, room: usize) -> String {
    let mut items = Vec::from_iter(items);
    let mut text = items.join(", ");
    while width(&text) > room && items.pop().is_some() {
        text = items.iter().map(|it| format!("{it}, ")).chain(["…".to_owned()]).collect();
    }
    text
}

/// Backticks take no room, as they are markup.
pub(crate) fn width(text: &str) -> usize {
    text.chars().filter(|&it| it != '`').count()
}
