//! Stubs: functions for the pointers of a generic library that is seen without a client.
//!
//! They treat each element as an `int`, and agree with each other: equal elements hash alike.

use heapsight_c0::ir::{BinaryOp, FunctionRef};
use heapsight_c0::{Name, Program, Signature, Type};
use heapsight_interp::{Stub, StubBehaviour, Value};

use crate::c0_text::{literal, unused_name};

/// A `bool` function may be meant as an equivalence or as an order, and its type does not say
/// which. Correct code fails under the wrong reading, so a failure counts only if it comes under
/// both. The type's name just decides which one is shown.
pub(crate) struct Readings {
    pub(crate) likely: Stub,
    pub(crate) other: Option<Stub>,
}

pub(crate) struct Stubs(Vec<(Name, Readings)>);

impl Stubs {
    pub(crate) fn of(program: &Program) -> Stubs {
        let readings = program.all_declarations().filter_map(|declaration| {
            let ty = &declaration.syntax.name.name;
            let typedef =
                program.declarations.typedef(ty).filter(|it| it.item == declaration.item)?;
            let signature = typedef.signature.as_ref()?;
            let stub = |prefix: &str, behaviour| Stub {
                name: unused_name(program, &format!("{prefix}_{ty}"), |_| false),
                signature: signature.clone(),
                behaviour,
                at: program.name_span(typedef.item),
            };
            let (likely, other) = behaviours(ty, signature)?;
            let (likely, other) = (stub("some", likely), other.map(|it| stub("other", it)));
            Some((ty.clone(), Readings { likely, other }))
        });
        Stubs(readings.collect())
    }

    pub(crate) fn all(&self) -> Vec<Stub> {
        let both = self.0.iter().flat_map(|(_, it)| [&it.likely].into_iter().chain(&it.other));
        both.cloned().collect()
    }

    pub(crate) fn types(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().map(|(ty, _)| ty)
    }

    pub(crate) fn of_type(&self, name: &str) -> Option<&Readings> {
        self.0.iter().find(|(ty, _)| ty == name).map(|(_, readings)| readings)
    }

    pub(crate) fn among(&self, functions: &[&FunctionRef]) -> Vec<Stub> {
        self.all()
            .into_iter()
            .filter(|stub| functions.iter().any(|it| it.name == stub.name))
            .collect()
    }
}

/// The likely behaviour for a function type, and perhaps another. `None` if a stub would have to make up an object.
fn behaviours(name: &str, signature: &Signature) -> Option<(StubBehaviour, Option<StubBehaviour>)> {
    let Signature { params, result } = signature;
    let has_key = params.first().is_some_and(|ty| *ty == Type::Int || ty.is_void_pointer());
    let has_two_keys = has_key && params.get(1) == params.first();
    let only = match result {
        Type::Bool => {
            let (equivalence, order) = match has_two_keys {
                true => (StubBehaviour::Test(BinaryOp::Equal), StubBehaviour::Test(BinaryOp::Less)),
                false => (StubBehaviour::True, StubBehaviour::Nothing),
            };
            let name = name.to_ascii_lowercase();
            return Some(match ["eq", "same", "match"].iter().any(|word| name.contains(word)) {
                true => (equivalence, Some(order)),
                false => (order, Some(equivalence)),
            });
        }
        Type::Int if has_two_keys => StubBehaviour::Order,
        Type::Int if has_key => StubBehaviour::Key,
        _ if result.is_reference() => {
            StubBehaviour::Echo(params.iter().position(|it| it == result)?)
        }
        _ => StubBehaviour::Nothing,
    };
    Some((only, None))
}

/// A stub as C1 text.
pub(crate) fn definition(program: &Program, stub: &Stub) -> String {
    let Signature { params, result } = &*stub.signature;
    let param = |index: usize| unused_name(program, &format!("x{}", index + 1), |_| false);
    let key = |index: usize| match params[index].is_void_pointer() {
        true => format!("*(int*){}", param(index)),
        false => param(index).to_string(),
    };
    let value = match stub.behaviour {
        StubBehaviour::Nothing if *result == Type::Void => String::new(),
        StubBehaviour::Nothing => literal(&Value::default_of(result)).unwrap_or_default(),
        StubBehaviour::True => "true".to_owned(),
        StubBehaviour::Echo(index) => param(index).to_string(),
        StubBehaviour::Key => key(0),
        StubBehaviour::Test(op) => format!("{} {} {}", key(0), op.symbol(), key(1)),
        StubBehaviour::Order => format!("{0} < {1} ? -1 : {0} > {1} ? 1 : 0", key(0), key(1)),
    };
    let show = |ty| program.declarations.show(ty);
    let params =
        params.iter().enumerate().map(|(index, ty)| format!("{} {}", show(ty), param(index)));
    let params = params.collect::<Vec<_>>().join(", ");
    let body = if value.is_empty() { value } else { format!("return {value}; ") };
    format!("{} {}({params}) {{ {body}}}", show(result), stub.name)
}
