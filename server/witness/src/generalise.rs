//! Finds out by experiment which parts of a failing input matter, and makes its numbers small.
//!
//! The search knows only which values a run has tested. But most tests decide something else than
//! the failure. So each value is swapped for some others, and it does not matter if the run then
//! fails in the same way every time.

use heapsight_interp::{RunSettings, Value};

use crate::blame::is_in_precondition;
use crate::replay::Replayer;
use crate::script::Replay;
use crate::{Blame, Datum, Input, InputPlace};

/// The steps that all the experiments on one input may take together, about.
const MAX_STEPS: u64 = 100_000;
const STEPS_TO_SET_UP: u64 = 200;

/// A number nearer to 0 than this is small enough.
const SMALL: u32 = 8;

struct Experiments<'a> {
    replayer: Replayer<'a>,
    blame: &'a Blame,
    runs_left: u64,
}

/// Gives whether it has changed a value.
pub(crate) fn input(replayer: Replayer, input: &mut Input, replay: &Replay, blame: &Blame) -> bool {
    let settings =
        RunSettings { max_steps: 2 * replay.steps + STEPS_TO_SET_UP, ..replayer.settings };
    let runs_left = MAX_STEPS / (replay.steps + STEPS_TO_SET_UP);
    let mut experiments =
        Experiments { replayer: Replayer { settings, ..replayer }, blame, runs_left };
    let places = Vec::from_iter(input.places().filter(|&place| input.at(place).matters));
    let mut has_shrunk = false;
    for &place in &places {
        has_shrunk |= experiments.shrink(input, place);
    }
    // Each value is tried against the others as they were last swapped. Or else, of two values of which
    // either is enough, both would seem not to matter.
    let mut swapped = input.clone();
    for place in places {
        if experiments.swap(&mut swapped, place) {
            input.at_mut(place).matters = false;
        }
    }
    has_shrunk
}

impl Experiments<'_> {
    /// `None` if the preconditions refuse the input, so that it tells nothing.
    fn fails_alike(&mut self, input: &mut Input, place: InputPlace, value: Value) -> Option<bool> {
        if self.runs_left == 0 {
            return Some(false);
        }
        self.runs_left -= 1;
        let old = std::mem::replace(&mut input.at_mut(place).datum, Datum::Constant(value));
        let outcome = self.replayer.outcome_of(input);
        let is_alike = match outcome {
            Some(failure) if self.replayer.blame(input, &failure).as_ref() == Some(self.blame) => {
                Some(true)
            }
            Some(failure)
                if is_in_precondition(&failure.stack) && !self.blame.is_in_precondition =>
            {
                None
            }
            _ => Some(false),
        };
        if is_alike != Some(true) {
            input.at_mut(place).datum = old;
        }
        is_alike
    }

    /// Gives whether the value does not matter. If so, it leaves another in its place.
    fn swap(&mut self, input: &mut Input, place: InputPlace) -> bool {
        let original = input.at(place).datum.clone();
        let Datum::Constant(value) = &original else { return false };
        // That a number is negative is worth saying, even if the preconditions allow no other.
        let is_negative = |value: &Value| matches!(value, Value::Int(..0));
        let mut is_free = false;
        for other in others(value) {
            let is_telling = !(is_negative(value) && is_negative(&other));
            match self.fails_alike(input, place, other) {
                Some(true) => is_free |= is_telling,
                Some(false) => {
                    input.at_mut(place).datum = original;
                    return false;
                }
                None => {}
            }
        }
        if !is_free {
            input.at_mut(place).datum = original;
        }
        is_free
    }

    /// Bisects towards 0. A search that leaps over many iterations overshoots.
    fn shrink(&mut self, input: &mut Input, place: InputPlace) -> bool {
        let Datum::Constant(Value::Int(start)) = input.at(place).datum else { return false };
        let (mut passing, mut failing) = (0_i32, start);
        if start.unsigned_abs() <= SMALL
            || self.fails_alike(input, place, Value::Int(start - start.signum())) != Some(true)
        {
            return false;
        }
        while passing.abs_diff(failing) > 1 {
            let middle = i32::midpoint(passing, failing);
            match self.fails_alike(input, place, Value::Int(middle)) {
                Some(true) => failing = middle,
                _ => passing = middle,
            }
        }
        true
    }
}

fn others(value: &Value) -> Vec<Value> {
    let all = match *value {
        Value::Int(number) => {
            let numbers = [number.wrapping_add(1), number.wrapping_sub(1), 0, 2, -100, 100];
            numbers.map(Value::Int).into()
        }
        Value::Bool(truth) => vec![Value::Bool(!truth)],
        Value::Char(_) => [b'a', b'Z', b'0', b' '].map(Value::Char).into(),
        Value::String(_) => ["", "a", "bcd"].map(Value::string).into(),
        _ => Vec::new(),
    };
    all.into_iter().filter(|other| other != value).collect()
}
