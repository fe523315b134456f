//! A spanning forest of the arrows. It says which box stands beside or below which.

use std::iter::successors;

use crate::{Arrow, Direction, Picture};

pub(crate) struct Forest {
    left: Vec<Option<usize>>,
    right: Vec<Option<usize>>,
    /// For each object, its children in the row below, each after the cell that it hangs from.
    pub(crate) below: Vec<Vec<(usize, usize)>>,
    is_placed: Vec<bool>,
    pub(crate) roots: Vec<usize>,
}

impl Forest {
    pub(crate) fn of(picture: &Picture) -> Forest {
        let count = picture.objects.len();
        let (left, right) = (vec![None; count], vec![None; count]);
        let mut forest = Forest {
            left,
            right,
            below: vec![Vec::new(); count],
            is_placed: vec![false; count],
            roots: Vec::new(),
        };
        let mut order: Vec<usize> = (0..count).collect();
        let is_pointed_at = |object: usize| {
            picture.arrows.iter().any(|arrow| arrow.to == object && arrow.from != object)
        };
        order.sort_by_key(|&object| {
            (
                is_pointed_at(object),
                picture.objects[object].variables.is_empty(),
                !picture.objects[object].is_result,
            )
        });
        let starts_structure =
            |object: usize| !picture.objects[object].variables.is_empty() && !is_pointed_at(object);
        for object in order.iter().copied().filter(|&object| starts_structure(object)) {
            forest.plant(object);
        }
        for object in order {
            while forest.grow(picture) {}
            forest.plant(object);
        }
        for children in &mut forest.below {
            children.sort_by_key(|&(cell, _)| cell);
        }
        forest
    }

    /// The objects in the row that `member` is in, from the left.
    pub(crate) fn row(&self, member: usize) -> impl Iterator<Item = usize> {
        successors(successors(Some(member), |&it| self.left[it]).last(), |&it| self.right[it])
    }

    pub(crate) fn is_left_of(&self, one: usize, other: usize) -> bool {
        self.right[one] == Some(other)
    }

    fn plant(&mut self, root: usize) {
        if !std::mem::replace(&mut self.is_placed[root], true) {
            self.roots.push(root);
        }
    }

    /// Places one more object. What was there goes before what is written, and rows before the rest.
    fn grow(&mut self, picture: &Picture) -> bool {
        let direction =
            |arrow: &Arrow| match picture.objects[arrow.from].cells[arrow.cell].direction {
                Direction::Right if self.right[arrow.from].is_none() => Direction::Right,
                Direction::Left if self.left[arrow.from].is_none() => Direction::Left,
                _ => Direction::Down,
            };
        let open = picture
            .arrows
            .iter()
            .filter(|arrow| self.is_placed[arrow.from] && !self.is_placed[arrow.to]);
        let best = open.min_by_key(|arrow| {
            (arrow.is_written, direction(arrow) == Direction::Down, arrow.from, arrow.cell)
        });
        let Some(&Arrow { from, cell, to, .. }) = best else { return false };
        match best.map(direction) {
            Some(Direction::Right) => (self.right[from], self.left[to]) = (Some(to), Some(from)),
            Some(Direction::Left) => (self.left[from], self.right[to]) = (Some(to), Some(from)),
            _ => self.below[from].push((cell, to)),
        }
        self.is_placed[to] = true;
        true
    }
}
