//! Pictures, the heap panel's request, and the settings that govern them.

use std::fs;

use serde_json::{Value, json};

use crate::client::Client;
use crate::support::repository;

const URI: &str = "untitled:queue";

fn with_queue(settings: Value) -> Client {
    let mut client =
        Client::start_with(json!({"capabilities": {}, "initializationOptions": settings}));
    client.open(URI, "c0", &fs::read_to_string(repository().join("examples/queue.c0")).unwrap());
    client
}

#[test]
fn settings_choose_the_hovers_picture_and_the_kinds_of_hint() {
    let mut client =
        with_queue(json!({"pictures": "svg", "hints": {"escapes": false, "proofs": false}}));
    let starts = |client: &mut Client| {
        client
            .hints(URI)
            .iter()
            .map(|it| it["label"].as_str().unwrap()[..4].to_owned())
            .collect::<Vec<_>>()
    };
    assert!(client.hover(URI, "enq(").contains("](data:image/svg+xml;base64,"));
    assert_eq!(
        starts(&mut client),
        ["pure", "pure", "pure", "pure", "writ", "writ", "pure", "pure"]
    );
    client.notify(
        "workspace/didChangeConfiguration",
        json!({"settings": {"heapsight": {"hints": {"effects": false, "proofs": false}}}}),
    );
    assert!(client.hover(URI, "enq(").contains("next ══▶ [new list]"));
    assert_eq!(starts(&mut client), ["retu", "retu", "esca", "loca"]);
}

#[test]
fn the_panel_shows_the_function_at_the_cursor_with_places_to_jump_to() {
    let mut client = with_queue(json!({"theme": "dark"}));
    let heap = client.at("heapsight/heap", URI, "Q->back->next = dummy");
    assert_eq!(
        (&heap["function"], &heap["pictures"][0]["verdict"]),
        (&json!("void enq(queue* Q, int x)"), &json!("impure"))
    );
    assert!(heap["pictures"][0]["svg"].as_str().unwrap().contains("<g data-source=\"0\">"));
    let write = json!({"uri": URI, "range": client.range_of(URI, "Q->back->data")});
    assert!(heap["sources"].as_array().unwrap().contains(&write), "{}", heap["sources"]);
    assert_eq!(
        client.at("heapsight/heap", URI, "deq(rest)")["function"],
        "int queue_sum(queue* Q)"
    );
    assert_eq!(client.at("heapsight/heap", URI, "typedef"), Value::Null);
    client.replace(URI, "= dummy;", "= ;");
    assert_eq!(client.at("heapsight/heap", URI, "enq(")["isKnown"], false);
}

#[test]
fn the_panel_sets_strategies_side_by_side() {
    let mut client = with_queue(json!({}));
    let position = client.range_of(URI, "enq(")["start"].take();
    let params = |strategies| json!({"textDocument": {"uri": URI}, "position": position, "strategies": strategies});
    let pictures =
        client.request("heapsight/heap", params(json!(["wsr", "dsa"])))["pictures"].take();
    assert_eq!(
        (&pictures[0]["strategy"], &pictures[1]["strategy"]),
        (&json!("wsr"), &json!("dsa"))
    );
    assert_ne!(pictures[0]["text"], pictures[1]["text"]);
    assert_eq!(
        client.try_request("heapsight/heap", params(json!(["best"])))["error"]["code"],
        -32602
    );
}

#[test]
fn the_strategy_setting_changes_hints_and_hovers_but_no_error() {
    let text = "struct node { struct node* next; int data; };
        bool is_two(struct node* l) { struct node* mine = alloc(struct node); struct node* p = l; p = mine; p->data = 1; return true; }
        void f(struct node* l) /*@requires is_two(l); @*/ {}";
    let shown = |strategy: &str| {
        let mut client = Client::start_with(
            json!({"capabilities": {}, "initializationOptions": {"strategy": strategy}}),
        );
        client.open(URI, "c0", text);
        assert!(!client.codes(URI).contains(&"impure-contract".to_owned()));
        (
            client.hint_after(URI, "is_two(struct node* l)"),
            client.hover(URI, "is_two").contains("**pure**"),
        )
    };
    assert_eq!(shown("default"), ("pure".to_owned(), true));
    assert_eq!(shown("dsa"), ("writes l->data".to_owned(), false));
}
