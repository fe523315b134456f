//! The `tracing` output that shows what the provers did, for those who work on heapsight.

use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use crate::terminal;

const VARIABLE: &str = "HEAPSIGHT_LOG";

/// Logs to standard error if the variable holds a filter, such as `debug` or `heapsight_shape=trace`.
pub(crate) fn start() {
    let Some(filter) = std::env::var_os(VARIABLE).filter(|it| !it.is_empty()) else { return };
    match filter.to_string_lossy().parse::<Targets>() {
        Ok(targets) => {
            let lines =
                tracing_subscriber::fmt::layer().without_time().with_writer(std::io::stderr);
            tracing_subscriber::registry().with(lines).with(targets).init();
        }
        Err(error) => terminal::complain(&format!("{VARIABLE} is ignored: {error}")),
    }
}
