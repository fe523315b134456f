//! The one form in which every analysis, and the interpreter, sees code: a control-flow graph of
//! primitive steps.
//!
//! It names functions and types instead of numbering them, and keeps positions and variables'
//! names out of its hash. So a body's fingerprint is the same wherever it stands, in any program.

mod checks;
mod display;
mod field;
mod query;
mod scope;
mod structure;

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::cache::Fingerprint;
pub use crate::syntax::ast::{BinaryOp, ContractKind, UnaryOp};
use crate::{Name, TextRange, Type};
pub use checks::RuntimeCheck;
pub use field::Field;
pub use query::{Formula, Query, Term};
pub use scope::InScope;
pub use structure::{Loop, ProgramPoint, Statement};

/// The code of one declaration: a prototype, a definition or a function type.
#[derive(Debug)]
pub struct Function {
    pub body: Option<Body>,
    /// Preconditions and postconditions as written, then the contracts inside the body.
    pub contracts: Vec<Contract>,
}

/// A contract is code of its own that returns a `bool`. A precondition takes the function's
/// arguments, and a postcondition those and then the result, if there is one. The others take what
/// their [`StepKind::Check`] gives.
#[derive(Debug)]
pub struct Contract {
    pub kind: ContractKind,
    /// The text from the keyword to the `;`.
    pub range: TextRange,
    pub condition: TextRange,
    pub body: Body,
}

#[derive(Debug)]
pub struct Body {
    /// The parameters come first. No local is used for two things.
    pub locals: Vec<Local>,
    pub param_count: usize,
    pub result: Type,
    /// Blocks are in the order of the text, so only a loop's back edge goes to an earlier one. The
    /// first is the entry. Code after a `return` has blocks that nothing jumps to.
    pub blocks: Vec<Block>,
    pub fingerprint: Fingerprint,
    pub references: References,
    /// The loops, ordered by their heads.
    pub loops: Box<[Loop]>,
    /// The statements, ordered by their starts. A contract has none.
    pub statements: Box<[Statement]>,
}

/// The other items that a body names, each once: its edges in the call graph. Storing them spares an
/// edit a walk over all bodies.
#[derive(Debug, Default)]
pub struct References {
    /// The functions of [`Body::functions_named`].
    pub functions: Box<[Name]>,
    /// The types of the function pointers that it calls through.
    pub function_types: Box<[Name]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub u32);

#[derive(Debug, Hash)]
pub struct Local {
    pub ty: Type,
    /// `None` for a temporary.
    pub name: Unhashed<Option<Name>>,
}

#[derive(Debug, Hash)]
pub struct Block {
    pub steps: Vec<Step>,
    pub exit: Exit,
}

#[derive(Debug, Hash)]
pub struct Step {
    pub kind: StepKind,
    pub range: Unhashed<TextRange>,
}

#[derive(Debug, Hash)]
pub enum StepKind {
    Copy {
        to: LocalId,
        value: Operand,
    },
    Unary {
        to: LocalId,
        op: UnaryOp,
        value: Operand,
    },
    Binary {
        to: LocalId,
        op: BinaryOp,
        left: Operand,
        right: Operand,
    },
    /// `ty` is the type of the new pointer or array. Only an array has a `length`.
    Alloc {
        to: LocalId,
        ty: Type,
        length: Option<Operand>,
    },
    Load {
        to: LocalId,
        place: Place,
    },
    Store {
        place: Place,
        value: Operand,
    },
    /// Fails where a load would, but reads nothing.
    Probe(Place),
    Length {
        to: LocalId,
        array: Operand,
    },
    /// A cast of a pointer of type `tag` to `void*`.
    Tag {
        to: LocalId,
        tag: Type,
        value: Operand,
    },
    /// A cast from `void*`, which fails on another tag.
    Untag {
        to: LocalId,
        tag: Type,
        value: Operand,
    },
    HasTag {
        to: LocalId,
        tag: Type,
        value: Operand,
    },
    Call {
        to: Option<LocalId>,
        callee: Callee,
        args: Vec<Operand>,
    },
    /// The `assert` statement.
    Assert(Operand),
    /// A loop invariant or `//@assert`, by its index in [`Function::contracts`].
    Check {
        contract: usize,
        args: Vec<Operand>,
    },
    /// A `//?` comment. The step's range is the formula's.
    Query(Arc<Query>),
    /// This local and all later ones are out of scope.
    Release(LocalId),
}

#[derive(Debug, Hash)]
pub enum Exit {
    Goto(BlockId),
    /// `op` is always a comparison.
    Branch {
        op: BinaryOp,
        left: Operand,
        right: Operand,
        then: BlockId,
        otherwise: BlockId,
        range: Unhashed<TextRange>,
    },
    Return {
        value: Option<Operand>,
        range: Unhashed<TextRange>,
    },
    /// The `error` statement.
    Error {
        message: Operand,
        range: Unhashed<TextRange>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Local(LocalId),
    Int(i32),
    Bool(bool),
    Char(u8),
    String(Arc<str>),
    Null,
    Function(FunctionRef),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionRef {
    pub name: Name,
    /// How many of its prototypes stand above. A call checks their contracts, and the definition's.
    pub prototypes: u32,
}

#[derive(Debug, Hash)]
pub enum Callee {
    Direct(FunctionRef),
    /// `printf` or `format`.
    Builtin(Name),
    /// `ty` names the function type, whose contracts the call checks too.
    Pointer {
        pointer: Operand,
        ty: Name,
    },
}

/// One small value in memory. C0 has no pointers into objects, so it is always part of the object
/// that `base` refers to.
#[derive(Clone, Debug, Hash)]
pub struct Place {
    pub base: Operand,
    /// The element's index, if `base` is an array.
    pub index: Option<Operand>,
    pub field: Field,
}

/// Something that no analysis may depend on.
#[derive(Clone, Copy, Debug)]
pub struct Unhashed<T>(pub T);

impl<T> Hash for Unhashed<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl<T> Deref for Unhashed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl LocalId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl BlockId {
    pub const ENTRY: BlockId = BlockId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl References {
    pub(crate) fn of(body: &Body) -> References {
        let mut seen = FxHashSet::default();
        let functions = body.functions_named().map(|it| &it.name).filter(|&it| seen.insert(it));
        let types = body.steps().filter_map(|step| match &step.kind {
            StepKind::Call { callee: Callee::Pointer { ty, .. }, .. } => Some(ty),
            _ => None,
        });
        let function_types = BTreeSet::from_iter(types).into_iter().cloned().collect();
        References { functions: functions.cloned().collect(), function_types }
    }
}

impl Body {
    pub fn params(&self) -> &[Local] {
        &self.locals[..self.param_count]
    }

    /// All steps, in the order of the blocks.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.blocks.iter().flat_map(|block| &block.steps)
    }

    /// Each function that it calls by name or takes the address of, as often as it does.
    pub fn functions_named(&self) -> impl Iterator<Item = &FunctionRef> {
        let called = self.steps().filter_map(|step| match &step.kind {
            StepKind::Call { callee: Callee::Direct(function), .. } => Some(function),
            _ => None,
        });
        let returned = self.blocks.iter().filter_map(|block| match &block.exit {
            Exit::Return { value, .. } => value.as_ref(),
            _ => None,
        });
        let passed = self.steps().flat_map(|step| match &step.kind {
            StepKind::Copy { value, .. } | StepKind::Store { value, .. } => {
                std::slice::from_ref(value)
            }
            StepKind::Call { args, .. } => args,
            _ => &[],
        });
        called.chain(passed.chain(returned).filter_map(|operand| match operand {
            Operand::Function(function) => Some(function),
            _ => None,
        }))
    }
}

impl StepKind {
    /// The local that it sets.
    pub fn target(&self) -> Option<LocalId> {
        match *self {
            StepKind::Copy { to, .. }
            | StepKind::Unary { to, .. }
            | StepKind::Binary { to, .. }
            | StepKind::Alloc { to, .. }
            | StepKind::Load { to, .. }
            | StepKind::Length { to, .. }
            | StepKind::Tag { to, .. }
            | StepKind::Untag { to, .. }
            | StepKind::HasTag { to, .. } => Some(to),
            StepKind::Call { to, .. } => to,
            StepKind::Store { .. }
            | StepKind::Probe(_)
            | StepKind::Assert(_)
            | StepKind::Check { .. }
            | StepKind::Query(_)
            | StepKind::Release(_) => None,
        }
    }

    /// The locals that it reads.
    pub fn sources(&self) -> Vec<LocalId> {
        fn of_place(place: &Place) -> impl Iterator<Item = &Operand> {
            [&place.base].into_iter().chain(&place.index)
        }
        match self {
            StepKind::Copy { value, .. }
            | StepKind::Unary { value, .. }
            | StepKind::Length { array: value, .. }
            | StepKind::Tag { value, .. }
            | StepKind::Untag { value, .. }
            | StepKind::HasTag { value, .. }
            | StepKind::Assert(value) => locals([value]),
            StepKind::Binary { left, right, .. } => locals([left, right]),
            StepKind::Alloc { length, .. } => locals(length),
            StepKind::Load { place, .. } | StepKind::Probe(place) => locals(of_place(place)),
            StepKind::Store { place, value } => locals(of_place(place).chain([value])),
            StepKind::Call { callee: Callee::Pointer { pointer, .. }, args, .. } => {
                locals(args.iter().chain([pointer]))
            }
            StepKind::Call { args, .. } | StepKind::Check { args, .. } => locals(args),
            StepKind::Query(query) => query.roots.clone(),
            StepKind::Release(_) => Vec::new(),
        }
    }
}

/// The operands that are locals.
pub fn locals<'a>(operands: impl IntoIterator<Item = &'a Operand>) -> Vec<LocalId> {
    let local = |operand: &Operand| match operand {
        Operand::Local(local) => Some(*local),
        _ => None,
    };
    operands.into_iter().filter_map(local).collect()
}

impl Exit {
    /// The locals that it reads.
    pub fn sources(&self) -> Vec<LocalId> {
        match self {
            Exit::Branch { left, right, .. } => locals([left, right]),
            Exit::Return { value, .. } => locals(value),
            Exit::Goto(_) | Exit::Error { .. } => Vec::new(),
        }
    }

    pub fn successors(&self) -> impl Iterator<Item = BlockId> {
        let targets = match *self {
            Exit::Goto(target) => [Some(target), None],
            Exit::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Exit::Return { .. } | Exit::Error { .. } => [None, None],
        };
        targets.into_iter().flatten()
    }
}
