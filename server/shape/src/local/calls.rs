//! Calls, and the contracts around them.

use std::rc::Rc;
use std::sync::Arc;

use heapsight_c0::ir::{BinaryOp, Body, Callee, ContractKind};
use heapsight_c0::{Declaration, Function, FunctionId, Signature, Span, Type};

use super::facts::Claim;
use super::flow::{Context, Mode};
use super::footprint::{Footprint, Unit, definition};
use super::state::{Folded, State};
use super::terms::{Called, Direct, Op, Value, Values};
use super::{Prover, Run, Stop, of_kind};
use crate::Obligation;
use crate::obligation::{contracts, is_in_standard_library, layers, layers_of_call};

/// Past this many bodies inside each other, a call is not looked into.
const MOST_CALL_DEPTH: usize = 24;
/// How often one function may be open at once, to prove a contract.
const MOST_RECURSION: usize = 3;
/// Of a callee that writes, for its body to be run in place of its summary.
const MOST_INLINED_BLOCKS: usize = 40;
const MOST_INLINED_CALLS: usize = 4;
const STEPS_FOR_A_CONTRACT: u64 = 6_000;

/// The libraries whose functions cannot fail once their preconditions hold.
const TOTAL_LIBRARIES: [&str; 3] = ["conio", "string", "util"];
/// Those whose postconditions the interpreter keeps, although it does not check them.
const TRUSTED_LIBRARIES: [&str; 3] = ["rand", "string", "util"];

/// A declaration, and a place among its contracts.
pub(super) type Contract<'p> = (Declaration<'p>, usize);

#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) at: Span,
    pub(super) context: Context,
}

struct Target<'p> {
    /// The declarations whose contracts the call checks, outermost first.
    layers: Vec<Declaration<'p>>,
    function: Option<FunctionId>,
    signature: Option<&'p Signature>,
    footprint: Arc<Footprint>,
}

type Outcomes = Vec<(State, Value)>;

impl<'p> Prover<'p> {
    /// After the arguments comes the pointer, if the call is through one.
    pub(super) fn call(
        &mut self,
        mut state: State,
        callee: &Callee,
        args: &[Value],
        site: Site,
    ) -> Run<Outcomes> {
        let (declarations, Context { mode, in_contract }) =
            (&self.program.declarations, site.context);
        let unit = self.footprints.unit(callee);
        let (called, function, signature) = match (callee, &unit) {
            (Callee::Direct(it), &Unit::Function(id)) => {
                let called = Called::Direct(Direct(id, it.prototypes as usize));
                (Some(called), Some(id), Some(&*declarations.functions[id.0].signature))
            }
            (Callee::Pointer { ty, .. }, _) => {
                let called = Called::Pointer(self.types.of(&Type::Function(ty.clone())));
                (
                    Some(called),
                    None,
                    declarations.typedef(ty).and_then(|it| it.signature.as_deref()),
                )
            }
            _ => (None, None, None),
        };
        let (layers, footprint) =
            (layers_of_call(self.program, callee), self.footprints.of(unit, in_contract));
        let target = Target { layers, function, signature, footprint };
        self.spend(target.footprint.reads.len() / 8 + target.footprint.writes.fields.len() / 8)?;
        let (Some(called), Some(signature)) = (called.filter(|_| self.repeats(&target)), signature)
        else {
            return self.enter(state, &target, args, site, None);
        };
        let references = args.iter().zip(&signature.params).filter(|(_, ty)| ty.is_reference());
        let mut key = Values::from_slice(args);
        key.extend(state.versions_seen(
            &self.terms,
            references.map(|it| *it.0),
            &target.footprint.reads,
        ));
        let [result, returns] = [Op::Call(called), Op::Returns(called)]
            .map(|op| state.facts.apply(&mut self.terms, op, &key));
        if state.facts.leader(returns) == Value::TRUE {
            return Ok(vec![(state, result)]);
        }
        let has_body = function.is_some_and(|it| !declarations.functions[it.0].is_standard);
        let memory = Rc::clone(&state.memory);
        let is_known = mode == Mode::Prove && self.proves(&state, Claim::holds(returns))?;
        let outcomes = match mode {
            _ if is_known => vec![(state, result)],
            Mode::Assume if has_body => vec![(state, result)],
            _ => self.enter(state, &target, args, site, Some(result))?,
        };
        let mut returned = Outcomes::new();
        for (mut state, value) in outcomes {
            // It wrote only to objects that nothing leads to any more.
            state.memory = Rc::clone(&memory);
            if let Called::Direct(function) = called
                && has_body
                // An induction may assume its hypothesis only of the calls inside the first.
                && (mode != Mode::Prove || (is_known && !self.is_in_induction))
            {
                // The term's own arguments: these may be equal to them on this path alone.
                let args = self.terms[result].args[..args.len()].into();
                let memory = Rc::clone(&memory);
                state.fold(Folded { result, returns, function, args, memory, in_contract });
            }
            let claims = [Claim::holds(returns), Claim::Equal(result, value)];
            if claims.into_iter().all(|claim| state.facts.assume(&mut self.terms, claim)) {
                returned.push((state, result));
            }
        }
        Ok(returned)
    }

    /// Whether it changes nothing, and gives the same value for the same arguments and fields.
    fn repeats(&self, target: &Target) -> bool {
        let gives_old_object = || {
            let analysis = target.function.and_then(|it| self.summaries.function(it));
            analysis.map(|it| &it.summary).is_some_and(|summary| {
                summary.effects.pending.is_empty()
                    && summary.result.iter().all(|node| !summary.node(node).is_new)
            })
        };
        target.footprint.repeats()
            && target.signature.is_some_and(|it| !it.result.is_reference() || gives_old_object())
    }

    /// Runs a folded call again, as it was made, and gives the states in which it gives its result.
    pub(super) fn unfold(&mut self, mut state: State, call: &Folded) -> Run<Vec<State>> {
        let now = std::mem::replace(&mut state.memory, Rc::clone(&call.memory));
        let context = Context { mode: Mode::Assume, in_contract: call.in_contract };
        let mut states = Vec::new();
        for (mut state, value) in
            self.run_checked(vec![state], call.function, &call.args, context)?
        {
            state.memory = Rc::clone(&now);
            states.extend(state.assuming(&mut self.terms, Claim::Equal(call.result, value)));
        }
        Ok(states)
    }

    /// Runs a function's body between its contracts.
    pub(super) fn run_checked(
        &mut self,
        states: Vec<State>,
        Direct(function, prototypes): Direct,
        args: &[Value],
        context: Context,
    ) -> Run<Outcomes> {
        let (owner, body) = definition(self.program, function).ok_or(Stop::Spent)?;
        let layers: Vec<_> = layers(self.program, function, prototypes).collect();
        let site = Site { at: owner.name_span(), context };
        let states = self.contracts(states, &layers, ContractKind::Requires, args, site)?;
        let outcomes = self.run(owner, body, args, states, context)?;
        self.postconditions(outcomes, &layers, args, body.result != Type::Void, site)
    }

    /// `named` is the term for the result, if the call repeats.
    fn enter(
        &mut self,
        mut state: State,
        target: &Target<'p>,
        args: &[Value],
        site: Site,
        named: Option<Value>,
    ) -> Run<Outcomes> {
        if site.context.mode != Mode::Judge && (self.depth > MOST_CALL_DEPTH || self.is_tired()) {
            self.risk(&state, site.context)?;
            state.forget(&mut self.terms, &target.footprint.writes);
            return Ok(vec![(state, named.unwrap_or_else(|| self.terms.unknown()))]);
        }
        let args = &args[..target.signature.map_or(args.len(), |it| it.params.len())];
        let states =
            self.contracts(vec![state], &target.layers, ContractKind::Requires, args, site)?;
        let outcomes = self.inside(states, target, args, site.context, named)?;
        let has_result = target.signature.is_some_and(|it| it.result != Type::Void);
        self.postconditions(outcomes, &target.layers, args, has_result, site)
    }

    fn postconditions(
        &mut self,
        outcomes: Outcomes,
        layers: &[Declaration<'p>],
        args: &[Value],
        has_result: bool,
        site: Site,
    ) -> Run<Outcomes> {
        let mut checked = Outcomes::new();
        for (state, result) in outcomes {
            let args: Values = args.iter().copied().chain(has_result.then_some(result)).collect();
            let states = self.contracts(vec![state], layers, ContractKind::Ensures, &args, site)?;
            checked.extend(states.into_iter().map(|state| (state, result)));
        }
        Ok(checked)
    }

    fn inside(
        &mut self,
        states: Vec<State>,
        target: &Target<'p>,
        args: &[Value],
        context: Context,
        named: Option<Value>,
    ) -> Run<Outcomes> {
        let program = self.program;
        if let Some(function) = target.function
            && let Some((owner, body)) = definition(program, function)
            && self.is_worth_running(function, body, context.mode, named.is_some())
        {
            let mode = if context.mode == Mode::Prove { Mode::Prove } else { Mode::Assume };
            self.inlined.push(function);
            let outcomes = self.run(owner, body, args, states, Context { mode, ..context });
            self.inlined.pop();
            return outcomes;
        }
        let function = target.function.map(|it| &program.declarations.functions[it.0]);
        let mut outcomes = Outcomes::new();
        for mut state in states {
            if !function.is_some_and(|it| is_in(it, &TOTAL_LIBRARIES)) {
                self.risk(&state, context)?;
            }
            state.forget(&mut self.terms, &target.footprint.writes);
            match function.filter(|it| is_in(it, &["util"])) {
                Some(it) if let Some(cases) = self.utility(&state, it, args) => {
                    outcomes.extend(cases)
                }
                _ => outcomes.push((state, named.unwrap_or_else(|| self.terms.unknown()))),
            }
        }
        Ok(outcomes)
    }

    fn is_worth_running(
        &self,
        function: FunctionId,
        body: &Body,
        mode: Mode,
        repeats: bool,
    ) -> bool {
        if mode == Mode::Prove {
            return self.inlined.iter().filter(|&&it| it == function).count() < MOST_RECURSION;
        }
        !repeats
            && !self.is_tired()
            && body.blocks.len() <= MOST_INLINED_BLOCKS
            && self.inlined.len() < MOST_INLINED_CALLS
            && self.summaries.function(function).is_some_and(|it| !it.is_recursive)
    }

    /// What a function of `<util>` gives.
    fn utility(&mut self, state: &State, function: &Function, args: &[Value]) -> Option<Outcomes> {
        let (terms, mut state) = (&mut self.terms, state.clone());
        let (claim, then, otherwise) = match (function.name.as_str(), args) {
            ("int_max", []) => return Some(vec![(state, terms.constant(i32::MAX))]),
            ("int_min", []) => return Some(vec![(state, terms.constant(i32::MIN))]),
            ("max", &[a, b]) => (Claim::Within(a, b, 0), b, a),
            ("min", &[a, b]) => (Claim::Within(a, b, 0), a, b),
            ("abs", &[a]) => {
                let negated = state.facts.compute(terms, BinaryOp::Subtract, Value::ZERO, a);
                (Claim::Within(Value::ZERO, a, 0), a, negated)
            }
            _ => return None,
        };
        let cases = [(claim, then), (claim.negated(), otherwise)].into_iter();
        Some(Vec::from_iter(
            cases.filter_map(|(claim, value)| Some((state.clone().assuming(terms, claim)?, value))),
        ))
    }

    /// Checks a callee's preconditions, or its postconditions.
    fn contracts(
        &mut self,
        mut states: Vec<State>,
        layers: &[Declaration<'p>],
        kind: ContractKind,
        args: &[Value],
        site: Site,
    ) -> Run<Vec<State>> {
        let is_after = kind == ContractKind::Ensures;
        for position in 0..layers.len() {
            let layer = layers[if is_after { layers.len() - 1 - position } else { position }];
            let mut mode = site.context.mode;
            if is_after && is_in_standard_library(self.program, layer) {
                let function = self.program.declarations.function(&layer.syntax.name.name);
                if !function.is_some_and(|it| is_in(it, &TRUSTED_LIBRARIES)) {
                    continue;
                }
                mode = Mode::Assume;
            } else if is_after && mode == Mode::Judge {
                mode = Mode::Assume;
            }
            for index in of_kind(layer, kind) {
                states = self.each(states, |it, state| {
                    if mode == Mode::Prove {
                        return it.run_contract(state, (layer, index), args, Mode::Prove);
                    }
                    if mode == Mode::Judge {
                        it.judge(&state, (layer, index), args, site.at)?;
                    }
                    it.run_contract(state, (layer, index), args, Mode::Assume)
                })?;
            }
        }
        Ok(states)
    }

    /// A contract of the body that is being run. What it does inside is that body's concern too.
    pub(super) fn own_contract(
        &mut self,
        state: State,
        contract: Contract<'p>,
        args: &[Value],
        context: Context,
    ) -> Run<Vec<State>> {
        let mode = match context.mode {
            Mode::Prove => return self.run_contract(state, contract, args, Mode::Prove),
            Mode::Judge if !self.judge(&state, contract, args, contract.0.name_span())? => {
                Mode::Judge
            }
            _ => Mode::Assume,
        };
        self.run_contract(state, contract, args, mode)
    }

    /// Gives whether it is proved in this state, and doubts it if not.
    fn judge(
        &mut self,
        state: &State,
        contract: Contract<'p>,
        args: &[Value],
        at: Span,
    ) -> Run<bool> {
        let obligation = Obligation::of_contract(contract.0, contract.1, at);
        let is_proved = !self.doubted.contains(&obligation)
            && self.attempt(STEPS_FOR_A_CONTRACT, |it| {
                it.run_contract(state.clone(), contract, args, Mode::Prove).map(|_| true)
            })?;
        if !is_proved {
            self.doubted.insert(obligation);
        }
        Ok(is_proved)
    }

    /// Runs it in this mode, and gives the states in which it holds.
    pub(super) fn run_contract(
        &mut self,
        state: State,
        (owner, index): Contract<'p>,
        args: &[Value],
        mode: Mode,
    ) -> Run<Vec<State>> {
        let (body, context) = (&contracts(owner)[index].body, Context { mode, in_contract: true });
        let mut states = Vec::new();
        for (state, result) in self.run(owner, body, args, vec![state], context)? {
            if mode == Mode::Prove && !self.proves(&state, Claim::holds(result))? {
                return Err(Stop::Doubt);
            }
            states.extend(state.assuming(&mut self.terms, Claim::holds(result)));
        }
        Ok(states)
    }
}

fn is_in(function: &Function, libraries: &[&str]) -> bool {
    function.is_standard
        && !function.is_ambiguous
        && function.library.as_deref().is_some_and(|it| libraries.contains(&it))
}
