//! The tree-sitter grammar of C0 and C1.
//!
//! Node and field names are stable: queries written against them keep working.

#![expect(unsafe_code, reason = "the generated parser is C")]

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_c0() -> *const ();
}

// SAFETY: `tree_sitter_c0` is the language function that tree-sitter generated.
pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_c0) };

pub const HIGHLIGHTS_QUERY: &str = include_str!("../../queries/highlights.scm");
