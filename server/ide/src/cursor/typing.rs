//! The type of the expression that a list of tokens ends with. It is read from the right, so what
//! stands before it may be anything.

use heapsight_c0::syntax::Token;
use heapsight_c0::{Scope, Type, limits};

use super::Cursor;

/// How many fields, indexes and parentheses are followed in one expression.
const MAX_STEPS: usize = 200;

pub(crate) struct WrittenType {
    pub(crate) text: String,
    pub(crate) resolved: Type,
}

/// The type that `tokens` end with, as in `struct node*` or `int[]`.
pub(crate) fn type_at_end(tokens: &[Token], scope: Scope) -> Option<WrittenType> {
    let is_suffix = |token: &&Token| matches!(token.text, "*" | "[" | "]");
    let suffixes = tokens.iter().rev().take(limits::TYPE_DEPTH).take_while(is_suffix).count();
    let (base, suffixes) = tokens.split_at(tokens.len() - suffixes);
    let (mut text, mut resolved) = match base {
        [.., keyword, tag] if keyword.text == "struct" && tag.is_name() => {
            (format!("struct {}", tag.text), Type::Struct(tag.text.into()))
        }
        [.., name] => (name.text.to_owned(), named_type(name.text, scope)?),
        [] => return None,
    };
    // A field may share a type's name.
    if matches!(base, [.., operator, _] if matches!(operator.text, "->" | ".")) {
        return None;
    }
    for suffix in suffixes {
        text.push_str(suffix.text);
        resolved = match suffix.text {
            "*" => resolved.pointer(),
            "]" => resolved.array(),
            _ => resolved,
        };
    }
    Some(WrittenType { text, resolved })
}

fn named_type(name: &str, scope: Scope) -> Option<Type> {
    Some(match name {
        "int" => Type::Int,
        "bool" => Type::Bool,
        "char" => Type::Char,
        "string" => Type::String,
        "void" => Type::Void,
        _ => scope.typedef(name)?.ty.clone(),
    })
}

fn nesting(token: &Token) -> isize {
    match token.text {
        "(" | "[" => 1,
        ")" | "]" => -1,
        _ => 0,
    }
}

/// Splits tokens that end with `)` or `]` into those before its partner and those between the two.
pub(crate) fn last_group<'a, 't>(
    tokens: &'a [Token<'t>],
) -> Option<(&'a [Token<'t>], &'a [Token<'t>])> {
    let (_, rest) = tokens.split_last().filter(|(last, _)| nesting(last) < 0)?;
    let mut depth = -1;
    let opener = rest.iter().rposition(|token| {
        depth += nesting(token);
        depth == 0
    })?;
    Some((&rest[..opener], &rest[opener + 1..]))
}

/// Splits `tokens` around the first `separator` that is in no brackets.
fn split_at<'a, 't>(
    tokens: &'a [Token<'t>],
    separator: &str,
) -> Option<(&'a [Token<'t>], &'a [Token<'t>])> {
    let mut depth = 0;
    let index = tokens.iter().position(|token| {
        depth += nesting(token);
        depth == 0 && token.text == separator
    })?;
    Some((&tokens[..index], &tokens[index + 1..]))
}

impl Cursor<'_> {
    /// The type of the operand that a `->`, `.` or `(` after `tokens` would apply to.
    pub(crate) fn operand_type(&self, tokens: &[Token]) -> Option<Type> {
        self.operand(tokens, MAX_STEPS)
    }

    fn operand(&self, tokens: &[Token], steps: usize) -> Option<Type> {
        let steps = steps.checked_sub(1)?;
        match tokens {
            [.., last] if last.text == "]" => {
                self.operand(last_group(tokens)?.0, steps)?.target().cloned()
            }
            [.., last] if last.text == ")" => self.call_or_parentheses(tokens, steps),
            [.., last] if last.text == "\\result" => self.locals.result.clone(),
            [object @ .., operator, field] if matches!(operator.text, "->" | ".") => {
                let object = self.operand(object, steps)?;
                let Type::Struct(tag) = object.target().unwrap_or(&object) else { return None };
                let definition = self.scope().structure(tag)?;
                let is_public = !self.program.is_hidden(self.program.name_span(definition.item));
                definition.field(field.text).filter(|_| is_public).cloned()
            }
            [.., name] => Some(self.locals.find(name.text)?.ty.resolved.clone()),
            [] => None,
        }
    }

    fn call_or_parentheses(&self, tokens: &[Token], steps: usize) -> Option<Type> {
        let (before, inside) = last_group(tokens)?;
        let written = |tokens| Some(type_at_end(tokens, self.scope())?.resolved);
        match before.last() {
            Some(word) if word.text == "alloc" => Some(written(inside)?.pointer()),
            Some(word) if word.text == "alloc_array" => {
                Some(written(split_at(inside, ",")?.0)?.array())
            }
            Some(name) if name.is_name() => {
                Some(self.scope().function(name.text)?.signature.result.clone())
            }
            Some(last) if last.text == ")" => match self.operand(before, steps) {
                Some(Type::Function(name)) => {
                    Some(self.scope().typedef(&name)?.signature.as_ref()?.result.clone())
                }
                _ => self.expression(inside, steps),
            },
            _ => self.expression(inside, steps),
        }
    }

    /// The type of `tokens` as a whole. Binary operators are ignored, as no result of one has
    /// fields.
    fn expression(&self, tokens: &[Token], steps: usize) -> Option<Type> {
        let steps = steps.checked_sub(1)?;
        if let Some((_, branches)) = split_at(tokens, "?") {
            let (then, otherwise) = split_at(branches, ":")?;
            return self.expression(then, steps).or_else(|| self.expression(otherwise, steps));
        }
        match tokens {
            [first, pointer @ ..] if first.text == "*" => {
                self.expression(pointer, steps)?.target().cloned()
            }
            [first, ..] if first.text == "(" => {
                let cast = type_at_end(split_at(tokens, ")")?.0, self.scope());
                cast.map(|it| it.resolved).or_else(|| self.operand(tokens, steps))
            }
            _ => self.operand(tokens, steps),
        }
    }
}
