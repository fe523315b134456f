//! An input in a first-year student's words. Code stands between backticks.

use std::collections::VecDeque;

use heapsight_c0::ir::Field;
use heapsight_c0::{Declarations, Type};
use heapsight_interp::Value;

use crate::input::{Datum, Input, Object, Part};
use crate::plan::Plan;
use crate::script::{literal, slot_text};

/// Of an array's elements, or the values in a list or a tree.
const MOST_VALUES: usize = 8;

/// Of a node's fields, this many are looked at to tell what it is a node of.
const MOST_FIELDS: usize = 32;

/// A clause for each part that matters, the parameters first.
pub(crate) fn conditions(plan: &Plan, input: &Input) -> Vec<String> {
    let names = plan.parameters.iter().map(|(name, _)| name.to_string());
    let mut teller = Teller {
        declarations: &plan.program.declarations,
        input,
        paths: vec![None; input.objects.len()],
        pending: names.zip(&input.args).collect(),
    };
    let mut clauses = Vec::new();
    while let Some((path, part)) = teller.pending.pop_front() {
        clauses.extend(teller.tell(&path, part).map(|rest| format!("`{path}` {rest}")));
    }
    clauses
}

struct Teller<'i> {
    declarations: &'i Declarations,
    input: &'i Input,
    /// The way to each object that has been told of.
    paths: Vec<Option<String>>,
    pending: VecDeque<(String, &'i Part)>,
}

impl<'i> Teller<'i> {
    /// What follows the path in its clause. `None` if other clauses say all there is to say.
    fn tell(&mut self, path: &str, part: &'i Part) -> Option<String> {
        let place = match &part.datum {
            Datum::Constant(value) => return part.matters.then(|| format!("is {}", shown(value))),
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
        if let Some(value) = self.plain(part) {
            return Some(format!("points to {value}"));
        }
        let told = object.slots.iter().filter(|(_, _, part)| part.matters);
        self.pending.extend(told.clone().map(|(_, it, part)| (slot_text(path, 0, it), part)));
        (told.count() == 0).then(|| "is not NULL".to_owned())
    }

    /// The number, character or string that it is, or that is all it points to.
    fn plain(&self, part: &Part) -> Option<String> {
        match &part.datum {
            Datum::Constant(value) => Some(shown(value)),
            Datum::Object(place) => match &self.input.objects[*place].slots[..] {
                [(_, field, Part { datum: Datum::Constant(value), .. })]
                    if field.path().is_empty() && !field.is_in_array() =>
                {
                    Some(shown(value))
                }
                _ => None,
            },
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
        calls.fold(format!("comes from {first}"), |text, call| format!("{text} then {call}"))
    }

    fn array(&mut self, path: &str, array: &'i Object) -> String {
        let element = |index: usize| match array.slots.iter().find(|slot| slot.0 == index) {
            Some((_, field, Part { datum: Datum::Constant(value), .. }))
                if field.path().is_empty() =>
            {
                Some(shown(value))
            }
            Some(_) => None,
            None => array
                .ty
                .target()
                .filter(|ty| ty.is_small() && !matches!(ty, Type::Array(_)))
                .map(|ty| shown(&Value::default_of(ty))),
        };
        let mut told = array.slots.iter().filter(|(_, _, part)| part.matters).peekable();
        let is_worth_listing = told.peek().is_some() && array.length <= MOST_VALUES;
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

    /// A list, a ring or a tree.
    fn linked(&mut self, path: &str, root: usize) -> String {
        let objects = &self.input.objects;
        let (mut nodes, mut forward, mut backward) =
            (vec![(root, path.to_owned())], Vec::new(), Vec::new());
        let mut done = 0;
        while let Some((node, path)) = nodes.get(done).cloned() {
            done += 1;
            for (_, field, part) in objects[node].slots.iter().filter(|it| is_link(&it.1)) {
                let (Some(next), path) = (part.object(), slot_text(&path, 0, field)) else {
                    continue;
                };
                if self.paths[next].is_some() {
                    backward.push((node, field, part, path));
                } else {
                    self.paths[next] = Some(path.clone());
                    nodes.push((next, path));
                    forward.push((node, field, next));
                }
            }
        }
        let is_chain = forward.iter().all(|(_, field, _)| *field == forward[0].1);
        let mirrored = backward.extract_if(.., |(node, _, part, _)| {
            forward.iter().any(|&(from, field, to)| {
                (to, Some(from)) == (*node, part.object())
                    && objects[to].slot(field).and_then(Part::object) != Some(from)
            })
        });
        let has_back_links = mirrored.count() > 0;
        let last = nodes[nodes.len() - 1].0;
        let closes = |&(node, _, part, _): &(usize, &Field, &Part, String)| {
            (node, part.object()) == (last, Some(root))
        };
        let is_ring = is_chain && backward.iter().any(closes);
        if is_ring {
            backward.retain(|it| !closes(it) && (it.0, it.2.object()) != (root, Some(last)));
        }
        self.pending.extend(backward.into_iter().map(|(_, _, part, path)| (path, part)));

        let is_list =
            is_chain && (has_back_links || is_ring || self.is_list_node(&objects[root].ty));
        let kind = match (is_ring, is_list, has_back_links) {
            (true, ..) => "ring",
            (_, true, true) => "doubly linked list",
            (_, true, false) => "list",
            _ => "tree",
        };
        let size = format!("is a {kind} of {}", counted(nodes.len(), "node"));
        match self.payloads(&nodes) {
            None => size,
            Some(values) if nodes.len() == 1 => format!("{size} that holds {}", values[0]),
            Some(values) if is_list => format!("{size} ({})", values.join(" → ")),
            Some(values) => {
                let places = nodes.iter().skip(1).map(|(_, path)| format!("`{path}`"));
                let places = ["the root".to_owned()].into_iter().chain(places);
                let each =
                    values.iter().zip(places).map(|(value, place)| format!("{value} at {place}"));
                format!("{size} ({})", each.collect::<Vec<_>>().join(", "))
            }
        }
    }

    /// Nothing but their names tells `next` and `prev` from `left` and `right`.
    fn is_list_node(&self, ty: &Type) -> bool {
        let mut links = self.declarations.fields(ty, MOST_FIELDS);
        links.retain(is_link);
        links.len() == 1 || links.iter().any(|it| it.path().concat().contains("next"))
    }

    /// One value for each node, if one field says all that matters. Other fields get clauses.
    fn payloads(&mut self, nodes: &[(usize, String)]) -> Option<Vec<String>> {
        let objects = &self.input.objects;
        let told = nodes.iter().flat_map(|(node, path)| {
            let slots = objects[*node].slots.iter().filter(|it| it.2.matters && !is_link(&it.1));
            slots.map(move |(_, field, part)| (path, field, part))
        });
        let main = told.clone().find(|(_, _, part)| self.plain(part).is_some()).map(|it| it.1);
        let value = |(node, _): &(usize, String)| match objects[*node].slot(main?) {
            Some(part) => self.plain(part),
            None => Some(shown(&Value::default_of(main?.ty()))),
        };
        let values: Option<Vec<String>> = nodes.iter().map(value).collect();
        let values = values.filter(|it| it.len() <= MOST_VALUES);
        let rest = told.filter(|(_, field, _)| values.is_none() || Some(*field) != main);
        self.pending.extend(rest.map(|(path, field, part)| (slot_text(path, 0, field), part)));
        values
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

fn counted(number: usize, noun: &str) -> String {
    const WORDS: [&str; 9] = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight"];
    let word = WORDS.get(number).map_or(number.to_string(), |word| (*word).to_owned());
    format!("{word} {noun}{}", if number == 1 { "" } else { "s" })
}
