//! Housekeeping rules for the source tree, run as tests.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use walkdir::WalkDir;

/// The crates under `server/` whose top-level modules must form layers.
const LAYERED_CRATES: &[&str] =
    &["c0", "format", "interp", "shape", "summary", "verify", "witness"];

/// For each top-level module, the others that it imports, each with a file that does so.
type ImportGraph = BTreeMap<String, BTreeMap<String, String>>;

#[test]
fn modules_form_layers() {
    let server = Path::new(env!("CARGO_MANIFEST_DIR")).join("../server");
    let mut cycles = Vec::new();
    for name in LAYERED_CRATES {
        let graph = import_graph(&server.join(name).join("src"));
        assert!(!graph.is_empty(), "found no imports in `{name}`");
        let mut acyclic = BTreeSet::new();
        let cycle = graph.keys().find_map(|it| find_cycle(&graph, &mut vec![it], &mut acyclic));
        if let Some(cycle) = cycle {
            cycles.push(format!("The modules of `{name}` import each other in a cycle:\n{cycle}"));
        }
    }
    assert!(cycles.is_empty(), "{}", cycles.join("\n"));
}

#[test]
fn paths_are_read_from_nested_groups() {
    let tokens = tokens("use crate::{a::{B, c as d}, E}; // crate::f");
    let start = tokens.iter().position(|&token| token == "{").unwrap();
    assert_eq!(paths(&tokens[start..]), [vec!["a", "B"], vec!["a", "c", "d"], vec!["E"]]);
}

/// Test code is left out. So are the items that the crate root itself defines.
fn import_graph(src: &Path) -> ImportGraph {
    let root = fs::read_to_string(src.join("lib.rs")).unwrap();
    let owners = owners(&tokens(&root));
    let mut graph = ImportGraph::new();
    for entry in WalkDir::new(src).sort_by_file_name() {
        let path = entry.unwrap().into_path();
        let file = path.strip_prefix(src).unwrap();
        let stem = file.with_extension("");
        let module: Vec<&str> = stem.iter().flat_map(|it| it.to_str()).collect();
        let is_rust = file.extension().is_some_and(|it| it == "rs");
        if !is_rust || module == ["lib"] || module.contains(&"tests") {
            continue;
        }
        let depth = module.iter().filter(|&&part| part != "mod").count();
        let text = fs::read_to_string(&path).unwrap();
        for name in names_from_root(&tokens(&text), depth) {
            if let Some(&imported) = owners.get(name).filter(|&&owner| owner != module[0]) {
                let imports = graph.entry(module[0].to_owned()).or_default();
                imports.entry(imported.to_owned()).or_insert_with(|| file.display().to_string());
            }
        }
    }
    graph
}

/// The module behind each name in the crate root: the module itself, or one of its re-exports.
fn owners<'a>(root: &[&'a str]) -> BTreeMap<&'a str, &'a str> {
    let modules = root.windows(2).filter(|pair| pair[0] == "mod").map(|pair| pair[1]);
    let mut owners: BTreeMap<&str, &str> = modules.map(|name| (name, name)).collect();
    for start in (0..root.len()).filter(|&at| root[at] == "use") {
        for path in paths(&root[start + 1..]) {
            let module = path.iter().find(|&&it| !matches!(it, "crate" | "self"));
            if let Some(&owner) = module.and_then(|name| owners.get(name)) {
                owners.insert(path[path.len() - 1], owner);
            }
        }
    }
    owners
}

/// The names that a module at this `depth` takes from the crate root, by `crate` or by `super`.
fn names_from_root<'a>(tokens: &[&'a str], depth: usize) -> Vec<&'a str> {
    let mut names = Vec::new();
    for prefix in [vec!["crate", ":", ":"], ["super", ":", ":"].repeat(depth)] {
        for start in 0..tokens.len() {
            if let Some(rest) = tokens[start..].strip_prefix(&prefix[..]) {
                names.extend(paths(rest).iter().flat_map(|path| path.first()));
            }
        }
    }
    names
}

/// The paths in the use tree that `tokens` starts with. An `as` name counts as a last segment.
fn paths<'a>(tokens: &[&'a str]) -> Vec<Vec<&'a str>> {
    let (mut paths, mut path, mut open_groups) = (Vec::new(), Vec::new(), Vec::new());
    let mut previous = ":";
    for &token in tokens {
        match token {
            ":" | "as" | "*" => {}
            "{" if previous == ":" => open_groups.push(path.len()),
            "," | "}" if !open_groups.is_empty() => {
                let prefix = open_groups[open_groups.len() - 1];
                if !matches!(previous, "," | "}") {
                    paths.push(path.clone());
                }
                path.truncate(prefix);
                if token == "}" && open_groups.pop().is_some() && open_groups.is_empty() {
                    return paths;
                }
            }
            _ if token.starts_with(is_word_character) => path.push(token),
            _ => break,
        }
        previous = token;
    }
    paths.push(path);
    paths
}

/// Words and single signs, without comments and without a closing test module.
fn tokens(text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    for line in text.lines().take_while(|line| *line != "mod tests {") {
        let mut rest = line.split("//").next().unwrap_or_default().trim_start();
        while let Some(first) = rest.chars().next() {
            let word_end = rest.find(|it| !is_word_character(it)).unwrap_or(rest.len());
            let (token, after) = rest.split_at(word_end.max(first.len_utf8()));
            tokens.push(token);
            rest = after.trim_start();
        }
    }
    tokens
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Searches depth first from the end of `path`, and describes the first cycle that it meets.
fn find_cycle<'a>(
    graph: &'a ImportGraph,
    path: &mut Vec<&'a String>,
    acyclic: &mut BTreeSet<&'a String>,
) -> Option<String> {
    let (&module, before) = path.split_last()?;
    if let Some(start) = before.iter().position(|&it| it == module) {
        let describe =
            |pair: &[&String]| format!("  {} uses `{}`", graph[pair[0]][pair[1]], pair[1]);
        return Some(path[start..].windows(2).map(describe).collect::<Vec<_>>().join("\n"));
    }
    for next in graph.get(module).into_iter().flat_map(BTreeMap::keys) {
        if acyclic.contains(next) {
            continue;
        }
        path.push(next);
        if let Some(cycle) = find_cycle(graph, path, acyclic) {
            return Some(cycle);
        }
        path.pop();
    }
    acyclic.insert(module);
    None
}
