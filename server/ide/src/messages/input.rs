//! An input in a first-year student's words. Code stands between backticks.

use std::collections::VecDeque;

use heapsight_c0::diagnostic::on_one_line;
use heapsight_c0::ir::{Field, FunctionRef};
use heapsight_c0::{Declarations, Name, Program, Type};
use heapsight_interp::{StubBehaviour, Value};
use heapsight_verify::Counterexample;
use heapsight_witness::{Datum, Fault, Input, InputObject, InputValue, literal, slot_text};

use super::{counted, listed};

/// The most characters in a sentence. The picture says the rest.
const MAX_LENGTH: usize = 160;

/// The most elements of an array, or values in a list or a tree, that are spelled out.
const MAX_VALUES: usize = 8;

/// How many of a node's fields are looked at to tell what it is a node of.
const MAX_FIELDS: usize = 32;

/// When the run fails: "It fails when `L` is a list of one node." The entry is named unless the
/// message stands in it, where its parameters mean something.
pub(crate) fn sentence(
    program: &Program,
    entry: &Name,
    is_in_entry: bool,
    found: &Counterexample,
) -> String {
    let verb = match found.fault() {
        Fault::NeverEnds { .. } => "That happens",
        Fault::Obligation(_) | Fault::Call(_) => "It fails",
    };
    let world =
        if found.has_read_input { ", with nothing to read and no command line" } else { "" };
    if found.input.args.is_empty() {
        let subject = if entry == "main" { "the program".to_owned() } else { format!("`{entry}`") };
        return format!("{verb} when {subject} runs{world}.");
    }
    let start = if is_in_entry {
        format!("{verb} when")
    } else {
        format!("{verb} in a call of `{entry}` where")
    };
    match listed(that_fit(conditions(&program.declarations, found), start.len()), "and") {
        all if all.is_empty() => format!(
            "{verb} in the call `{}`{world}.",
            on_one_line(&found.reproducer.call, MAX_LENGTH / 2)
        ),
        all => format!("{start} {all}{world}."),
    }
}

/// The first clauses that fit in a sentence of which `taken` characters are used.
fn that_fit(clauses: Vec<String>, taken: usize) -> Vec<String> {
    let length = |clauses: &[String]| taken + listed(clauses.to_vec(), "and").chars().count();
    if length(&clauses) <= MAX_LENGTH {
        return clauses;
    }
    let mut kept = vec!["so on".to_owned()];
    for clause in clauses {
        kept.insert(kept.len() - 1, clause);
        if length(&kept) > MAX_LENGTH {
            kept.remove(kept.len() - 2);
        }
    }
    if kept.len() > 1 { kept } else { Vec::new() }
}

/// A clause for each part of the input that matters, the parameters first.
fn conditions(declarations: &Declarations, found: &Counterexample) -> Vec<String> {
    let Counterexample { input, stubs, before, .. } = found;
    let names = before.variables.iter().map(|(name, _)| name.to_string());
    let mut describer = Describer {
        declarations,
        stubs,
        input,
        paths: vec![None; input.objects.len()],
        pending: names.zip(&input.args).collect(),
    };
    let mut clauses = Vec::new();
    while let Some((path, part)) = describer.pending.pop_front() {
        clauses.extend(describer.describe(&path, part).map(|rest| format!("`{path}` {rest}")));
    }
    clauses
}

struct Describer<'i> {
    declarations: &'i Declarations,
    stubs: &'i [(Name, StubBehaviour)],
    input: &'i Input,
    /// The way to each object that has been told of.
    paths: Vec<Option<String>>,
    pending: VecDeque<(String, &'i InputValue)>,
}

impl<'i> Describer<'i> {
    /// What follows the path in its clause. `None` if other clauses say all there is to say.
    fn describe(&mut self, path: &str, part: &'i InputValue) -> Option<String> {
        let place = match &part.datum {
            _ if !part.matters => return None,
            Datum::Constant(Value::Function(function)) => return self.function(function),
            Datum::Constant(value) => return Some(format!("is {}", shown(value))),
            Datum::Object(place) => *place,
        };
        if let Some(known) = &self.paths[place] {
            return Some(format!("equals `{known}`"));
        }
        self.paths[place] = Some(path.to_owned());
        let object = &self.input.objects[place];
        if !object.calls.is_empty() {
            return Some(self.history(path, place));
        }
        if matches!(object.ty, Type::Array(_)) {
            return Some(self.array(path, object));
        }
        if object.slots.iter().any(|(_, field, _)| is_link(field)) {
            return Some(self.linked(path, place));
        }
        if let Some(value) = self.cell(part) {
            return Some(format!("points to {value}"));
        }
        let told = object.slots.iter().filter(|(_, _, part)| part.matters);
        self.pending.extend(told.clone().map(|(_, it, part)| (slot_text(path, 0, it), part)));
        (told.count() == 0).then(|| "is not NULL".to_owned())
    }

    /// The constant that a value is, or that is all it points to.
    fn plain(&self, part: &InputValue) -> Option<String> {
        match &part.datum {
            Datum::Constant(value) => Some(shown(value)),
            Datum::Object(_) => self.cell(part),
        }
    }

    /// The constant in the cell that a value points to, if it points to nothing more.
    fn cell(&self, part: &InputValue) -> Option<String> {
        match &self.input.objects[part.object()?].slots[..] {
            [(_, field, InputValue { datum: Datum::Constant(value), .. })]
                if field.path().is_empty() && !field.is_in_array() =>
            {
                Some(shown(value))
            }
            _ => None,
        }
    }

    /// Only the way that a stub orders elements is worth knowing.
    fn function(&self, function: &FunctionRef) -> Option<String> {
        match self.stubs.iter().find(|(name, _)| *name == function.name).map(|it| it.1) {
            None => Some(format!("is `&{}`", function.name)),
            Some(StubBehaviour::Test(op)) => {
                Some(format!("compares `int`s with `{}`", op.symbol()))
            }
            Some(_) => None,
        }
    }

    fn history(&self, path: &str, place: usize) -> String {
        let calls = self.input.objects[place].calls.iter();
        let mut calls = calls.map(|call| {
            let args = call.args.iter().map(|arg| match &arg.datum {
                Datum::Constant(value) => literal(value).unwrap_or_default(),
                Datum::Object(object) if *object == place => path.to_owned(),
                Datum::Object(_) => "…".to_owned(),
            });
            format!("`{}({})`", call.function.name, args.collect::<Vec<_>>().join(", "))
        });
        let first = calls.next().unwrap_or_default();
        calls.fold(format!("comes from {first}"), |text, call| format!("{text}, then {call}"))
    }

    fn array(&mut self, path: &str, array: &'i InputObject) -> String {
        let element = |index: usize| match array.slots.iter().find(|slot| slot.0 == index) {
            Some((_, field, _)) if !field.path().is_empty() => None,
            Some((_, _, InputValue { datum: Datum::Constant(value), .. })) => Some(shown(value)),
            Some((_, _, part)) => self.cell(part).map(|value| format!("→{value}")),
            None => {
                let ty = array.ty.target().filter(|ty| ty.is_small());
                ty.map(|ty| shown(&Value::default_of(ty)))
            }
        };
        let mut told = array.slots.iter().filter(|(_, _, part)| part.matters).peekable();
        let is_worth_listing = told.peek().is_some() && array.length <= MAX_VALUES;
        let elements =
            is_worth_listing.then(|| (0..array.length).map(element).collect::<Option<Vec<_>>>());
        if let Some(elements) = elements.flatten() {
            return format!("is the array [{}]", elements.join(", "));
        }
        self.pending
            .extend(told.map(|(index, field, part)| (slot_text(path, *index, field), part)));
        match array.length {
            0 => "is an empty array".to_owned(),
            length => format!("is an array of {}", counted(length, "element")),
        }
    }

    /// Describes a list, a ring or a tree.
    fn linked(&mut self, path: &str, root: usize) -> String {
        let objects = &self.input.objects;
        let mut links = self.declarations.fields(&objects[root].ty, MAX_FIELDS);
        links.retain(is_link);
        // Nothing but their names tells `next` and `prev` from `left` and `right`.
        let named_next = links.iter().find(|it| it.path().concat().contains("next"));
        let next = named_next.or(links.first().filter(|_| links.len() == 1));
        let nodes = self.nodes(path, root, |field| next.is_none_or(|next| next == field));

        let target =
            |node: usize, field: &Field| objects[node].slot(field).and_then(InputValue::object);
        let (last, _) = nodes[nodes.len() - 1];
        let is_ring = next.is_some_and(|next| target(last, next) == Some(root));
        let mut has_back_links = false;
        for (node, path) in &nodes {
            for (_, field, part) in objects[*node].slots.iter().filter(|it| is_link(&it.1)) {
                let (Some(to), path) = (part.object(), slot_text(path, 0, field)) else { continue };
                let is_told =
                    self.paths[to].as_ref() == Some(&path) || is_ring && Some(field) == next;
                let leads_here = |it: &Field| it != field && target(to, it) == Some(*node);
                let is_known = self.paths[to].is_some();
                let is_back_link = !is_told && is_known && links.iter().any(leads_here);
                has_back_links |= is_back_link;
                self.pending.extend((!is_told && !is_back_link).then_some((path, part)));
            }
        }
        let kind = match (next, is_ring, has_back_links) {
            (None, ..) => "tree",
            (_, true, _) => "ring",
            (_, _, true) => "doubly linked list",
            _ => "list",
        };
        let size = format!("is a {kind} of {}", counted(nodes.len(), "node"));
        let Some((field, values)) = self.payloads(&nodes) else { return size };
        let values = if next.is_some() || nodes.len() == 1 {
            values.join(", then ")
        } else {
            let places = nodes.iter().skip(1).map(|(_, path)| format!("`{path}`"));
            let places = ["the root".to_owned()].into_iter().chain(places);
            let each = values.iter().zip(places).map(|(value, at)| format!("{value} at {at}"));
            each.collect::<Vec<_>>().join(", ")
        };
        let verb = if field.ty().is_reference() { "points to" } else { "is" };
        format!("{size} (`{}` {verb} {values})", field.path().join("."))
    }

    /// The root and all that is new along some of its links, each with its path.
    fn nodes(
        &mut self,
        path: &str,
        root: usize,
        follows: impl Fn(&Field) -> bool,
    ) -> Vec<(usize, String)> {
        let (mut nodes, mut done) = (vec![(root, path.to_owned())], 0);
        while let Some((node, path)) = nodes.get(done).cloned() {
            let slots = self.input.objects[node].slots.iter();
            for (_, field, part) in slots.filter(|it| is_link(&it.1) && follows(&it.1)) {
                if let Some(next) = part.object().filter(|&it| self.paths[it].is_none()) {
                    let path = slot_text(&path, 0, field);
                    self.paths[next] = Some(path.clone());
                    nodes.push((next, path));
                }
            }
            done += 1;
        }
        nodes
    }

    /// The first field that matters, with its value in each node. Other fields get clauses.
    fn payloads(&mut self, nodes: &[(usize, String)]) -> Option<(&'i Field, Vec<String>)> {
        let objects = &self.input.objects;
        let told = nodes.iter().flat_map(|(node, path)| {
            let slots = objects[*node].slots.iter().filter(|it| it.2.matters && !is_link(&it.1));
            slots.map(move |(_, field, part)| (path, field, part))
        });
        let main = told.clone().find(|(_, _, part)| self.plain(part).is_some()).map(|it| it.1);
        let value = |(node, _): &(usize, String)| match objects[*node].slot(main?) {
            Some(part) if main?.ty().is_reference() => self.cell(part),
            Some(part) => self.plain(part),
            None if main?.ty().is_reference() => None,
            None => Some("anything".to_owned()),
        };
        let values: Option<Vec<String>> = nodes.iter().map(value).collect();
        let values = values.filter(|it| it.len() <= MAX_VALUES);
        let rest = told.filter(|(_, field, _)| values.is_none() || Some(*field) != main);
        self.pending.extend(rest.map(|(path, field, part)| (slot_text(path, 0, field), part)));
        main.zip(values)
    }
}

fn is_link(field: &Field) -> bool {
    field.ty() == field.owner()
}

fn shown(value: &Value) -> String {
    match value {
        Value::Function(_) | Value::Char(_) | Value::String(_) => {
            format!("`{}`", literal(value).unwrap_or_default())
        }
        _ => value.to_string(),
    }
}
