//! What each kind of failing step needs of the function's caller.

use heapsight_c0::syntax::ast::{BinaryOp, ExprId, LogicalOp, StmtKind};
use heapsight_c0::{ContractId, Declaration, Symbol, TextRange};
use heapsight_interp::Cause;

use super::comparisons::is_trivial;
use super::entry::EntryReader;
use super::term::Term;
use crate::assists::FunctionEditor;
use crate::assists::witness::site::{Operation, Site};

/// The conditions under which a step cannot fail.
pub(super) struct Demand {
    pub(super) conjuncts: Vec<Term>,
    /// The function's own expressions among their parts, which may themselves fail.
    pub(super) operands: Vec<Term>,
}

impl Demand {
    /// For conditions that are made of the function's own expressions alone.
    fn of(conjuncts: Vec<Term>) -> Demand {
        Demand { operands: conjuncts.clone(), conjuncts }
    }
}

impl FunctionEditor<'_> {
    /// `broken` has the preconditions that are seen to fail at the site, if it is a call.
    pub(super) fn demand(
        &self,
        site: &Site,
        cause: &Cause,
        broken: &[ContractId],
    ) -> Option<Demand> {
        let reader = EntryReader::before(self, site.range);
        let conjuncts = match site.operation {
            Operation::Follow { pointer } => {
                vec![reader.term(pointer)?.binary(BinaryOp::NotEqual, Term::Null)]
            }
            Operation::Index { array, index } => match reader.term(index) {
                Some(index) => index.is_below(reader.length(array)?),
                None => self.counter_in_bounds(&reader, index, reader.length(array)?, cause)?,
            },
            Operation::Allocate { length } => {
                vec![reader.term(length)?.binary(BinaryOp::GreaterOrEqual, Term::Int(0))]
            }
            Operation::Divide { dividend, divisor } if *cause == Cause::DivisionOverflow => {
                vec![self.no_overflow(reader.term(dividend), reader.term(divisor))?]
            }
            Operation::Divide { divisor, .. } => {
                vec![reader.term(divisor)?.binary(BinaryOp::NotEqual, Term::Int(0))]
            }
            Operation::Shift { distance } => reader.term(distance)?.is_below(Term::Int(32)),
            Operation::Cast { tag, pointer } => {
                // After a cast to `void*`, the tag is the function's own choice.
                let pointer = reader.term(pointer).filter(|it| !matches!(it, Term::Cast(..)))?;
                vec![pointer.has_tag(tag.to_string())]
            }
            Operation::Assert { condition } => {
                let condition = reader.term(condition)?;
                return Some(Demand {
                    conjuncts: condition.clone().conjuncts(),
                    operands: vec![condition],
                });
            }
            Operation::Call { args } => {
                return self.demand_of_call(&reader, args, site.contract?, broken);
            }
        };
        Some(Demand::of(conjuncts))
    }

    /// The conditions that keep a loop's counter from 0 to below `length`.
    fn counter_in_bounds(
        &self,
        reader: &EntryReader,
        index: ExprId,
        length: Term,
        cause: &Cause,
    ) -> Option<Vec<Term>> {
        let syntax = self.declaration.syntax;
        let test = self.counter_test(index).filter(|test| test.still_holds)?;
        let counts_up = test.header.step.is_some_and(|step| {
            matches!(syntax.stmts[step].kind, StmtKind::Assign { op: Some(BinaryOp::Add), .. })
        });
        let start = test.start.filter(|_| counts_up).and_then(|start| reader.term(start));
        let first = start.map(|start| Term::Int(0).binary(BinaryOp::LessOrEqual, start));
        if matches!(cause, Cause::OutOfBounds { index: ..0, .. })
            && first.as_ref().is_none_or(is_trivial)
        {
            return None;
        }
        let op = if test.is_strict { BinaryOp::LessOrEqual } else { BinaryOp::Less };
        Some(first.into_iter().chain([reader.term(test.limit)?.binary(op, length)]).collect())
    }

    /// The condition that rules out `int_min() / -1`, by whichever operands the caller chooses.
    fn no_overflow(&self, dividend: Option<Term>, divisor: Option<Term>) -> Option<Term> {
        let scope = self.snapshot.program.declarations.seen_from(self.declaration.item);
        let smallest = match scope.function("int_min") {
            Some(function) if function.is_standard => Term::Call(function.name.clone(), Vec::new()),
            _ => Term::Int(i32::MIN),
        };
        [(dividend, smallest), (divisor, Term::Int(-1))]
            .into_iter()
            .filter_map(|(operand, bad)| {
                let operand = operand.filter(|it| it.params().next().is_some())?;
                Some(operand.binary(BinaryOp::NotEqual, bad))
            })
            .reduce(|first, second| first.logical(LogicalOp::Or, second))
    }

    /// The callee's precondition with the arguments put in. It may crash unless those above it
    /// hold, so the broken ones among them come first.
    fn demand_of_call(
        &self,
        reader: &EntryReader,
        args: &[ExprId],
        contract: ContractId,
        broken: &[ContractId],
    ) -> Option<Demand> {
        let owner = self.snapshot.program.declaration(contract.item)?;
        let args = Vec::from_iter(args.iter().map(|&arg| reader.term(arg)));
        let mut conjuncts = Vec::new();
        for index in 0..=contract.index {
            if index == contract.index || broken.contains(&ContractId { index, ..contract }) {
                let stated = owner.syntax.contracts.get(index);
                let stated = stated.filter(|it| self.can_repeat(owner, it.range))?;
                conjuncts.extend(reader.contract(owner, stated.condition, &args)?.conjuncts());
            }
        }
        Some(Demand { conjuncts, operands: args.into_iter().flatten().collect() })
    }

    /// Whether a contract of `owner` names nothing that is private, or declared below this function.
    fn can_repeat(&self, owner: Declaration, contract: TextRange) -> bool {
        let program = &self.snapshot.program;
        let scope = program.declarations.seen_from(self.declaration.item);
        let privacy = &program.declarations.privacy;
        let mut mentions =
            owner.checked.mentions.iter().filter(|it| contract.contains_range(it.range));
        !program.is_hidden(owner.anchor.span(contract))
            && mentions.all(|mention| match &mention.symbol {
                Symbol::Variable(_) => true,
                Symbol::Function(name) => {
                    scope.function(name).is_some() && !privacy.hides_function(name)
                }
                Symbol::Type(name) => scope.typedef(name).is_some() && !privacy.hides_typedef(name),
                Symbol::Struct(tag) | Symbol::Field { owner: tag, .. } => {
                    scope.structure(tag).is_some() && !privacy.hides_fields_of(tag)
                }
            })
    }
}
