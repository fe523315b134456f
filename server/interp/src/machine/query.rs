//! Gives a query what it needs of the stack.

use heapsight_c0::ir::Query;

use super::{Activation, Machine};
use crate::Observer;
use crate::failure::Fallible;
use crate::query::{self, StackView, Walker};

impl<'a, O: Observer, I> Machine<'a, O, I> {
    #[cold]
    pub(super) fn check_query(&mut self, frame: Activation<'a>, query: &Query) -> Fallible<()> {
        let mut walker = Walker::new(&mut self.heap, &mut self.observer, &mut self.steps_left);
        let mut held = Vec::new();
        if query::asks_for_garbage(&query.formula) {
            for frame in &self.frames {
                walker.spend(1 + frame.code.roots.len())?;
                let roots = frame.code.roots.iter().filter(|it| it.last_use >= frame.next);
                held.extend(roots.map(|it| self.stack[frame.base + it.register.index()]));
            }
        }
        let at = StackView {
            declarations: &self.linked.program.declarations,
            locals: frame.code.source.as_ref().map_or(&[], |source| &source.body.locals),
            registers: &self.stack[frame.base..],
            held: &held,
        };
        query::check(query, at, walker)
    }
}
