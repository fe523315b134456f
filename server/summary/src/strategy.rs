//! The parameters of the one engine, and the named choices of them.

/// A choice of the engine's parameters. They trade precision for time, and every choice is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Strategy {
    pub naming: Naming,
    pub flow_sensitive: bool,
    pub happens_before: HappensBefore,
    pub simplification: Simplification,
    pub merging: Merging,
    /// Whether a summary leaves out the new objects that nobody can reach (5.3.2).
    pub collects_garbage: bool,
    /// Whether a write to one known object replaces what the field held. It takes effect only in
    /// an analysis that is flow-sensitive and eager, and that merges no nodes before the exit.
    pub strong_updates: bool,
    /// Whether a load gives just what was stored before it, where that is certain to be the same
    /// slot. It takes effect only with strong updates.
    pub reads_back: bool,
    /// Whether a summary joins the nodes that mean the same, and drops those that lead nowhere.
    pub compacts: bool,
}

/// Which objects share a node (6.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Naming {
    /// One node for each statement that allocates or loads.
    Site,
    /// Like `Site`, but a load takes the node of an earlier load of the same field.
    Reuse,
    /// Heap cloning: by statement and by this many of the outermost calls that lead to it.
    Cloning(u8),
    /// By statement and all calls that lead to it; within a recursion, by the outermost call.
    FullCloning,
    /// Loaded objects by their access path, of at most this many fields.
    AccessPaths(u8),
    /// New objects by type, and loaded ones by parameter and last field.
    LastField,
    /// New objects by type, and loaded ones by parameter and type. The last resort.
    Type,
}

/// Which writes a read is taken to follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HappensBefore {
    /// The writes that can run before the read.
    Exact,
    /// The writes above the read, even in the other branch of an `if`, and those in its loop
    /// (7.2.2).
    TotalOrder,
    /// All writes.
    Ignored,
}

/// When reads are resolved against the writes of the same body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Simplification {
    /// Partly at each load and call (appendix A).
    Eager,
    /// Once, at the exit (5.3.1).
    Lazy,
}

/// Which nodes are merged although they have different names (appendix B).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Merging {
    Never,
    /// At the exit, until each node has one internal and one external edge for each field.
    AtExit,
    /// Like `AtExit`, and at each call too. The paper calls it quasi-unification.
    AtCalls,
    /// Whatever one variable or field can point to (Fig. 6.1), with no distinction between
    /// internal and external edges.
    Unification,
}

impl Strategy {
    pub const DEFAULT: Strategy = Strategy {
        naming: Naming::FullCloning,
        happens_before: HappensBefore::Exact,
        strong_updates: true,
        compacts: true,
        ..Strategy::WSR
    };

    /// Whaley, Sălcianu and Rinard (7.2.1).
    pub const WSR: Strategy = Strategy {
        naming: Naming::Site,
        flow_sensitive: true,
        happens_before: HappensBefore::Ignored,
        simplification: Simplification::Eager,
        merging: Merging::Never,
        collects_garbage: true,
        strong_updates: false,
        reads_back: true,
        compacts: false,
    };

    /// The flow-aware analysis of Buss et al. (7.2.2).
    pub const FAA: Strategy = Strategy {
        happens_before: HappensBefore::TotalOrder,
        simplification: Simplification::Lazy,
        ..Strategy::WSR
    };

    /// The data structure analysis of Lattner et al. (7.2.3). It is lazy in the paper, but under
    /// unification Simplify only removes what the eager form never adds.
    pub const DSA: Strategy = Strategy {
        naming: Naming::FullCloning,
        flow_sensitive: false,
        merging: Merging::Unification,
        ..Strategy::WSR
    };

    /// The access-path analysis of Cheng and Hwu (7.2.4), corrected as there: a written field of
    /// an escaping node still gets an external edge.
    pub const APA: Strategy =
        Strategy { naming: Naming::AccessPaths(3), flow_sensitive: false, ..Strategy::WSR };

    pub const NAMED: [(&str, Strategy); 5] = [
        ("default", Strategy::DEFAULT),
        ("wsr", Strategy::WSR),
        ("faa", Strategy::FAA),
        ("dsa", Strategy::DSA),
        ("apa", Strategy::APA),
    ];

    const BASE: Strategy =
        Strategy { flow_sensitive: false, merging: Merging::AtExit, ..Strategy::WSR };

    /// The configurations of the paper's evaluation (8.2).
    pub const EVALUATED: [(&str, Strategy); 7] = [
        ("base", Strategy::BASE),
        ("one-level-cloning", Strategy { naming: Naming::Cloning(1), ..Strategy::BASE }),
        ("full-cloning", Strategy { naming: Naming::FullCloning, ..Strategy::BASE }),
        ("flow-sensitive", Strategy { flow_sensitive: true, ..Strategy::BASE }),
        (
            "happens-before",
            Strategy {
                flow_sensitive: true,
                happens_before: HappensBefore::TotalOrder,
                ..Strategy::BASE
            },
        ),
        ("no-merging", Strategy { merging: Merging::Never, ..Strategy::BASE }),
        ("quasi-unification", Strategy { merging: Merging::AtCalls, ..Strategy::BASE }),
    ];

    pub(crate) fn is_lazy(&self) -> bool {
        self.simplification == Simplification::Lazy
    }

    pub(crate) fn updates_strongly(&self) -> bool {
        let keeps_nodes_apart = matches!(self.merging, Merging::Never | Merging::AtExit);
        self.strong_updates && self.flow_sensitive && !self.is_lazy() && keeps_nodes_apart
    }

    /// The strategy to try when this one takes too many steps. The last has few nodes for any
    /// program.
    pub(crate) fn coarser(self) -> Option<Strategy> {
        let eager = Strategy { simplification: Simplification::Eager, ..self };
        match self.naming {
            Naming::Type => None,
            Naming::LastField => Some(Strategy { naming: Naming::Type, ..eager }),
            Naming::AccessPaths(1) => {
                Some(Strategy { naming: Naming::LastField, flow_sensitive: false, ..eager })
            }
            _ => Some(Strategy { naming: Naming::AccessPaths(1), ..eager }),
        }
    }
}
