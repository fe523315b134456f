//! What a search looks at besides the code that its function leads to.

use heapsight_c0::cache::Fingerprint;
use heapsight_c0::ir::FunctionRef;
use heapsight_c0::{Name, Type};
use rustc_hash::FxHashSet;

use super::interface::MAX_FIELDS;
use super::{Harness, Interface, ValuePool};

/// Two searches with equal dependencies go alike, if the types and all that `functions` lead to are equal.
#[derive(Default)]
pub struct Dependencies {
    /// The functions that start runs, make their inputs, or that those may point to.
    pub functions: Vec<Name>,
    /// Fingerprints of how those functions are used, and of the values that are tried.
    pub harnesses: Vec<Fingerprint>,
}

impl Harness<'_> {
    pub(crate) fn add_to(&self, dependencies: &mut Dependencies) {
        let declarations = &self.program.declarations;
        let ValuePool { ints, chars, strings, tags, casts: _, functions } = &self.pool;
        let mut pending: Vec<Type> = self.parameters.iter().map(|(_, ty)| ty.clone()).collect();
        let mut seen = FxHashSet::default();
        let (mut called, mut ways) = (vec![self.callee.clone()], Vec::new());
        let mut nulled = Vec::new();
        while let Some(ty) = pending.pop() {
            let Some(target) = ty.target().filter(|_| seen.insert(ty.clone())) else { continue };
            match (target, self.interface(&ty)) {
                (Type::Void, _) => pending.extend(tags.iter().cloned()),
                (Type::Function(name), _) => {
                    let targets = functions.get(name).cloned().unwrap_or_default();
                    ways.push(Fingerprint::of(&(&ty, &targets)));
                    called.extend(targets);
                }
                (_, Some(Interface { constructors, mutators })) => {
                    ways.push(Fingerprint::of(&(&ty, &constructors, &mutators)));
                    for operation in
                        constructors.into_iter().chain(mutators.into_iter().map(|it| it.0))
                    {
                        let signature =
                            declarations.function(&operation.name).map(|it| &it.signature);
                        pending.extend(signature.into_iter().flat_map(|it| &it.params).cloned());
                        called.push(operation);
                    }
                }
                (_, None) => {
                    let fields = declarations.fields(&ty, MAX_FIELDS);
                    nulled.extend(
                        fields.iter().map(|it| {
                            self.is_element(it) && self.factory.nulled_fields.contains(it)
                        }),
                    );
                    pending.extend(fields.iter().map(|field| field.ty().clone()));
                }
            }
        }
        dependencies.harnesses.push(Fingerprint::of(&(
            &self.callee,
            self.construction,
            ways,
            nulled,
            Vec::from_iter(self.parameters.iter().map(|(_, ty)| self.can_be_made(ty))),
            ints,
            chars,
            strings,
            tags,
        )));
        dependencies.functions.extend(called.into_iter().map(|FunctionRef { name, .. }| name));
    }
}
