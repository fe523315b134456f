//! Variables, and what to say of a name that is not declared.

use super::{Checker, ItemChecker, Symbol, Usage, Variable};
use crate::diagnostic::{Code, Problem};
use crate::spelling::{MAX_CANDIDATES, closest};
use crate::syntax::ast::{Binding, ContractKind, Ident};
use crate::{Name, Type, library};

/// An `unknown-name` error that offers `similar`, if there is one.
pub(super) fn unknown(ident: &Ident, sentence: String, similar: Option<&str>) -> Problem {
    match similar {
        Some(similar) => Problem::new(
            Code::UnknownName,
            ident.range,
            format!("{sentence} Did you mean `{similar}`?"),
        )
        .with_fix(format!("Change to `{similar}`"), ident.range, similar),
        None => Problem::new(Code::UnknownName, ident.range, sentence),
    }
}

impl ItemChecker<'_> {
    /// Whether text that could not be read may have declared `name`.
    pub(super) fn may_be_lost(&self, name: &str) -> bool {
        self.scope.all.is_incomplete
            || self.scope.all.lost_names.contains(name)
            || self.was_lost_here(name)
    }

    fn was_lost_here(&self, name: &str) -> bool {
        self.damage.lost_names.iter().any(|lost| lost == name)
    }

    /// Notes an error that is reported elsewhere, and returns the error type.
    pub(super) fn gap(&mut self) -> Type {
        self.has_gaps = true;
        Type::Error
    }

    pub(super) fn unknown_type(&mut self, ident: &Ident) -> Type {
        let (name, all) = (&ident.name, self.scope.all);
        let sentence = if self.may_be_lost(name) {
            return self.gap();
        } else if all.typedef(name).is_some() {
            format!("The type `{name}` is defined only further on. Move its `typedef` above this.")
        } else if all.structure(name).is_some() {
            let sentence = format!("There is no type `{name}`.");
            return self.report(unknown(ident, sentence, Some(&format!("struct {name}"))));
        } else if matches!(&**name, "float" | "double" | "long" | "short" | "unsigned" | "size_t") {
            format!("C0 has no `{name}`. Its only type of number is `int`.")
        } else if let Some(library) = self.library_to_load(name) {
            format!("`{name}` comes from a library. Add `#use <{library}>` at the top of the file.")
        } else {
            let typedefs = all.typedefs.keys().filter(|it| self.scope.typedef(it).is_some());
            let typedefs = typedefs.filter(|it| !all.privacy.hides_typedef(it));
            let known = typedefs.map(Name::as_str).chain(["int", "bool", "char", "string", "void"]);
            let similar = closest(name, known).or((name == "boolean").then_some("bool"));
            return self.report(unknown(ident, format!("There is no type `{name}`."), similar));
        };
        self.error(Code::UnknownName, ident.range, sentence)
    }

    pub(super) fn unknown_function(&mut self, ident: &Ident) -> Type {
        let (name, all) = (&ident.name, self.scope.all);
        let sentence = if self.may_be_lost(name) {
            return self.gap();
        } else if all.function(name).is_some_and(|function| function.library.is_none()) {
            format!(
                "`{name}` is declared only further on. Move it, or put its prototype, above this."
            )
        } else if let Some(library) = self.library_to_load(name) {
            format!("`{name}` comes from a library. Add `#use <{library}>` at the top of the file.")
        } else if matches!(&**name, "malloc" | "calloc" | "xmalloc" | "xcalloc" | "sizeof") {
            format!("C0 has no `{name}`. Get memory with `alloc(T)` or `alloc_array(T, n)`.")
        } else if name == "free" {
            "C0 has no `free`. Memory that nothing points to is freed for you.".to_owned()
        } else {
            let visible = all.functions.iter().filter(|function| function.first <= self.scope.item);
            let visible = visible.filter(|function| !all.privacy.hides_function(&function.name));
            let similar = closest(name, visible.map(|function| function.name.as_str()));
            return self.report(unknown(ident, format!("There is no function `{name}`."), similar));
        };
        self.error(Code::UnknownName, ident.range, sentence)
    }

    fn library_to_load(&self, name: &str) -> Option<&'static str> {
        library::declaring(name).filter(|library| !self.scope.has_library(library))
    }
}

impl Checker<'_> {
    pub(super) fn variable_type(&mut self, binding: &Binding, refusal: &str) -> Type {
        let ty = self.item.declared_type(&binding.ty);
        self.item.require_small(ty, binding.ty.range, refusal)
    }

    pub(super) fn declare(&mut self, ident: &Ident, ty: Type) {
        let name = &ident.name;
        if self.item.scope.typedef(name).is_some() {
            let message = format!("`{name}` is a type's name, so it cannot name a variable too.");
            self.item.error(Code::NameClash, ident.range, message);
        }
        if let Some(&earlier) = self.visible.get(name) {
            let earlier = self.item.found.variables[earlier].name.range;
            let message =
                format!("There is already a variable `{name}` here. Choose another name.");
            let problem = Problem::new(Code::NameClash, ident.range, message);
            self.item.report(problem.with_note(earlier, "The earlier one is here."));
            return;
        }
        let variable = self.item.found.variables.alloc(Variable { name: ident.clone(), ty });
        self.item.mention(ident.range, Symbol::Variable(variable), Usage::Declares);
        self.visible.insert(name.clone(), variable);
        self.declared.push(name.clone());
    }

    /// Runs `check` in a block of its own.
    pub(super) fn scoped(&mut self, check: impl FnOnce(&mut Self)) {
        let outer = self.declared.len();
        check(self);
        for name in self.declared.drain(outer..) {
            self.visible.remove(&name);
        }
    }

    pub(super) fn variable(&mut self, ident: &Ident, usage: Usage) -> Type {
        let Some(&variable) = self.visible.get(&ident.name) else {
            return self.unknown_variable(ident);
        };
        self.item.mention(ident.range, Symbol::Variable(variable), usage);
        if self.contract == Some(ContractKind::Ensures) {
            self.frozen.entry(variable).or_insert(ident.range);
        }
        if let (Usage::Assigns, Some(&mention)) = (usage, self.frozen.get(&variable)) {
            let message = format!(
                "`{}` cannot be assigned, because a postcondition mentions it. Work on a copy.",
                ident.name
            );
            let problem = Problem::new(Code::BadAssignment, ident.range, message);
            self.item.report(problem.with_note(mention, "The postcondition mentions it here."));
        }
        self.item.found.variables[variable].ty.clone()
    }

    fn unknown_variable(&mut self, ident: &Ident) -> Type {
        let (name, item) = (&ident.name, &mut self.item);
        let latest = || item.found.variables.values().rev().take(MAX_CANDIDATES);
        let ended = latest().find(|variable| variable.name.name == *name);
        let problem = if item.was_lost_here(name) || item.scope.all.lost_names.contains(name) {
            return item.gap();
        } else if let Some(ended) = ended {
            let sentence =
                format!("`{name}` exists only inside the block or loop that declares it.");
            unknown(ident, sentence, None).with_note(ended.name.range, "It is declared here.")
        } else if item.scope.function(name).is_some() {
            unknown(
                ident,
                format!(
                    "`{name}` is a function. Call it as `{name}(…)`, or point to it with `&{name}`."
                ),
                None,
            )
        } else if item.scope.typedef(name).is_some() {
            unknown(ident, format!("`{name}` is a type, but a value is needed here."), None)
        } else {
            let special = (self.contract == Some(ContractKind::Ensures)).then_some("\\result");
            let known = self.declared.iter().map(Name::as_str).chain(["NULL", "true", "false"]);
            let similar = closest(name, known.chain(special));
            unknown(ident, format!("There is no variable `{name}` here."), similar)
        };
        item.report(problem)
    }
}
