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
    this.xmlState = data.xmlState;
    this.hasMarks = data.hasMarks;
    this.symbols = data.symbols;
    this.rules = data.rules;
    this.root = data.nodes - 1;
    this.isOrderedByScore = data.isOrderedByScore;
    this.scoresAreLogs = data.scoresAreLogs;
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
    /** Each has a node, its reading, the readings that it banned, and the nodes that this changed. */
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
        for (let slot = 0; slot < this.rules[rule].slots.length; slot++) this.child[children++] = node - next();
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

  /** The readings that a node had before any choice. A token or a nulled symbol has none. */
  allReadings(node) {
    const readings = [];
    for (let reading = this.firstReading[node]; reading < this.firstReading[node + 1]; reading++) readings.push(reading);
    return readings;
  }

  /** The readings that the choices leave. */
  readings(node) {
    return this.allReadings(node).filter((reading) => !this.isBanned[reading]);
  }

  /** The node that a reading belongs to, or -1 if there is no such reading. */
  nodeOf(reading) {
    let [low, high] = [0, this.root + 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.firstReading[middle + 1] > reading) high = middle;
      else low = middle + 1;
    }
    return low > this.root ? -1 : low;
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

  /** Whether two nodes are one symbol over one text. */
  isSameStretch(a, b) {
    return [this.symbolNumber, this.start, this.end].every((row) => row[a] === row[b]);
  }

  /**
   * `node` and the other nodes of its stretch, from the bottom up. A cycle or a filter makes several,
   * where it leaves different trees under different parents. If one tree can have two of them, as of a
   * group that lies in a cycle, each stands alone.
   */
  twins(node) {
    if (this.start[node] === this.end[node]) return [node];
    const twins = [];
    for (let other = 0; other <= this.root; other++) {
      if (this.start[other] === this.start[node] && this.isSameStretch(other, node)) twins.push(other);
    }
    if (twins.length === 1) return twins;
    const leading = this.leadingTo(twins);
    const holdsAnother = (twin) => this.readings(twin).some((reading) => this.hasChildIn(reading, leading));
    return twins.some(holdsAnother) ? [node] : twins;
  }

  hasChildIn(reading, nodes) {
    return this.children(reading).some((child) => nodes.has(child));
  }

  /** Whether two readings have one rule, and children over the same stretches. */
  areAlike(a, b) {
    if (this.ruleNumber[a] !== this.ruleNumber[b]) return false;
    const others = this.children(b);
    return this.children(a).every((child, slot) => this.isSameStretch(child, others[slot]));
  }

  /** Each twin of `node` that has `reading` too, with its own readings that are that one. */
  bearers(node, reading, twins) {
    const alike = (twin) => this.readings(twin).filter((other) => this.areAlike(other, reading));
    // Where a node has two such readings, only what lies deeper tells them apart.
    if (twins.length === 1 || alike(node).length > 1) return new Map([[node, [reading]]]);
    return new Map(twins.map((twin) => [twin, alike(twin)]).filter(([, readings]) => readings.length > 0));
  }

  /** The nodes of one stretch, given from the bottom up, and then those that lead down to them. */
  leadingTo(nodes) {
    const start = this.start[nodes[0]];
    const given = new Set(nodes);
    const leading = new Set();
    const leads = (reading) => this.hasChildIn(reading, leading);
    for (let above = nodes[0]; above <= this.root; above++) {
      if (this.start[above] > start || start > this.end[above]) continue;
      if (given.has(above) || this.readings(above).some(leads)) leading.add(above);
    }
    return leading;
  }

  /**
   * For each of `twins` that some tree has: the number of `ways` to build a whole tree around one of
   * its trees, and the most that they add to its `score`.
   */
  surroundings(twins) {
    const leading = this.leadingTo(twins);
    const found = new Map([[this.root, { ways: 1n, score: 0 }]]);
    for (const above of [...leading].reverse()) {
      const outer = found.get(above);
      for (const reading of outer ? this.readings(above) : []) {
        const child = this.children(reading).find((it) => leading.has(it));
        if (child === undefined) continue;
        const { ways, score } = found.get(child) ?? { ways: 0n, score: -Infinity };
        found.set(child, {
          ways: ways + outer.ways * this.treesOf(reading, child),
          score: Math.max(score, outer.score + this.score(reading) - this.best[child]),
        });
      }
    }
    return found;
  }

  /** For each reading that `node` has left, how many whole `trees` have it, and the best one's `score`. */
  prospects(node) {
    const twins = this.twins(node);
    const surroundings = this.surroundings(twins);
    const prospectOf = (reading) => {
      const prospect = { trees: 0n, score: -Infinity };
      for (const [twin, readings] of this.bearers(node, reading, twins)) {
        const outer = surroundings.get(twin);
        for (const own of outer ? readings : []) {
          prospect.trees += outer.ways * this.treesOf(own);
          prospect.score = Math.max(prospect.score, outer.score + this.score(own));
        }
      }
      return prospect;
    };
    return new Map(this.readings(node).map((reading) => [reading, prospectOf(reading)]));
  }

  /**
   * Keeps only the trees that have this reading, and says whether there were any. A node that leads
   * down to it covers its text, so in such a tree that node must lead down to it, and its other
   * readings can go.
   */
  choose(reading) {
    const node = this.nodeOf(reading);
    if (node < 0 || this.isBanned[reading]) return false;
    const bearers = this.bearers(node, reading, this.twins(node));
    const leading = this.leadingTo([...bearers.keys()]);
    if (!leading.has(this.root)) return false;
    const banned = [];
    for (const above of leading) {
      for (const other of this.readings(above)) {
        const stays = bearers.get(above)?.includes(other) ?? this.hasChildIn(other, leading);
        if (!stays) banned.push(other);
      }
    }
    const choice = { node, reading, banned, changed: [...leading].filter((it) => this.varies(it)) };
    this.choices.push(choice);
    this.ban(choice, 1);
    return true;
  }

  /** Takes back the last choice. */
  undo() {
    this.ban(this.choices.pop(), 0);
  }

  ban({ banned, changed }, flag) {
    for (const reading of banned) this.isBanned[reading] = flag;
    for (const node of changed) this.measure(node);
  }
}
