//! Standard input and the life of the process: `frames` cuts the input into messages, `gate` keeps
//! malformed ones from stopping the server, `spelling` deals with URIs that are not escaped, and
//! `lifetime` ends it when the client is gone.

mod frames;
pub(super) mod gate;
pub(super) mod lifetime;
pub(super) mod spelling;
