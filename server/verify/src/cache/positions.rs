//! Where a program's declarations and their tokens stand, so that a place in one program can be
//! found in another that differs in comments, layout or the order of its items.

use std::cell::RefCell;
use std::sync::Arc;

use heapsight_c0::cache::{Cache, Fingerprint};
use heapsight_c0::syntax::scan;
use heapsight_c0::{ContractId, ItemId, Name, Obligation, Program, Span, TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

/// The tokens of one declaration. A query counts as one token.
pub(super) struct Tokens {
    pub(super) fingerprint: Fingerprint,
    /// Each token's offset from the declaration's start.
    starts: Vec<TextSize>,
}

#[derive(Default)]
pub(super) struct Positions {
    /// The declarations, in the order of the text.
    declarations: Vec<Placed>,
    by_item: FxHashMap<ItemId, usize>,
    by_name: FxHashMap<Name, Vec<usize>>,
}

#[derive(Clone)]
struct Placed {
    name: Name,
    /// Its index among the declarations of this name.
    nth: usize,
    item: ItemId,
    at: Span,
    tokens: Arc<Tokens>,
}

/// Maps places in one program to another. Each method gives `None` if the declaration is gone or has other tokens.
#[derive(Clone, Copy)]
pub(super) struct Relocation<'a> {
    from: &'a Positions,
    to: &'a Positions,
    /// Gathers the items that were asked for.
    asked: Option<&'a RefCell<FxHashSet<ItemId>>>,
}

impl Tokens {
    fn of(text: &str) -> Tokens {
        let (tokens, comments) = scan(text);
        let comments = comments.into_iter().map(|it| (it.start().into(), text[it].trim_end()));
        let queries = comments.filter(|(_, text)| text.as_bytes().get(2) == Some(&b'?'));
        let mut all: Vec<(usize, &str)> =
            tokens.iter().map(|it| (it.start, it.text)).chain(queries).collect();
        all.sort_unstable();
        let (starts, texts): (_, Vec<&str>) =
            all.into_iter().map(|(start, text)| (TextSize::new(start as u32), text)).unzip();
        Tokens { fingerprint: Fingerprint::of(&texts), starts }
    }

    /// A range starts in one token and ends in another, or just after it.
    fn moved(&self, range: TextRange, to: &Tokens) -> Option<TextRange> {
        let within = |tokens_before: usize, offset: TextSize| {
            let token = tokens_before.checked_sub(1)?;
            Some(to.starts[token] + (offset - self.starts[token]))
        };
        let start = within(self.starts.partition_point(|&it| it <= range.start()), range.start())?;
        let end = within(self.starts.partition_point(|&it| it < range.end()), range.end())?;
        (start <= end).then(|| TextRange::new(start, end))
    }
}

impl Positions {
    pub(super) fn of(program: &Program, cache: &Cache<Tokens>) -> Positions {
        let mut declarations = Vec::new();
        let mut counts: FxHashMap<&Name, usize> = FxHashMap::default();
        for declaration in program.all_declarations() {
            let (name, item) = (&declaration.syntax.name.name, declaration.item);
            let at = declaration.anchor.span(declaration.syntax.range);
            let text = program.source(at.file).slice(at.range);
            let tokens = cache.get_or_compute(Fingerprint::of_text(&text), || Tokens::of(&text));
            let nth = *counts.entry(name).and_modify(|count| *count += 1).or_default();
            declarations.push(Placed { name: name.clone(), nth, item, at, tokens });
        }
        Positions::with(declarations)
    }

    /// Keeps only what `visit` relocates. A result that held its whole program's positions would keep too much.
    pub(super) fn excerpt(&self, visit: impl FnOnce(Relocation)) -> Positions {
        let asked = RefCell::default();
        visit(Relocation { from: self, to: self, asked: Some(&asked) });
        let items = asked.into_inner().into_iter();
        Positions::with(items.filter_map(|item| self.of_item(item).cloned()).collect())
    }

    /// Keeps only the declarations of one name.
    pub(super) fn excerpt_of(&self, name: &Name) -> Positions {
        let named = self.by_name.get(name).into_iter().flatten();
        Positions::with(named.map(|&index| self.declarations[index].clone()).collect())
    }

    fn with(declarations: Vec<Placed>) -> Positions {
        let mut positions = Positions { declarations, ..Positions::default() };
        positions.declarations.sort_by_key(|it| (it.at.file, it.at.range.start()));
        for (index, placed) in positions.declarations.iter().enumerate() {
            positions.by_item.insert(placed.item, index);
            positions.by_name.entry(placed.name.clone()).or_default().push(index);
        }
        positions
    }

    pub(super) fn tokens(&self, item: ItemId) -> Option<&Tokens> {
        self.of_item(item).map(|it| &*it.tokens)
    }

    pub(super) fn towards<'a>(&'a self, to: &'a Positions) -> Relocation<'a> {
        Relocation { from: self, to, asked: None }
    }

    fn of_item(&self, item: ItemId) -> Option<&Placed> {
        self.by_item.get(&item).map(|&index| &self.declarations[index])
    }

    fn around(&self, span: Span) -> Option<&Placed> {
        let start = |at: Span| (at.file, at.range.start());
        let before = self.declarations.partition_point(|it| start(it.at) <= start(span));
        let placed = &self.declarations[before.checked_sub(1)?];
        (placed.at.file == span.file && placed.at.range.contains_range(span.range))
            .then_some(placed)
    }
}

impl Relocation<'_> {
    pub(super) fn span(&self, span: Span) -> Option<Span> {
        let old = self.from.around(span)?;
        let new = self.twin(old)?;
        let range = old.tokens.moved(span.range - old.at.range.start(), &new.tokens)?;
        Some(Span { file: new.at.file, range: range + new.at.range.start() })
    }

    pub(super) fn contract(&self, id: ContractId) -> Option<ContractId> {
        Some(ContractId { item: self.twin(self.from.of_item(id.item)?)?.item, ..id })
    }

    pub(super) fn obligation(&self, obligation: Obligation) -> Option<Obligation> {
        let contract = match obligation.contract {
            Some(id) => Some(self.contract(id)?),
            None => None,
        };
        Some(Obligation { kind: obligation.kind, at: self.span(obligation.at)?, contract })
    }

    fn twin(&self, old: &Placed) -> Option<&Placed> {
        if let Some(asked) = self.asked {
            asked.borrow_mut().insert(old.item);
        }
        let mut named = self.to.by_name.get(&old.name)?.iter().map(|&it| &self.to.declarations[it]);
        named.find(|new| new.nth == old.nth && new.tokens.fingerprint == old.tokens.fingerprint)
    }
}
