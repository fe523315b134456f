//! Lines that end in CR alone. Editors start a new line there, but cc0 does not.
//!
//! Such a CR is read as an LF. That moves no offset and no line, so nothing else need know of it.

use crate::diagnostic::{Code, Problem};
use crate::syntax::{self, byte_range, scan};

pub(crate) fn has_lone_return(text: &str) -> bool {
    lone_returns(text).next().is_some()
}

fn lone_returns(text: &str) -> impl Iterator<Item = usize> {
    text.match_indices('\r').map(|(at, _)| at).filter(|at| !text[at + 1..].starts_with('\n'))
}

pub(crate) fn with_line_feeds(text: &str) -> String {
    let (mut unified, mut copied) = (String::with_capacity(text.len()), 0);
    for at in lone_returns(text) {
        unified.extend([&text[copied..at], "\n"]);
        copied = at + 1;
    }
    unified + &text[copied..]
}

/// The source code to read for `stored`, with a warning if cc0 would read it otherwise.
pub(crate) fn unify(stored: &str) -> (String, Option<Problem>) {
    let unified = with_line_feeds(stored);
    // A CR in the middle of a comment or a string was not meant as a line end.
    let mostly_feeds = stored.find('\n') < lone_returns(stored).next() && stored.contains('\n');
    if mostly_feeds && !syntax::is_valid(&unified) && syntax::is_valid(stored) {
        return (stored.to_owned(), None);
    }
    let message = "This line ends in CR alone, so cc0 takes what follows for a part of it. Save \
                   the file with LF or CRLF line ends.";
    let warning = |at| Problem::new(Code::Cc0WillRefuse, byte_range(at, at), message);
    let problem = first_overrun(stored, &unified).map(warning);
    (unified, problem)
}

/// The first lone CR that should end a `//` comment, a `//@` contract or a `#` line, and that has
/// no LF after it to do so in time.
fn first_overrun(stored: &str, unified: &str) -> Option<usize> {
    let (tokens, comments) = scan(unified);
    let of_tokens = tokens.iter().filter_map(|token| match token.text {
        "\n" => Some(token.start),
        line => line.starts_with('#').then(|| token.end()),
    });
    let of_comments = comments.into_iter().filter(|&it| unified[it].starts_with("//"));
    let overruns = |&end: &usize| {
        let blanks = stored[end..].bytes().take_while(u8::is_ascii_whitespace);
        blanks.clone().any(|it| it == b'\r') && !blanks.clone().any(|it| it == b'\n')
    };
    of_tokens.chain(of_comments.map(|it| it.end().into())).filter(overruns).min()
}
