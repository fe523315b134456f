//! Lowers checked syntax to [`crate::ir`], in cc0's order of evaluation.

mod builder;
mod expr;
mod query;
mod stmt;
#[cfg(test)]
mod tests;

use la_arena::ArenaMap;
use rustc_hash::FxHashMap;

use crate::check::Queries;
use crate::declarations::Scope;
use crate::ir::{self, ContractKind, Exit, LocalId, Unhashed};
use crate::syntax::ast::{self, ExprId};
use crate::{Name, Signature, TextRange, TextSize, Type};
use builder::{Builder, Label};

const RESULT: &str = "\\result";

/// `types` has every expression's type, and none is an error outside an ignored query.
pub(crate) fn function(
    scope: Scope,
    syntax: &ast::Function,
    signature: &Signature,
    types: &ArenaMap<ExprId, Type>,
    queries: &Queries,
) -> ir::Function {
    let input = Input { scope, syntax, types, queries };
    let names = syntax.params.iter().map(|param| param.name.name.clone());
    let params: Vec<(Name, Type)> = names.zip(signature.params.iter().cloned()).collect();
    let outline = |contract: &ast::Contract| {
        let has_result = contract.kind == ContractKind::Ensures && signature.result != Type::Void;
        let result = has_result.then(|| (RESULT.into(), signature.result.clone()));
        input.contract(contract, params.iter().cloned().chain(result))
    };
    let mut contracts = syntax.contracts.iter().map(outline).collect();
    let body = syntax.body.map(|body| {
        let mut lowering = Lowering::new(input, params.iter().cloned(), &mut contracts);
        lowering.stmt(body);
        let end = syntax.stmts[body].range.end();
        let brace = TextRange::new(end - TextSize::of('}'), end);
        lowering
            .out
            .finish(Exit::Return { value: None, range: Unhashed(brace) }, signature.result.clone())
    });
    ir::Function { body, contracts }
}

#[derive(Clone, Copy)]
struct Input<'a> {
    scope: Scope<'a>,
    syntax: &'a ast::Function,
    types: &'a ArenaMap<ExprId, Type>,
    queries: &'a Queries,
}

impl Input<'_> {
    fn contract(
        self,
        contract: &ast::Contract,
        params: impl Iterator<Item = (Name, Type)>,
    ) -> ir::Contract {
        let mut no_inner_contracts = Vec::new();
        let mut lowering = Lowering::new(self, params, &mut no_inner_contracts);
        let condition = self.syntax.exprs[contract.condition].range;
        let value = Some(lowering.value(contract.condition));
        let body =
            lowering.out.finish(Exit::Return { value, range: Unhashed(condition) }, Type::Bool);
        ir::Contract { kind: contract.kind, range: contract.range, condition, body }
    }
}

struct Lowering<'a> {
    input: Input<'a>,
    out: Builder,
    /// C0 has no shadowing, so a name means its latest declaration.
    variables: FxHashMap<Name, LocalId>,
    loops: Vec<OpenLoop>,
    contracts: &'a mut Vec<ir::Contract>,
}

#[derive(Clone, Copy)]
struct OpenLoop {
    latch: Label,
    end: Label,
}

impl<'a> Lowering<'a> {
    fn new(
        input: Input<'a>,
        params: impl Iterator<Item = (Name, Type)>,
        contracts: &'a mut Vec<ir::Contract>,
    ) -> Self {
        let params: Vec<(Name, Type)> = params.collect();
        let variables =
            params.iter().zip(0..).map(|((name, _), id)| (name.clone(), LocalId(id))).collect();
        Lowering { input, out: Builder::new(params), variables, loops: Vec::new(), contracts }
    }

    fn range(&self, expr: ExprId) -> TextRange {
        self.input.syntax.exprs[expr].range
    }

    fn kind(&self, expr: ExprId) -> &'a ast::ExprKind {
        &self.input.syntax.exprs[self.input.syntax.without_parens(expr)].kind
    }

    fn ty(&self, expr: ExprId) -> &'a Type {
        &self.input.types[expr]
    }
}
