//! The tree-sitter grammars of C0 and C1, and of the queries in their `//?` comments.
//!
//! Node and field names are stable: queries written against them keep working.

#![expect(unsafe_code, reason = "the generated parser is C")]

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_c0() -> *const ();
    fn tree_sitter_c0_query() -> *const ();
}

// SAFETY: `tree_sitter_c0` is the language function that tree-sitter generated.
pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_c0) };

pub const HIGHLIGHTS_QUERY: &str = include_str!("../../queries/highlights.scm");

pub const INJECTIONS_QUERY: &str = include_str!("../../queries/injections.scm");

/// The grammar of one `//?` comment.
pub mod query {
    use super::{LanguageFn, tree_sitter_c0_query};

    // SAFETY: `tree_sitter_c0_query` is the language function that tree-sitter generated.
    pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_c0_query) };

    pub const HIGHLIGHTS_QUERY: &str = include_str!("../../query/queries/highlights.scm");
}
