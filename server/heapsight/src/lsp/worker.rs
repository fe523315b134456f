//! The thread that runs proofs behind the requests. It changes nothing itself: each result goes
//! back to the server's own thread, which knows whether it is still wanted.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use heapsight_c0::cancel::{Cancel, Cancelled};

use crate::output;

/// Proofs recurse as deeply as the user's calls and expressions. Only what is used takes memory.
const STACK_BYTES: usize = 256 << 20;

/// What a row of tasks is about.
pub(super) trait Subject: Send + Sync + 'static {
    type Task: Copy + Send;
    type Output;

    fn cancel(&self) -> &Cancel;

    /// Such a task runs only while no other is waiting, and is not counted.
    fn can_wait(task: Self::Task) -> bool;

    /// What does its tasks. One serves as many as follow each other.
    fn runner(&self) -> impl Fn(Self::Task) -> Result<Self::Output, Cancelled>;
}

pub(super) struct Finished<S: Subject> {
    pub(super) subject: Arc<S>,
    pub(super) task: S::Task,
    /// `None` if it panicked.
    pub(super) output: Option<S::Output>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Counts {
    pub(super) started: u64,
    pub(super) finished: u64,
    pub(super) cancelled: u64,
}

pub(super) struct Worker<S: Subject> {
    shared: Arc<(Mutex<Queue<S>>, Condvar)>,
}

struct Queue<S: Subject> {
    /// The second has the tasks that can wait.
    rows: [VecDeque<(Arc<S>, S::Task)>; 2],
    counts: Counts,
}

impl<S: Subject> Queue<S> {
    /// The one that the next task is in.
    fn row(&mut self) -> &mut VecDeque<(Arc<S>, S::Task)> {
        &mut self.rows[usize::from(self.rows[0].is_empty())]
    }
}

impl<S: Subject> Worker<S> {
    /// `report` hears of each task that was not cancelled. Nothing waits for the thread when the
    /// server exits.
    pub(super) fn start(report: impl Fn(Finished<S>) + Send + 'static) -> Worker<S> {
        let queue = Queue { rows: Default::default(), counts: Counts::default() };
        let shared = Arc::new((Mutex::new(queue), Condvar::new()));
        let worker = Worker { shared: Arc::clone(&shared) };
        let thread = std::thread::Builder::new().name("proofs".to_owned()).stack_size(STACK_BYTES);
        if let Err(error) = thread.spawn(move || worker.work(report)) {
            output::complain(&format!("cannot start the thread for proofs: {error}"));
        }
        Worker { shared }
    }

    /// Urgent tasks go before all others of their row.
    pub(super) fn add(&self, subject: &Arc<S>, tasks: Vec<S::Task>, is_urgent: bool) {
        let mut queue = self.queue();
        let row = |task| usize::from(S::can_wait(task));
        if is_urgent {
            let tasks = tasks.into_iter().rev();
            tasks.for_each(|it| queue.rows[row(it)].push_front((Arc::clone(subject), it)));
        } else {
            tasks
                .into_iter()
                .for_each(|it| queue.rows[row(it)].push_back((Arc::clone(subject), it)));
        }
        self.shared.1.notify_one();
    }

    /// Stops its tasks, running or waiting.
    pub(super) fn cancel(&self, subject: &Arc<S>) {
        let mut queue = self.queue();
        subject.cancel().cancel();
        queue.rows.iter_mut().for_each(|row| row.retain(|(it, _)| !Arc::ptr_eq(it, subject)));
    }

    pub(super) fn counts(&self) -> Counts {
        self.queue().counts
    }

    fn queue(&self) -> MutexGuard<'_, Queue<S>> {
        self.shared.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, report: impl Fn(Finished<S>)) {
        loop {
            let idle = self.shared.1.wait_while(self.queue(), |queue| queue.row().is_empty());
            let subject = Arc::clone(&idle.unwrap_or_else(PoisonError::into_inner).row()[0].0);
            self.work_on(&subject, &report);
        }
    }

    /// Until another subject's task is next.
    fn work_on(&self, subject: &Arc<S>, report: impl Fn(Finished<S>)) {
        let mut runner = None;
        let mut queue = self.queue();
        while let Some((_, task)) = queue.row().pop_front_if(|it| Arc::ptr_eq(&it.0, subject)) {
            let weight = u64::from(!S::can_wait(task));
            queue.counts.started += weight;
            drop(queue);
            let run = || runner.get_or_insert_with(|| subject.runner())(task);
            let outcome = catch_unwind(AssertUnwindSafe(run));
            // A panic may have left it half changed.
            runner.take_if(|_| outcome.is_err());
            queue = self.queue();
            if subject.cancel().check().is_ok() {
                queue.counts.finished += weight;
                let output = outcome.ok().and_then(Result::ok);
                report(Finished { subject: Arc::clone(subject), task, output });
            } else {
                queue.counts.cancelled += weight;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::mpsc::{Receiver, channel};

    use super::*;

    #[derive(Clone, Copy)]
    enum Task {
        Give(u32),
        GiveLater(u32),
        Panic,
        /// Meets the test at the barrier, and runs until it is cancelled.
        Endless,
    }

    struct Bench(Cancel, Barrier);

    impl Subject for Bench {
        type Task = Task;
        type Output = u32;

        fn cancel(&self) -> &Cancel {
            &self.0
        }

        fn can_wait(task: Task) -> bool {
            matches!(task, Task::GiveLater(_))
        }

        fn runner(&self) -> impl Fn(Task) -> Result<u32, Cancelled> {
            |task| match task {
                Task::Give(number) | Task::GiveLater(number) => Ok(number),
                Task::Panic => panic!("a bug in a proof"),
                Task::Endless => {
                    self.1.wait();
                    loop {
                        self.0.check()?;
                        std::thread::yield_now();
                    }
                }
            }
        }
    }

    fn bench() -> Arc<Bench> {
        Arc::new(Bench(Cancel::default(), Barrier::new(2)))
    }

    fn start() -> (Worker<Bench>, Receiver<Option<u32>>) {
        let (sender, outputs) = channel();
        (Worker::start(move |it: Finished<Bench>| sender.send(it.output).unwrap()), outputs)
    }

    #[test]
    fn a_panic_loses_one_task() {
        let (worker, outputs) = start();
        worker.add(&bench(), vec![Task::Give(1), Task::Panic, Task::Give(3)], false);
        assert_eq!(outputs.iter().take(3).collect::<Vec<_>>(), [Some(1), None, Some(3)]);
    }

    #[test]
    fn cancelling_stops_a_subjects_tasks_and_urgent_ones_go_next() {
        let ((worker, outputs), old) = (start(), bench());
        worker.add(&old, vec![Task::Endless, Task::Give(0)], false);
        old.1.wait();
        worker.add(&bench(), vec![Task::Give(3)], false);
        worker.add(&bench(), vec![Task::GiveLater(4), Task::Give(1), Task::Give(2)], true);
        worker.cancel(&old);
        assert_eq!(outputs.iter().take(4).flatten().collect::<Vec<_>>(), [1, 2, 3, 4]);
        assert_eq!(worker.counts(), Counts { started: 4, finished: 3, cancelled: 1 });
    }
}
