//! The variables in scope after a list of tokens.

use heapsight_c0::syntax::Token;
use heapsight_c0::{Scope, Type};

use super::typing::{WrittenType, type_at_end};

pub(crate) struct LocalVariable<'t> {
    pub(crate) name: &'t str,
    pub(crate) ty: WrittenType,
    pub(crate) is_parameter: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ItemRegion {
    #[default]
    BetweenItems,
    /// The start of any item, up to its `{` or `;`.
    Head,
    Fields,
    Body,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Construct {
    Block,
    If,
    /// A loop or an `else`, which ends with the next statement.
    Clause,
}

#[derive(Default)]
pub(crate) struct Locals<'t> {
    pub(crate) variables: Vec<LocalVariable<'t>>,
    /// The result type of the function being written.
    pub(crate) result: Option<Type>,
    pub(crate) region: ItemRegion,
    /// The unfinished constructs, each with the number of variables that were declared before it.
    open: Vec<(Construct, usize)>,
    /// The `;`s that the head of a `for` has yet to reach.
    semicolons_in_head: usize,
}

impl<'t> Locals<'t> {
    pub(super) fn after(tokens: &[Token<'t>], scope: Scope) -> Locals<'t> {
        let is_code = |token: &&Token| !token.in_annotation && !token.text.starts_with('#');
        let code: Vec<Token> = tokens.iter().filter(is_code).copied().collect();
        let mut locals = Locals::default();
        for (index, token) in code.iter().enumerate() {
            let next = code.get(index + 1).map_or("", |next| next.text);
            if locals.region == ItemRegion::BetweenItems {
                locals.region = ItemRegion::Head;
            }
            if !token.is_name() {
                locals.punctuate(token.text, next);
            } else if scope.typedef(token.text).is_none()
                && let Some(ty) = type_at_end(&code[..index], scope)
            {
                locals.declare(token.text, ty, next);
            }
        }
        locals
    }

    pub(crate) fn find(&self, name: &str) -> Option<&LocalVariable<'t>> {
        self.variables.iter().rfind(|local| local.name == name)
    }

    fn declare(&mut self, name: &'t str, ty: WrittenType, next: &str) {
        match self.region {
            ItemRegion::Head if next == "(" => self.result = Some(ty.resolved),
            ItemRegion::Head if self.result.is_some() => {
                self.variables.push(LocalVariable { name, ty, is_parameter: true })
            }
            ItemRegion::Body => {
                self.variables.push(LocalVariable { name, ty, is_parameter: false })
            }
            _ => {}
        }
    }

    fn punctuate(&mut self, text: &str, next: &str) {
        let outer = self.variables.len();
        match text {
            "{" => {
                if self.region == ItemRegion::Head {
                    self.region =
                        if self.result.is_some() { ItemRegion::Body } else { ItemRegion::Fields };
                }
                self.semicolons_in_head = 0;
                self.open.push((Construct::Block, outer));
            }
            "if" => self.open.push((Construct::If, outer)),
            "while" | "else" => self.open.push((Construct::Clause, outer)),
            "for" => {
                self.semicolons_in_head = 2;
                self.open.push((Construct::Clause, outer));
            }
            ";" if self.semicolons_in_head > 0 => self.semicolons_in_head -= 1,
            ";" => self.end_statement(next),
            "}" => {
                while self.close().is_some_and(|closed| closed != Construct::Block) {}
                self.end_statement(next);
            }
            _ => {}
        }
    }

    fn close(&mut self) -> Option<Construct> {
        let (construct, outer) = self.open.pop()?;
        self.variables.truncate(outer);
        Some(construct)
    }

    fn end_statement(&mut self, next: &str) {
        while self.open.last().is_some_and(|(construct, _)| *construct != Construct::Block) {
            if self.close() == Some(Construct::If) && next == "else" {
                break;
            }
        }
        if self.open.is_empty() {
            *self = Locals::default();
        }
    }
}
