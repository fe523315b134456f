//! What the engine tells `tracing`: alarms and giving up at `debug`, and loop heads at `trace`.
//!
//! Everything here takes `&self` and spends no steps, so logging cannot change a result. A state is
//! printed only inside an enabled event.

use std::fmt::{self, Display};

use tracing::Level;

use super::{AbstractState, FixpointEngine, States};
use crate::domain::Domain;
use crate::reason::Reason;
use crate::slice::{ObligationId, Procedure, Slot, SlotFrame};

impl<D: Domain> FixpointEngine<'_, D> {
    pub(super) fn log_alarm(
        &self,
        obligation: ObligationId,
        reason: &Reason,
        frame: SlotFrame,
        failing: Option<&AbstractState<D::State>>,
    ) {
        let obligation = self.config.display(obligation);
        match failing {
            Some(state) => {
                tracing::debug!("alarm on {obligation}: {reason:?}{}", self.display(state, frame))
            }
            None => tracing::debug!("alarm on {obligation}: {reason:?}"),
        }
    }

    pub(super) fn log_giving_up(&self, procedure: &Procedure, reason: &Reason) {
        tracing::debug!("giving up in {}: {reason:?}", self.title(procedure));
    }

    /// Shows the states that are new at a loop head, or have grown.
    pub(super) fn log_loop_head(&self, block: usize, frame: SlotFrame, states: &States<D>) {
        if tracing::enabled!(Level::TRACE)
            && let Some(procedure) = self.running.last()
        {
            for state in states {
                tracing::trace!(
                    "loop head {block} of {}{}",
                    self.title(procedure),
                    self.display(state, frame)
                );
            }
        }
    }

    fn title<'p>(&self, procedure: &'p Procedure) -> &'p str {
        let slice = self.config.slice;
        let is_entry = std::ptr::eq(procedure, slice.procedure(slice.entry()));
        procedure.name.as_deref().unwrap_or(if is_entry { "the entry" } else { "a contract" })
    }

    /// The running procedure's variables go by their names. Temporaries and the slots of its callers
    /// go by their numbers.
    fn display(&self, state: &AbstractState<D::State>, frame: SlotFrame) -> impl Display {
        let slot_name = move |slot: Slot| {
            let local = slot.0.checked_sub(frame.start).map(Slot);
            let name = local.and_then(|local| self.running.last()?.variable_name(local));
            name.map_or_else(|| format!("#{}", slot.0), ToString::to_string)
        };
        fmt::from_fn(move |f| {
            for (slot, value) in state.scalars.constants() {
                write!(f, "\n  {} == {value}", slot_name(*slot))?;
            }
            match self.domain.view(&state.heap) {
                _ if state.scalars.is_blind => f.write_str("\n  any heap"),
                Ok(view) => view.display(self.config.slice, &slot_name).fmt(f),
                Err(_) => f.write_str("\n  a heap too large to show"),
            }
        })
    }
}
