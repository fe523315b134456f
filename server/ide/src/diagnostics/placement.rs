//! Where a finding is shown, when the reader has only some of the program's files before them.

use heapsight_c0::{
    FileId, FunctionId, Name, ObligationKind, Program, Span, Symbol, breadth_first,
};
use heapsight_verify::Finding;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    Fault(Span),
    /// The name in the definition of a function whose prototype has the false postcondition.
    Definition(Span),
    /// A call that leads to the fault.
    Call(Span),
    /// The name of a function that a run without input uses, before it fails elsewhere.
    Used(Span),
}

impl Placement {
    /// The place nearest to the fault in a file that `is_shown`.
    pub fn of(
        program: &Program,
        finding: &Finding,
        is_shown: impl Fn(FileId) -> bool,
    ) -> Option<Placement> {
        let (fault, found) = (finding.fault(), &finding.counterexample);
        let is_shown = |it: &Placement| is_shown(it.at().file) && !program.is_hidden(it.at());
        let name = |function: FunctionId| program.definition(function).map(|it| it.name_span());
        let is_postcondition =
            fault.obligation().is_some_and(|it| it.kind == ObligationKind::Ensures);
        let definition =
            name(finding.owner).filter(|_| is_postcondition).map(Placement::Definition);
        // A function whose preconditions have accepted an input has that warning itself. Only a run
        // that needs no input is the caller's news too.
        let is_a_run = found.input.args.is_empty();
        let passes_on = |function: &Name| {
            is_a_run
                || program
                    .declarations
                    .function_id(function)
                    .is_none_or(|it| program.layers(it).preconditions().next().is_none())
        };
        let callees = found.callers().first().into_iter().chain(found.calls());
        let calls =
            callees.zip(found.calls()).take_while(|(callee, _)| passes_on(&callee.function));
        let calls = calls.map(|(_, call)| Placement::Call(call.at));
        let mut on_the_stack =
            [Placement::Fault(fault.at())].into_iter().chain(definition).chain(calls);
        on_the_stack.find(is_shown).or_else(|| {
            let roots = called_before(program, finding).into_iter().chain([finding.entry]);
            let used = is_a_run
                .then(|| breadth_first(roots, usize::MAX, |it| program.call_graph().callees(it)));
            used?.into_iter().filter_map(name).map(Placement::Used).find(is_shown)
        })
    }

    pub fn at(self) -> Span {
        let (Placement::Fault(at)
        | Placement::Definition(at)
        | Placement::Call(at)
        | Placement::Used(at)) = self;
        at
    }
}

/// The functions that the text names up to the fault's end, the last one first.
fn called_before(program: &Program, finding: &Finding) -> Vec<FunctionId> {
    let (Some(owner), fault) = (program.definition(finding.owner), finding.fault().at()) else {
        return Vec::new();
    };
    let mut named =
        Vec::from_iter(owner.checked.mentions.iter().filter_map(|mention| match &mention.symbol {
            Symbol::Function(name) => Some((
                owner.anchor.span(mention.range).range.start(),
                program.declarations.function_id(name)?,
            )),
            _ => None,
        }));
    named.retain(|&(start, function)| start < fault.range.end() && function != finding.owner);
    named.sort_unstable();
    named.into_iter().rev().map(|(_, function)| function).collect()
}
