//! What hovers and pictures say of a pointer variable at a place in its function.

use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Span, Type};

/// A place where a variable is named.
#[derive(Clone, Copy, Debug)]
pub enum Occurrence {
    /// The variable is in the function's head or a precondition. Its shape is taken once the
    /// preconditions have held.
    Entry,
    /// The variable is read at this span.
    Read(Span),
    /// The statement at this span assigns the variable. Its shape is taken just after that.
    Assigned(Span),
}

/// What holds of a pointer variable on every run that gets to an occurrence.
#[derive(Clone, Debug)]
pub struct Shape {
    pub may_be_null: bool,
    pub may_be_object: bool,
    /// The form of all that it reaches, where it is not NULL.
    pub form: Form,
    /// The other variables that always hold the same pointer.
    pub same_as: Vec<Name>,
    /// The other variables that always reach its object, where it has one.
    pub reached_from: Vec<Name>,
    /// The other variables of its type that can hold an object, and never reach one that it
    /// reaches.
    pub apart_from: Vec<Name>,
    /// What holds of the numbers in its object, and in the objects of the same type that it leads
    /// to.
    pub facts: Vec<Fact>,
    /// The heap as all the variables in scope see it, in a few of its cases.
    pub cases: Vec<ShapeGraph>,
    pub omitted_cases: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// One object, with no pointer to another.
    Single,
    /// An acyclic structure with at most one pointer from each object to another.
    List,
    /// A list in which each object points back to the one before it.
    DoublyLinkedList,
    /// A list whose last object points to its first.
    Ring,
    /// A structure in which each object is reached in one way.
    Tree,
    /// A tree in which each object points back to its parent.
    TreeWithParents,
    Acyclic,
    Unknown,
}

/// Something that holds of an `int` field in each of some objects.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// The field of the object that `link` leads to compares in this way to that of the object that
    /// has the link.
    Order {
        field: Field,
        link: Field,
        comparison: Comparison,
        /// The objects form a list: they have no other link to their own type, but a way back.
        is_only_link: bool,
    },
    /// The field grows by `by`, which is never 0, along each `link`.
    Step {
        field: Field,
        link: Field,
        by: i32,
    },
    Bound {
        field: Field,
        comparison: Comparison,
        against: Against,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Below,
    AtMost,
    Equal,
    AtLeast,
    Above,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Against {
    Variable(Name),
    Constant(i32),
}

/// One abstract state as a picture shows it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ShapeGraph {
    pub nodes: Vec<ShapeNode>,
    pub null_variables: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ShapeNode {
    /// The type of a pointer to its objects.
    pub ty: Type,
    pub variables: Vec<Name>,
    pub count: Count,
    /// Each pointer field, with all that it may hold.
    pub fields: Vec<(Field, Vec<LinkTarget>)>,
    /// What holds where a field leads to a target. A [`Fact::Bound`] is of that target alone.
    pub facts: Vec<(Field, LinkTarget, Vec<Fact>)>,
}

/// How many objects a node stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Count {
    One,
    OneOrMore,
    /// Zero or more objects. If there is none, a pointer to the node holds what the node's own
    /// fields lead to.
    AnyNumber,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LinkTarget {
    Null,
    Node(usize),
    /// A part of the input that nothing has read, or memory that the analysis does not follow.
    Unknown,
}
