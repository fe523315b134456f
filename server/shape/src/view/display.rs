//! Prints a view, for logs and tests.
//!
//! Each node has a line with its type, its number of objects and the variables that point to it.
//! Below it come its fields and its numeric conditions. A pointer variable that is not shown is NULL
//! or dead.

use std::fmt::{self, Display, Formatter};

use heapsight_c0::ir::Field;

use super::{Baseline, NumberDifference, Subject, View};
use crate::numbers::{Interval, MAX, MIN};
use crate::shapes::Count;
use crate::slice::{Slice, Slot};
use crate::vocabulary::FieldId;

pub(crate) struct ViewPrinter<'a> {
    view: &'a View,
    slice: &'a Slice,
    slot_name: &'a dyn Fn(Slot) -> String,
}

impl View {
    /// Every line starts with a line break, so that the text can follow a log message.
    pub(crate) fn display<'a>(
        &'a self,
        slice: &'a Slice,
        slot_name: &'a dyn Fn(Slot) -> String,
    ) -> ViewPrinter<'a> {
        ViewPrinter { view: self, slice, slot_name }
    }
}

impl Display for ViewPrinter<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.view.nodes.is_empty() {
            f.write_str("\n  no objects")?;
        }
        for index in 0..self.view.nodes.len() {
            self.node(f, index)?;
        }
        Ok(())
    }
}

impl ViewPrinter<'_> {
    fn node(&self, f: &mut Formatter<'_>, index: usize) -> fmt::Result {
        let node = &self.view.nodes[index];
        let tracked = self.slice.vocabulary.ty(node.ty);
        write!(f, "\n  n{index}: {}", tracked.pointer)?;
        f.write_str(match node.count {
            Count::One => "",
            Count::OneOrMore => ", summary of 1 or more",
            Count::AnyNumber => ", summary of 0 or more",
        })?;
        if node.is_unread {
            f.write_str(", unread")?;
        }
        for &(slot, _) in self.view.variables.iter().filter(|it| it.1 == index) {
            write!(f, " <- {}", (self.slot_name)(slot))?;
        }
        for link in tracked.links.iter() {
            self.link(f, index, link)?;
        }
        for flag in node.set.iter() {
            write!(f, "\n    {} may be set", name(&self.slice.vocabulary.field(flag).field))?;
        }
        for condition in self.conditions(Subject::Node(index)) {
            write!(f, "\n    {condition}")?;
        }
        Ok(())
    }

    fn link(&self, f: &mut Formatter<'_>, from: usize, link: FieldId) -> fmt::Result {
        let mut targets = Vec::new();
        for (index, edge) in self.view.edges.iter().enumerate() {
            if (edge.from, edge.field) == (from, link) {
                targets.push(match &self.conditions(Subject::Edge(index))[..] {
                    [] => format!("n{}", edge.to),
                    conditions => format!("n{} ({})", edge.to, conditions.join(", ")),
                });
            }
        }
        if self.view.nodes[from].null.has(link) {
            targets.push("NULL".to_owned());
        }
        let field = name(&self.slice.vocabulary.field(link).field);
        write!(f, "\n    {field} -> {}", targets.join(" | "))
    }

    fn conditions(&self, subject: Subject) -> Vec<String> {
        let differences = self.view.differences.iter().filter(|it| it.subject == subject);
        differences.filter_map(|difference| self.condition(difference)).collect()
    }

    /// A bound at the ends of `int` or beyond is left out, and so is a condition with no other.
    fn condition(&self, difference: &NumberDifference) -> Option<String> {
        let field = name(&self.slice.numbers[difference.field.0 as usize]);
        let term = match difference.from {
            Baseline::Zero => field,
            Baseline::Slot(slot) => format!("{field} - {}", (self.slot_name)(slot)),
            Baseline::Source => format!("{field} - source.{field}"),
        };
        let Interval { low, high } = difference.range;
        match (low > MIN + 1, high < MAX) {
            _ if low == high => Some(format!("{term} == {low}")),
            (true, true) => Some(format!("{low} <= {term} <= {high}")),
            (true, false) => Some(format!("{term} >= {low}")),
            (false, true) => Some(format!("{term} <= {high}")),
            (false, false) => None,
        }
    }
}

fn name(field: &Field) -> String {
    if field.path().is_empty() { "*".to_owned() } else { field.path().join(".") }
}
