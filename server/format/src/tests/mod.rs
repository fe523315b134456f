mod examples;
mod properties;

use crate::{Style, apply, format};

fn formatted(text: &str, style: Style) -> String {
    apply(text, &format(text, style))
}
