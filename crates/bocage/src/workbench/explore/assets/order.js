// The trees that the choices leave, in the order of the ranking method.
//
// A tree is made by a row of decisions, from the top and from the left. Each has its options best
// first, and each option a cost: how much worse the best tree gets by taking it. Every tree but the
// first follows from just one earlier tree, by taking the next option at that tree's last departure
// from the best or at a later decision. So the next tree is the cheapest such step not yet taken.
// Among steps of one cost the latest goes first, which orders trees by their first difference.

class Order {
  constructor(forest) {
    this.forest = forest;
    this.trees = [new Tree(forest, [], 0)];
  }

  /** Tree number `index`, from 0, or undefined if there are fewer. */
  at(index) {
    while (this.trees.length <= index) {
      let from;
      for (const tree of this.trees) {
        const step = tree.steps().at(-1);
        if (step && (!from || step.cost <= from.steps().at(-1).cost)) from = tree;
      }
      if (!from) return undefined;
      const { decision, cost } = from.steps().pop();
      const options = [...from.options.slice(0, decision), from.options[decision] + 1];
      this.trees.push(new Tree(this.forest, options, cost));
    }
    return this.trees[index];
  }
}

class Tree {
  /** The tree that takes the `given` options, and after those always the best. */
  constructor(forest, given, cost) {
    this.forest = forest;
    this.given = given;
    this.cost = cost;
    this.score = forest.best[forest.root];
    /** For each decision, the option taken, and what the next would add to the cost if there is one. */
    this.options = [];
    this.surcharges = [];
    /** The reading of each node that has several. */
    this.picked = new Map();
    /** Those nodes from the top and from the left, each with the one around it and its depth among them. */
    this.stretches = [];
    this.build();
  }

  build() {
    const { forest } = this;
    const variants = new Map();
    const pending = [{ node: forest.root, around: undefined }];
    while (pending.length > 0) {
      let { node, around } = pending.pop();
      if (forest.trees(node) === 1n) continue;
      const readings = forest.readings(node);
      if (readings.length > 1) {
        const reading = this.pick(node, readings, variants);
        this.picked.set(node, reading);
        this.score -= forest.best[node] - forest.score(reading);
        around = { node, around, depth: (around?.depth ?? 0) + 1, index: this.stretches.length };
        this.stretches.push(around);
      }
      for (const child of forest.children(this.reading(node)).reverse()) pending.push({ node: child, around });
    }
  }

  reading(node) {
    return this.picked.get(node) ?? this.forest.readings(node)[0];
  }

  decide(options, costOf = () => 0) {
    if (options.length === 1) return options[0];
    const taken = this.given[this.options.length] ?? 0;
    this.options.push(taken);
    this.surcharges.push(taken + 1 < options.length ? costOf(options[taken + 1]) - costOf(options[taken]) : undefined);
    return options[taken];
  }

  pick(node, readings, variants) {
    const { forest } = this;
    if (forest.method === "rule") return this.pickByRule(readings, variants.get(node), variants);
    if (!forest.isOrderedByScore) return this.decide(readings);
    const costOf = (reading) => -forest.score(reading);
    return this.decide(readings.sort((a, b) => costOf(a) - costOf(b)), costOf);
  }

  /**
   * Under `rule`, a node's variant is decided first, unless its parent did that. Then come the
   * children that can start at different places, from the right, each along with its variant.
   */
  pickByRule(readings, decided, variants) {
    const { forest } = this;
    const variant = decided ?? this.decide(variantsOf(forest, readings));
    let left = readings.filter((reading) => compareVariants(variantOf(forest, reading), variant) === 0);
    for (let slot = forest.rule(left[0]).slots - 1; left.length > 1; slot--) {
      const childOf = (reading) => forest.children(reading)[slot];
      const children = [...new Set(left.map(childOf))];
      if (children.length === 1) continue;
      const options = children.flatMap((child) => {
        const own = forest.isLeaf(child) ? [LEAF_VARIANT] : variantsOf(forest, forest.readings(child));
        return own.map((variant) => ({ child, variant }));
      });
      const option = this.decide(options.sort((a, b) => compareVariants(a.variant, b.variant)));
      variants.set(option.child, option.variant);
      left = left.filter((reading) => childOf(reading) === option.child);
    }
    return left[0];
  }

  /** The steps not yet taken to the trees that follow from this one, the first to take last. */
  steps() {
    if (this.untaken) return this.untaken;
    this.untaken = [];
    for (let decision = Math.max(0, this.given.length - 1); decision < this.options.length; decision++) {
      const surcharge = this.surcharges[decision];
      if (surcharge !== undefined) this.untaken.push({ decision, cost: this.cost + surcharge });
    }
    return this.untaken.sort((a, b) => b.cost - a.cost);
  }
}

/** A variant is a rule, with a mark at each slot that goes against its `null_ranking`. */
function variantOf(forest, reading) {
  const { rank, id, nullsFirst } = forest.rule(reading);
  const marks = forest.children(reading).map((child) => (forest.isNulled(child) === nullsFirst ? "0" : "1"));
  return { rank, id, marks: marks.join("") };
}

const LEAF_VARIANT = { rank: 0, id: -1, marks: "" };

function compareVariants(a, b) {
  return b.rank - a.rank || a.id - b.id || a.marks.localeCompare(b.marks);
}

/** The distinct variants of some readings, best first. */
function variantsOf(forest, readings) {
  const all = readings.map((reading) => variantOf(forest, reading)).sort(compareVariants);
  return all.filter((variant, index) => index === 0 || compareVariants(all[index - 1], variant) !== 0);
}
