//! What is read off a whole file, with no cursor: its outline, its folds and its semantic tokens.

pub mod folding;
pub mod semantic_tokens;
pub mod symbols;
