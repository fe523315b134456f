//! What the heap panel shows: the function at the cursor, under one strategy or several.

use heapsight_c0::{FileId, FunctionId, Symbol, TextSize};
use heapsight_picture::Picture;
use heapsight_summary::facts::{Detail, Purity};
use heapsight_summary::{Strategy, Summaries};

use super::summary::is_dense;
use crate::{Caches, Snapshot};

pub struct HeapView {
    pub head: String,
    /// Whether the function's purity is known. If not, an error or a missing body hides its facts.
    pub is_known: bool,
    pub panes: Vec<Pane>,
    /// One call, before and after. Strategies that stand side by side have none.
    pub example: Vec<Picture>,
    /// Whether the graph is so dense that the example should come first.
    pub is_example_first: bool,
}

pub struct Pane {
    pub verdict: &'static str,
    /// The function's facts, in sentences with code between backticks.
    pub facts: Vec<String>,
    pub picture: Picture,
}

impl Snapshot {
    /// The view of the function around `offset`, to which all else that the panel shows there belongs.
    /// Only outside every function does a name at `offset` count.
    pub fn heap_view(
        &self,
        file: FileId,
        offset: TextSize,
        strategies: &[Strategy],
        caches: &Caches,
    ) -> Option<HeapView> {
        let function = self
            .program
            .function_at(file, offset)
            .or_else(|| self.function_named_at(file, offset))?;
        self.program
            .public_declarations(&self.program.declarations.functions[function.0])
            .next()?;
        // Tidying would hide how the strategies differ.
        let detail =
            if strategies == [self.strategy] { Detail::Tidy(12) } else { Detail::Exact(10) };
        let pane = |snapshot: &Snapshot| {
            let report = snapshot.report(function)?;
            let (verdict, meaning) = report.verdict();
            let why = (report.purity() == Purity::Unknown)
                .then(|| format!("What it does is not known, as {meaning}."));
            Some(Pane {
                verdict,
                facts: [Vec::from_iter(why), report.sentences(), report.exact_sentences()].concat(),
                picture: report.picture(detail),
            })
        };
        let panes = strategies.iter().map(|&strategy| match strategy == self.strategy {
            true => pane(self),
            false => pane(&self.under(strategy, caches)),
        });
        let report = self.report(function)?;
        let panes: Vec<Pane> = panes.collect::<Option<_>>()?;
        Some(HeapView {
            head: report.head(),
            is_known: report.purity() != Purity::Unknown,
            example: if panes.len() == 1 { report.example() } else { Vec::new() },
            is_example_first: panes.iter().any(|it| is_dense(&it.picture)),
            panes,
        })
    }

    fn function_named_at(&self, file: FileId, offset: TextSize) -> Option<FunctionId> {
        match &self.program.mention_at(file, offset)?.1.symbol {
            Symbol::Function(name) => self.program.declarations.function_id(name),
            _ => None,
        }
    }

    pub(crate) fn under(&self, strategy: Strategy, caches: &Caches) -> Snapshot {
        let summaries = Summaries::compute(&self.program, strategy, &caches.summaries);
        Snapshot {
            program: self.program.clone(),
            summaries,
            strategy,
            checks_purity: self.checks_purity,
        }
    }
}
