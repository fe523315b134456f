//! One path's memory, and the calls that it has made but not looked into.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::facts::{Claim, Facts};
use super::footprint::Writes;
use super::terms::{Direct, FieldId, Op, Terms, Value, Values};

/// That a load or a call looks past.
const MOST_STORES: usize = 24;
const MOST_FOLDED: usize = 64;
const MOST_COUNTED: usize = 8;

/// A version of each field: what it holds in all objects. An object that unseen code is yet to
/// allocate already holds what that code will leave in it, so its doing so makes no new version.
#[derive(Clone, PartialEq)]
pub(super) struct Memory {
    written: FxHashMap<FieldId, Value>,
    /// The version of every other field.
    rest: Value,
}

impl Memory {
    fn unknown(terms: &mut Terms) -> Rc<Memory> {
        Rc::new(Memory { written: FxHashMap::default(), rest: terms.unknown() })
    }

    fn version(&self, field: FieldId) -> Value {
        self.written.get(&field).copied().unwrap_or(self.rest)
    }
}

/// A call that has returned, and would again. To run it tells what its result means. That must
/// rest on nothing that only one path knows, since a join keeps it.
pub(super) struct Folded {
    pub(super) result: Value,
    pub(super) returns: Value,
    pub(super) function: Direct,
    pub(super) args: Values,
    pub(super) memory: Rc<Memory>,
    pub(super) in_contract: bool,
}

/// A counted loop, by its number, has had a whole turn for each value of its counter below `end`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Turns {
    pub(super) of: usize,
    pub(super) end: Value,
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) facts: Facts,
    pub(super) memory: Rc<Memory>,
    pub(super) folded: Vec<Rc<Folded>>,
    pub(super) turns: Vec<Turns>,
}

/// An object and an index, which is zero for no array.
pub(super) type Address = [Value; 2];

impl State {
    pub(super) fn new(terms: &mut Terms) -> State {
        let (facts, folded, turns) = Default::default();
        State { facts, memory: Memory::unknown(terms), folded, turns }
    }

    pub(super) fn assuming(mut self, terms: &mut Terms, claim: Claim) -> Option<State> {
        self.facts.assume(terms, claim).then_some(self)
    }

    pub(super) fn fold(&mut self, call: Folded) {
        if self.folded.len() == MOST_FOLDED {
            self.folded.remove(MOST_FOLDED / 2);
        }
        self.folded.push(Rc::new(call));
    }

    pub(super) fn note(&mut self, turns: Turns) {
        self.turns.retain(|it| it.of != turns.of);
        if self.turns.len() == MOST_COUNTED {
            self.turns.remove(MOST_COUNTED / 2);
        }
        self.turns.push(turns);
    }

    pub(super) fn load(&mut self, terms: &mut Terms, field: FieldId, at: Address) -> Value {
        self.load_from(terms, field, self.memory.version(field), at)
    }

    /// It stops at a store that may or may not be to the same address.
    fn load_from(
        &mut self,
        terms: &mut Terms,
        field: FieldId,
        mut version: Value,
        [base, index]: Address,
    ) -> Value {
        for _ in 0..MOST_STORES {
            let &[before, its_base, its_index, value] = &terms[version].args[..] else {
                if terms.is_allocated_after(self.facts.leader(base), terms[version].born) {
                    return Value::ZERO;
                }
                break;
            };
            let same = |a, b| self.facts.are_equal(terms, a, b);
            match (same(base, its_base), same(index, its_index)) {
                (Some(true), Some(true)) => return value,
                (Some(false), _) | (_, Some(false)) => version = before,
                _ => break,
            }
        }
        self.facts.apply(terms, Op::Load(field), &[version, base, index])
    }

    /// For a load that stopped at a store: the ways in which it can have hit it, or missed it.
    pub(super) fn cases_of_load(&self, terms: &mut Terms, load: Value) -> Vec<State> {
        let (Op::Load(field), &[version, base, index]) = (terms[load].op, &terms[load].args[..])
        else {
            return vec![self.clone()];
        };
        let &[before, its_base, its_index, value] = &terms[version].args[..] else {
            return vec![self.clone()];
        };
        let (same_base, same_index) =
            (Claim::Equal(base, its_base), Claim::Equal(index, its_index));
        let ways: [(&[Claim], bool); 3] = [
            (&[same_base, same_index], true),
            (&[same_base, same_index.negated()], false),
            (&[same_base.negated()], false),
        ];
        let cases = ways.into_iter().filter_map(|(claims, is_hit)| {
            if claims.iter().any(|claim| self.facts.knows(terms, claim.negated())) {
                return None;
            }
            let mut case = claims.iter().try_fold(self.clone(), |it, &c| it.assuming(terms, c))?;
            let found =
                if is_hit { value } else { case.load_from(terms, field, before, [base, index]) };
            case.assuming(terms, Claim::Equal(load, found))
        });
        cases.collect()
    }

    pub(super) fn store(&mut self, terms: &mut Terms, field: FieldId, at: Address, value: Value) {
        let [base, index, value] = [at[0], at[1], value].map(|it| self.facts.leader(it));
        let args = Values::from_buf([self.memory.version(field), base, index, value]);
        Rc::make_mut(&mut self.memory).written.insert(field, terms.intern(Op::Store, args));
    }

    pub(super) fn forget(&mut self, terms: &mut Terms, writes: &Writes) {
        if writes.is_everything {
            self.memory = Memory::unknown(terms);
        } else if !writes.fields.is_empty() {
            let version = terms.unknown();
            let versions = writes.fields.iter().map(|&field| (field, version));
            Rc::make_mut(&mut self.memory).written.extend(versions);
        }
    }

    /// The versions of the fields that a call reads, without the last stores to objects that are too
    /// new for it to reach.
    pub(super) fn versions_seen(
        &self,
        terms: &Terms,
        references: impl Iterator<Item = Value>,
        reads: &BTreeSet<FieldId>,
    ) -> Values {
        let mut newest = references.map(|it| terms[self.facts.leader(it)].born).fold(0, u32::max);
        loop {
            let seen = |&field: &FieldId| {
                let earlier = |&version: &Value| match terms[version].args[..] {
                    [before, base, ..] if terms.is_allocated_after(base, newest) => Some(before),
                    _ => None,
                };
                let last = self.memory.version(field);
                std::iter::successors(Some(last), earlier).take(MOST_STORES).last().unwrap_or(last)
            };
            let versions: Values = reads.iter().map(seen).collect();
            let links = versions.iter().zip(reads).filter(|(_, read)| read.holds_references);
            match links.map(|(&version, _)| terms[version].born).max() {
                Some(born) if born > newest => newest = born,
                _ => return versions,
            }
        }
    }

    pub(super) fn join(&self, other: &State, terms: &mut Terms) -> State {
        let (one, two) = (&self.memory, &other.memory);
        let mut memory = Rc::clone(one);
        if one != two {
            let unknown = terms.unknown();
            let common = |a: Value, b: Value| if a == b { a } else { unknown };
            let fields = one.written.keys().chain(two.written.keys());
            let written =
                fields.map(|&it| (it, common(one.version(it), two.version(it)))).collect();
            memory = Rc::new(Memory { written, rest: common(one.rest, two.rest) });
        }
        let facts = self.facts.join(&other.facts, terms);
        let turns = self.turns.iter().copied().filter(|it| other.turns.contains(it)).collect();
        let mut joined = State { facts, memory, folded: Vec::new(), turns };
        for call in self.folded.iter().chain(&other.folded) {
            let has_returned =
                [self, other].iter().all(|it| it.facts.leader(call.returns) == Value::TRUE);
            if has_returned
                && joined.folded.len() < MOST_FOLDED
                && joined.folded.iter().all(|it| it.result != call.result)
            {
                joined.folded.push(Rc::clone(call));
            }
        }
        joined
    }
}
