//! What can be typed in a `//?` query.

use heapsight_c0::syntax::Token;
use heapsight_c0::syntax::ast::{NO_GARBAGE, Predicate};

use super::offers::Offers;
use super::{Completion, CompletionKind};

impl Offers<'_> {
    /// Adds what can come next in a query, and gives whether punctuation asked for it. Nothing is
    /// offered after a plain word, so prose is left in peace.
    pub(super) fn in_query(&mut self) -> bool {
        let tokens = &self.cursor.tokens[..];
        let is_quantifier = |token: &Token| matches!(token.text, "forall" | "exists");
        let mut since_colon = tokens.iter().rev().take_while(|token| token.text != ":");
        let declares = since_colon.any(is_quantifier);
        let (previous, before) = tokens.split_last().map_or(("", tokens), |it| (it.0.text, it.1));
        match (previous, open_predicate(tokens)) {
            ("->" | ".", _) => {
                self.fields(before, &tokens[before.len()]);
                return true;
            }
            ("struct", _) => self.struct_tags(),
            ("forall" | "exists" | ",", _) if declares => self.types(),
            _ if declares => {}
            (",", Some((it, args))) if it.has_fields() && args.len() > it.pointers() => {
                self.fields(args[0], &Token { text: "->", ..tokens[before.len()] });
            }
            ("(" | ",", Some(_)) | ("==" | "!=" | "*", _) => self.pointers(),
            ("" | "(" | "!" | "&&" | "||" | ">" | ":", _) => {
                self.claims();
                self.keywords("forall exists true false");
                self.pointers();
            }
            _ => {}
        }
        false
    }

    fn pointers(&mut self) {
        self.variables_where(|ty| ty.is_reference());
        self.keywords("NULL");
    }

    fn claims(&mut self) {
        let predicates = Predicate::ALL.map(|it| (it.name(), it.usage(), meaning(it)));
        let garbage = (NO_GARBAGE, NO_GARBAGE, "Every object allocated so far is still reachable.");
        for (name, usage, meaning) in predicates.into_iter().chain([garbage]) {
            self.items.push(Completion {
                detail: Some(usage.to_owned()),
                documentation: Some(meaning.to_owned()),
                ..Completion::new(name, CompletionKind::Keyword)
            });
        }
    }
}

/// The predicate whose parentheses `tokens` end in, with its arguments so far.
fn open_predicate<'a, 't>(tokens: &'a [Token<'t>]) -> Option<(Predicate, Vec<&'a [Token<'t>]>)> {
    let mut depth = 0;
    let opener = tokens.iter().rposition(|token| {
        depth += i32::from(token.text == ")") - i32::from(token.text == "(");
        depth < 0
    })?;
    let predicate = Predicate::named(tokens[..opener].last()?.text)?;
    Some((predicate, tokens[opener + 1..].split(|token| token.text == ",").collect()))
}

fn meaning(predicate: Predicate) -> &'static str {
    match predicate {
        Predicate::Acyclic => "No cycle is reachable from `x`.",
        Predicate::Tree => "Each object reachable from `x` is reached in exactly one way.",
        Predicate::Reaches => {
            "`y` is an object, zero or more steps from `x`. With no fields named, steps follow all."
        }
        Predicate::Path => {
            "`y` is an object, one or more steps from `x`. With no fields named, steps follow all."
        }
        Predicate::Disjoint => "No object is reachable from both `x` and `y`.",
    }
}
