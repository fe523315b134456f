//! The states kept at a function's sites, and the [`Shape`] that they give a variable.

use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Span};

use crate::code::{Code, Moment, Site};
use crate::driver::Views;
use crate::view::facts::Reader;
use crate::view::{View, forms, sketch};
use crate::vocabulary::{Fields, TypeId, Vocabulary};
use crate::{Place, Shape, Sketch};

const MOST_CASES: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Shapes {
    vocabulary: Vocabulary,
    numbers: Vec<Field>,
    sites: Vec<Observed>,
}

#[derive(Clone, Debug)]
struct Observed {
    site: Site,
    /// From the first engine that got there.
    shapes: Views,
    /// From the values engine.
    values: Views,
}

/// One view, with each variable in scope and, unless it is NULL, its node.
struct Case<'a> {
    view: &'a View,
    variables: Vec<(&'a Name, Option<usize>)>,
}

/// Between the nodes of two variables, each `None` for NULL.
type Relation = fn(&View, Option<usize>, Option<usize>) -> bool;

impl Shapes {
    /// Both lists are by site.
    pub(crate) fn new(code: Code, shapes: Vec<Views>, values: Vec<Views>) -> Shapes {
        let sites = code.sites.into_iter().zip(shapes).zip(values);
        let sites = sites.map(|((site, shapes), values)| Observed { site, shapes, values });
        Shapes { vocabulary: code.vocabulary, numbers: code.numbers, sites: sites.collect() }
    }

    /// `None` if no run gets there, or the analysis gave up before.
    pub fn of(&self, variable: &str, place: Place) -> Option<Shape> {
        let sites = self.sites_for(variable, place);
        let cases = cases(&sites, |it| if it.shapes.is_some() { &it.shapes } else { &it.values })?;
        let first = sites.first().filter(|_| !cases.is_empty())?;
        let ty = first.site.variables.iter().find(|it| it.0 == variable)?.2;
        let is_everywhere = |name: &Name| cases.iter().all(|case| case.find(name).is_some());
        let others =
            first.site.variables.iter().filter(|it| it.0 != variable && is_everywhere(&it.0));
        let others: Vec<(&Name, TypeId)> = others.map(|it| (&it.0, it.2)).collect();
        let mut shape = self.shape((variable, ty), &others, &cases);

        let frame = first.values.as_ref().map(|it| it.1);
        let numbers =
            first.site.numbers.iter().filter_map(|(name, slot)| Some((name, frame?.slot(*slot))));
        let reader = Reader {
            vocabulary: &self.vocabulary,
            fields: &self.numbers,
            variables: numbers.collect(),
        };
        let valued = self::cases(&sites, |it| &it.values).unwrap_or_default();
        shape.facts = reader.of_structure(&starts(&valued, variable), ty);
        // The values engine knows less of shape, so its pictures are shown only where they say more.
        shape.cases = sketches(if shape.facts.is_empty() { &cases } else { &valued }, &reader);
        shape.omitted_cases = shape.cases.drain(MOST_CASES.min(shape.cases.len())..).count();
        Some(shape)
    }

    fn sites_for(&self, variable: &str, place: Place) -> Vec<&Observed> {
        let sites = self.sites.iter().filter(|it| it.site.subjects.iter().any(|it| it == variable));
        let contains = |outer: Span, inner: Span| {
            outer.file == inner.file && outer.range.contains_range(inner.range)
        };
        match place {
            Place::Entry => sites.filter(|it| it.site.moment == Moment::Entry).collect(),
            Place::Assigned(statement) => sites
                .filter(|it| matches!(it.site.moment, Moment::After(at) if contains(statement, at)))
                .collect(),
            Place::Read(name) => {
                // A store's span is that of its target, which stands just before its value.
                let distance = |it: &Observed| match it.site.moment {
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
        let starts = starts(cases, name);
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
        Shape {
            may_be_null: starts.len() < cases.len(),
            may_be_object: !starts.is_empty(),
            form: forms::of(&starts, ty, &self.vocabulary),
            same_as,
            reached_from,
            apart_from,
            facts: Vec::new(),
            cases: Vec::new(),
            omitted_cases: 0,
        }
    }
}

/// `None` if one of the sites has no views.
fn cases<'a>(sites: &[&'a Observed], views: fn(&Observed) -> &Views) -> Option<Vec<Case<'a>>> {
    let mut cases = Vec::new();
    for observed in sites {
        let (views, frame) = views(observed).as_ref()?;
        cases.extend(views.iter().map(|view| {
            let variables = observed.site.variables.iter();
            Case {
                view,
                variables: variables.map(|it| (&it.0, view.variable(frame.slot(it.1)))).collect(),
            }
        }));
    }
    Some(cases)
}

/// Each view in which the variable is not NULL, with its node.
fn starts<'a>(cases: &[Case<'a>], variable: &str) -> Vec<(&'a View, usize)> {
    cases.iter().filter_map(|case| Some((case.view, case.node(variable)?))).collect()
}

fn sketches(cases: &[Case], reader: &Reader) -> Vec<Sketch> {
    let mut sketches: Vec<Sketch> = Vec::new();
    for case in cases {
        let sketch = sketch::of(case.view, &case.variables, reader);
        sketches.extend(Some(sketch).filter(|it| !sketches.contains(it)));
    }
    // The largest is the usual case, and the others are its edges.
    sketches.sort_by_key(|it| std::cmp::Reverse(it.nodes.len()));
    sketches
}

impl Case<'_> {
    fn find(&self, variable: &str) -> Option<Option<usize>> {
        self.variables.iter().find(|it| it.0 == variable).map(|it| it.1)
    }

    fn node(&self, variable: &str) -> Option<usize> {
        self.find(variable).flatten()
    }
}
