//! `.o0` and `.o1` bundles: gzipped tars of source files, of which only the interfaces are public.

use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use flate2::read::MultiGzDecoder;
use ropey::Rope;

use crate::diagnostic::{Code, Problem, excerpt};
use crate::{Level, SourceFile, TextRange, TextSize, limits};

pub fn is_bundle(path: &Path) -> bool {
    path.extension().is_some_and(|ending| {
        ending.eq_ignore_ascii_case("o0") || ending.eq_ignore_ascii_case("o1")
    })
}

/// A bundle's source files, in order. An unreadable bundle gives one empty file that says why.
pub fn unpack(path: &Path, bytes: &[u8]) -> Vec<Arc<SourceFile>> {
    let files = members(path, bytes).unwrap_or_else(|(code, fault)| {
        let message = format!("The bundle `{}` {fault}", name(path));
        let mut empty = SourceFile::new(path.to_owned(), Level::C0, "");
        empty.storage_problem = Some(Problem::new(code, TextRange::default(), message));
        vec![empty]
    });
    let bundled = |mut file: SourceFile| {
        file.bundle = Some(path.to_owned());
        file.hidden = private_ranges(file.text());
        Arc::new(file)
    };
    files.into_iter().map(bundled).collect()
}

/// The bundle's name as messages show it.
pub(crate) fn name(path: &Path) -> String {
    excerpt(&path.file_name().unwrap_or_default().to_string_lossy())
}

fn members(path: &Path, bytes: &[u8]) -> Result<Vec<SourceFile>, (Code, String)> {
    let damaged = |_: io::Error| {
        (Code::BadBundle, "is damaged, or is not a gzipped tar. Get a fresh copy.".to_owned())
    };
    let mut tar = Vec::new();
    let mut unpacked = MultiGzDecoder::new(bytes).take(limits::BUNDLE_BYTES as u64 + 1);
    let outcome = unpacked.read_to_end(&mut tar);
    if tar.len().max(bytes.len()) > limits::BUNDLE_BYTES {
        let limit = limits::BUNDLE_BYTES >> 20;
        return Err((Code::Limit, format!("holds more than the limit of {limit} MB.")));
    }
    outcome.map_err(damaged)?;

    let mut files = Vec::new();
    for entry in tar::Archive::new(&tar[..]).entries().map_err(damaged)? {
        let mut entry = entry.map_err(damaged)?;
        let name = inner_path(&entry.path().map_err(damaged)?);
        // macOS packs a `._name` of metadata beside each file.
        let is_metadata = name.file_name().is_some_and(|it| it.as_encoded_bytes()[0] == b'.');
        if !entry.header().entry_type().is_file() || is_metadata || Level::of_path(&name).is_none()
        {
            continue;
        }
        if files.len() == limits::BUNDLE_FILES {
            let limit = limits::BUNDLE_FILES;
            return Err((Code::Limit, format!("holds more than the limit of {limit} files.")));
        }
        let mut text = Vec::new();
        entry.read_to_end(&mut text).map_err(damaged)?;
        files.push(SourceFile::from_bytes(path.join(name), &text));
    }
    match files.is_empty() {
        true => Err((Code::BadBundle, "holds no .c0 or .c1 file.".to_owned())),
        false => Ok(files),
    }
}

/// A member's path without root or `..`, so that it cannot pass for a file outside its bundle.
fn inner_path(name: &Path) -> PathBuf {
    name.components().filter(|part| matches!(part, Component::Normal(_))).collect()
}

/// All text except that between a line with `Interface` and the next with `End`. A file with no
/// interface has no private text.
fn private_ranges(text: &Rope) -> Vec<TextRange> {
    let (mut ranges, mut private_since) = (Vec::new(), Some(TextSize::new(0)));
    let mut start = TextSize::new(0);
    for line in text.lines().map(String::from) {
        let end = start + TextSize::of(&line);
        match private_since {
            Some(since) if line.contains("Interface") => {
                ranges.push(TextRange::new(since, end));
                private_since = None;
            }
            None if line.contains("End") => private_since = Some(start),
            _ => {}
        }
        start = end;
    }
    if let Some(since) = private_since.filter(|_| !ranges.is_empty()) {
        ranges.push(TextRange::new(since, start));
    }
    ranges
}

#[cfg(test)]
mod tests {
    use super::*;

    fn public(text: &str) -> String {
        let hidden = private_ranges(&Rope::from_str(text));
        let is_public = |at: usize| !hidden.iter().any(|it| it.contains(TextSize::new(at as u32)));
        text.char_indices().filter(|&(at, _)| is_public(at)).map(|(_, it)| it).collect()
    }

    #[test]
    fn only_interfaces_are_public() {
        assert_eq!(public("a\n// End\nb\n"), "a\n// End\nb\n");
        assert_eq!(public("a\r\n// Interface\r\nb"), "b");
        assert_eq!(
            public("// Interface\na\n// End Interface\nb\n// Interface\nc\n// End\nd"),
            "a\nc\n"
        );
    }
}
