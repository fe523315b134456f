//! Walks one item's tree, and gives each token its rule.

use heapsight_c0::syntax::concrete::Node;
use heapsight_c0::{TextRange, TextSize};

use super::stream::{Rule, Stream};
use crate::spacing::Glue;
use crate::token::{Indent, Wrap};

pub(super) fn plan(stream: &mut Stream, item: Node, range: TextRange) {
    let rule = Rule::on_own_line(0);
    match item.kind() {
        "use_directive" => stream.push_code(range, Glue::default(), rule),
        _ => Walk { stream, offset: range.start() }.statement(item, item, rule, 1),
    }
}

struct Walk<'s, 't> {
    stream: &'s mut Stream<'t>,
    /// Where the item starts in the file.
    offset: TextSize,
}

/// What a node hands down to its tokens.
#[derive(Clone, Copy)]
struct Context {
    /// The rule for its first token.
    first: Rule,
    /// The indentation of its further lines.
    rest: Indent,
    /// Its depth in the tree, which ranks the places to wrap it. A contract has none, as a line
    /// break would end it.
    depth: Option<usize>,
}

impl Walk<'_, '_> {
    fn range(&self, node: Node) -> TextRange {
        let at = |byte: usize| self.offset + TextSize::new(byte as u32);
        TextRange::new(at(node.start_byte()), at(node.end_byte()))
    }

    fn start(&self, node: Node) -> TextSize {
        self.range(node).start()
    }

    fn statement(&mut self, node: Node, parent: Node, first: Rule, depth: usize) {
        let rest = Indent::HangingFrom(self.start(node));
        self.node(node, parent, Context { first, rest, depth: Some(depth) });
    }

    fn node(&mut self, node: Node, parent: Node, context: Context) {
        match node.kind() {
            _ if node.child_count() == 0 => {
                self.stream.push_code(self.range(node), Glue::of(node, parent), context.first);
            }
            "block" | "field_list" => self.block(node, context),
            "annotation" => self.annotation(node, context),
            _ => self.phrase(node, context),
        }
    }

    fn block(&mut self, block: Node, context: Context) {
        let [opener, ref inside @ .., closer] = parts(block)[..] else { return };
        let (level, depth) = (context.first.level, context.depth.unwrap_or(0) + 1);
        let is_one_liner = match *inside {
            [] => true,
            [only] => is_on_one_line(block) && !is_compound(only) && only.kind() != "annotation",
            _ => false,
        };
        self.node(opener, block, context);
        for &part in inside {
            let rule = match part.kind() {
                "annotation" => wrappable(level + 1, None),
                "empty_statement" => Rule::at_level(level + 1),
                _ if is_one_liner => wrappable(level + 1, Some(self.start(closer))),
                _ => Rule::on_own_line(level + 1),
            };
            self.statement(part, block, rule, depth);
        }
        self.stream.push_comments_before(self.start(closer), Rule::at_level(level + 1));
        let rule = Rule { needs_own_line: !is_one_liner, ..Rule::at_level(level) };
        self.statement(closer, block, rule, depth);
    }

    /// An annotation with several lines or with `@` margins was laid out by hand, and moves as one.
    fn annotation(&mut self, annotation: Node, context: Context) {
        let range = self.range(annotation);
        let text = self.stream.text[range].trim_end();
        if text[3..].trim_end_matches("@*/").contains(['\n', '@']) {
            self.stream.push_code(range, Glue::default(), context.first);
        } else {
            self.phrase(annotation, Context { depth: None, ..context });
            self.stream.fit_contract(range.start());
        }
    }

    /// Any node that is no list of lines.
    fn phrase(&mut self, node: Node, context: Context) {
        let parts = parts(node);
        let (level, depth) = (context.first.level, context.depth.map(|depth| depth + 1));
        let contract_level = level + usize::from(indents_contracts(&parts));
        let (mut indent, mut opener) = (context.rest, self.start(node));
        self.node(parts[0], node, Context { depth, ..context });
        for (&before, &part) in parts.iter().zip(&parts[1..]) {
            if opens_group(before, node) {
                opener = self.start(before);
                indent = Indent::Grouped { opener, first: self.start(part) };
            }
            let mut first = Rule { indent, ..Rule::at_level(level) };
            match part.kind() {
                _ if part.kind() == "block" || part.kind().ends_with("_statement") => {
                    let rule = body_rule(part, before, level);
                    self.statement(part, node, rule, depth.unwrap_or(0));
                    continue;
                }
                ")" | "]" => (first.indent, indent) = (Indent::LikeLineOf(opener), context.rest),
                "annotation" => first = wrappable(contract_level, None),
                ";" if before.kind() == "annotation" => first = Rule::at_level(contract_level),
                "else" if before.kind() != "block" => first = Rule::on_own_line(level),
                "else" | "field_list" => first = Rule::at_level(level),
                "identifier" if node.kind().starts_with("function_") => {
                    first.indent = Indent::Level
                }
                _ if may_wrap(before, part, node) => {
                    first.wrap = depth.map(|rank| Wrap { rank, closer: None });
                }
                _ => {}
            }
            self.node(part, node, Context { first, rest: indent, depth });
        }
    }
}

/// A node's children without the comments. A branch's annotations count as children of the `if`,
/// as a loop's do.
fn parts(node: Node) -> Vec<Node> {
    let mut found = Vec::new();
    for child in node.children(&mut node.walk()).filter(|child| !child.is_extra()) {
        match child.kind() {
            "annotated_statement" => found.extend(parts(child)),
            _ => found.push(child),
        }
    }
    found
}

/// The rule for something that may stay on the line before it, but is the first to leave a long one.
fn wrappable(level: usize, closer: Option<TextSize>) -> Rule {
    Rule { wrap: Some(Wrap { rank: 0, closer }), ..Rule::at_level(level) }
}

fn body_rule(body: Node, before: Node, level: usize) -> Rule {
    let follows_else =
        before.kind() == "else" && before.end_position().row == body.start_position().row;
    match body.kind() {
        "block" => Rule::at_level(level),
        "if_statement" if follows_else => Rule::at_level(level),
        _ if is_compound(body) => Rule::on_own_line(level + 1),
        _ => wrappable(level + 1, None),
    }
}

/// Whether the lines after `token` go under what follows it.
fn opens_group(token: Node, parent: Node) -> bool {
    let assigns = matches!(parent.kind(), "assignment_expression" | "declarator");
    matches!(token.kind(), "(" | "[" | "return") || (assigns && !token.is_named())
}

fn may_wrap(before: Node, part: Node, parent: Node) -> bool {
    match parent.kind() {
        "binary_expression" | "conditional_expression" => !part.is_named(),
        "concatenated_string" => true,
        _ => matches!(before.kind(), "," | ";") && part.is_named(),
    }
}

/// Contracts go one step in above a body without braces. On a prototype their author decides, as
/// course handouts do it both ways.
fn indents_contracts(parts: &[Node]) -> bool {
    let mut rest = parts.iter().skip_while(|part| part.kind() != "annotation");
    let Some(first) = rest.next() else { return false };
    match rest.map(Node::kind).find(|&kind| kind != "annotation") {
        Some("block") => false,
        Some(";") => first.start_position().column > 0,
        _ => true,
    }
}

fn is_compound(statement: Node) -> bool {
    matches!(statement.kind(), "block" | "if_statement" | "while_statement" | "for_statement")
}

fn is_on_one_line(node: Node) -> bool {
    node.start_position().row == node.end_position().row
}
