// The trees that the choices leave, in order.
//
// The page knows no ranking method. It is given the command's first trees (explore/listing.rs), and
// shows those that the choices leave. Any others come after them, in an order of the page's own.

/** The command's first trees. */
class Listing {
  constructor(forest, data) {
    this.forest = forest;
    /** For each tree, its readings but for those that an earlier tree has made their node's usual one. */
    this.trees = [];
    /** For each reading that those have, how many others had appeared before it. */
    this.seniority = new Map();
    /** For each tree that has been ruled out, the reading that did it. */
    this.obstacles = [];
    const next = numbersOf(data.listing);
    while (this.trees.length < data.listedTrees) {
      const readings = new Set(Array.from({ length: next() }, next));
      this.trees.push(readings);
      for (const reading of readings) {
        if (!this.seniority.has(reading)) this.seniority.set(reading, this.seniority.size);
      }
    }
  }

  /** Orders the readings of a node as the command's trees come to them, and the rest by their rules. */
  sort(readings) {
    const { forest, seniority } = this;
    const age = (reading) => seniority.get(reading) ?? seniority.size;
    return readings.sort((a, b) => {
      return age(a) - age(b) || forest.rule(b).rank - forest.rule(a).rank || forest.rule(a).id - forest.rule(b).id;
    });
  }

  /** Tree number `index`, from 0, unless the choices rule it out. */
  tree(index) {
    const known = this.obstacles[index];
    if (known !== undefined && this.forest.isBanned[known]) return undefined;
    const tree = new Tree(this.forest, (node) => {
      const all = this.forest.allReadings(node);
      return all.find((reading) => this.trees[index].has(reading)) ?? this.sort(all)[0];
    });
    tree.number = index + 1;
    this.obstacles[index] = tree.obstacle;
    return tree.obstacle === undefined ? tree : undefined;
  }
}

class Order {
  constructor(forest, listing) {
    this.trees = [];
    this.rest = treesLeft(forest, listing);
  }

  /** Tree number `index`, from 0, or undefined if there are fewer. */
  at(index) {
    while (this.trees.length <= index) {
      const { value, done } = this.rest.next();
      if (done) return undefined;
      this.trees.push(value);
    }
    return this.trees[index];
  }
}

function* treesLeft(forest, listing) {
  const listed = new Set();
  for (const index of listing.trees.keys()) {
    const tree = listing.tree(index);
    if (!tree) continue;
    listed.add(tree.key());
    yield tree;
  }
  for (const tree of inOwnOrder(forest, listing)) {
    if (!listed.has(tree.key())) yield tree;
  }
}

/**
 * All the trees that are left: the best score first if that is what counts, and otherwise by their
 * first difference.
 *
 * A tree is made by a row of decisions, from the top and from the left. Each has its options best
 * first, and each option a cost: how much worse the best tree gets by taking it. Every tree but the
 * first follows from just one earlier tree, by taking the next option at that tree's last departure
 * from the best or at a later decision. So the next tree is the cheapest such step not yet taken.
 * Among steps of one cost the latest goes first.
 */
function* inOwnOrder(forest, listing) {
  const costOf = (reading) => (forest.isOrderedByScore ? -forest.score(reading) : 0);
  /** The first to take is last. Each takes one option further than the first `decisions` of `taken`. */
  const steps = [];
  for (let given = [], cost = 0; ; ) {
    const taken = [];
    yield new Tree(forest, (node) => {
      const options = listing.sort(forest.readings(node)).sort((a, b) => costOf(a) - costOf(b));
      if (options.length === 1) return options[0];
      const option = given[taken.length] ?? 0;
      const decisions = taken.push(option);
      if (decisions >= given.length && option + 1 < options.length) {
        steps.push({ taken, decisions, cost: cost + costOf(options[option + 1]) - costOf(options[option]) });
      }
      return options[option];
    });
    const step = steps.sort((a, b) => b.cost - a.cost).pop();
    if (!step) return;
    given = step.taken.slice(0, step.decisions);
    given[step.decisions - 1]++;
    cost = step.cost;
  }
}

class Tree {
  /** The tree that takes the reading `readingOf(node)`, which is asked from the top and from the left. */
  constructor(forest, readingOf) {
    this.forest = forest;
    this.score = forest.best[forest.root];
    /** Its number among the command's trees, if that is known. */
    this.number = undefined;
    /** The reading of each node that has several left. */
    this.picked = new Map();
    /** Those nodes from the top and from the left, each with the one around it and its depth among them. */
    this.stretches = [];
    /** The banned reading that it came to, if it did. It is then no whole tree. */
    this.obstacle = this.build(readingOf);
  }

  build(readingOf) {
    const { forest } = this;
    const pending = [{ node: forest.root, around: undefined }];
    while (pending.length > 0) {
      let { node, around } = pending.pop();
      if (!forest.varies(node)) continue;
      const reading = readingOf(node);
      if (forest.isBanned[reading]) return reading;
      if (forest.readings(node).length > 1) {
        this.picked.set(node, reading);
        this.score -= forest.best[node] - forest.score(reading);
        around = { node, around, depth: (around?.depth ?? 0) + 1, index: this.stretches.length };
        this.stretches.push(around);
      }
      for (const child of forest.children(reading).reverse()) pending.push({ node: child, around });
    }
    return undefined;
  }

  reading(node) {
    return this.picked.get(node) ?? this.forest.readings(node)[0];
  }

  /** What tells it from the other trees that are left. */
  key() {
    return [...this.picked.values()].join();
  }
}
