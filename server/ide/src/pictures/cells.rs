//! How boxes and their cells are named and placed, in every kind of picture.

use heapsight_c0::ir::Field;
use heapsight_picture::Direction;

/// A box with more fields than this shows only some, such as those that the function touches.
pub(super) const MAX_CELLS: usize = 8;

pub(super) fn cell_name(field: &Field) -> String {
    match (field.is_in_array(), field.path().join(".")) {
        (true, path) if path.is_empty() => "[..]".to_owned(),
        (true, path) => format!("[..].{path}"),
        (false, path) if path.is_empty() => "*".to_owned(),
        (false, path) => path,
    }
}

/// Numbers the titles that are alike, so that no two boxes have one name.
pub(super) fn number_namesakes(titles: &mut [String]) {
    let plain = titles.to_vec();
    for (index, title) in titles.iter_mut().enumerate() {
        let namesakes = |among: &[String]| among.iter().filter(|it| **it == plain[index]).count();
        if namesakes(&plain) > 1 {
            *title += &format!(" #{}", namesakes(&plain[..index]) + 1);
        }
    }
}

/// Where a field's target goes. Lists run along a row, and nothing but their names tells `next` and
/// `prev` from `left` and `right`.
pub(super) fn direction(field: &Field, links_to_own_type: usize) -> Direction {
    let name = field.path().last().map(|name| name.to_ascii_lowercase()).unwrap_or_default();
    match links_to_own_type {
        _ if field.ty() != field.owner() => Direction::Down,
        1 => Direction::Right,
        _ if name.contains("next") => Direction::Right,
        _ if name.contains("prev") => Direction::Left,
        _ => Direction::Down,
    }
}
