//! Resolves a program's names and field offsets, once for all its runs.

mod body;
mod layers;
mod stubs;

use heapsight_c0::ContractId;
use std::sync::Arc;

use heapsight_c0::ir::{Callee, FunctionRef, StepKind};
use heapsight_c0::{Declaration, ItemId, Layers, Name, Program};
use rustc_hash::FxHashMap;

use crate::code::{CodeId, LinkedCode, LinkedFrom};
use crate::heap::{Callable, Constants, Layouts, Word};
use crate::{Heap, library, query};
pub use stubs::{Stub, StubBehaviour};

/// A program that is ready to run. A function with an error or no body fails when it is called.
pub struct Linked<'p> {
    pub(crate) program: &'p Program,
    pub(crate) codes: Vec<LinkedCode<'p>>,
    /// The entry points of each of [`Constants::callables`].
    pub(crate) entries: Vec<EntryPoints>,
    pub(crate) contracts: FxHashMap<ContractId, CodeId>,
    pub(crate) constants: Arc<Constants>,
    layouts: Arc<Layouts>,
}

/// Where a call starts, with contracts and without.
#[derive(Clone, Copy)]
pub(crate) struct EntryPoints {
    pub(crate) checked: CodeId,
    pub(crate) unchecked: CodeId,
}

impl<'p> Linked<'p> {
    pub fn new(program: &'p Program) -> Linked<'p> {
        Linked::with_stubs(program, &[])
    }

    /// Links the program together with `stubs`. No function of the program may have a stub's name.
    pub fn with_stubs(program: &'p Program, stubs: &[Stub]) -> Linked<'p> {
        let mut linker = Linker {
            program,
            codes: Vec::new(),
            contracts: FxHashMap::default(),
            bodies: FxHashMap::default(),
            guards: FxHashMap::default(),
            constants: Constants {
                asks_for_garbage: asks_for_garbage(program),
                ..number_functions(program)
            },
            layouts: Layouts::of(program, library::opaque_structs(program)),
        };
        for declaration in program.all_declarations() {
            linker.declaration(declaration);
        }
        let functions = program.declarations.functions.iter();
        let mut entries: Vec<_> = functions.flat_map(|function| linker.entries(function)).collect();
        entries.extend(stubs.iter().map(|stub| linker.stub(stub)));
        let Linker { codes, contracts, constants, layouts, .. } = linker;
        let (constants, layouts) = (Arc::new(constants), Arc::new(layouts));
        Linked { program, codes, entries, contracts, constants, layouts }
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }

    pub fn empty_heap(&self) -> Heap {
        Heap::new(Arc::clone(&self.constants), Arc::clone(&self.layouts))
    }

    /// The function as a call at the end of the program names it, with all its contracts.
    pub fn function(&self, name: &str) -> FunctionRef {
        let function = self.program.declarations.function(name);
        let prototypes = function.map_or(0, |function| function.prototypes.len() as u32);
        FunctionRef { name: name.into(), prototypes }
    }

    pub(crate) fn layers(&self, callee: &FunctionRef) -> Layers<'p> {
        self.program.layers_of_call(&Callee::Direct(callee.clone()))
    }
}

fn asks_for_garbage(program: &Program) -> bool {
    let bodies = program.all_declarations().filter_map(Declaration::body);
    bodies.flat_map(|body| body.steps()).any(
        |step| matches!(&step.kind, StepKind::Query(it) if query::asks_for_garbage(&it.formula)),
    )
}

fn number_functions(program: &Program) -> Constants {
    let mut constants = Constants::default();
    for declared in &program.declarations.functions {
        for prototypes in 0..=declared.prototypes.len() as u32 {
            let function = FunctionRef { name: declared.name.clone(), prototypes };
            let signature = Arc::clone(&declared.signature);
            constants.callables.push(Callable { function: function.clone(), signature });
            constants.callable_words.insert(function, constants.callables.len() as Word);
        }
    }
    constants
}

struct Linker<'p> {
    program: &'p Program,
    codes: Vec<LinkedCode<'p>>,
    contracts: FxHashMap<ContractId, CodeId>,
    bodies: FxHashMap<ItemId, CodeId>,
    /// The wrappers of the function types that have contracts.
    guards: FxHashMap<Name, CodeId>,
    constants: Constants,
    layouts: Layouts,
}

impl<'p> Linker<'p> {
    fn add(&mut self, code: LinkedCode<'p>) -> CodeId {
        self.codes.push(code);
        CodeId(self.codes.len() - 1)
    }

    fn declaration(&mut self, declaration: Declaration<'p>) {
        let (item, function) = (declaration.item, &declaration.syntax.name.name);
        if let Some(ir) = declaration.ir() {
            for (index, contract) in ir.contracts.iter().enumerate() {
                let id = ContractId { item, index };
                let source = LinkedFrom {
                    owner: declaration,
                    body: &contract.body,
                    contract: Some((id, contract.kind)),
                };
                let code = self.body(declaration, source);
                self.contracts.insert(id, code);
            }
            if let Some(body) = &ir.body {
                let code =
                    self.body(declaration, LinkedFrom { owner: declaration, body, contract: None });
                self.bodies.insert(item, code);
            }
        }
        let typedef = self.program.declarations.typedef(function).filter(|it| it.item == item);
        if let Some(signature) = typedef.and_then(|typedef| typedef.signature.as_ref()) {
            self.constants.function_types.insert(function.clone(), Arc::clone(signature));
            if let Some(guard) = self.guard(declaration, signature) {
                self.guards.insert(function.clone(), guard);
            }
        }
    }
}
