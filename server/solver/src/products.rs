//! Products of two variables, by incremental linearisation, and the divisions that rest on them.
//!
//! Each lemma says that the product of two numbers with known signs has a known sign. With
//! `(x - a)(y - b)` for constants it is a tangent plane. With `(x - y - d)z` it orders two products that
//! share a factor, which is what `row * width + col < height * width` needs.

use smallvec::smallvec;

use crate::congruence::Function;
use crate::encode::{Encoder, Literal, MAX, MIN, at_most, below, differ};
use crate::linear::Linear;
use crate::problem::Op;

/// The points whose tangent planes are tried before any others.
const NEAR_ZERO: [i128; 3] = [0, 1, -1];

#[derive(Clone)]
pub(crate) struct Product {
    factors: [Linear; 2],
    /// The exact product, which does not wrap.
    exact: Linear,
}

/// The clause that `product` has the sign of `one * other`, for the signs that those have in the model,
/// if the model breaks it. A factor of zero has both signs.
fn sign_lemma(
    one: &Linear,
    other: &Linear,
    product: &Linear,
    model: &[i128],
) -> Option<Vec<Literal>> {
    let ([x, y, claimed], zero) =
        ([one, other, product].map(|it| it.value(model)), Linear::default());
    let mut signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)].into_iter();
    let (s, t) = signs.find(|&(s, t)| x * s >= 0 && y * t >= 0 && claimed * s * t < 0)?;
    Some(vec![
        below(&(one * s), &zero),
        below(&(other * t), &zero),
        at_most(&zero, &(product * (s * t))),
    ])
}

impl Product {
    fn is_right(&self, model: &[i128]) -> bool {
        self.factors[0].value(model) * self.factors[1].value(model) == self.exact.value(model)
    }

    fn tangent(&self, a: i128, b: i128, model: &[i128]) -> Option<Vec<Literal>> {
        let [x, y] = &self.factors;
        let expanded = &(&(&self.exact - &(x * b)) - &(y * a)) + &(a * b).into();
        sign_lemma(&(x - &a.into()), &(y - &b.into()), &expanded, model)
    }

    /// Compares it with a product that has one factor of the same value.
    fn ordering(&self, other: &Product, model: &[i128]) -> Option<Vec<Literal>> {
        [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find_map(|(own, its)| {
            let (shared, twin) = (&self.factors[own], &other.factors[its]);
            if shared.value(model) != twin.value(model) {
                return None;
            }
            let difference = &self.factors[1 - own] - &other.factors[1 - its];
            let mut lemma = NEAR_ZERO
                .into_iter()
                .chain(difference.as_constant().filter(|it| it.abs() <= MAX))
                .find_map(|gap| {
                    let expanded = &(&self.exact - &other.exact) - &(shared * gap);
                    sign_lemma(&(&difference - &gap.into()), shared, &expanded, model)
                })?;
            lemma.extend(differ(shared, twin));
            Some(lemma)
        })
    }

    /// Compares it with a product of two factors that are no smaller: `0 <= x + gap <= u` and
    /// `0 <= y <= v` give `(x + gap)y <= uv`.
    fn domination(&self, other: &Product, model: &[i128]) -> Option<Vec<Literal>> {
        let pairings = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        pairings.flat_map(|it| [(it, 1), (it, 0)]).find_map(|((own, its), gap): (_, i128)| {
            let (x, y) = (&self.factors[own] + &gap.into(), &self.factors[1 - own]);
            let (u, v, zero) = (&other.factors[its], &other.factors[1 - its], Linear::default());
            let [a, b, c, d] = [&x, y, u, v].map(|it| it.value(model));
            let is_broken = (0..=c).contains(&a)
                && (0..=d).contains(&b)
                && self.exact.value(model) + gap * b > other.exact.value(model);
            is_broken.then(|| {
                let conclusion = at_most(&(&self.exact + &(y * gap)), &other.exact);
                vec![below(&x, &zero), below(y, &zero), below(u, &x), below(v, y), conclusion]
            })
        })
    }
}

impl Encoder {
    /// The exact product of two `int`s.
    pub(crate) fn product(&mut self, x: &Linear, y: &Linear) -> Linear {
        let [xs, ys] = [x, y].map(|it| self.search.range(it).map(|end| end.clamp(MIN, MAX)));
        let corners = [xs[0] * ys[0], xs[0] * ys[1], xs[1] * ys[0], xs[1] * ys[1]];
        let exact = self.variable(
            0,
            [Ord::min, Ord::max].map(|pick| corners.into_iter().fold(corners[0], pick)),
        );
        self.products.push(Product { factors: [x.clone(), y.clone()], exact: exact.clone() });
        exact
    }

    /// A quotient or a remainder, for a divisor that is no constant.
    pub(crate) fn division(&mut self, op: Op, a: &Linear, b: &Linear) -> Linear {
        let (result, zero) = (self.any_int(), Linear::default());
        let quotient = match op {
            Op::Divide => result.clone(),
            _ => self.application(
                Function::Operation(Op::Divide),
                smallvec![a.clone(), b.clone()],
                |this| this.division(Op::Divide, a, b),
            ),
        };
        let known = self
            .products
            .iter()
            .find(|it| (&it.factors[0], &it.factors[1]) == (&quotient, b))
            .map(|it| it.exact.clone());
        let remainder = a - &known.unwrap_or_else(|| self.product(&quotient, b));
        // The division is defined in each of these cases, which are given by their negations.
        let cases = [
            (vec![at_most(b, &zero)], 1),
            (vec![at_most(&(-1).into(), b)], -1),
            (vec![at_most(&zero, b), at_most(a, &MIN.into())], -1),
        ];
        for (otherwise, sign) in cases {
            if op == Op::Remainder {
                self.equate_unless(&otherwise, &result, &remainder);
                continue;
            }
            let (size, scaled) = (b * sign, &quotient * sign);
            for side in [1, -1] {
                let [a, remainder, scaled] = [a, &remainder, &scaled].map(|it| it * side);
                self.search.add_clause(otherwise.iter().chain([&below(&remainder, &size)]));
                for bound in [
                    at_most(&zero, &remainder),
                    at_most(&remainder, &a),
                    at_most(&zero, &scaled),
                    at_most(&scaled, &a),
                ] {
                    self.search.add_clause(otherwise.iter().chain([&below(&a, &zero), &bound]));
                }
            }
        }
        result
    }

    /// Adds the lemmas of a finite family that the model breaks, and gives whether there were any.
    pub(crate) fn refine_products(&mut self, model: &[i128]) -> bool {
        let mut lemmas = Vec::new();
        for product in self.products.iter().filter(|it| !it.is_right(model)) {
            // Twos show that a quotient is below its dividend.
            let points = NEAR_ZERO
                .into_iter()
                .flat_map(|a| NEAR_ZERO.map(|b| (a, b)))
                .chain([(0, 2), (2, 0)]);
            let tangent = points.into_iter().find_map(|(a, b)| product.tangent(a, b, model));
            lemmas.extend(
                tangent
                    .into_iter()
                    .chain(self.products.iter().filter_map(|it| product.ordering(it, model))),
            );
        }
        if lemmas.is_empty() {
            let pairs =
                self.products.iter().flat_map(|one| self.products.iter().map(move |it| (one, it)));
            lemmas.extend(pairs.filter_map(|(one, other)| one.domination(other, model)));
        }
        self.search.steps += (self.products.len() * (4 + self.products.len())) as u64;
        self.require_all(lemmas)
    }

    /// Adds the tangent plane of each wrong product at the model's own point.
    pub(crate) fn refine_at_points(&mut self, model: &[i128]) -> bool {
        let tangents = self.products.iter().filter_map(|it| {
            it.tangent(it.factors[0].value(model), it.factors[1].value(model), model)
        });
        self.require_all(tangents.collect())
    }

    fn require_all(&mut self, lemmas: Vec<Vec<Literal>>) -> bool {
        for lemma in &lemmas {
            self.require(lemma);
        }
        !lemmas.is_empty()
    }
}
