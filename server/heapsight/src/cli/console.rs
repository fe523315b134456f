//! The real console and files, for a program under `heapsight run`.

use std::fs::{self, File};
use std::io::{self, BufRead, Read, StdinLock, Write};

use heapsight_interp::{Io, MemoryIo, Stream, limits};

pub(crate) struct Console {
    stdin: StdinLock<'static>,
    arguments: Vec<String>,
    /// A buffer that takes the output in place of the terminal, if the output is wanted as JSON.
    pub(crate) captured: Option<MemoryIo>,
}

impl Console {
    pub(crate) fn new(arguments: Vec<String>, captures: bool) -> Console {
        Console { stdin: io::stdin().lock(), arguments, captured: captures.then(MemoryIo::default) }
    }
}

impl Io for Console {
    fn write(&mut self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        match (&mut self.captured, stream) {
            (Some(captured), _) => captured.write(stream, bytes),
            (None, Stream::Stdout) => io::stdout().write_all(bytes),
            (None, Stream::Stderr) => io::stderr().write_all(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }

    fn stdin(&mut self) -> &mut dyn BufRead {
        // A prompt must show before the wait. If it cannot, the next write says so.
        _ = self.flush();
        &mut self.stdin
    }

    fn read_file(&mut self, path: &str) -> io::Result<Vec<u8>> {
        // A pipe or a device may never end.
        if !fs::metadata(path)?.is_file() {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let mut bytes = Vec::new();
        File::open(path)?.take(limits::INPUT_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.len() > limits::INPUT_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        Ok(bytes)
    }

    fn write_file(&mut self, path: &str, bytes: &[u8]) -> io::Result<()> {
        fs::write(path, bytes)
    }

    fn arguments(&self) -> &[String] {
        &self.arguments
    }
}
