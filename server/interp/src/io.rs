//! All that a program can see or change outside its heap.

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, BufRead, ErrorKind};

use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Stdout,
    Stderr,
}

pub trait Io {
    /// Writes output. An error ends the run with [`crate::Cause::OutputLimit`].
    fn write(&mut self, stream: Stream, bytes: &[u8]) -> io::Result<()>;

    fn flush(&mut self) -> io::Result<()>;

    fn stdin(&mut self) -> &mut dyn BufRead;

    fn read_file(&mut self, path: &str) -> io::Result<Vec<u8>>;

    fn write_file(&mut self, path: &str, bytes: &[u8]) -> io::Result<()>;

    /// The words for `<args>`, without the program's name.
    fn arguments(&self) -> &[String];
}

/// Input and output in memory, which never touches the console or the disk.
#[derive(Clone, Debug, Default)]
pub struct MemoryIo {
    pub stdin: VecDeque<u8>,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    pub files: BTreeMap<String, Vec<u8>>,
    pub arguments: Vec<String>,
}

impl Io for MemoryIo {
    fn write(&mut self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        let room = limits::OUTPUT_BYTES.saturating_sub(self.stdout.len() + self.stderr.len());
        let kept = match stream {
            Stream::Stdout => &mut self.stdout,
            Stream::Stderr => &mut self.stderr,
        };
        kept.extend_from_slice(&bytes[..bytes.len().min(room)]);
        if bytes.len() > room { Err(ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn stdin(&mut self) -> &mut dyn BufRead {
        &mut self.stdin
    }

    fn read_file(&mut self, path: &str) -> io::Result<Vec<u8>> {
        self.files.get(path).cloned().ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn write_file(&mut self, path: &str, bytes: &[u8]) -> io::Result<()> {
        let others = self.files.iter().filter(|(name, _)| *name != path);
        let used: usize = others.map(|(name, file)| name.len() + file.len()).sum();
        if used + path.len() + bytes.len() > limits::OUTPUT_BYTES {
            return Err(ErrorKind::StorageFull.into());
        }
        self.files.insert(path.to_owned(), bytes.to_vec());
        Ok(())
    }

    fn arguments(&self) -> &[String] {
        &self.arguments
    }
}
