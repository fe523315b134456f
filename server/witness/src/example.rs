//! Finds one run that illustrates a function: the input is valid and small, and the call changes as
//! many kinds of thing as it can.

use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Type};
use heapsight_interp::{Heap, Machine, ObjectId, Slot, Value};
use rustc_hash::FxHashSet;

use crate::concolic::{ConcolicSearch, Ending, MAX_STEPS_IN_A_RUN, settings};
use crate::harness::Harness;
use crate::script::{Script, Setup};
use crate::{Datum, Doubt, Input, InputValue};

/// The editor waits for this search.
const MAX_STEPS: u64 = 400_000;

/// Fewer objects or elements than this show no pattern, and more add nothing to it.
const TELLING_SIZE: usize = 4;

/// A longer array is not drawn whole, and more objects are too much to take in.
const MAX_LENGTH: usize = 8;
const MAX_OBJECTS: usize = 10;

const MAX_PLAIN_NUMBER: u32 = 999;

pub struct Example {
    pub args: Vec<(Name, Value)>,
    pub result: Option<Value>,
    pub before: Heap,
    pub after: Heap,
    /// The objects whose fields are not the function's business.
    pub opaque: Vec<ObjectId>,
}

/// Greater is better, and earlier fields count for more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    is_beyond_doubt: bool,
    has_plain_numbers: bool,
    /// The result is not `false` or NULL, which mostly say that there was nothing to do.
    has_succeeded: bool,
    kinds_of_change: usize,
    is_drawn_whole: bool,
    size: usize,
}

/// `by_calls` makes the same inputs with their types' own functions, if they have any. Those keep
/// what no precondition says, such as that a size is right, so they are preferred.
pub(crate) fn best(by_fields: &Harness, by_calls: Option<Harness>) -> Option<Example> {
    let made = by_calls.as_ref().and_then(search);
    if made
        .as_ref()
        .is_some_and(|(merit, _)| merit.kinds_of_change > 0 && merit.size == TELLING_SIZE)
    {
        return made.map(|(_, example)| example);
    }
    search(by_fields)
        .into_iter()
        .chain(made)
        .max_by(|(one, _), (other, _)| one.cmp(other))
        .map(|(_, example)| example)
}

fn search(harness: &Harness) -> Option<(Merit, Example)> {
    let mut search = ConcolicSearch::new(harness, MAX_STEPS);
    let mut best: Option<(Merit, Example)> = None;
    while search.has_more() {
        let Some(Ending::Returned(mut input)) = search.try_next() else { continue };
        let doubt = Doubt::about_input(harness, &input);
        tell_apart(harness, &mut input);
        let made_apart = with_distinct_arguments(&input);
        for example in made_apart.iter().chain([&input]).filter_map(|it| run(harness, it)) {
            if let Some(merit) = Merit::of(&example, doubt)
                && best.as_ref().is_none_or(|(known, _)| merit > *known)
            {
                best = Some((merit, example));
            }
        }
    }
    best
}

/// The input with other numbers in place of the zeros that calls put into its objects, if there are any.
fn with_distinct_arguments(input: &Input) -> Option<Input> {
    let mut changed = input.clone();
    let args = changed.objects.iter_mut().flat_map(|it| &mut it.calls).flat_map(|it| &mut it.args);
    let zeros = args.filter(|it| matches!(it.datum, Datum::Constant(Value::Int(0))));
    let count =
        zeros.zip(1..).map(|(arg, number)| arg.datum = Datum::Constant(Value::Int(number))).count();
    (count > 0).then_some(changed)
}

/// Gives each number that the run did not depend on a value of its own, so that one can see it move.
fn tell_apart(harness: &Harness, input: &mut Input) {
    let mut numbers = (1..).map(|it| InputValue {
        datum: Datum::Constant(Value::Int(10 * it)),
        matters: false,
        is_checked: false,
    });
    let is_free =
        |it: &InputValue| !it.matters && matches!(it.datum, Datum::Constant(Value::Int(_)));
    for object in
        input.objects.iter_mut().filter(|it| it.calls.is_empty() && it.length <= MAX_LENGTH)
    {
        let mut fields = harness.program.declarations.fields(&object.ty, MAX_LENGTH);
        fields.retain(|it| *it.ty() == Type::Int && harness.is_element(it));
        for (index, field) in
            (0..object.length).flat_map(|index| fields.iter().map(move |it| (index, it)))
        {
            let is_it = |slot: &(usize, Field, InputValue)| (slot.0, &slot.1) == (index, field);
            object.slots.retain(|it| !(is_it(it) && is_free(&it.2)));
            if !object.slots.iter().any(is_it) {
                object.slots.extend(numbers.next().map(|it| (index, field.clone(), it)));
            }
        }
    }
    for (arg, number) in input.args.iter_mut().filter(|it| is_free(it)).zip(numbers) {
        *arg = number;
    }
}

/// The call checks the preconditions again, so the input is valid whatever was done to it.
fn run(harness: &Harness, input: &Input) -> Option<Example> {
    let settings = settings(MAX_STEPS_IN_A_RUN);
    let Setup { heap: before, args, mut opaque } =
        Script::of(harness, input).set_up(harness, settings)?;
    opaque.retain(|&it| before.type_of(it).is_some_and(|ty| !harness.may_look_into(ty)));
    let mut machine = Machine::new(harness.linked, before.clone(), ());
    machine.settings = settings;
    let result = machine.call(&harness.callee, &args).ok()?;
    Some(Example { args: harness.named(args), result, before, after: machine.heap, opaque })
}

impl Merit {
    /// `None` if the input is too large.
    fn of(example: &Example, doubt: Option<Doubt>) -> Option<Merit> {
        let Example { args, result, before, after, .. } = example;
        let mut objects = Vec::from_iter(args.iter().filter_map(|(_, it)| it.object()));
        let (mut changes, mut longest, mut done) = (FxHashSet::default(), 0, 0);
        let is_plain = |value: &Value| !matches!(value, Value::Int(it) if it.unsigned_abs() > MAX_PLAIN_NUMBER);
        let mut has_plain_numbers = args.iter().all(|(_, it)| is_plain(it));
        while let Some(&object) = objects.get(done).filter(|_| done < MAX_OBJECTS) {
            for (index, field, value) in before.contents(object).take(MAX_LENGTH * MAX_LENGTH) {
                longest = longest.max(index + 1);
                has_plain_numbers &= is_plain(&value);
                objects.extend(value.object().filter(|it| !objects.contains(it)));
                if let Some(now) =
                    after.get(Slot { object, index, field: &field }).filter(|it| *it != value)
                {
                    changes.insert((field, now.object().map(|it| before.type_of(it).is_none())));
                }
            }
            done += 1;
        }
        let size = objects.len().max(longest);
        (objects.len() <= MAX_OBJECTS).then(|| Merit {
            is_beyond_doubt: doubt.is_none(),
            has_plain_numbers,
            has_succeeded: !matches!(result, Some(Value::Bool(false) | Value::Null)),
            kinds_of_change: changes.len(),
            is_drawn_whole: longest <= MAX_LENGTH,
            size: size.min(TELLING_SIZE),
        })
    }
}
