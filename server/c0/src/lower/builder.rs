//! Lays out a body's blocks in the order in which they are begun.

use std::mem;

use crate::cache::Fingerprint;
use crate::ir::*;
use crate::{Name, TextRange, Type};

/// Names a block before it has its place. Until the body is finished, exits hold these.
pub(super) type Label = BlockId;

pub(super) struct Builder {
    locals: Vec<Local>,
    param_count: usize,
    blocks: Vec<Block>,
    /// The steps of the open block. No block is open after a jump.
    steps: Option<Vec<Step>>,
    /// The block that each label stands for.
    places: Vec<BlockId>,
    loops: Vec<Loop>,
    statements: Vec<Statement>,
}

impl Builder {
    pub(super) fn new(params: Vec<(Name, Type)>) -> Builder {
        let local = |(name, ty)| Local { ty, name: Unhashed(Some(name)) };
        let locals: Vec<Local> = params.into_iter().map(local).collect();
        Builder {
            param_count: locals.len(),
            locals,
            blocks: Vec::new(),
            steps: Some(Vec::new()),
            places: Vec::new(),
            loops: Vec::new(),
            statements: Vec::new(),
        }
    }

    /// The id that the next local will get.
    pub(super) fn next_local(&self) -> LocalId {
        LocalId(self.locals.len() as u32)
    }

    pub(super) fn local(&mut self, ty: Type, name: Option<Name>) -> LocalId {
        let id = self.next_local();
        self.locals.push(Local { ty, name: Unhashed(name) });
        id
    }

    pub(super) fn local_type(&self, local: LocalId) -> &Type {
        &self.locals[local.index()].ty
    }

    pub(super) fn label(&mut self) -> Label {
        self.places.push(BlockId::ENTRY);
        BlockId(self.places.len() as u32 - 1)
    }

    /// The open block, if there is one, runs on into the new one.
    pub(super) fn begin(&mut self, label: Label) {
        self.goto(label);
        self.places[label.index()] = BlockId(self.blocks.len() as u32);
        self.steps = Some(Vec::new());
    }

    /// Where the next step will stand.
    pub(super) fn point(&self) -> ProgramPoint {
        let step = self.steps.as_ref().map_or(0, Vec::len) as u32;
        ProgramPoint { block: BlockId(self.blocks.len() as u32), step }
    }

    pub(super) fn begin_statement(&mut self, range: TextRange) {
        self.statements.push(Statement { start: self.point(), range });
    }

    /// Drops the last statement if it has turned out to have no code, as `int x;` has none.
    pub(super) fn end_statement(&mut self) {
        let end = self.point();
        self.statements.pop_if(|statement| statement.start == end);
    }

    /// Ends the open block with the back edge of a loop.
    pub(super) fn close_loop(&mut self, head: Label, range: TextRange, condition: TextRange) {
        let latch = self.point().block;
        self.loops.push(Loop { head: self.places[head.index()], latch, range, condition });
        self.end(Exit::Goto(head));
    }

    pub(super) fn step(&mut self, kind: StepKind, range: TextRange) {
        self.steps.get_or_insert_default().push(Step { kind, range: Unhashed(range) });
    }

    /// Ends the scope of the locals from `first` on, if there are any.
    pub(super) fn release(&mut self, first: LocalId, range: TextRange) {
        let has_locals = first < self.next_local();
        let Some(steps) = self.steps.as_mut().filter(|_| has_locals) else { return };
        match steps.last_mut() {
            Some(Step { kind: StepKind::Release(last), .. }) => *last = first.min(*last),
            _ => self.step(StepKind::Release(first), range),
        }
    }

    pub(super) fn goto(&mut self, label: Label) {
        if self.steps.is_some() {
            self.end(Exit::Goto(label));
        }
    }

    pub(super) fn end(&mut self, exit: Exit) {
        let mut steps = self.steps.take().unwrap_or_default();
        steps.shrink_to_fit();
        self.blocks.push(Block { steps, exit });
    }

    pub(super) fn finish(mut self, exit: Exit, result: Type) -> Body {
        if self.steps.is_some() {
            self.end(exit);
        }
        let mut blocks = mem::take(&mut self.blocks);
        for block in &mut blocks {
            block.steps.shrink_to_fit();
            match &mut block.exit {
                Exit::Goto(target) => *target = self.places[target.index()],
                Exit::Branch { then, otherwise, .. } => {
                    (*then, *otherwise) =
                        (self.places[then.index()], self.places[otherwise.index()]);
                }
                Exit::Return { .. } | Exit::Error { .. } => {}
            }
        }
        let Builder { mut locals, param_count, mut loops, statements, .. } = self;
        loops.sort_unstable_by_key(|it| it.head);
        locals.shrink_to_fit();
        blocks.shrink_to_fit();
        let fingerprint = Fingerprint::of(&(&locals, param_count, &result, &blocks));
        let (references, loops, statements) =
            (References::default(), loops.into(), statements.into());
        let body = Body {
            locals,
            param_count,
            result,
            blocks,
            fingerprint,
            references,
            loops,
            statements,
        };
        Body { references: References::of(&body), ..body }
    }
}
