//! What the standard libraries promise: the sizes of strings and images, the state of files and of the
//! standard input, and the results of `<util>`.
//!
//! These facts are trusted. Each is true of the interpreter's version of its function.

use heapsight_c0::ir::{BinaryOp, Field, Operand};
use heapsight_c0::{Function, FunctionId, Program, Signature, Type};
use heapsight_summary::Analysis;

use crate::calls::Outcomes;
use crate::executor::Executor;
use crate::footprint::Footprint;
use crate::path_condition::{Atom, Claims};
use crate::state::SymbolicState;
use crate::terms::{Dimension, FieldKey, TermId, TermKind};

/// How many of the latest stores are looked at for a string's terminator.
const MAX_TERMINATORS: usize = 3;

/// The library that a function is built into.
pub(crate) fn of(function: &Function) -> Option<&str> {
    function.library.as_deref().filter(|_| function.is_standard && !function.is_ambiguous)
}

/// Whether its postconditions may be assumed, though no run checks them.
pub(crate) fn keeps_its_promises(function: &Function) -> bool {
    matches!(of(function), Some("rand" | "string" | "util"))
}

/// Whether only the library can have made the objects behind this function's handles. A program that
/// defines their struct can make and change its own.
fn has_sealed_handles(program: &Program, function: &Function) -> bool {
    let tag = match of(function) {
        Some("img") => "image",
        Some("file") => "file",
        _ => return true,
    };
    program.declarations.structure(tag).is_none()
}

/// Adds what a library function reads, and what it writes beyond its summary. Gives whether those reads
/// and its arguments decide its result. What is printed cannot be read back.
pub(crate) fn add_footprint(
    program: &Program,
    function: &Function,
    analysis: Option<&Analysis>,
    found: &mut Footprint,
) -> bool {
    let Some(effects) = analysis.map(|it| &it.summary.effects) else { return false };
    match (of(function), function.name.as_str()) {
        (Some("conio"), "eof") => _ = found.reads.insert(FieldKey::standard_input()),
        (Some("conio"), "readline") | (Some("curses"), _) => {
            found.writes.fields.insert(FieldKey::standard_input());
            return false;
        }
        (
            Some(_),
            "file_closed" | "file_eof" | "image_width" | "image_height" | "string_terminated",
        ) if has_sealed_handles(program, function) => {
            found.reads.extend(effects.loads.iter().map(|(field, _)| FieldKey::of(field)));
        }
        _ => {
            let Signature { params, result } = &*function.signature;
            return !params.iter().chain([result]).any(Type::is_reference)
                && (!effects.does_io || *result == Type::Void);
        }
    }
    true
}

impl Executor<'_> {
    /// The states after a library function has returned `result`, case by case. Its writes are havocked.
    pub(crate) fn library_call(
        &mut self,
        mut state: SymbolicState,
        function: FunctionId,
        args: &[TermId],
        result: TermId,
    ) -> Outcomes {
        let declared = &self.program.declarations.functions[function.0];
        let cases = match (declared.name.as_str(), args) {
            _ if !has_sealed_handles(self.program, declared) => vec![Vec::new()],
            ("abs", &[a]) => {
                let negated =
                    state.condition.compute(&mut self.terms, BinaryOp::Subtract, TermId::ZERO, a);
                vec![
                    vec![Atom::at_most(TermId::ZERO, a), Atom::Equal(result, a)],
                    vec![Atom::below(a, TermId::ZERO), Atom::Equal(result, negated)],
                ]
            }
            (name, _) => vec![self.promises(&mut state, name, args, result)],
        };
        let assume = |atoms: Vec<Atom>| {
            atoms
                .into_iter()
                .try_fold(state.clone(), |state, it| state.assuming(&mut self.terms, it))
        };
        cases.into_iter().filter_map(assume).map(|state| (state, result)).collect()
    }

    fn promises(
        &mut self,
        state: &mut SymbolicState,
        function: &str,
        args: &[TermId],
        result: TermId,
    ) -> Vec<Atom> {
        use Dimension::{Characters, Height, Width};
        let is = |value| vec![Atom::Equal(result, value)];
        match (function, args) {
            ("int_max", []) => is(self.terms.constant(i32::MAX)),
            ("int_min", []) => is(self.terms.constant(i32::MIN)),
            ("int_size", []) => is(self.terms.constant(4)),
            ("max" | "min", &[a, b]) => {
                state.condition.assume_any(&[a, b].map(|it| Atom::Equal(result, it)));
                let bound = |it| {
                    if function == "max" {
                        Atom::at_most(it, result)
                    } else {
                        Atom::at_most(result, it)
                    }
                };
                vec![bound(a), bound(b)]
            }
            ("char_ord" | "char_chr", &[value]) => is(value),
            ("string_length", &[text]) => is(self.size(state, Characters, text)),
            ("string_join", &[a, b]) => {
                let [a, b] = [a, b].map(|it| self.size(state, Characters, it));
                let sum = state.condition.compute(&mut self.terms, BinaryOp::Add, a, b);
                vec![Atom::Equal(self.size(state, Characters, result), sum)]
            }
            ("string_sub", &[_, start, end]) => {
                let width =
                    state.condition.compute(&mut self.terms, BinaryOp::Subtract, end, start);
                vec![Atom::Equal(self.size(state, Characters, result), width)]
            }
            ("string_tolower", &[text]) => vec![Atom::Equal(
                self.size(state, Characters, result),
                self.size(state, Characters, text),
            )],
            ("string_fromchar", _) => vec![Atom::holds(self.size(state, Characters, result))],
            ("string_fromint" | "string_frombool", _) => {
                vec![Atom::below(TermId::ZERO, self.size(state, Characters, result))]
            }
            ("string_compare", &[a, b]) => self.note_order(state, [a, b], result),
            ("string_equal", &[a, b]) => {
                state.condition.assume_any(&[Atom::Equal(result, TermId::ZERO), Atom::Equal(a, b)]);
                state.condition.assume_any(&[Atom::holds(result), Atom::Differ(a, b)]);
                let [one, other] = [a, b].map(|it| self.size(state, Characters, it));
                state
                    .condition
                    .assume_any(&[Atom::Equal(result, TermId::ZERO), Atom::Equal(one, other)]);
                Vec::new()
            }
            ("string_from_chararray", &[array]) => {
                vec![Atom::below(self.size(state, Characters, result), self.length(state, array))]
            }
            ("string_to_chararray", &[text]) => {
                let end = self.size(state, Characters, text);
                Vec::from_iter(
                    self.character(state, [result, end]).map(|it| Atom::Equal(it, TermId::ZERO)),
                )
            }
            ("string_terminated", &[array, count]) => {
                self.note_terminators(state, array, count, result);
                Vec::new()
            }
            ("image_width", &[image]) => {
                [is(self.size(state, Width, image)), self.sides_fit(state, image)].concat()
            }
            ("image_height", &[image]) => {
                [is(self.size(state, Height, image)), self.sides_fit(state, image)].concat()
            }
            ("image_data", &[image]) => {
                let [width, height] = [Width, Height].map(|it| self.size(state, it, image));
                let area =
                    state.condition.compute(&mut self.terms, BinaryOp::Multiply, width, height);
                [vec![Atom::Equal(self.length(state, result), area)], self.sides_fit(state, image)]
                    .concat()
            }
            ("image_create", &[width, height]) | ("image_subimage", &[_, _, _, width, height]) => {
                self.has_sides(state, result, [width, height])
            }
            ("image_clone", &[image]) => {
                let sides = [Width, Height].map(|it| self.size(state, it, image));
                self.has_sides(state, result, sides)
            }
            ("args_parse", []) if self.has_only_flags() => vec![Atom::not_null(result)],
            ("file_closed", &[file]) => self.is_closed(state, file).map_or(Vec::new(), is),
            ("file_read", _) => Vec::from_iter(
                self.is_closed(state, result).map(|it| Atom::Equal(it, TermId::ZERO)),
            ),
            ("file_close", &[file]) => Vec::from_iter(self.is_closed(state, file).map(Atom::holds)),
            _ => Vec::new(),
        }
    }

    /// A string cannot be told from another with the same characters, so its term stands for those. A run
    /// has only so many, and each has a rank among them.
    fn note_order(
        &mut self,
        state: &mut SymbolicState,
        [a, b]: [TermId; 2],
        result: TermId,
    ) -> Vec<Atom> {
        let [one, other] = [a, b].map(|it| {
            state.condition.apply(&mut self.terms, TermKind::Size(Dimension::Rank), &[it])
        });
        let same_signs = [
            (Atom::below(result, TermId::ZERO), Atom::below(one, other)),
            (Atom::below(TermId::ZERO, result), Atom::below(other, one)),
            (Atom::Equal(result, TermId::ZERO), Atom::Equal(a, b)),
        ];
        for (of_result, of_strings) in same_signs {
            state.condition.assume_any(&[of_result.negated(), of_strings]);
        }
        Vec::new()
    }

    /// Only an option that takes a value can make `args_parse` fail. `main` sees all that are declared.
    fn has_only_flags(&self) -> bool {
        let (program, functions) = (self.program, &self.program.declarations.functions);
        let takes_value =
            |it: FunctionId| matches!(functions[it.0].name.as_str(), "args_int" | "args_string");
        functions[self.function.0].name == "main"
            && program.call_graph().callers(self.function).next().is_none()
            && program.reachable_from(self.function).into_iter().all(|it| {
                program.runnable_body(it).is_some() && !program.callees(it).any(takes_value)
            })
    }

    fn size(&mut self, state: &mut SymbolicState, dimension: Dimension, value: TermId) -> TermId {
        match self.terms[state.condition.representative(value)].op {
            TermKind::Literal(number)
                if let Some(Operand::String(text)) = self.literals.get(number)
                    && text.is_ascii() =>
            {
                self.terms.constant(text.len() as i32)
            }
            _ => state.condition.apply(&mut self.terms, TermKind::Size(dimension), &[value]),
        }
    }

    fn has_sides(
        &mut self,
        state: &mut SymbolicState,
        image: TermId,
        sides: [TermId; 2],
    ) -> Vec<Atom> {
        let [width, height] =
            [Dimension::Width, Dimension::Height].map(|it| self.size(state, it, image));
        vec![Atom::not_null(image), Atom::Equal(width, sides[0]), Atom::Equal(height, sides[1])]
    }

    /// An image's pixels are in one array, so their number is an `int`.
    fn sides_fit(&mut self, state: &mut SymbolicState, image: TermId) -> Vec<Atom> {
        let [width, height] =
            [Dimension::Width, Dimension::Height].map(|it| self.size(state, it, image));
        let most = self.terms.constant(i32::MAX);
        let widest = state.condition.compute(&mut self.terms, BinaryOp::Divide, most, height);
        vec![
            Atom::below(TermId::ZERO, width),
            Atom::below(TermId::ZERO, height),
            Atom::at_most(width, widest),
        ]
    }

    /// The field that `file_closed` reads.
    fn is_closed(&mut self, state: &mut SymbolicState, file: TermId) -> Option<TermId> {
        let analysis =
            self.summaries.function(self.program.declarations.function_id("file_closed")?)?;
        let field = self.terms.field(analysis.summary.effects.loads.iter().next()?.0);
        Some(state.load(&mut self.terms, field, [file, TermId::ZERO]))
    }

    fn characters(&mut self) -> Option<FieldKey> {
        let fields: Vec<Field> =
            self.program.declarations.fields(&Type::Array(Type::Char.into()), 1);
        Some(self.terms.field(fields.first()?))
    }

    fn character(&mut self, state: &mut SymbolicState, at: [TermId; 2]) -> Option<TermId> {
        let field = self.characters()?;
        Some(state.load(&mut self.terms, field, at))
    }

    /// If the array is not terminated, none of its first `count` characters is zero. That is said of the
    /// last of them, and of those that were stored last.
    fn note_terminators(
        &mut self,
        state: &mut SymbolicState,
        array: TermId,
        count: TermId,
        result: TermId,
    ) {
        let Some(field) = self.characters() else { return };
        let stores = std::iter::successors(Some(state.heap.version(field)), |&it| {
            self.terms[it].args.first().copied()
        });
        let mut indices = Vec::from_iter(
            stores.take(MAX_TERMINATORS).filter_map(|it| self.terms[it].args.get(2).copied()),
        );
        indices.push(self.shifted(count, -1));
        for index in indices {
            let character = state.load(&mut self.terms, field, [array, index]);
            let outside = [Atom::below(index, TermId::ZERO), Atom::at_most(count, index)];
            state.condition.assume_any(&[
                Atom::holds(result),
                outside[0],
                outside[1],
                Atom::not_null(character),
            ]);
        }
    }
}
