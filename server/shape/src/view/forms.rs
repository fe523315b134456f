//! Names the form that a structure has in each of several views.

use super::View;
use crate::shapes::Form;
use crate::vocabulary::{FieldId, Fields, TypeId, Vocabulary};

/// The form of what a pointer reaches. `starts` has each view in which it is not NULL, with its
/// node.
pub(crate) fn of(starts: &[(&View, usize)], ty: TypeId, vocabulary: &Vocabulary) -> Form {
    // A list is a list whatever its elements point to.
    let spine = vocabulary.links_to(ty, vocabulary.ty(ty).links);
    let along = if spine.is_empty() { Fields::ALL } else { spine };
    let structure = RootedViews(starts);
    let used = structure.links_used(along);
    if structure.links_used(Fields::ALL).is_empty() {
        return Form::Single;
    }
    let is_read = !structure.has_unread(along);
    if is_read && structure.all(|view, start| view.is_tree(start, along)) {
        return if !spine.is_empty() && used.len() <= 1 { Form::List } else { Form::Tree };
    }
    // The last link of a struct is the likeliest to be its way back.
    let backs: Vec<FieldId> = (spine & used).iter().collect();
    for &back in backs.iter().rev() {
        let forward = structure.links_used(spine.without(back));
        if !forward.is_empty() && structure.is_mirrored_tree(forward, back) {
            return if spine.len() == 2 { Form::DoublyLinkedList } else { Form::TreeWithParents };
        }
    }
    if used.len() == 1
        && used.meets(spine)
        && structure.all(|view, start| view.must_follow(start, used)[start])
    {
        return Form::Ring;
    }
    let is_acyclic = is_read && structure.all(|view, start| view.is_acyclic(start, along));
    if is_acyclic { Form::Acyclic } else { Form::Unknown }
}

struct RootedViews<'a>(&'a [(&'a View, usize)]);

impl RootedViews<'_> {
    fn all(&self, test: impl Fn(&View, usize) -> bool) -> bool {
        self.0.iter().all(|&(view, start)| test(view, start))
    }

    fn links_used(&self, along: Fields) -> Fields {
        let in_view = |&(view, start): &(&View, usize)| -> Fields {
            let reached = view.may_reach(start, along);
            view.edges_along(along).filter(|it| reached[it.from]).map(|it| it.field).collect()
        };
        self.0.iter().map(in_view).collect()
    }

    /// Whether an unread input is reachable. Its form is only assumed, so it is not reported.
    fn has_unread(&self, along: Fields) -> bool {
        !self.all(|view, start| {
            let reached = view.may_reach(start, along);
            view.nodes.iter().zip(reached).all(|(node, is_reached)| !(is_reached && node.is_unread))
        })
    }

    fn is_mirrored_tree(&self, forward: Fields, back: FieldId) -> bool {
        !self.has_unread(forward)
            && self.all(|view, start| {
                let reached = view.may_reach(start, forward);
                let mut edges = view.edges_along(forward).filter(|it| reached[it.from]);
                view.is_tree(start, forward)
                    && edges.all(|edge| view.nodes[edge.from].mirrors.contains(&(edge.field, back)))
            })
    }
}
