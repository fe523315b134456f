//! Places, values and fresh names as C0 text.

use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Program};
use heapsight_interp::Value;

/// A slot of the object that the expression `owner` refers to.
pub fn slot_text(owner: &str, index: usize, field: &Field) -> String {
    let path = field.path().join(".");
    let operand = match owner.starts_with('*') {
        true => format!("({owner})"),
        false => owner.to_owned(),
    };
    match (field.is_in_array(), path.is_empty()) {
        (true, true) => format!("{operand}[{index}]"),
        (true, false) => format!("{operand}[{index}].{path}"),
        (false, true) => format!("*{owner}"),
        (false, false) => format!("{operand}->{path}"),
    }
}

/// `None` for an object, and for a character that C0 has no way to write.
pub fn literal(value: &Value) -> Option<String> {
    let quoted = |text: &str, quote: char| {
        let escaped =
            text.chars().map(|character| match "\n\t\r\x07\x08\x0b\x0c\0".find(character) {
                Some(nth) => Some(format!("\\{}", &"ntrabvf0"[nth..=nth])),
                None if character == quote || character == '\\' => Some(format!("\\{character}")),
                None => (!character.is_control()).then(|| character.to_string()),
            });
        Some(format!("{quote}{}{quote}", escaped.collect::<Option<String>>()?))
    };
    match value {
        Value::Int(_) | Value::Bool(_) | Value::Null | Value::Function(_) => {
            Some(value.to_string())
        }
        Value::Char(code) => quoted(&char::from(*code).to_string(), '\''),
        Value::String(bytes) => quoted(str::from_utf8(bytes).ok()?, '"'),
        _ => None,
    }
}

/// `wish`, or else the first of `wish2`, `wish3` and so on that names nothing yet.
pub(crate) fn unused_name(program: &Program, wish: &str, is_taken: impl Fn(&str) -> bool) -> Name {
    let declarations = &program.declarations;
    let mut name = Name::new(wish);
    let mut number = 1;
    while is_taken(&name)
        || declarations.function(&name).is_some()
        || declarations.typedef(&name).is_some()
    {
        number += 1;
        name = format!("{wish}{number}").into();
    }
    name
}
