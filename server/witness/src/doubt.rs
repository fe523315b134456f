//! Whether a user of a type could hold a failing input that was built field by field.
//!
//! Preconditions seldom say all that a type's functions keep true. So a failure that needs a value
//! which no precondition has read is believed only once calls of those functions have led to it too.

use heapsight_interp::Cause;

use crate::harness::Harness;
use crate::{Input, InputPlace};

/// Why an input that meets the preconditions may still be one that no caller could have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// It has a ring, though the preconditions do not need one.
    Ring,
    /// It depends on contents that no precondition has read, and that no function is seen to leave so.
    UnreadContents,
}

impl Doubt {
    pub(crate) fn about(harness: &Harness, input: &Input, cause: &Cause) -> Option<Doubt> {
        match fails_on_an_unread_element(harness, input, cause) {
            true => Some(Doubt::UnreadContents),
            false => Doubt::about_input(harness, input),
        }
    }

    pub(crate) fn about_input(harness: &Harness, input: &Input) -> Option<Doubt> {
        (!harness.is_predicate() && needs_unread_contents(harness, input))
            .then_some(Doubt::UnreadContents)
            .or_else(|| input.rings().next().map(|_| Doubt::Ring))
    }
}

fn fails_on_an_unread_element(harness: &Harness, input: &Input, cause: &Cause) -> bool {
    let Some(place @ InputPlace::Slot { .. }) = input.culprit else { return false };
    let value = input.at(place);
    !value.is_checked
        && (value.is_null() || matches!(cause, Cause::BadCast { .. }))
        && input
            .field_at(place)
            .is_some_and(|field| harness.is_element(field) && !harness.may_be_left_null(field))
}

/// Whether a header that has constructors is either not looked into at all, or has an array of
/// objects that is not. If its invariant only skips a field, that is the invariant's fault.
fn needs_unread_contents(harness: &Harness, input: &Input) -> bool {
    let arguments = input.args.iter().filter_map(|arg| arg.object()).map(|it| &input.objects[it]);
    let mut headers = arguments.filter(|it| harness.is_header_with_constructors(&it.ty));
    headers.any(|header| {
        let mut values = header.slots.iter().map(|(_, _, value)| value);
        let inner =
            values.clone().filter_map(|it| it.object()).flat_map(|it| &input.objects[it].slots);
        let mut elements = inner.filter(|(_, field, _)| field.is_in_array());
        elements.any(|(_, _, it)| !it.is_checked && it.object().is_some())
            || (values.clone().any(|it| it.matters) && values.all(|it| !it.is_checked))
    })
}
