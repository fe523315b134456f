//! The hover on a loop's keyword: the four questions, and the invariants that were inferred.

use heapsight_c0::{Program, Span, TextRange, TextSize};
use heapsight_verify::{Answer, FunctionProof, LoopAnswers, Ranking};

use crate::Hover;
use crate::file_proofs::FileProofs;
use crate::messages::verdicts::assumption_sentence;
use crate::messages::{listed, loops, markdown};

impl FileProofs {
    /// The loops of the function at `offset`, outermost first.
    pub(crate) fn loops_around(
        &self,
        program: &Program,
        offset: TextSize,
    ) -> Option<(&FunctionProof, Vec<LoopAnswers<'_>>)> {
        let proof = self.results.get(&program.function_at(self.file, offset)?)?;
        let mut loops = self.report(program).loops(program, proof);
        loops.retain(|it| it.at.file == self.file && it.at.range.contains(offset));
        Some((proof, loops))
    }

    /// It shows on `for` and `while`, and on the word `loop_invariant`.
    pub(super) fn loop_at(&self, program: &Program, offset: TextSize) -> Option<Hover> {
        let (proof, mut loops) = self.loops_around(program, offset)?;
        let answers = loops.pop()?;
        let invariants = answers.invariants.iter().map(|it| it.extent(program));
        let mut keywords =
            [answers.at].into_iter().chain(invariants).map(|it| first_word(program, it));
        let range = keywords.find(|it| it.contains(offset))?;
        Some(Hover { range, markdown: describe(proof, &answers) })
    }
}

fn first_word(program: &Program, at: Span) -> TextRange {
    let text = program.source(at.file).text();
    let letters = text.bytes_at(at.range.start().into());
    let length = letters.take_while(|it| it.is_ascii_alphabetic() || *it == b'_').count();
    TextRange::at(at.range.start(), TextSize::new(length as u32))
}

fn describe(proof: &FunctionProof, answers: &LoopAnswers) -> String {
    // A check mark would say more than an answer does, as each one counts on those before it.
    let line = |(answer, text): (Answer, String)| match answer {
        Answer::Yes => format!("- {}", markdown::comment(&text)),
        _ => format!("- **{}**", markdown::comment(&text)),
    };
    let lines = Vec::from_iter(loops::answers(answers).into_iter().map(line));
    let mut parts = vec![lines.join("\n")];
    parts.extend(answers.weakness.map(|it| markdown::comment(&loops::weakness_text(it))));
    if let Some(inferred) = answers.facts.inferred.as_ref().filter(|it| !it.is_empty()) {
        let inferred = inferred.iter().map(|it| markdown::code_span(it));
        parts.push(format!("Inferred: {}.", listed(inferred.collect(), "and")));
    }
    if answers.ends == Answer::Yes && matches!(answers.facts.ranking, Some(Ranking::Descends(_))) {
        parts.extend(proof.termination.assumes.iter().map(|&it| assumption_sentence(it)));
    }
    parts.join("\n\n")
}
