//! The part of a query that stands before the cursor.

use heapsight_c0::syntax::{QUERY_MARK, Token, scan};
use heapsight_c0::{Scope, TextRange};

use super::locals::LocalVariable;
use super::typing::type_at_end;

/// The tokens of `comment`, if it is a query that runs to the end of `text`.
pub(super) fn tokens(text: &str, comment: TextRange) -> Option<Vec<Token<'_>>> {
    let (before, rest) = text.split_at(comment.start().into());
    let formula =
        rest.strip_prefix(QUERY_MARK).filter(|_| usize::from(comment.end()) == text.len())?;
    let start = text.len() - formula.len();
    let placed = scan(formula).0.into_iter().map(|it| Token { start: start + it.start, ..it });
    before.trim_end_matches([' ', '\t']).ends_with('\n').then(|| placed.collect())
}

/// The variables of the quantifiers that are open after `tokens`.
pub(super) fn bound_variables<'t>(tokens: &[Token<'t>], scope: Scope) -> Vec<LocalVariable<'t>> {
    let (mut variables, mut outer_counts) = (Vec::new(), Vec::new());
    for (index, token) in tokens.iter().enumerate() {
        match token.text {
            "(" => outer_counts.push(variables.len()),
            ")" => variables.truncate(outer_counts.pop().unwrap_or(0)),
            name if token.is_name() => {
                let ty = type_at_end(&tokens[..index], scope);
                variables.extend(ty.map(|ty| LocalVariable { name, ty, is_parameter: false }));
            }
            _ => {}
        }
    }
    variables
}
