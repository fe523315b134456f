//! The facts about numbers that are written on a link.

use heapsight_c0::Declarations;
use heapsight_picture::{LinkNote, NoteKind};
use heapsight_shape::{Against, Comparison, Fact};

use crate::messages::numbers::{self, FieldFacts, LinkChange};

const MAX_NOTES: usize = 3;

/// The notes for the facts about one link, orders and steps before bounds.
pub(super) fn of(declarations: &Declarations, facts: &[Fact]) -> Vec<LinkNote> {
    let fields = numbers::by_field(declarations, facts);
    let changes = fields.iter().flat_map(|field| field.links.iter().map(|it| change(field, it.1)));
    changes.chain(fields.iter().flat_map(bounds)).take(MAX_NOTES).collect()
}

/// The note for an order or a step. It reads in the arrow's direction, so an ascending list has
/// `≤`.
fn change(FieldFacts { name, .. }: &FieldFacts, change: LinkChange) -> LinkNote {
    let (kind, text, (first, words, second)) = match change {
        LinkChange::Order(comparison) => {
            let comparison = reversed(comparison);
            let words = numbers::words(comparison).to_owned();
            (NoteKind::Order, format!("{name} {}", sign(comparison)), ("starts", words, "ends"))
        }
        LinkChange::Step(by) => {
            (NoteKind::Step, format!("{name} {by:+}"), ("ends", change.words(), "starts"))
        }
    };
    let meaning = format!(
        "`{text}` means that the `{name}` where a link {first} is {words} the one where it {second}."
    );
    LinkNote { text, kind, meaning }
}

fn bounds(facts: &FieldFacts) -> Vec<LinkNote> {
    let name = if facts.name.is_empty() { "*" } else { &facts.name };
    let note = |(comparison, limits): (Comparison, Vec<&Against>)| {
        let limit = |against: &&Against| match against {
            Against::Variable(variable) => variable.to_string(),
            Against::Constant(constant) => constant.to_string(),
        };
        let owner = if limits.iter().any(|it| facts.is_namesake(it)) { "its " } else { "" };
        let words = facts.bound_words(comparison, &limits);
        let limits = Vec::from_iter(limits.iter().map(limit)).join(", ");
        let text = format!("{owner}{name} {} {limits}", sign(comparison));
        let meaning = format!("`{text}` means that the `{name}` where a link ends is {words}.");
        LinkNote { text, kind: NoteKind::Bound, meaning }
    };
    facts.grouped_bounds().into_iter().map(note).collect()
}

fn sign(comparison: Comparison) -> char {
    match comparison {
        Comparison::Below => '<',
        Comparison::AtMost => '≤',
        Comparison::Equal => '=',
        Comparison::AtLeast => '≥',
        Comparison::Above => '>',
    }
}

fn reversed(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Below => Comparison::Above,
        Comparison::AtMost => Comparison::AtLeast,
        Comparison::Equal => Comparison::Equal,
        Comparison::AtLeast => Comparison::AtMost,
        Comparison::Above => Comparison::Below,
    }
}
