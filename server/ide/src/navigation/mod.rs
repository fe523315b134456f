//! Leads from a name to other places: its definition, its references, its callers and
//! callees, and the edits that rename it.

pub mod call_hierarchy;
mod definition;
pub mod references;
pub mod rename;
