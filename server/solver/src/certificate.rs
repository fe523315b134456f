//! Checks a refutation by Farkas's lemma, so that the simplex need not be trusted.

use crate::linear::Var;
use crate::rational::Rational;
use crate::simplex::Variable;

/// Whether these multiples of variables add up to zero by their definitions, while their bounds make
/// the sum negative. A positive multiple is taken at its upper bound, and a negative one at its lower.
pub(crate) fn refutes(variables: &[Variable], multiples: &[(Var, Rational)]) -> Option<bool> {
    let (mut expanded, mut highest) = (Vec::<(Var, Rational)>::new(), Rational::ZERO);
    for &(var, multiple) in multiples {
        let (Variable { bounds, definition, .. }, itself) = (&variables[var.index()], [(var, 1)]);
        let bound = Some(bounds[usize::from(multiple.is_positive())])
            .filter(|it| ![i128::MIN, i128::MAX].contains(it))?;
        highest = highest.plus(multiple.times(bound.into())?)?;
        for &(original, factor) in if definition.is_empty() { &itself[..] } else { definition } {
            let share = multiple.times(factor.into())?;
            match expanded.iter_mut().find(|it| it.0 == original) {
                Some((_, known)) => *known = known.plus(share)?,
                None => expanded.push((original, share)),
            }
        }
    }
    Some(expanded.iter().all(|it| it.1 == Rational::ZERO) && highest.compare(0).is_lt())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simplex::Simplex;

    #[test]
    fn a_certificate_must_cancel_and_must_contradict() {
        let mut simplex = Simplex::default();
        let [x, y] = [[0, 3], [0, 4]].map(|bounds| simplex.add_variable(0, bounds, 1));
        let (sum, _) = simplex.add_slack([(x, 1), (y, 1)].into_iter().collect(), 1);
        let mut check = |least, multiples: [i128; 3]| {
            simplex.variables[sum.index()].bounds[0] = least;
            refutes(
                &simplex.variables,
                &Vec::from_iter([x, y, sum].into_iter().zip(multiples.map(Rational::from))),
            )
        };
        assert_eq!(check(8, [1, 1, -1]), Some(true));
        assert_eq!(check(7, [1, 1, -1]), Some(false));
        assert_eq!(check(8, [1, 1, -2]), Some(false));
        assert_eq!(check(8, [-1, -1, 1]), None);
    }
}
