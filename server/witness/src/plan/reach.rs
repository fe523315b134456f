//! What a search looks at besides the code that its function leads to.

use heapsight_c0::cache::Fingerprint;
use heapsight_c0::ir::FunctionRef;
use heapsight_c0::{Name, Type};
use rustc_hash::FxHashSet;

use super::interface::MOST_FIELDS;
use super::{Interface, Palette, Plan};

/// Two searches with equal ones go alike, if the types and all that `functions` lead to are equal.
#[derive(Default)]
pub struct Reach {
    /// Where runs start, what makes their inputs, and what those may point to.
    pub functions: Vec<Name>,
    /// Of how those are used, and of the values that are tried.
    pub plans: Vec<Fingerprint>,
}

impl Plan<'_> {
    pub(crate) fn add_to(&self, reach: &mut Reach) {
        let declarations = &self.program.declarations;
        let Palette { ints, chars, strings, tags, functions } = &self.palette;
        let mut pending: Vec<Type> = self.parameters.iter().map(|(_, ty)| ty.clone()).collect();
        let mut seen = FxHashSet::default();
        let (mut called, mut ways) = (vec![self.callee.clone()], Vec::new());
        while let Some(ty) = pending.pop() {
            let Some(target) = ty.target().filter(|_| seen.insert(ty.clone())) else { continue };
            match (target, self.interface(&ty)) {
                (Type::Void, _) => pending.extend(tags.iter().cloned()),
                (Type::Function(name), _) => {
                    let targets = functions.get(name).cloned().unwrap_or_default();
                    ways.push(Fingerprint::of(&(&ty, &targets)));
                    called.extend(targets);
                }
                (_, Some(Interface { makers, changers })) => {
                    ways.push(Fingerprint::of(&(&ty, &makers, &changers)));
                    for operation in makers.into_iter().chain(changers.into_iter().map(|it| it.0)) {
                        let signature =
                            declarations.function(&operation.name).map(|it| &it.signature);
                        pending.extend(signature.into_iter().flat_map(|it| &it.params).cloned());
                        called.push(operation);
                    }
                }
                (_, None) => {
                    let fields = declarations.fields(&ty, MOST_FIELDS);
                    pending.extend(fields.iter().map(|field| field.ty().clone()));
                }
            }
        }
        reach.plans.push(Fingerprint::of(&(&self.callee, ways, ints, chars, strings, tags)));
        reach.functions.extend(called.into_iter().map(|FunctionRef { name, .. }| name));
    }
}
