//! Splits a README's line into commands and words.
//!
//! A shell's own rules are too strict here: prose may follow a command, with a lone apostrophe in
//! it, and the text may have been through a word processor or written on Windows.

/// The commands that `;`, `&&` and `|` separate, up to a comment.
pub(super) fn commands(line: &str) -> Vec<Vec<String>> {
    let (mut commands, mut words) = (Vec::new(), Vec::new());
    let mut rest = line.trim_start();
    while !(rest.is_empty() || rest.starts_with('#') || rest.starts_with("//")) {
        match rest.strip_prefix([';', '&', '|', '<', '>']) {
            Some(after) => {
                commands.push(std::mem::take(&mut words));
                rest = after;
            }
            None => words.push(take_word(&mut rest)),
        }
        rest = rest.trim_start();
    }
    commands.push(words);
    commands
}

fn take_word(rest: &mut &str) -> String {
    let mut word = String::new();
    while let Some(next) = rest.chars().next() {
        let ends_command = matches!(next, ';' | '|' | '<' | '>') || rest.starts_with("&&");
        if next.is_whitespace() || ends_command {
            break;
        }
        *rest = &rest[next.len_utf8()..];
        if let Some((quoted, after)) = closing_quote(next).and_then(|it| rest.split_once(it)) {
            word.push_str(quoted);
            *rest = after;
        } else if next != '\\' {
            word.push(next);
        } else if rest.starts_with([' ', '(', ')', '&', '\'', '"', ';', '#']) {
            word.push_str(&rest[..1]);
            *rest = &rest[1..];
        } else {
            word.push('/');
        }
    }
    word
}

fn closing_quote(opening: char) -> Option<char> {
    match opening {
        '"' | '\'' => Some(opening),
        '“' => Some('”'),
        '‘' => Some('’'),
        _ => None,
    }
}
