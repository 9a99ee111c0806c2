// The forest, and the choices that narrow it. Nodes are numbered from the bottom up, so every pass
// is a loop, and the root is last. explore/table.rs describes the numbers that they are read from.

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** A function that gives the next number of `text` at each call. */
function numbersOf(text) {
  const values = new Uint8Array(128);
  [...DIGITS].forEach((digit, value) => (values[digit.charCodeAt(0)] = value));
  let at = 0;
  return () => {
    for (let number = 0, scale = 1; ; scale *= 32) {
      const value = values[text.charCodeAt(at++)];
      number += (value % 32) * scale;
      if (value < 32) return number;
    }
  };
}

class Forest {
  constructor(data) {
    this.text = data.text;
    this.method = data.method;
    this.symbols = data.symbols;
    this.rules = data.rules;
    this.root = data.nodes - 1;
    this.isOrderedByScore = ["sum", "probability"].includes(data.method);
    this.hasScores = this.isOrderedByScore || [...data.rules, ...data.symbols].some((it) => it.score !== 0);

    this.symbolNumber = new Uint32Array(data.nodes);
    this.start = new Uint32Array(data.nodes);
    this.end = new Uint32Array(data.nodes);
    this.firstReading = new Uint32Array(data.nodes + 1);
    this.ruleNumber = new Uint32Array(data.readings);
    this.firstChild = new Uint32Array(data.readings + 1);
    this.child = new Uint32Array(data.children);
    this.read(numbersOf(data.numbers));

    /** The readings that choices have ruled out. */
    this.isBanned = new Uint8Array(data.readings);
    /** Each has a node, its reading, and the readings that it banned. */
    this.choices = [];
    /** The score of each node's best tree. */
    this.best = new Float64Array(data.nodes);
    /** The nodes that had several trees before any choice. No other node ever changes. */
    this.varying = [];
    this.varyingIndex = new Int32Array(data.nodes).fill(-1);
    /** The number of trees of each of those. */
    this.counts = [];
    for (let node = 0; node <= this.root; node++) this.measureAtFirst(node);
  }

  read(next) {
    let readings = 0;
    let children = 0;
    for (let node = 0; node <= this.root; node++) {
      const count = next();
      for (let left = count; left > 0; left--) {
        const rule = (this.ruleNumber[readings] = next());
        for (let slot = 0; slot < this.rules[rule].slots; slot++) this.child[children++] = node - next();
        this.firstChild[++readings] = children;
      }
      this.firstReading[node + 1] = readings;
      if (count === 0) {
        this.symbolNumber[node] = next();
        this.start[node] = next();
        this.end[node] = this.start[node] + next();
      } else {
        this.symbolNumber[node] = this.rule(readings - 1).symbol;
        this.start[node] = this.start[this.child[this.firstChild[readings - 1]]];
        this.end[node] = this.end[this.child[children - 1]];
      }
    }
  }

  measureAtFirst(node) {
    const first = this.firstReading[node];
    const readings = this.firstReading[node + 1] - first;
    if (readings === 0) {
      this.best[node] = this.symbol(node).score;
    } else if (readings > 1 || this.hasVaryingChild(first)) {
      this.varyingIndex[node] = this.varying.push(node) - 1;
      this.measure(node);
    } else {
      this.best[node] = this.score(first);
    }
  }

  hasVaryingChild(reading) {
    for (let at = this.firstChild[reading]; at < this.firstChild[reading + 1]; at++) {
      if (this.varies(this.child[at])) return true;
    }
    return false;
  }

  measure(node) {
    let count = 0n;
    let best = -Infinity;
    for (const reading of this.readings(node)) {
      count += this.treesOf(reading);
      best = Math.max(best, this.score(reading));
    }
    this.counts[this.varyingIndex[node]] = count;
    this.best[node] = best;
  }

  symbol(node) {
    return this.symbols[this.symbolNumber[node]];
  }

  rule(reading) {
    return this.rules[this.ruleNumber[reading]];
  }

  children(reading) {
    const children = [];
    for (let at = this.firstChild[reading]; at < this.firstChild[reading + 1]; at++) children.push(this.child[at]);
    return children;
  }

  /** The readings that the choices leave. A token or a nulled symbol has none. */
  readings(node) {
    const readings = [];
    for (let reading = this.firstReading[node]; reading < this.firstReading[node + 1]; reading++) {
      if (!this.isBanned[reading]) readings.push(reading);
    }
    return readings;
  }

  isLeaf(node) {
    return this.firstReading[node] === this.firstReading[node + 1];
  }

  isNulled(node) {
    return this.isLeaf(node) && !this.symbol(node).isTerminal;
  }

  varies(node) {
    return this.varyingIndex[node] >= 0;
  }

  /** Whether `outer` is `node` or lies above it, given that one tree has both. */
  holds(outer, node) {
    return outer >= node && this.start[outer] <= this.start[node] && this.start[node] < this.end[outer];
  }

  trees(node) {
    return this.varies(node) ? this.counts[this.varyingIndex[node]] : 1n;
  }

  /** The number of a reading's trees, not counting the ways to derive the child `except`. */
  treesOf(reading, except) {
    let count = 1n;
    for (let at = this.firstChild[reading]; at < this.firstChild[reading + 1]; at++) {
      const child = this.child[at];
      if (child !== except && this.varies(child)) count *= this.trees(child);
    }
    return count;
  }

  /** The score of a reading's best tree. */
  score(reading) {
    let score = this.rule(reading).score;
    for (let at = this.firstChild[reading]; at < this.firstChild[reading + 1]; at++) score += this.best[this.child[at]];
    return score;
  }

  /** The varying nodes that may be `node` or lie above it, from the bottom up. */
  upwards(node) {
    const start = this.start[node];
    return this.varying.filter((it) => it >= node && this.start[it] <= start && start <= this.end[it]);
  }

  /**
   * For `node` and each node that leads down to it, the number of ways to build a tree of that
   * node around one tree of `node`.
   */
  surroundings(node) {
    const ways = new Map([[node, 1n]]);
    for (const above of this.upwards(node)) {
      for (const reading of this.readings(above)) {
        const child = this.children(reading).find((it) => ways.has(it));
        if (child === undefined) continue;
        ways.set(above, (ways.get(above) ?? 0n) + ways.get(child) * this.treesOf(reading, child));
      }
    }
    return ways;
  }

  /**
   * Keeps only the trees that have this reading of this node. A node that leads down to it covers
   * its text, so in such a tree that node must lead down to it, and its other readings can go.
   */
  choose(node, reading) {
    const leading = this.surroundings(node);
    const banned = [];
    for (const above of leading.keys()) {
      for (const other of this.readings(above)) {
        const stays = above === node ? other === reading : this.children(other).some((it) => leading.has(it));
        if (!stays) banned.push(other);
      }
    }
    this.choices.push({ node, reading, banned });
    this.ban(node, banned, 1);
  }

  /** Takes back the last choice, and returns its node. */
  undo() {
    const { node, banned } = this.choices.pop();
    this.ban(node, banned, 0);
    return node;
  }

  ban(node, readings, flag) {
    for (const reading of readings) this.isBanned[reading] = flag;
    for (const above of this.upwards(node)) this.measure(above);
  }
}
