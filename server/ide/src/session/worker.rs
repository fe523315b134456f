//! The thread that runs proofs behind the requests. It changes nothing itself: each result goes
//! back to the session's own thread, which knows whether it is still wanted.

use std::collections::VecDeque;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use heapsight_c0::cancel::{Cancel, Cancelled};

/// Proofs recurse as deeply as the user's calls and expressions. Only what is used takes memory.
const STACK_BYTES: usize = 256 << 20;

/// Something that tasks are about. All of its tasks are cancelled together.
pub(super) trait Workload: Send + Sync + 'static {
    type Task: Copy + Send;
    type Output;

    fn cancel(&self) -> &Cancel;

    /// Whether a task runs only while no other is waiting. Such a task is not counted.
    fn is_deferred(task: Self::Task) -> bool;

    /// The function that runs this workload's tasks. Consecutive tasks share one, and so its
    /// caches.
    fn runner(&self) -> impl Fn(Self::Task) -> Result<Self::Output, Cancelled>;
}

pub(super) struct Finished<W: Workload> {
    pub(super) workload: Arc<W>,
    pub(super) task: W::Task,
    /// `None` if the task panicked.
    pub(super) output: Option<W::Output>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TaskCounts {
    pub started: u64,
    pub finished: u64,
    pub cancelled: u64,
}

pub(super) struct Worker<W: Workload> {
    shared: Arc<(Mutex<Backlog<W>>, Condvar)>,
}

type TaskQueue<W> = VecDeque<(Arc<W>, <W as Workload>::Task)>;

struct Backlog<W: Workload> {
    prompt: TaskQueue<W>,
    deferred: TaskQueue<W>,
    counts: TaskCounts,
}

impl<W: Workload> Backlog<W> {
    fn queue_for(&mut self, task: W::Task) -> &mut TaskQueue<W> {
        if W::is_deferred(task) { &mut self.deferred } else { &mut self.prompt }
    }

    /// The queue that the next task is in.
    fn next_queue(&mut self) -> &mut TaskQueue<W> {
        if self.prompt.is_empty() { &mut self.deferred } else { &mut self.prompt }
    }
}

impl<W: Workload> Worker<W> {
    pub(super) fn new() -> Worker<W> {
        let backlog = Backlog {
            prompt: VecDeque::new(),
            deferred: VecDeque::new(),
            counts: TaskCounts::default(),
        };
        Worker { shared: Arc::new((Mutex::new(backlog), Condvar::new())) }
    }

    /// Starts the thread, which never ends. `report` hears of each task that was not cancelled.
    pub(super) fn spawn(&self, report: impl Fn(Finished<W>) + Send + 'static) -> io::Result<()> {
        let worker = Worker { shared: Arc::clone(&self.shared) };
        let thread = std::thread::Builder::new().name("proofs".to_owned()).stack_size(STACK_BYTES);
        thread.spawn(move || worker.work(report)).map(drop)
    }

    /// Urgent tasks go to the front of their queue, and the others to the back.
    pub(super) fn add(&self, workload: &Arc<W>, tasks: Vec<W::Task>, is_urgent: bool) {
        let mut backlog = self.backlog();
        if is_urgent {
            for task in tasks.into_iter().rev() {
                backlog.queue_for(task).push_front((Arc::clone(workload), task));
            }
        } else {
            for task in tasks {
                backlog.queue_for(task).push_back((Arc::clone(workload), task));
            }
        }
        self.shared.1.notify_one();
    }

    /// Stops a workload's tasks, running or waiting.
    pub(super) fn cancel(&self, workload: &Arc<W>) {
        let mut backlog = self.backlog();
        workload.cancel().cancel();
        backlog.prompt.retain(|(owner, _)| !Arc::ptr_eq(owner, workload));
        backlog.deferred.retain(|(owner, _)| !Arc::ptr_eq(owner, workload));
    }

    pub(super) fn counts(&self) -> TaskCounts {
        self.backlog().counts
    }

    fn backlog(&self) -> MutexGuard<'_, Backlog<W>> {
        self.shared.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, report: impl Fn(Finished<W>)) {
        loop {
            let idle = self.shared.1.wait_while(self.backlog(), |it| it.next_queue().is_empty());
            let workload =
                Arc::clone(&idle.unwrap_or_else(PoisonError::into_inner).next_queue()[0].0);
            self.work_on(&workload, &report);
        }
    }

    /// Runs tasks until another workload's is next.
    fn work_on(&self, workload: &Arc<W>, report: impl Fn(Finished<W>)) {
        let mut runner = None;
        let mut backlog = self.backlog();
        while let Some((_, task)) =
            backlog.next_queue().pop_front_if(|it| Arc::ptr_eq(&it.0, workload))
        {
            let weight = u64::from(!W::is_deferred(task));
            backlog.counts.started += weight;
            drop(backlog);
            let run = || runner.get_or_insert_with(|| workload.runner())(task);
            let outcome = catch_unwind(AssertUnwindSafe(run));
            if outcome.is_err() {
                // The panic may have left the runner half changed.
                runner = None;
            }
            backlog = self.backlog();
            if workload.cancel().check().is_ok() {
                backlog.counts.finished += weight;
                let output = outcome.ok().and_then(Result::ok);
                report(Finished { workload: Arc::clone(workload), task, output });
            } else {
                backlog.counts.cancelled += weight;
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

    impl Workload for Bench {
        type Task = Task;
        type Output = u32;

        fn cancel(&self) -> &Cancel {
            &self.0
        }

        fn is_deferred(task: Task) -> bool {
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
        let worker = Worker::new();
        worker.spawn(move |it: Finished<Bench>| sender.send(it.output).unwrap()).unwrap();
        (worker, outputs)
    }

    #[test]
    fn a_panic_loses_one_task() {
        let (worker, outputs) = start();
        worker.add(&bench(), vec![Task::Give(1), Task::Panic, Task::Give(3)], false);
        assert_eq!(outputs.iter().take(3).collect::<Vec<_>>(), [Some(1), None, Some(3)]);
    }

    #[test]
    fn cancelling_stops_a_workloads_tasks_and_urgent_ones_go_next() {
        let ((worker, outputs), old) = (start(), bench());
        worker.add(&old, vec![Task::Endless, Task::Give(0)], false);
        old.1.wait();
        worker.add(&bench(), vec![Task::Give(3)], false);
        worker.add(&bench(), vec![Task::GiveLater(4), Task::Give(1), Task::Give(2)], true);
        worker.cancel(&old);
        assert_eq!(outputs.iter().take(4).flatten().collect::<Vec<_>>(), [1, 2, 3, 4]);
        assert_eq!(worker.counts(), TaskCounts { started: 4, finished: 3, cancelled: 1 });
    }
}
