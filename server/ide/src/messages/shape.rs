//! The sentences about the structure that a pointer leads to.

use heapsight_c0::Name;
use heapsight_shape::{Form, Shape};

use super::listed;

/// `subject` names the pointer and the moment, as in "Here, `p`".
pub(crate) fn sentences(subject: &str, form: Form, shape: &Shape) -> Vec<String> {
    if !shape.may_be_object {
        return vec![format!("{subject} is NULL.")];
    }
    let (what, is_collection) = match form {
        Form::Single => ("points to a single object", false),
        Form::List => ("is an acyclic list", true),
        Form::DoublyLinkedList => ("is a doubly linked list", true),
        Form::Ring => ("is a circular list", true),
        Form::Tree => ("is a tree", true),
        Form::TreeWithParents => ("is a tree with parent pointers", true),
        Form::Acyclic => ("points to a structure with no cycle", false),
        Form::Unknown => ("", false),
    };
    let mut first = match (form, is_collection, shape.may_be_null) {
        (Form::Unknown, _, true) => format!("{subject} may be NULL"),
        (Form::Unknown, _, false) => format!("{subject} is not NULL"),
        (_, true, true) => format!("{subject} {what}, possibly empty (NULL)"),
        (_, true, false) => format!("{subject} {what}, not empty"),
        (_, false, true) => format!("{subject} is NULL or {what}"),
        (_, false, false) => format!("{subject} {what}"),
    };
    if !shape.apart_from.is_empty() {
        let link = if is_collection { "sharing" } else { "and shares" };
        first += &format!(", {link} nothing with {}", names(&shape.apart_from, "or"));
    }
    let mut holders = shape.reached_from.clone();
    holders.retain(|name| !shape.same_as.contains(name));
    let it = if shape.may_be_null { "Unless it is NULL, it" } else { "It" };
    let others = [
        (!shape.same_as.is_empty())
            .then(|| format!("It is the same pointer as {}", names(&shape.same_as, "and"))),
        (!holders.is_empty())
            .then(|| format!("{it} can be reached from {}", names(&holders, "and"))),
    ];
    [first].into_iter().chain(others.into_iter().flatten()).map(|fact| fact + ".").collect()
}

fn names(names: &[Name], conjunction: &str) -> String {
    listed(names.iter().map(|name| format!("`{name}`")).collect(), conjunction)
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;

    #[test]
    fn each_form_reads_well_with_and_without_null() {
        let names = |names: &str| names.split_whitespace().map(Name::from).collect();
        let sentence = |(form, may_be_null, same_as, reached_from, apart_from)| {
            let shape = Shape {
                may_be_null,
                may_be_object: true,
                form,
                same_as: names(same_as),
                reached_from: names(reached_from),
                apart_from: names(apart_from),
                facts: Vec::new(),
                cases: Vec::new(),
                omitted_cases: 0,
            };
            sentences("Here, `p`", form, &shape).join(" ") + "\n"
        };
        let shapes = [
            (Form::List, false, "", "", "r"),
            (Form::List, true, "q", "q l", "r s t"),
            (Form::Single, false, "", "a b", "r"),
            (Form::Single, true, "", "", ""),
            (Form::DoublyLinkedList, false, "", "", ""),
            (Form::Ring, false, "a b", "", ""),
            (Form::Tree, true, "", "", ""),
            (Form::TreeWithParents, false, "", "", ""),
            (Form::Acyclic, true, "", "", ""),
            (Form::Unknown, true, "", "", "r"),
            (Form::Unknown, false, "", "", ""),
        ];
        expect![[r#"
            Here, `p` is an acyclic list, not empty, sharing nothing with `r`.
            Here, `p` is an acyclic list, possibly empty (NULL), sharing nothing with `r`, `s` or `t`. It is the same pointer as `q`. Unless it is NULL, it can be reached from `l`.
            Here, `p` points to a single object, and shares nothing with `r`. It can be reached from `a` and `b`.
            Here, `p` is NULL or points to a single object.
            Here, `p` is a doubly linked list, not empty.
            Here, `p` is a circular list, not empty. It is the same pointer as `a` and `b`.
            Here, `p` is a tree, possibly empty (NULL).
            Here, `p` is a tree with parent pointers, not empty.
            Here, `p` is NULL or points to a structure with no cycle.
            Here, `p` may be NULL, and shares nothing with `r`.
            Here, `p` is not NULL.
        "#]].assert_eq(&shapes.map(sentence).concat());
    }
}
