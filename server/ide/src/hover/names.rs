//! What hovering a variable, a parameter, a field or a type shows.

use heapsight_c0::syntax::ast::{Binding, Item};
use heapsight_c0::{FileId, Program, ProgramItem, Symbol, TextSize, Type};

use crate::messages::markdown;
use crate::messages::written::{self, Head};
use crate::names::{self, NameTarget};
use crate::{Hover, Snapshot};

const MAX_FIELDS_SHOWN: usize = 40;

impl Snapshot {
    pub(crate) fn name_hover(&self, file: FileId, offset: TextSize) -> Option<Hover> {
        let program = &self.program;
        let target = NameTarget::at(program, file, offset)?;
        let sections = match target.symbol {
            Symbol::Variable(variable) => {
                let role = names::is_parameter(target.item, *variable).then(|| {
                    let owner = names::function_syntax(target.item)?;
                    Some(format!("A parameter of `{}`.", owner.name.name))
                });
                let binding = names::variable_binding(target.item, *variable)?;
                let ty = &target.item.checked.variables[*variable].ty;
                value(program, target.item, binding, role.flatten(), ty)
            }
            Symbol::Field { owner, name } => {
                let (item, fields) = names::public_fields(program, owner)?;
                let binding = fields.iter().find(|field| field.name.name == *name)?;
                let role = format!("A field of `struct {owner}`.");
                value(program, item, binding, Some(role), &Type::Error)
            }
            Symbol::Type(name) => typedef(program, name)?,
            Symbol::Struct(tag) => structure(program, tag)?,
            Symbol::Function(_) => return None,
        };
        Some(Hover { range: target.at.range, markdown: sections.join("\n\n") })
    }
}

fn value(
    program: &Program,
    item: ProgramItem,
    binding: &Binding,
    role: Option<String>,
    leads_to: &Type,
) -> Vec<String> {
    let sections = [
        Some(markdown::code_block("c0", &binding.to_string())),
        role,
        binding_comment(program, item, binding),
        fields_behind(program, leads_to),
    ];
    sections.into_iter().flatten().collect()
}

pub(crate) fn binding_comment(
    program: &Program,
    item: ProgramItem,
    binding: &Binding,
) -> Option<String> {
    written::comment(program, item.anchor.span(binding.ty.range.cover(binding.name.range)))
}

/// The sections of Markdown that describe a `typedef`, unless it is private.
pub(crate) fn typedef(program: &Program, name: &str) -> Option<Vec<String>> {
    let typedef = program.declarations.typedef(name)?;
    let item = names::public_item(program, typedef.item)?;
    let code = match item.syntax {
        Item::Typedef(binding) => format!("typedef {binding};"),
        _ => {
            let declaration = program.declaration(item.id)?;
            let mut lines = written::contract_lines(program, &declaration);
            lines.insert(0, format!("typedef {}", Head::of(declaration.syntax).text));
            lines.join("\n")
        }
    };
    let of_struct = || match typedef.ty.innermost() {
        Type::Struct(tag) => item_comment(program, names::public_fields(program, tag)?.0),
        _ => None,
    };
    let sections = [
        Some(markdown::code_block("c0", &code)),
        item_comment(program, item).or_else(of_struct),
        fields_behind(program, &typedef.ty),
    ];
    Some(sections.into_iter().flatten().collect())
}

/// The sections of Markdown that describe a struct, unless it is private or defined nowhere.
pub(crate) fn structure(program: &Program, tag: &str) -> Option<Vec<String>> {
    let (item, fields) = names::public_fields(program, tag)?;
    Some([field_list(tag, fields)].into_iter().chain(item_comment(program, item)).collect())
}

fn item_comment(program: &Program, item: ProgramItem) -> Option<String> {
    written::comment(program, names::item_span(program, item))
}

fn fields_behind(program: &Program, ty: &Type) -> Option<String> {
    let Type::Struct(tag) = ty.innermost() else { return None };
    Some(field_list(tag, names::public_fields(program, tag)?.1))
}

fn field_list(tag: &str, fields: &[Binding]) -> String {
    let shown = fields.iter().take(MAX_FIELDS_SHOWN);
    let mut lines: String = shown.map(|field| format!("  {field};\n")).collect();
    if fields.len() > MAX_FIELDS_SHOWN {
        lines += &format!("  // and {} more\n", fields.len() - MAX_FIELDS_SHOWN);
    }
    markdown::code_block("c0", &format!("struct {tag} {{\n{lines}}};"))
}
