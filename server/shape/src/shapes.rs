//! What is told of a pointer variable at a place in its function, in hovers and pictures.

use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Span, Type};

/// A place where a variable is named.
#[derive(Clone, Copy, Debug)]
pub enum Place {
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
    /// The heap as all the variables in scope see it, in a few of its cases.
    pub cases: Vec<Sketch>,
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

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sketch {
    pub nodes: Vec<SketchNode>,
    pub null_variables: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SketchNode {
    /// Of a pointer to it.
    pub ty: Type,
    pub variables: Vec<Name>,
    pub count: Count,
    /// Each pointer field, with all that it may hold.
    pub fields: Vec<(Field, Vec<Target>)>,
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
pub enum Target {
    Null,
    Node(usize),
    /// A part of the input that nothing has read, or memory that the analysis does not follow.
    Unknown,
}
