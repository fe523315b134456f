//! From text to tokens. `item` reads the syntax trees, and `stream` adds what lies between leaves.

mod item;
mod stream;

use heapsight_c0::TextRange;
use heapsight_c0::syntax::concrete::{self, Node, Tree};
use stream::Stream;

use crate::Style;
use crate::token::Token;

/// A deeper item is left alone. This bounds the recursion, and the indentation.
const MAX_DEPTH: u32 = 500;

pub(crate) fn tokens(text: &str, style: Style) -> Vec<Token<'_>> {
    let mut stream = Stream::new(text, style);
    // The comments between two broken items may be inside one function, so they stay too.
    let mut broken: Option<TextRange> = None;
    for (range, tree) in concrete::items(text) {
        let Some(node) = tree.as_ref().and_then(sound_item) else {
            broken = Some(broken.map_or(range, |before| before.cover(range)));
            continue;
        };
        if let Some(broken) = broken.take() {
            stream.push_broken(broken);
        }
        item::plan(&mut stream, node, range);
    }
    if let Some(broken) = broken {
        stream.push_broken(broken);
    }
    stream.finish()
}

/// The one item of a tree. A statement is none: it is what is left of a function that lost a brace.
fn sound_item(tree: &Tree) -> Option<Node<'_>> {
    let root = tree.root_node();
    let mut cursor = root.walk();
    let mut items = root.children(&mut cursor).filter(|node| !node.is_extra());
    let item = items.next().filter(|_| items.next().is_none())?;
    let is_stray = item.kind().ends_with("_statement") || item.kind() == "unknown_directive";
    (!is_stray && is_shallow(item)).then_some(item)
}

fn is_shallow(item: Node) -> bool {
    let (mut cursor, mut depth) = (item.walk(), 0);
    while depth <= MAX_DEPTH {
        if cursor.goto_first_child() {
            depth += 1;
            continue;
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return true;
            }
            depth -= 1;
        }
    }
    false
}
