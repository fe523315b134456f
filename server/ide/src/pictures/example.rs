//! The pictures of one call that goes well, before and after.

use heapsight_c0::Type;
use heapsight_interp::Value;
use heapsight_picture::Picture;
use heapsight_summary::facts::Purity;
use heapsight_verify::Example;

use super::run::{caption, draw, text_of};
use crate::report::Report;

impl Report<'_> {
    /// Two pictures, or one if the call changes nothing, or none if the search finds no run with an
    /// object to show.
    pub fn example(&self) -> Vec<Picture> {
        let declarations = &self.snapshot.program.declarations;
        let signature = &declarations.functions[self.function.0].signature;
        let has_objects =
            signature.params.iter().chain([&signature.result]).any(Type::is_reference);
        let is_shown = has_objects && self.declaration.body().is_some();
        let found = is_shown.then(|| self.snapshot.verifier().example(self.function)).flatten();
        let found =
            found.filter(|it| it.after.objects.iter().any(|object| !object.slots.is_empty()));
        let Some(Example { before, after, result }) = found else { return Vec::new() };

        let is_changed =
            after.objects.iter().any(|it| it.is_new || it.slots.iter().any(|slot| slot.is_written));
        // A call that shows none of the function's writes would mislead.
        if !is_changed && self.purity() == Purity::Impure {
            return Vec::new();
        }
        let returns = match &result {
            None | Some(Value::Object(_)) => String::new(),
            Some(value) => format!(". It returns {}.", text_of(value)),
        };
        let [first, second] = match is_changed {
            true => {
                [caption("Before the call", &before.variables), format!("After the call{returns}")]
            }
            false => [String::new(), caption("The input", &before.variables) + &returns],
        };
        let [before_picture, mut after_picture] =
            draw(declarations, [(first, &before), (second, &after)]);
        for (drawn, object) in after_picture.objects.iter_mut().zip(&after.objects) {
            drawn.is_result = result == Some(Value::Object(object.id));
        }
        is_changed.then_some(before_picture).into_iter().chain([after_picture]).collect()
    }
}
