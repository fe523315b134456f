//! What an analysis tells `tracing`. This is a binary of its own, since a subscriber is global.

use std::fmt::{Debug, Write};
use std::sync::Mutex;

use expect_test::expect;
use heapsight_c0::fixture;
use heapsight_shape::{DomainKind, ShapeAnalyzer, ShapeOptions};
use heapsight_summary::{Strategy, Summaries, SummaryCache};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

const PROGRAM: &str = "
struct node { int data; struct node* next; };
int test(int n) {
  struct node* l = NULL;
  for (int i = 0; i < n; i++) {
    struct node* p = alloc(struct node);
    p->data = i;
    p->next = l;
    l = p;
  }
  if (l == NULL) return 0;
  return l->next->data;
}";

static LOG: Mutex<String> = Mutex::new(String::new());

struct Recorder;

impl Subscriber for Recorder {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target().starts_with("heapsight_shape")
    }

    fn event(&self, event: &Event<'_>) {
        let mut log = LOG.lock().unwrap();
        log.push_str(event.metadata().level().as_str());
        event.record(&mut |field: &Field, value: &dyn Debug| match field.name() {
            "message" => write!(log, " {value:?}").unwrap(),
            name => write!(log, " {name}={value:?}").unwrap(),
        });
        log.push('\n');
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

/// Returns the outcomes, steps and states of one domain on [`PROGRAM`].
fn analyse(domain: DomainKind, max_steps: u64) -> String {
    let program = fixture::program(PROGRAM);
    let summaries = Summaries::compute(&program, Strategy::DEFAULT, &SummaryCache::default());
    let function = program.declarations.function_id("test").unwrap();
    let analyzer = ShapeAnalyzer::new(&program, &summaries);
    let (slice, goals) = (analyzer.slice(function), program.goals(function, false));
    let options = ShapeOptions { max_steps, ..ShapeOptions::default() };
    let mut analysis = analyzer.start((function, &slice), &goals, &[], &options);
    analysis.run(domain);
    let outcomes = Vec::from_iter(goals.iter().map(|goal| analysis.outcome(&goal.obligation)));
    format!("{outcomes:?} {} {}", analysis.steps(), analysis.states())
}

#[test]
fn the_log_says_why_a_proof_failed_and_changes_no_result() {
    let runs = [
        (DomainKind::Contraction, 1_000),
        (DomainKind::ThreeValued, 5),
        (DomainKind::Values, 1_000),
    ];
    let quiet = runs.map(|(domain, max_steps)| analyse(domain, max_steps));
    tracing::subscriber::set_global_default(Recorder).unwrap();
    assert_eq!(runs.map(|(domain, max_steps)| analyse(domain, max_steps)), quiet);
    expect![[r#"
        TRACE loop head 1 of test
          no objects
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> NULL
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> n1 | NULL
          n1: struct node*, summary of 0 or more
            next -> NULL
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> n1 | NULL
          n1: struct node*, summary of 0 or more
            next -> n1 | NULL
        DEBUG alarm on dereference `l->next->data` in line 11: MayFail
          n0: struct node*
            next -> NULL
        INFO contraction has run steps=58 states=5 open=1
        TRACE loop head 1 of test
          no objects
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> NULL
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> n1
          n1: struct node*, summary of 1 or more
            next -> NULL
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> n1
          n1: struct node*, summary of 1 or more
            next -> n1 | NULL
        DEBUG alarm on dereference `l->next->data` in line 11: MayFail
          n0: struct node*
            next -> NULL
        INFO contraction has run steps=58 states=4 open=1
        TRACE loop head 1 of test
          no objects
        DEBUG giving up in test: Budget
        DEBUG alarm on dereference `l->next` in line 11: Budget, after giving up
        DEBUG alarm on dereference `l->next->data` in line 11: Budget, after giving up
        DEBUG alarm on dereference `p->data` in line 6: Budget, after giving up
        DEBUG alarm on dereference `p->next` in line 7: Budget, after giving up
        DEBUG giving up in the entry: Budget
        INFO three-valued has run steps=6 states=1 open=4
        TRACE loop head 1 of test
          no objects
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> NULL
            data - n <= -1
            data - i == -1
            data == 0
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> n1 (data - n <= -2, data - i == -2, data - source.data == -1, data == 0) | NULL
            data - n <= -1
            data - i == -1
            0 <= data <= 1
          n1: struct node*, summary of 0 or more
            next -> NULL
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> n1 (data - n <= -2, data - i == -2, data - source.data == -1, 0 <= data <= 1) | NULL
            data - n <= -1
            data - i == -1
            0 <= data <= 2
          n1: struct node*, summary of 0 or more
            next -> n1 (data - n <= -3, data - i == -3, data - source.data == -1, data == 0) | NULL
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> n1 (data - n <= -2, data - i == -2, data - source.data == -1, 0 <= data <= 2) | NULL
            data - n <= -1
            data - i == -1
            0 <= data <= 2147483646
          n1: struct node*, summary of 0 or more
            next -> n1 (data - n <= -3, -4 <= data - i <= -3, data - source.data == -1, 0 <= data <= 1) | NULL
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> n1 (data - n <= -2, data - i == -2, data - source.data == -1, 0 <= data <= 2147483645) | NULL
            data - n <= -1
            data - i == -1
            0 <= data <= 2147483646
          n1: struct node*, summary of 0 or more
            next -> n1 (data - n <= -3, -5 <= data - i <= -3, data - source.data == -1, 0 <= data <= 2) | NULL
        TRACE loop head 1 of test
          n0: struct node* <- l
            next -> n1 (data - n <= -2, data - i == -2, data - source.data == -1, 0 <= data <= 2147483645) | NULL
            data - n <= -1
            data - i == -1
            0 <= data <= 2147483646
          n1: struct node*, summary of 0 or more
            next -> n1 (data - n <= -3, data - i <= -3, data - source.data == -1, 0 <= data <= 2147483644) | NULL
        DEBUG alarm on dereference `l->next->data` in line 11: MayFail
          no objects
        INFO values has run steps=103 states=11 open=1
    "#]].assert_eq(&LOG.lock().unwrap());
}
