//! The sentences about the numbers in what a pointer leads to.

use heapsight_c0::ir::Field;
use heapsight_c0::{Declarations, Type};
use heapsight_shape::{Against, Comparison, Form, Shape};

use crate::messages::listed;
use crate::messages::numbers::{self, FieldFacts, LinkChange};

/// How many of a struct's fields are looked at. The engines follow fewer.
const MAX_FIELDS: usize = 256;

/// The objects that the facts are known to be about.
struct Coverage {
    form: Form,
    may_be_null: bool,
    /// The links to the pointer's own type that the engine has surely followed.
    followed: Vec<Field>,
    /// Whether `followed` has all such links.
    is_whole: bool,
    /// Whether `followed` is exactly a tree's links to its children.
    are_children: bool,
}

pub(crate) fn sentences(
    declarations: &Declarations,
    ty: &Type,
    form: Form,
    shape: &Shape,
) -> Vec<String> {
    let coverage = Coverage::of(declarations, ty, form, shape);
    let fields = numbers::by_field(declarations, &shape.facts);
    let of_field = |facts| {
        let order = coverage.order(facts);
        let bounds = coverage.bounds(facts, order.is_some());
        order.into_iter().chain(bounds)
    };
    fields.iter().flat_map(of_field).collect()
}

impl Coverage {
    /// The engine leaves out a link that it takes for a way back. That is never a struct's first
    /// link, nor one of which it tells an order.
    fn of(declarations: &Declarations, ty: &Type, form: Form, shape: &Shape) -> Coverage {
        let mut links = declarations.fields(ty, MAX_FIELDS);
        links.retain(|field| field.ty() == ty);
        let is_followed = |link: &&Field| {
            let has_order = shape.facts.iter().any(|it| numbers::link_of(it) == Some(link));
            (links.first() == Some(link) || has_order) && !declarations.hides_field(link)
        };
        let followed: Vec<Field> =
            links.iter().filter(is_followed).filter(|_| form != Form::Single).cloned().collect();
        let is_whole = followed.len() == links.len();
        let are_children = match form {
            Form::Tree => is_whole,
            Form::TreeWithParents => links.split_last().is_some_and(|it| it.1 == followed),
            _ => false,
        };
        Coverage { form, may_be_null: shape.may_be_null, followed, is_whole, are_children }
    }

    fn order(&self, facts: &FieldFacts) -> Option<String> {
        let name = &facts.name;
        let is_one_number = facts.bounds.iter().any(|it| it.0 == Comparison::Equal);
        match (self.form, &facts.links[..]) {
            (Form::Single, _) | (_, []) => None,
            _ if is_one_number => None,
            (Form::List | Form::DoublyLinkedList, &[(link, change)])
                if self.followed == std::slice::from_ref(link) =>
            {
                let subject = match self.is_whole {
                    true => "The list".to_owned(),
                    false => format!("From here along {}, the list", code(link)),
                };
                Some(match sortedness(change) {
                    None => format!("{subject} has the same `{name}` in every node."),
                    Some(how) => {
                        let last = match change {
                            LinkChange::Step(_) => "the last",
                            LinkChange::Order(_) => "the one before",
                        };
                        let change = change.words();
                        format!("{subject} is sorted, {how}: each `{name}` is {change} {last}.")
                    }
                })
            }
            (_, links) if self.are_children => {
                let child = |&(link, change): &(&Field, LinkChange)| {
                    format!("{} child's `{name}` is {} its parent's", code(link), change.words())
                };
                Some(format!(
                    "Each {}.",
                    Vec::from_iter(links.iter().map(child)).join(", and each ")
                ))
            }
            (_, links) => {
                let along = |&(link, change): &(&Field, LinkChange)| {
                    format!("{}, each `{name}` is {} the one before", code(link), change.words())
                };
                let clauses: Vec<String> = links.iter().map(along).collect();
                Some(format!("From here along {}.", clauses.join("; along ")))
            }
        }
    }

    fn bounds(&self, facts: &FieldFacts, follows_order: bool) -> Option<String> {
        let (name, is_one) = (&facts.name, self.followed.is_empty());
        let clause = |(comparison, limits): (Comparison, Vec<&Against>)| {
            format!(
                "{}{}",
                if is_one { "" } else { "all " },
                facts.bound_words(comparison, &limits)
            )
        };
        let clauses: Vec<String> = facts.grouped_bounds().into_iter().map(clause).collect();
        let (last, others) = clauses.split_last()?;
        let clauses = match others {
            [] => last.clone(),
            _ => format!("{}, and {last}", others.join(", ")),
        };
        let subject = match self.form {
            _ if is_one && name.is_empty() => "The number that it points to is".to_owned(),
            _ if is_one && self.may_be_null => format!("Unless it is NULL, its `{name}` is"),
            _ if is_one => format!("Its `{name}` is"),
            Form::List | Form::Ring | Form::Tree if self.is_whole => {
                format!("Its `{name}` values are")
            }
            _ if follows_order && self.followed.len() == 1 => format!("Those `{name}` values are"),
            _ => {
                let links = listed(self.followed.iter().map(code).collect(), "and");
                format!("From here along {links}, the `{name}` values are")
            }
        };
        Some(format!("{subject} {clauses}."))
    }
}

/// The words for a list's order, or `None` if its numbers are all equal.
fn sortedness(change: LinkChange) -> Option<&'static str> {
    match change {
        LinkChange::Order(Comparison::Equal) => None,
        LinkChange::Order(Comparison::AtLeast) => Some("ascending"),
        LinkChange::Order(Comparison::AtMost) => Some("descending"),
        LinkChange::Order(Comparison::Above) | LinkChange::Step(1..) => Some("strictly ascending"),
        LinkChange::Order(Comparison::Below) | LinkChange::Step(_) => Some("strictly descending"),
    }
}

fn code(field: &Field) -> String {
    format!("`{}`", field.path().join("."))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;
    use heapsight_shape::Comparison::*;
    use heapsight_shape::Fact;

    use super::*;
    use crate::fixture::snapshot;

    const TYPES: &str = "struct list { int data; struct list* next; };
        struct two { int data; struct two* one; struct two* other; };
        struct header { int data; struct list* first; };";

    /// A link is given by its position in the struct.
    type LinkChanges<'a> = &'a [(usize, LinkChange)];

    fn told(
        declarations: &Declarations,
        tag: &str,
        form: Form,
        links: LinkChanges,
        bounds: &[(Comparison, &str)],
    ) -> String {
        let ty = Type::Struct(tag.into()).pointer();
        let fields = declarations.fields(&ty, 3);
        let link = |&(position, change): &(usize, LinkChange)| {
            let (field, link) = (fields[0].clone(), fields[position].clone());
            match change {
                LinkChange::Order(comparison) => {
                    Fact::Order { field, link, comparison, is_only_link: links.len() == 1 }
                }
                LinkChange::Step(by) => Fact::Step { field, link, by },
            }
        };
        let bound = |&(comparison, limit): &(Comparison, &str)| {
            let against = limit.parse().map_or(Against::Variable(limit.into()), Against::Constant);
            Fact::Bound { field: fields[0].clone(), comparison, against }
        };
        let shape = Shape {
            may_be_null: tag == "header",
            may_be_object: true,
            form,
            same_as: Vec::new(),
            reached_from: Vec::new(),
            apart_from: Vec::new(),
            facts: links.iter().map(link).chain(bounds.iter().map(bound)).collect(),
            cases: Vec::new(),
            omitted_cases: 0,
        };
        sentences(declarations, &ty, form, &shape).join(" ") + "\n"
    }

    #[test]
    fn each_fact_is_told_of_no_more_than_it_covers() {
        let (snapshot, _) = snapshot(TYPES);
        let told = |tag, form, links: LinkChanges, bounds: &[(Comparison, &str)]| {
            told(&snapshot.program.declarations, tag, form, links, bounds)
        };
        let order = |position, comparison| (position, LinkChange::Order(comparison));
        let range = [(Below, "n"), (Below, "key"), (AtLeast, "0")];
        let orders = [AtLeast, Above, AtMost, Below, Equal]
            .map(|it| told("list", Form::List, &[order(1, it)], &[]));
        let others = [
            told("list", Form::List, &[(1, LinkChange::Step(1))], &range),
            told("list", Form::List, &[(1, LinkChange::Step(i32::MIN))], &[]),
            told("list", Form::List, &[order(1, Equal)], &[(Equal, "7")]),
            told("list", Form::List, &[], &["a", "b", "c", "d", "e"].map(|it| (AtMost, it))),
            told("list", Form::Single, &[order(1, Above)], &range),
            told("list", Form::Unknown, &[order(1, AtLeast)], &[]),
            told("header", Form::Acyclic, &[], &[(Above, "0")]),
            told("two", Form::DoublyLinkedList, &[order(1, AtLeast)], &range),
            told("two", Form::Tree, &[order(1, Below), order(2, Above)], &[(AtMost, "data")]),
            told("two", Form::Tree, &[], &[(Above, "0")]),
            told("two", Form::Tree, &[order(1, Below)], &[]),
        ];
        expect![[r#"
            The list is sorted, ascending: each `data` is at least the one before.
            The list is sorted, strictly ascending: each `data` is above the one before.
            The list is sorted, descending: each `data` is at most the one before.
            The list is sorted, strictly descending: each `data` is below the one before.
            The list has the same `data` in every node.
            The list is sorted, strictly ascending: each `data` is one more than the last. Its `data` values are all at least 0, and all below `n` and `key`.
            The list is sorted, strictly descending: each `data` is 2147483648 less than the last.
            Its `data` values are all equal to 7.
            Its `data` values are all at most `a`, `b`, `c` and `d`.
            Its `data` is at least 0, and below `n` and `key`.
            From here along `next`, each `data` is at least the one before.
            Unless it is NULL, its `data` is above 0.
            From here along `one`, the list is sorted, ascending: each `data` is at least the one before. Those `data` values are all at least 0, and all below `n` and `key`.
            Each `one` child's `data` is below its parent's, and each `other` child's `data` is above its parent's. Its `data` values are all at most the variable `data`.
            From here along `one`, the `data` values are all above 0.
            From here along `one`, each `data` is below the one before.
        "#]].assert_eq(&(orders.concat() + &others.concat()));
    }
}
