//! Ends the server when its client is gone, whatever the server is busy with.

use std::process;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// How long the server may take to answer what came before the end of the input.
const GRACE_PERIOD: Duration = Duration::from_secs(5);

#[derive(Clone, Default)]
pub(in crate::lsp) struct Lifetime {
    was_shut_down: Arc<AtomicBool>,
}

impl Lifetime {
    pub(in crate::lsp) fn note_shutdown(&self) {
        self.was_shut_down.store(true, Relaxed);
    }

    pub(in crate::lsp) fn exit_status(&self) -> u8 {
        u8::from(!self.was_shut_down.load(Relaxed))
    }

    /// Ends the process after the grace period. The server stops by itself before that, unless it
    /// is in a long analysis or nobody reads its output.
    pub(in crate::lsp) fn end_soon(self) {
        std::thread::sleep(GRACE_PERIOD);
        self.end();
    }

    /// Ends the process when the client's does. The end of the input is not enough, as another
    /// process may have inherited the client's end of the pipe, and keep it open.
    ///
    /// A client that cannot be found is not taken for dead: from a container, no client can.
    pub(in crate::lsp) fn end_with(self, client: u32) {
        let opened = i32::try_from(client).ok().filter(|&id| id > 0);
        if let Some(mut client) = opened.and_then(|id| waitpid_any::WaitHandle::open(id).ok()) {
            std::thread::spawn(move || client.wait().map(|()| self.end()));
        }
    }

    fn end(&self) {
        process::exit(self.exit_status().into());
    }
}
