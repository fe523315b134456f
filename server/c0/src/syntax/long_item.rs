//! Keeps the tree of the last long item, so that a key in it does not parse all of it again.
//!
//! Only valid trees are kept or given out. A valid text has one tree, whatever was reused.

use std::cell::RefCell;
use std::ops::Range;

use tree_sitter::{InputEdit, Point, Tree};

use super::parser::{Grammar, parse_valid, parse_valid_after};

/// A shorter item is parsed soon enough, and a longer one's tree takes too much memory.
const KEPT_BYTES: Range<usize> = 2 << 10..256 << 10;

thread_local! {
    static LAST: RefCell<Option<(String, Tree)>> = const { RefCell::new(None) };
}

/// The tree of an item, if it is valid.
pub(super) fn parse_item(text: &str) -> Option<Tree> {
    if !KEPT_BYTES.contains(&text.len()) {
        return parse_valid(Grammar::C0, text);
    }
    LAST.with_borrow_mut(|last| {
        let old = last.as_ref().and_then(|(old, tree)| {
            let (edit, mut tree) = (edit_between(old.as_bytes(), text.as_bytes())?, tree.clone());
            tree.edit(&edit);
            Some(tree)
        });
        let tree = parse_valid_after(Grammar::C0, text, old.as_ref())?;
        *last = Some((text.to_owned(), tree.clone()));
        Some(tree)
    })
}

/// One edit that turns `old` into `new`, unless it would replace most of the text.
fn edit_between(old: &[u8], new: &[u8]) -> Option<InputEdit> {
    let start = old.iter().zip(new).take_while(|(one, other)| one == other).count();
    let from_the_end = old[start..].iter().rev().zip(new[start..].iter().rev());
    let tail = from_the_end.take_while(|(one, other)| one == other).count();
    let (old_end, new_end) = (old.len() - tail, new.len() - tail);
    (start + tail >= new.len() / 2).then(|| InputEdit {
        start_byte: start,
        old_end_byte: old_end,
        new_end_byte: new_end,
        start_position: end_of(&old[..start]),
        old_end_position: end_of(&old[..old_end]),
        new_end_position: end_of(&new[..new_end]),
    })
}

fn end_of(text: &[u8]) -> Point {
    let row = text.iter().filter(|&&byte| byte == b'\n').count();
    Point { row, column: text.iter().rev().take_while(|&&byte| byte != b'\n').count() }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The kind and the range of each node.
    fn nodes(tree: Tree) -> Vec<(u16, Range<usize>)> {
        let (mut nodes, mut pending) = (Vec::new(), vec![tree.root_node()]);
        while let Some(node) = pending.pop() {
            nodes.push((node.kind_id(), node.byte_range()));
            pending.extend(node.children(&mut node.walk()));
        }
        nodes
    }

    #[test]
    fn a_reused_tree_is_the_one_of_a_fresh_parse() {
        let statements = "  a * b; /* é /* */ */\n  //@assert (a) - b > 0;\n  if (a) x = (t) * y; \n  \
            /*@assert a;\n  @ assert b; @*/\n  while (a) { f(\"s\", 'c'); } // z\n";
        let mut text = format!("int f() {{\n{}}}", statements.repeat(16));
        let pieces = [
            "", "", " ", "\n", "a", "é", "è", "*", "/", "@", ";", "//", "//@", "/*", "*/", "/*@",
            "@*/", "else {}", "if (a) ", "(a)", "{}", "\"",
        ];
        let (mut random, mut valid) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..1_500 {
            let start = text.floor_char_boundary(random.usize(..text.len()));
            let end = text.floor_char_boundary(start + random.usize(..3));
            let edited =
                [&text[..start], pieces[random.usize(..pieces.len())], &text[end..]].concat();
            let fresh = parse_valid(Grammar::C0, &edited).map(nodes);
            assert!(parse_item(&edited).map(nodes) == fresh, "{text}\n{edited}");
            if fresh.is_some() && KEPT_BYTES.contains(&edited.len()) {
                (text, valid) = (edited, valid + 1);
            }
        }
        assert!(valid > 300, "only {valid} edits left the text valid");
    }
}
