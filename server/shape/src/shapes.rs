//! What is told of a pointer variable at a place in its function, in hovers and pictures.

use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Span, Type};

/// A place where a variable is named.
#[derive(Clone, Copy, Debug)]
pub enum Occurrence {
    /// In the function's head or a precondition: once the preconditions have held.
    Entry,
    /// It is read at this span.
    Read(Span),
    /// It is given a value by the statement at this span: just after that.
    Assigned(Span),
}

/// All of it holds on every run that gets there.
#[derive(Clone, Debug)]
pub struct Shape {
    pub may_be_null: bool,
    pub may_be_object: bool,
    /// Of all that it reaches, where it is not NULL.
    pub form: Form,
    /// The other variables that always hold the same pointer.
    pub same_as: Vec<Name>,
    /// Those others that always reach its object, where it has one.
    pub reached_from: Vec<Name>,
    /// Those others of its type that can hold an object, and never reach one that it reaches.
    pub apart_from: Vec<Name>,
    /// Of the numbers in its object, and in those of the same type that it leads to.
    pub facts: Vec<Fact>,
    /// The heap as all the variables in scope see it, in a few of its cases.
    pub cases: Vec<ShapeGraph>,
    pub omitted_cases: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// One object, with no pointer to another.
    Single,
    /// Acyclic, with at most one pointer out of each object to another.
    List,
    /// A list in which each object points back to the one before it.
    DoublyLinkedList,
    /// A list whose last object points to its first.
    Ring,
    /// Each object is reached in one way.
    Tree,
    /// A tree in which each object points back to its parent.
    TreeWithParents,
    Acyclic,
    Unknown,
}

/// Something that holds of an `int` field in each of some objects.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// In the object that `link` leads to, it compares so to that in the object that has the link.
    Order {
        field: Field,
        link: Field,
        comparison: Comparison,
        /// The objects form a list: they have no other link to their own type, but a way back.
        is_only_link: bool,
    },
    /// In the object that `link` leads to, it is this much more. Never 0.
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

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ShapeGraph {
    pub nodes: Vec<ShapeNode>,
    pub null_variables: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ShapeNode {
    /// Of a pointer to it.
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
    /// If there is none, a pointer to the node holds what the node's own fields lead to.
    AnyNumber,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LinkTarget {
    Null,
    Node(usize),
    /// A part of the input that nothing has read, or memory that the analysis does not follow.
    Unknown,
}
