//! Name resolution and type checking of one item, by cc0's rules, given the declarations before it.
//!
//! Anything wrong gets [`Type::Error`], about which nothing more is said, so every mistake is
//! reported and each only once.

mod call;
mod expr;
mod flow;
mod memory;
mod names;
mod query;
mod stmt;
#[cfg(test)]
mod tests;
mod types;

use std::sync::OnceLock;

use la_arena::{Arena, ArenaMap, Idx};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::collect::PlacedItem;
use crate::declarations::Scope;
use crate::diagnostic::{Code, Problem, excerpt};
use crate::syntax::Damage;
use crate::syntax::ast::{self, Binding, ContractKind, ExprId, Ident, Item};
use crate::{Level, Name, SourceFile, TextRange, TextSize, Type, ir};
pub(crate) use query::{CheckedQuery, Queries};

/// The result of checking and lowering an item. Ranges are relative to its anchor.
#[derive(Default)]
pub struct Checked {
    pub(crate) problems: Vec<Problem>,
    /// Each name that could be resolved.
    pub mentions: Vec<Mention>,
    pub variables: Arena<Variable>,
    pub dropped_calls: Vec<DroppedCall>,
    /// The lowered code. `None` if the item has an error, or is no function or function type.
    pub ir: Option<ir::Function>,
    /// A memo for the editor's warnings about this item alone.
    pub warnings: OnceLock<Vec<Problem>>,
}

#[derive(Debug)]
pub struct Mention {
    pub range: TextRange,
    pub symbol: Symbol,
    pub usage: Usage,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Symbol {
    Variable(VariableId),
    Function(Name),
    Type(Name),
    Struct(Name),
    Field { owner: Name, name: Name },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Declares,
    Reads,
    Assigns,
    Calls,
}

pub type VariableId = Idx<Variable>;

#[derive(Debug)]
pub struct Variable {
    pub name: Ident,
    pub ty: Type,
}

/// A statement that calls a function by name and ignores its result.
#[derive(Debug)]
pub struct DroppedCall {
    pub function: Name,
    pub call: TextRange,
    /// The first argument that could be assigned the result.
    pub receiver: Option<TextRange>,
}

/// A function or function type without errors, with all that lowering needs to know of it.
pub(crate) struct TypedFunction<'a> {
    pub(crate) syntax: &'a ast::Function,
    pub(crate) types: ArenaMap<ExprId, Type>,
    pub(crate) queries: Queries,
}

/// Checks an item. It leaves [`Checked::ir`] empty, for the caller to fill by lowering.
pub(crate) fn item<'a>(
    scope: Scope<'a>,
    source: &'a SourceFile,
    placed: &'a PlacedItem,
) -> (Checked, Option<TypedFunction<'a>>) {
    let damage = &placed.chunk.damage;
    let mut checker = ItemChecker {
        scope,
        source,
        offset: placed.anchor.offset,
        damage,
        found: Checked::default(),
        has_gaps: placed.chunk.problems.iter().any(Problem::is_error),
    };
    let mut typed = None;
    match placed.syntax() {
        Item::Use(_) => {}
        Item::Struct { name, fields } => checker.structure(name, fields.as_deref().unwrap_or(&[])),
        Item::Typedef(binding) => checker.typedef(binding),
        Item::FunctionType(syntax) => {
            checker.needs_c1(syntax.name.range, "A function type");
            checker.mention(
                syntax.name.range,
                Symbol::Type(syntax.name.name.clone()),
                Usage::Declares,
            );
            (checker, typed) = Checker::function(checker, syntax);
        }
        Item::Function(syntax) => {
            let symbol = Symbol::Function(syntax.name.name.clone());
            checker.mention(syntax.name.range, symbol, Usage::Declares);
            (checker, typed) = Checker::function(checker, syntax);
        }
    }
    checker.found.mentions.sort_by_key(|mention| mention.range.start());
    checker.found.mentions.shrink_to_fit();
    (checker.found, typed)
}

/// The state that checking any kind of item needs.
struct ItemChecker<'a> {
    scope: Scope<'a>,
    source: &'a SourceFile,
    offset: TextSize,
    damage: &'a Damage,
    found: Checked,
    /// Whether the item has an error, reported here or elsewhere. If so, it gets no IR.
    has_gaps: bool,
}

impl ItemChecker<'_> {
    fn report(&mut self, problem: Problem) -> Type {
        self.has_gaps = true;
        if !self.damage.touches(problem.at) {
            self.found.problems.push(problem);
        }
        Type::Error
    }

    fn error(&mut self, code: Code, at: TextRange, message: impl Into<String>) -> Type {
        self.report(Problem::new(code, at, message))
    }

    fn mention(&mut self, range: TextRange, symbol: Symbol, usage: Usage) {
        self.found.mentions.push(Mention { range, symbol, usage });
    }

    fn needs_c1(&mut self, at: TextRange, feature: &str) {
        if self.source.level == Level::C0 {
            let message = format!("{feature} needs C1. To use it, end this file's name in `.c1`.");
            self.error(Code::NeedsC1, at, message);
        }
    }

    fn excerpt(&self, range: TextRange) -> String {
        excerpt(&self.source.slice(range + self.offset))
    }

    fn show(&self, ty: &Type) -> String {
        self.scope.all.show(ty)
    }

    fn structure(&mut self, tag: &Ident, fields: &[Binding]) {
        self.mention(tag.range, Symbol::Struct(tag.name.clone()), Usage::Declares);
        let mut seen = FxHashSet::default();
        for Binding { ty, name } in fields {
            let symbol = Symbol::Field { owner: tag.name.clone(), name: name.name.clone() };
            self.mention(name.range, symbol, Usage::Declares);
            let resolved = self.declared_type(ty);
            self.require_size(resolved, ty.range);
            if !seen.insert(&name.name) {
                let message = format!("`struct {}` already has a field `{}`.", tag.name, name.name);
                self.error(Code::NameClash, name.range, message);
            }
        }
    }

    fn typedef(&mut self, Binding { ty, name }: &Binding) {
        self.mention(name.range, Symbol::Type(name.name.clone()), Usage::Declares);
        if self.declared_type(ty) == Type::Void {
            self.error(Code::BadType, ty.range, "`void` cannot be given another name.");
        }
    }
}

/// Checks a function's head, contracts and body.
struct Checker<'a> {
    item: ItemChecker<'a>,
    syntax: &'a ast::Function,
    result: Type,
    types: ArenaMap<ExprId, Type>,
    /// The variables in scope. C0 has no shadowing, so one map serves all the open blocks.
    visible: FxHashMap<Name, VariableId>,
    /// The keys of `visible`, oldest first.
    declared: Vec<Name>,
    /// The contract being checked.
    contract: Option<ContractKind>,
    /// Parameters that a postcondition mentions, and where. The body may not assign them.
    frozen: FxHashMap<VariableId, TextRange>,
    open_loops: usize,
    queries: Queries,
}

impl<'a> Checker<'a> {
    fn function(
        mut item: ItemChecker<'a>,
        syntax: &'a ast::Function,
    ) -> (ItemChecker<'a>, Option<TypedFunction<'a>>) {
        let result = match item.declared_type(&syntax.result) {
            Type::Void => Type::Void,
            other => item.require_small(other, syntax.result.range, "A function cannot return"),
        };
        let mut checker = Checker {
            item,
            syntax,
            result,
            types: ArenaMap::with_capacity(syntax.exprs.len()),
            visible: FxHashMap::default(),
            declared: Vec::new(),
            contract: None,
            frozen: FxHashMap::default(),
            open_loops: 0,
            queries: Queries::default(),
        };
        for param in &syntax.params {
            let ty = checker.variable_type(param, "A parameter cannot hold");
            checker.declare(&param.name, ty);
        }
        checker.contracts(&syntax.contracts, &[ContractKind::Requires, ContractKind::Ensures]);
        if let Some(body) = syntax.body {
            checker.stmt(body);
        }
        let Checker { mut item, result, types, mut queries, .. } = checker;
        if !item.damage.changes_flow {
            for problem in flow::check(syntax, &result, &mut queries) {
                match problem.is_error() {
                    true => drop(item.report(problem)),
                    false => item.found.problems.push(problem),
                }
            }
        }
        let typed = (!item.has_gaps).then_some(TypedFunction { syntax, types, queries });
        (item, typed)
    }

    fn range(&self, expr: ExprId) -> TextRange {
        self.syntax.exprs[expr].range
    }

    fn excerpt(&self, expr: ExprId) -> String {
        self.item.excerpt(self.range(expr))
    }
}
