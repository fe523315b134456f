//! Reads `//?` comments. One that is no query gives a warning, and is otherwise a plain comment.

use std::mem;

use tree_sitter::Node;

use super::ast::*;
use super::parser::{Grammar, first_failure, parse_valid};
use super::pasted::Retyped;
use super::reader::Reader;
use super::{Token, byte_range, scan};
use crate::diagnostic::{Code, Problem, excerpt};
use crate::spelling::closest;
use crate::{TextRange, TextSize, limits};

pub const QUERY_MARK: &str = "//?";

/// A part of a query, or why the comment is no query. The error is not yet worded as a warning.
type Reading<T> = Result<T, Box<Problem>>;

fn refusal<T>(at: TextRange, message: impl Into<String>) -> Reading<T> {
    Err(Problem::new(Code::Syntax, at, message).into())
}

/// The tokens after the mark, placed from the comment's start. It stops one past the limit.
fn tokens_of(comment: &str) -> Vec<Token<'_>> {
    let tokens = scan(&comment[QUERY_MARK.len()..]).0.into_iter().take(limits::QUERY_TOKENS + 1);
    tokens.map(|token| Token { start: token.start + QUERY_MARK.len(), ..token }).collect()
}

/// The warning for a query that stands where none can. Prose gets no warning there.
pub(super) fn misplaced(comment: &str, at: TextRange) -> Option<Problem> {
    let is_query = comment.starts_with(QUERY_MARK)
        && match tokens_of(comment)[..] {
            [word] => word.text == NO_GARBAGE,
            ref tokens => {
                tokens.len() <= limits::QUERY_TOKENS
                    && parse_valid(Grammar::Query, comment).is_some()
            }
        };
    let message = "It must have a line of its own, among the statements between `{` and `}`.";
    is_query.then(|| Problem::new(Code::Syntax, at, message).ignoring_query())
}

impl<'t> Reader<'t> {
    /// Warns of the misplaced queries in `item`, which must have been read already.
    pub(super) fn misplaced_queries(&mut self, item: Node<'t>) {
        let text = self.text(item);
        if !text.contains(QUERY_MARK) {
            return;
        }
        for comment in scan(text).1 {
            let start = item.start_byte() + usize::from(comment.start());
            if !self.placed_queries.contains(&start) {
                let end = start + usize::from(comment.len());
                let at = byte_range((self.place)(start), (self.place)(end));
                self.problems.extend(misplaced(&text[comment], at));
            }
        }
    }

    /// Reads a comment between the statements of a block, if it is a query.
    pub(super) fn query(&mut self, comment: Node<'t>) -> Option<StmtId> {
        let (text, start) = (self.text(comment), comment.start_byte());
        let before = self.source[..start].trim_end_matches([' ', '\t', '\r', '\x0b', '\x0c']);
        if !text.starts_with(QUERY_MARK) || !before.ends_with('\n') {
            return None;
        }
        self.placed_queries.insert(start);
        let tokens = tokens_of(text);
        // Decoration such as `//???` or `//?-----` is no attempt at a query.
        if tokens.first().is_none_or(|it| it.text == "?") || !text.contains(char::is_alphabetic) {
            return None;
        }
        let outer = self.place;
        match self.read_query(text, &tokens, &|offset| outer(start + offset)) {
            Ok(stmt) => return Some(self.stmts.alloc(stmt)),
            Err(mut problem) => {
                if problem.fixes.is_empty() {
                    let slashes = TextRange::at(self.range(comment).start(), 2.into());
                    *problem = problem.with_fix("Make it a plain comment", slashes, "// ");
                }
                self.problems.push(problem.ignoring_query());
            }
        }
        None
    }

    fn read_query(
        &mut self,
        text: &str,
        tokens: &[Token],
        place: &dyn Fn(usize) -> usize,
    ) -> Reading<Stmt> {
        let range_of = |token: &Token| byte_range(place(token.start), place(token.end()));
        if let Some(excess) = tokens.get(limits::QUERY_TOKENS) {
            let max = limits::QUERY_TOKENS;
            let message = format!("It has more than {max} words and signs. Split it in two.");
            return refusal(range_of(excess), message);
        }
        let Some(tree) = parse_valid(Grammar::Query, text) else {
            if let Some(problem) = pasted_character(text) {
                let place = |offset: TextSize| place(QUERY_MARK.len() + usize::from(offset));
                return Err(problem
                    .map(|at| byte_range(place(at.start()), place(at.end())))
                    .into());
            }
            let offset = first_failure(Grammar::Query, text).unwrap_or(0);
            let (before, rest) = tokens.split_at(tokens.partition_point(|it| it.end() <= offset));
            let culprit = rest.first().or(before.last());
            return refusal(culprit.map(range_of).unwrap_or_default(), explain(before, rest));
        };
        let mut reader = Reader::new(text, tree.root_node(), place);
        let whole = reader.parts(tree.root_node())[1];
        let mut bound = Vec::new();
        mem::swap(&mut self.exprs, &mut reader.exprs);
        let formula = reader.formula(whole, &mut bound);
        mem::swap(&mut self.exprs, &mut reader.exprs);
        let query = Query { formula: formula?, bound };
        Ok(Stmt { kind: StmtKind::Query(query.into()), range: reader.range(whole) })
    }

    fn formula(&mut self, node: Node<'t>, bound: &mut Vec<Binding>) -> Reading<Formula> {
        let parts = self.parts(node);
        let mut inner = |reader: &mut Self, index: usize| {
            limits::with_stack(|| reader.formula(parts[index], bound)).map(Box::new)
        };
        Ok(match node.kind() {
            "true" => Formula::Constant(true),
            "false" => Formula::Constant(false),
            "identifier" if self.text(node) == NO_GARBAGE => Formula::NoGarbage,
            "parenthesized_expression" => *inner(self, 1)?,
            "unary_expression" if parts[0].kind() == "!" => Formula::Not(inner(self, 1)?),
            "binary_expression" => match parts[1].kind() {
                "&&" => Formula::Logical(LogicalOp::And, inner(self, 0)?, inner(self, 2)?),
                "||" => Formula::Logical(LogicalOp::Or, inner(self, 0)?, inner(self, 2)?),
                "==>" => {
                    let unless = Formula::Not(inner(self, 0)?);
                    Formula::Logical(LogicalOp::Or, unless.into(), inner(self, 2)?)
                }
                symbol => {
                    let op = if symbol == "==" { BinaryOp::Equal } else { BinaryOp::NotEqual };
                    Formula::Compare(op, self.term(parts[0])?, self.term(parts[2])?)
                }
            },
            "quantified_expression" => {
                let body = inner(self, parts.len() - 1)?;
                let first = bound.len();
                bound.extend(self.bindings_among(&parts[..parts.len() - 1]));
                let is_universal = parts[0].kind() == "forall";
                Formula::Quantified { is_universal, variables: first..bound.len(), body }
            }
            "predicate" => self.predicate(parts[0], parts[1])?,
            _ => {
                let (at, text) = (self.range(node), self.text(node));
                let message = format!("`{}` alone makes no claim. {EXAMPLE}", excerpt(text));
                return Err(suggesting(at, message, closest(text, [NO_GARBAGE].into_iter())));
            }
        })
    }

    fn predicate(&mut self, name: Node<'t>, list: Node<'t>) -> Reading<Formula> {
        let args: Vec<Node> = self.parts(list).into_iter().filter(Node::is_named).collect();
        let (at, name) = (self.range(name), self.text(name));
        if name == NO_GARBAGE {
            let message = format!("`{NO_GARBAGE}` takes no parentheses.");
            let problem = Problem::new(Code::Syntax, at, message);
            return Err(problem.with_fix("Remove them", self.range(list), "").into());
        }
        let Some(predicate) = Predicate::named(name) else {
            let message = format!(
                "It can use `acyclic`, `tree`, `reaches`, `path` and `disjoint`, but not `{}`. \
                 To call a function, write `//@assert`.",
                excerpt(name)
            );
            let similar = closest(name, Predicate::ALL.into_iter().map(Predicate::name));
            return Err(suggesting(at, message, similar));
        };
        let usage = || format!("`{name}` is written `{}`.", predicate.usage());
        let split = args.split_at_checked(predicate.pointers());
        let Some((pointers, fields)) = split.filter(|it| it.1.is_empty() || predicate.has_fields())
        else {
            return refusal(at.cover(self.range(list)), usage());
        };
        if let Some(&other) = fields.iter().find(|field| field.kind() != "identifier") {
            return refusal(self.range(other), format!("A field's name goes here. {}", usage()));
        }
        Ok(Formula::Predicate {
            predicate,
            pointers: pointers.iter().map(|&it| self.term(it)).collect::<Reading<_>>()?,
            fields: fields.iter().map(|&it| self.ident(it)).collect(),
        })
    }

    fn term(&mut self, node: Node<'t>) -> Reading<ExprId> {
        let parts = self.parts(node);
        let inner =
            |reader: &mut Self, index: usize| limits::with_stack(|| reader.term(parts[index]));
        let kind = match node.kind() {
            "identifier" => ExprKind::Name(self.text(node).into()),
            "null" => ExprKind::Null,
            "parenthesized_expression" => ExprKind::Paren(inner(self, 1)?),
            "unary_expression" if parts[0].kind() == "*" => ExprKind::Deref(inner(self, 1)?),
            "field_expression" => ExprKind::Field {
                object: inner(self, 0)?,
                arrow: parts[1].kind() == "->",
                operator: self.range(parts[1]),
                field: self.ident(parts[2]),
            },
            _ => {
                let message = format!(
                    "A variable, a field or `NULL` goes here, not `{}`.",
                    excerpt(self.text(node))
                );
                return refusal(self.range(node), message);
            }
        };
        Ok(self.add(kind, self.range(node)))
    }
}

/// The error for the first pasted character, if only such characters keep `comment` from being a
/// query. Its range counts from the end of the mark.
fn pasted_character(comment: &str) -> Option<Problem> {
    let retyped = Retyped::of(&comment[QUERY_MARK.len()..]);
    let problem = retyped.problems().next()?;
    parse_valid(Grammar::Query, &[QUERY_MARK, &retyped.text].concat()).map(|_| problem)
}

const EXAMPLE: &str = "A query looks like `acyclic(l) && l->next != NULL`.";

fn suggesting(at: TextRange, message: String, similar: Option<&str>) -> Box<Problem> {
    Box::new(match similar {
        Some(similar) => Problem::new(Code::Syntax, at, format!("Did you mean `{similar}`?"))
            .with_fix(format!("Change to `{similar}`"), at, similar),
        None => Problem::new(Code::Syntax, at, message),
    })
}

/// Words a syntax error. `rest` starts with the token that cannot follow those `before` it.
fn explain(before: &[Token], rest: &[Token]) -> String {
    let Some(culprit) = rest.first() else { return "It ends too early.".to_owned() };
    let is_quantifier =
        |token: &Token| matches!(token.text.trim_start_matches('\\'), "forall" | "exists");
    let mut unfinished = before.iter().chain([culprit]).rev().take_while(|it| it.text != ":");
    let advice = match culprit.text {
        _ if unfinished.any(is_quantifier) => {
            "A quantifier looks like `forall node* n: n->next != n`."
        }
        "=" if rest.get(1).is_some_and(|next| next.text == ">") => "For “implies”, write `==>`.",
        "=" => "To compare, write `==`.",
        "[" => "A query cannot index an array. Put the element in a variable first.",
        "<" | "<=" | ">" | ">=" | "+" | "-" => ONLY_POINTERS,
        number if number.starts_with(|it: char| it.is_ascii_digit()) => ONLY_POINTERS,
        _ => EXAMPLE,
    };
    format!("`{}` does not fit here. {advice}", excerpt(culprit.text))
}

const ONLY_POINTERS: &str = "A query is about pointers. For numbers, write `//@assert`.";
