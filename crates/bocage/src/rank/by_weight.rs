//! What the sums over all derivations give: random derivations, and the posteriors of nodes.

use hashbrown::HashMap;

use super::{Chooser, GraphWays, Way, Ways};
use crate::{
    base::{
        ids::{CfgSymbol, UserDot},
        limits::{Budget, Limit},
    },
    compile::{BestPaths, Compiled, Crossing, StepId, Totals},
    store::links::Child,
};

/// A symbol, and where it starts and ends.
pub(crate) type Stretch = (CfgSymbol, u32, u32);

/// [`Ways`] under [`Measure::Total`](super::Measure::Total), whose nodes can be listed.
pub(crate) trait Summed: Ways {
    /// The log of the sum over the node's derivations.
    fn inside(&self, node: Self::Node) -> f64;

    /// Every index is below this.
    fn len(&self) -> usize;

    fn index(&self, node: Self::Node) -> usize;

    /// Every node, before those below it.
    fn top_down(&self) -> impl Iterator<Item = Self::Node>;

    /// `None` for a prefix.
    fn stretch(&self, node: Self::Node) -> Option<Stretch>;
}

impl Summed for GraphWays<'_> {
    fn inside(&self, node: Child) -> f64 {
        self.score(node)
    }

    fn len(&self) -> usize {
        self.graph.part_count()
    }

    fn index(&self, node: Child) -> usize {
        self.graph.part(node).expect("no way has a nulled part").index()
    }

    fn top_down(&self) -> impl Iterator<Item = Child> {
        self.graph.ids().rev().map(Child::node).chain(self.graph.tokens.keys().map(Child::token))
    }

    fn stretch(&self, node: Child) -> Option<Stretch> {
        let symbol = match node.as_token() {
            Some(token) => self.graph.tokens[token].terminal,
            None => self.graph.symbol(node.as_node()?, self.compiled)?,
        };
        self.graph.span(node).map(|(start, end)| (symbol, start, end))
    }
}

/// For each stretch, the share of the total that falls to the derivations which have it.
///
/// The root has all of it, and each node hands its share down to the parts of its ways, in
/// proportion to their weights. That is inside times outside over the total, with no number above 1.
/// If `has_crossings`, the members of knots get their shares from those.
pub(crate) fn posteriors(
    ways: &impl Summed,
    compiled: &Compiled,
    totals: &Totals,
    has_crossings: bool,
    budget: &mut Budget,
) -> Result<HashMap<Stretch, f64>, Limit> {
    let knots = compiled.knots();
    let mut shares = budget.filled(0.0, ways.len())?;
    shares[ways.index(ways.root())] = 1.0;
    let mut posteriors: HashMap<Stretch, f64> = HashMap::new();
    for node in ways.top_down() {
        let share = shares[ways.index(node)];
        if share == 0.0 {
            continue;
        }
        let (stretch, inside) = (ways.stretch(node), ways.inside(node));
        if let Some(stretch) = stretch.filter(|it| !has_crossings || knots.place(it.0).is_none()) {
            *posteriors.entry(stretch).or_default() += share;
        }
        let mut work = 0;
        ways.each(node, |score, way| {
            let share = share * (score - inside).exp();
            work += 1;
            for below in way.below().into_iter().flatten() {
                shares[ways.index(below)] += share;
            }
            if let (Way::Across(crossing, _), Some((_, start, end))) = (way, stretch) {
                for (symbol, chance) in meetings(compiled, totals, crossing) {
                    *posteriors.entry((symbol, start, end)).or_default() += share * chance;
                }
            }
        });
        budget.tick(work)?;
    }
    Ok(posteriors)
}

/// The chance that a walk of the crossing meets each member. Such a walk comes to the member for
/// the first time, and then goes on as any walk from there does.
fn meetings<'a>(
    compiled: &'a Compiled,
    totals: &'a Totals,
    Crossing { knot, from, to }: Crossing,
) -> impl Iterator<Item = (CfgSymbol, f64)> + 'a {
    let sums = totals.knot(knot);
    compiled.knots().list[knot].symbols.iter_enumerated().map(move |(member, &symbol)| {
        let through = sums.walks(from, member) * sums.walks(member, to);
        (symbol, through.over(sums.walks(member, member) * sums.walks(from, to)))
    })
}

/// Draws a derivation by its weight, and cuts the loops out of it.
pub(crate) struct Sampler<'a, W, R> {
    pub ways: &'a W,
    pub compiled: &'a Compiled,
    pub totals: &'a Totals,
    pub random: R,
}

/// Takes one of several options whose chances add up to 1.
struct Draw<T> {
    /// What is left of a random number from 0 up to 1.
    rest: f64,
    taken: Option<T>,
}

impl<T> Draw<T> {
    fn new(bits: u64) -> Self {
        Self { rest: (bits >> 11) as f64 / (1_u64 << 53) as f64, taken: None }
    }

    /// If rounding leaves the sum short of the number, the last option stands.
    fn offer(&mut self, chance: f64, option: T) {
        if self.rest >= 0.0 && (chance > 0.0 || self.taken.is_none()) {
            self.rest -= chance;
            self.taken = Some(option);
        }
    }
}

/// A walk this long is ended by the shortest path. Only a source of numbers that are far from random,
/// or a cycle that all but diverges, leads to one.
const LONGEST_WALK: usize = 10_000_000;

impl<W: Summed, R: FnMut() -> u64> Chooser for Sampler<'_, W, R> {
    type Node = W::Node;
    type Hint = ();

    fn root(&self) -> (W::Node, ()) {
        (self.ways.root(), ())
    }

    fn way(&mut self, node: W::Node, (): ()) -> (Way<W::Node>, [(); 2]) {
        let inside = self.ways.inside(node);
        let mut draw = Draw::new((self.random)());
        self.ways.each(node, |score, way| draw.offer((score - inside).exp(), way));
        (draw.taken.expect("a node has a way"), [(); 2])
    }

    fn path(&mut self, crossing: Crossing, (): (), dots: &mut Vec<UserDot>) {
        let Crossing { knot: id, from, to } = crossing;
        let (knot, sums) = (&self.compiled.knots().list[id], self.totals.knot(id));
        let mut at = from;
        let walk = std::iter::from_fn(|| {
            let mut draw: Draw<Option<StepId>> = Draw::new((self.random)());
            let all = sums.walks(at, to);
            if at == to {
                draw.offer((-all.ln()).exp(), None);
            }
            for &step in &knot.leaving[at] {
                let onward = sums.steps[step] * sums.walks(knot.steps[step].to, to);
                draw.offer(onward.over(all), Some(step));
            }
            let step = draw.taken??;
            at = knot.steps[step].to;
            Some(step)
        });
        let mut path = knot.without_loops(from, walk.take(LONGEST_WALK));
        if at != to {
            let ties = &self.compiled.ties().paths[id];
            let mut paths = BestPaths::new(knot, ties, from, to);
            path = paths.get(knot, ties, 0).map_or(path, |shortest| shortest.steps.clone());
        }
        dots.extend(path.into_iter().map(|step| knot.steps[step].dot));
    }
}
