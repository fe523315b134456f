//! The compiler front end: error-tolerant parsing, name resolution, type checking and lowering,
//! from the text of C0 and C1 files to a checked [`Program`] and its [`ir`]. It is incremental by
//! top-level item, through caches keyed by content.
//!
//! The modules form layers. Each imports only from its own layer and earlier ones, without cycles:
//!
//! 1. Basics: `span`, `diagnostic`, `types`, `limits`, `cache`, `cancel`, `parallel`, `spelling`.
//! 2. One file: `decode`, `syntax`, `line_ends`, `rewritable`, `source`.
//! 3. A program's files: `library`, `bundle`, `load`.
//! 4. What items know of each other: `ir`, `privacy`, `declarations`, `collect`.
//! 5. One item: `check`, then `lower`.
//! 6. The whole program: `program`, and its clients `cc0_purity`, `project` and `fixture`.
//!
//! It reads no disk (see [`Sources`]) and knows nothing of the heap analyses. This crate is part
//! of heapsight and offers no public API: anything in it may change in any release.

pub mod bundle;
pub mod cache;
pub mod cancel;
pub mod cc0_purity;
mod check;
mod collect;
mod declarations;
pub mod decode;
pub mod diagnostic;
pub mod fixture;
pub mod ir;
pub mod library;
pub mod limits;
mod line_ends;
mod load;
mod lower;
pub mod parallel;
pub mod privacy;
mod program;
pub mod project;
pub mod rewritable;
mod source;
mod span;
pub mod spelling;
pub mod syntax;
mod types;

pub use check::{Checked, DroppedCall, Mention, Symbol, Usage, Variable, VariableId};
pub use declarations::{
    Declarations, Function, FunctionId, ItemId, Scope, StructDefinition, Typedef,
};
pub use load::{Options, ProgramFile, Role, Sources, without_dots};
pub use program::linkage::{
    CallGraph, ContractId, DeclaredContract, Goal, Layers, Obligation, ObligationKind,
    breadth_first,
};
pub use program::{Declaration, ItemCache, Program, ProgramItem};
pub use source::{Level, SourceFile};
pub use span::{Anchor, FileId, LineColumn, Span};
pub use text_size::{TextRange, TextSize};
pub use types::{Signature, Type};

/// An identifier.
pub type Name = smol_str::SmolStr;
