//! Which part of an object a load or store touches.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::cache::Fingerprint;
use crate::{Name, Type};

/// A small value's position in the objects of one type; in an array, in any element. Two places
/// can overlap only if their fields are equal.
#[derive(Clone, Debug)]
pub struct Field {
    /// Stands for `parts` in comparisons, which analyses make all the time.
    key: Fingerprint,
    parts: Arc<Parts>,
}

#[derive(Debug, Hash)]
struct Parts {
    owner: Type,
    path: Vec<Name>,
    ty: Type,
}

impl Field {
    pub fn new(owner: Type, path: Vec<Name>, ty: Type) -> Field {
        let parts = Parts { owner, path, ty };
        Field { key: Fingerprint::of(&parts), parts: Arc::new(parts) }
    }

    /// The type of a pointer to the object, or of the array.
    pub fn owner(&self) -> &Type {
        &self.parts.owner
    }

    /// The field names down through nested structs. It is empty if the cell or element is no struct.
    pub fn path(&self) -> &[Name] {
        &self.parts.path
    }

    pub fn ty(&self) -> &Type {
        &self.parts.ty
    }

    pub fn is_in_array(&self) -> bool {
        matches!(self.owner(), Type::Array(_))
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Field) -> bool {
        self.key == other.key
    }
}

impl Eq for Field {}

impl Hash for Field {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

impl Ord for Field {
    fn cmp(&self, other: &Field) -> Ordering {
        self.key.cmp(&other.key)
    }
}

impl PartialOrd for Field {
    fn partial_cmp(&self, other: &Field) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
