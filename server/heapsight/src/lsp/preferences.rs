//! The settings that a client can send.

use heapsight_ide::{HintKind, HoverPicture};
use heapsight_picture::Theme;
use heapsight_summary::Strategy;
use serde_json::Value;

#[derive(Clone, Copy)]
pub(super) struct Preferences {
    effect_hints: bool,
    escape_hints: bool,
    proof_hints: bool,
    pub(super) proves: bool,
    pub(super) hover_picture: HoverPicture,
    pub(super) theme: Theme,
    /// The strategy behind hints and hovers.
    pub(super) strategy: Strategy,
}

impl Default for Preferences {
    fn default() -> Preferences {
        Preferences::from(&Value::Null)
    }
}

impl From<&Value> for Preferences {
    /// A setting that is missing, or makes no sense, has its default.
    fn from(settings: &Value) -> Preferences {
        let theme = if settings["theme"] == "dark" { Theme::Dark } else { Theme::Light };
        let named = Strategy::NAMED.into_iter().find(|(name, _)| settings["strategy"] == *name);
        Preferences {
            effect_hints: settings["hints"]["effects"] != false,
            escape_hints: settings["hints"]["escapes"] != false,
            proof_hints: settings["hints"]["proofs"] != false,
            proves: settings["proofs"]["enabled"] != false,
            hover_picture: match settings["pictures"].as_str() {
                Some("svg") => HoverPicture::Image(theme),
                Some("off") => HoverPicture::Off,
                _ => HoverPicture::Text,
            },
            theme,
            strategy: named.map_or(Strategy::DEFAULT, |(_, strategy)| strategy),
        }
    }
}

impl Preferences {
    pub(super) fn shows(&self, kind: HintKind) -> bool {
        match kind {
            HintKind::Effects => self.effect_hints,
            HintKind::Escape => self.escape_hints,
            HintKind::Proof => self.proof_hints,
        }
    }
}
