//! One run that illustrates a function, as much of it as pictures can show.

use heapsight_c0::FunctionId;
use heapsight_interp::Value;

use crate::excerpt::Excerpter;
use crate::{HeapExcerpt, Verifier};

pub struct Example {
    /// The arguments, and what they lead to at the call.
    pub before: HeapExcerpt,
    /// The same arguments, and what they and the result lead to afterwards.
    pub after: HeapExcerpt,
    pub result: Option<Value>,
}

impl Verifier<'_> {
    pub fn example(&self, function: FunctionId) -> Option<Example> {
        let run = self.searcher().example(function)?;
        let excerpter = Excerpter {
            declarations: &self.program.declarations,
            before: &run.before,
            opaque: &run.opaque,
        };
        let mut roots = run.args.clone();
        roots.extend(run.result.clone().map(|it| (Default::default(), it)));
        let after = HeapExcerpt {
            variables: run.args.clone(),
            ..excerpter.excerpt(&run.after, &roots, false)
        };
        Some(Example {
            before: excerpter.excerpt(&run.before, &run.args, false),
            after,
            result: run.result,
        })
    }
}
