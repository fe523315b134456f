//! The states kept at a function's sites, and the [`Shape`] that they give a variable.

use heapsight_c0::{Name, Span};

use crate::code::{Code, Moment, Site};
use crate::driver::Frame;
use crate::view::{View, forms, sketch};
use crate::vocabulary::{Fields, TypeId, Vocabulary};
use crate::{Place, Shape, Sketch};

const MOST_CASES: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Shapes {
    vocabulary: Vocabulary,
    sites: Vec<Observed>,
}

/// With no views if the analysis gave up before it.
type Observed = (Site, Option<(Vec<View>, Frame)>);

/// One view, with each variable in scope and, unless it is NULL, its node.
struct Case<'a> {
    view: &'a View,
    variables: Vec<(&'a Name, Option<usize>)>,
}

/// Between the nodes of two variables, each `None` for NULL.
type Relation = fn(&View, Option<usize>, Option<usize>) -> bool;

impl Shapes {
    pub(crate) fn new(code: Code, observed: Vec<Option<(Vec<View>, Frame)>>) -> Shapes {
        Shapes {
            vocabulary: code.vocabulary,
            sites: code.sites.into_iter().zip(observed).collect(),
        }
    }

    /// `None` if no run gets there, or the analysis gave up before.
    pub fn of(&self, variable: &str, place: Place) -> Option<Shape> {
        let sites = self.sites_for(variable, place);
        let mut cases = Vec::new();
        for (site, observed) in &sites {
            let (views, frame) = observed.as_ref()?;
            cases.extend(views.iter().map(|view| {
                let variables = site.variables.iter();
                let located = variables.map(|it| (&it.0, view.variable(frame.slot(it.1))));
                Case { view, variables: located.collect() }
            }));
        }
        let in_scope = &sites.first().filter(|_| !cases.is_empty())?.0.variables;
        let ty = in_scope.iter().find(|it| it.0 == variable)?.2;
        let is_everywhere = |name: &Name| cases.iter().all(|case| case.find(name).is_some());
        let others = in_scope.iter().filter(|it| it.0 != variable && is_everywhere(&it.0));
        let others: Vec<(&Name, TypeId)> = others.map(|it| (&it.0, it.2)).collect();
        Some(self.shape((variable, ty), &others, &cases))
    }

    fn sites_for(&self, variable: &str, place: Place) -> Vec<&Observed> {
        let sites = self.sites.iter().filter(|it| it.0.subjects.iter().any(|it| it == variable));
        let contains = |outer: Span, inner: Span| {
            outer.file == inner.file && outer.range.contains_range(inner.range)
        };
        match place {
            Place::Entry => sites.filter(|it| it.0.moment == Moment::Entry).collect(),
            Place::Assigned(statement) => sites
                .filter(|it| matches!(it.0.moment, Moment::After(at) if contains(statement, at)))
                .collect(),
            Place::Read(name) => {
                // A store's span is that of its target, which stands just before its value.
                let distance = |it: &Observed| match it.0.moment {
                    Moment::Before(at) if contains(at, name) => Some((false, at.range.len())),
                    Moment::BeforeStore(at) if at.file == name.file => {
                        Some((true, name.range.start().checked_sub(at.range.end())?))
                    }
                    _ => None,
                };
                let ranked = sites.filter_map(|site| Some((distance(site)?, site)));
                Vec::from_iter(ranked.min_by_key(|it| it.0).map(|it| it.1))
            }
        }
    }

    fn shape(
        &self,
        (name, ty): (&str, TypeId),
        others: &[(&Name, TypeId)],
        cases: &[Case],
    ) -> Shape {
        let starts: Vec<(&View, usize)> =
            cases.iter().filter_map(|case| Some((case.view, case.node(name)?))).collect();
        let those = |test: Relation, other: &Name| {
            cases.iter().all(|case| test(case.view, case.node(name), case.node(other)))
        };
        let (mut same_as, mut reached_from, mut apart_from) = (Vec::new(), Vec::new(), Vec::new());
        for &(other, its_type) in others.iter().filter(|_| !starts.is_empty()) {
            let reaches = |view: &View, own: Option<usize>, other: Option<usize>| match (own, other)
            {
                (Some(own), Some(other)) => {
                    own == other || view.must_follow(other, Fields::ALL)[own]
                }
                _ => own.is_none(),
            };
            let is_apart = |view: &View, own: Option<usize>, other: Option<usize>| {
                own.zip(other).is_none_or(|(own, other)| view.are_disjoint(own, other))
            };
            let can_hold_one = its_type == ty && cases.iter().any(|it| it.node(other).is_some());
            if those(|_, own, other| own == other, other) {
                same_as.push(other.clone());
            } else if those(reaches, other) {
                reached_from.push(other.clone());
            } else if can_hold_one && those(is_apart, other) {
                apart_from.push(other.clone());
            }
        }
        let mut sketches: Vec<Sketch> = Vec::new();
        for case in cases {
            let sketch = sketch::of(case.view, &case.variables, &self.vocabulary);
            sketches.extend(Some(sketch).filter(|it| !sketches.contains(it)));
        }
        // The largest is the usual case, and the others are its edges.
        sketches.sort_by_key(|it| std::cmp::Reverse(it.nodes.len()));
        let omitted_cases = sketches.drain(MOST_CASES.min(sketches.len())..).count();
        Shape {
            may_be_null: starts.len() < cases.len(),
            may_be_object: !starts.is_empty(),
            form: forms::of(&starts, ty, &self.vocabulary),
            same_as,
            reached_from,
            apart_from,
            cases: sketches,
            omitted_cases,
        }
    }
}

impl Case<'_> {
    fn find(&self, variable: &str) -> Option<Option<usize>> {
        self.variables.iter().find(|it| it.0 == variable).map(|it| it.1)
    }

    fn node(&self, variable: &str) -> Option<usize> {
        self.find(variable).flatten()
    }
}
