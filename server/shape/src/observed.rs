//! The states kept at a function's sites, and the [`Shape`] that they give a variable.

use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Span};

use crate::shapes::{Occurrence, Shape, ShapeGraph};
use crate::slice::{HoverMoment, HoverSite, Slice};
use crate::view::facts::FactReader;
use crate::view::{SiteViews, View, forms, sketch};
use crate::vocabulary::{Fields, TypeId, Vocabulary};

const MAX_CASES: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Shapes {
    vocabulary: Vocabulary,
    numbers: Vec<Field>,
    sites: Vec<Observed>,
}

#[derive(Clone, Debug)]
struct Observed {
    site: HoverSite,
    /// The views from the first shape domain that got there.
    shapes: SiteViews,
    /// The views from the values domain.
    values: SiteViews,
}

/// One view, with each variable in scope and, unless it is NULL, its node.
struct NamedView<'a> {
    view: &'a View,
    variables: Vec<(&'a Name, Option<usize>)>,
}

/// A test on the nodes of two variables, where `None` is NULL.
type NodeRelation = fn(&View, Option<usize>, Option<usize>) -> bool;

impl Shapes {
    /// Pairs the slice's sites with their views. Both lists are indexed by site.
    pub(crate) fn new(slice: Slice, shapes: Vec<SiteViews>, values: Vec<SiteViews>) -> Shapes {
        let sites = slice.sites.into_iter().zip(shapes).zip(values);
        let sites = sites.map(|((site, shapes), values)| Observed { site, shapes, values });
        Shapes { vocabulary: slice.vocabulary, numbers: slice.numbers, sites: sites.collect() }
    }

    /// The shape of a variable at an occurrence. It is `None` if no run gets there, or if the
    /// analysis gave up before.
    pub fn of(&self, variable: &str, place: Occurrence) -> Option<Shape> {
        let sites = self.sites_for(variable, place);
        let cases = cases(&sites, |observed| {
            if observed.shapes.is_some() { &observed.shapes } else { &observed.values }
        })?;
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
        let reader = FactReader {
            vocabulary: &self.vocabulary,
            fields: &self.numbers,
            variables: numbers.collect(),
        };
        let valued = self::cases(&sites, |it| &it.values).unwrap_or_default();
        shape.facts = reader.of_structure(&starts(&valued, variable), ty);
        // The values domain knows less of shape, so its pictures are shown only where they say
        // more.
        shape.cases = sketches(if shape.facts.is_empty() { &cases } else { &valued }, &reader);
        shape.omitted_cases = shape.cases.drain(MAX_CASES.min(shape.cases.len())..).count();
        Some(shape)
    }

    fn sites_for(&self, variable: &str, place: Occurrence) -> Vec<&Observed> {
        let sites = self.sites.iter().filter(|it| it.site.subjects.iter().any(|it| it == variable));
        let contains = |outer: Span, inner: Span| {
            outer.file == inner.file && outer.range.contains_range(inner.range)
        };
        match place {
            Occurrence::Entry => sites.filter(|it| it.site.moment == HoverMoment::Entry).collect(),
            Occurrence::Assigned(statement) => sites
                .filter(|observed| matches!(observed.site.moment, HoverMoment::After(at) if contains(statement, at)))
                .collect(),
            Occurrence::Read(name) => {
                // A store's span is that of its target, which stands just before its value.
                let distance = |observed: &Observed| match observed.site.moment {
                    HoverMoment::Before(at) if contains(at, name) => Some((false, at.range.len())),
                    HoverMoment::BeforeStore(at) if at.file == name.file => {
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
        cases: &[NamedView],
    ) -> Shape {
        let starts = starts(cases, name);
        let those = |test: NodeRelation, other: &Name| {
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

/// The views of all these sites, or `None` if one of them was given up on.
fn cases<'a>(
    sites: &[&'a Observed],
    views: fn(&Observed) -> &SiteViews,
) -> Option<Vec<NamedView<'a>>> {
    let mut cases = Vec::new();
    for observed in sites {
        let (views, frame) = views(observed).as_ref()?;
        cases.extend(views.iter().map(|view| {
            let variables = observed.site.variables.iter();
            NamedView {
                view,
                variables: variables.map(|it| (&it.0, view.variable(frame.slot(it.1)))).collect(),
            }
        }));
    }
    Some(cases)
}

/// Each view in which the variable is not NULL, with its node.
fn starts<'a>(cases: &[NamedView<'a>], variable: &str) -> Vec<(&'a View, usize)> {
    cases.iter().filter_map(|case| Some((case.view, case.node(variable)?))).collect()
}

fn sketches(cases: &[NamedView], reader: &FactReader) -> Vec<ShapeGraph> {
    let mut sketches: Vec<ShapeGraph> = Vec::new();
    for case in cases {
        let sketch = sketch::of(case.view, &case.variables, reader);
        sketches.extend(Some(sketch).filter(|it| !sketches.contains(it)));
    }
    // The largest is the usual case, and the others are corner cases.
    sketches.sort_by_key(|it| std::cmp::Reverse(it.nodes.len()));
    sketches
}

impl NamedView<'_> {
    fn find(&self, variable: &str) -> Option<Option<usize>> {
        self.variables.iter().find(|it| it.0 == variable).map(|it| it.1)
    }

    fn node(&self, variable: &str) -> Option<usize> {
        self.find(variable).flatten()
    }
}
