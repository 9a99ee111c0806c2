// Holds the page's counting, narrowing, ordering and formats to the command's list of all trees, on
// seeded random grammars. These scripts need no browser.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { bocage, draw, root } from "./support.js";

const script = (name) => readFileSync(join(root, "crates/bocage/src/workbench/explore/assets", name), "utf8");
const scripts = ["forest.js", "order.js", "xml.js", "formats.js"].map(script).join("");
const { Forest, Listing, Order, FORMATS, formatted } = new Function(
  `${scripts} return { Forest, Listing, Order, FORMATS, formatted };`,
)();

/** A function that picks one of some options, the same on every run. */
function picker(seed) {
  return (options) => {
    seed = (seed * 48271 + 11) % 2147483647;
    return options[Math.floor(seed / 7) % options.length];
  };
}

function randomSource(pick, method) {
  const item = () => pick(["S", "A", "A", "B", "B", "'a'", "'a'", "x=A?", "'a'*", "(B | 'a')~1..2"]);
  const body = () => Array.from({ length: pick([1, 1, 2, 2, 3]) }, item).join(" ").replace(/(?<=x=.*)x=/g, "");
  const braces = () => {
    const own = `rank: ${pick([-1, 0, 0, 1, 2, 3])}, null_ranking: '${pick(["low", "high"])}', weight: ${pick([0.1, 0.2, 0.3])}`;
    return `{${pick(["", "", "", "", "left, "])}${own}}`;
  };
  const rule = (name) => {
    const bodies = new Set(["'a'", body(), pick([body(), body(), "EMPTY"])]);
    return `${name}: ${[...bodies].map((it) => `${it} ${braces()}`).join(" | ")};`;
  };
  const grammar = ["S", "A", "B"].map(rule).join("\n");
  return { grammar, input: pick(["a", "a a", "a a a"]), flags: ["--ranking-method", method] };
}

/** What the page of a source holds. It is given no more than `most` of the command's trees. */
function load(source, most = Infinity) {
  const data = JSON.parse(draw(source).match(/type="application\/json">(.*?)<\/script>/s)[1]);
  data.listedTrees = Math.min(data.listedTrees, most);
  const forest = new Forest(data);
  const listing = new Listing(forest, data);
  const trees = () => {
    const order = new Order(forest, listing);
    for (let index = 0; order.at(index); index++);
    return order.trees;
  };
  return { forest, trees, written: (tree, format = "json") => formatted(forest, tree, format) };
}

/** Each of some random sources that have between 2 and 200 trees. */
function* cases(method, wanted) {
  for (let seed = 1; wanted > 0; seed++) {
    const pick = picker(seed * 7919 + method.length);
    const source = randomSource(pick, method);
    const count = Number(bocage(["count"], source));
    if (!(count >= 2 && count <= 200)) continue;
    wanted--;
    yield { source, pick, why: `${source.grammar}\n${source.input}` };
  }
}

const printed = (source, ...flags) => bocage(["parse", "--all", ...flags], source);
const lines = (text) => text.split(/(?<=\n)/);

function assertFormatsAreTheCommands(source, formats, why) {
  const { trees, written } = load(source);
  for (const format of formats) {
    const own = trees().map((tree) => written(tree, format));
    assert.equal(own.join(format === "tree" ? "\n" : ""), printed(source, "--format", format), why);
  }
  assert.ok(trees().every((tree, index) => tree.number === index + 1), why);
}

for (const method of ["none", "rule", "high_rule_only", "ordered", "sum", "probability"]) {
  test(`under \`${method}\`, tree N is the command's tree N`, () => {
    for (const { source, pick, why } of cases(method, 25)) {
      assertFormatsAreTheCommands(source, ["json", pick(Object.keys(FORMATS))], why);
    }
  });
}

const SOURCES = {
  "odd characters": {
    grammar: "S: W+[','] n=N ('.' | STOP) | W ',' S; N: EMPTY; terminals W: /<[^>]*>\\\\?/;",
    input: ' <a (b)\t"é"> , <😀\u001b\u007f\u0085\u0090\u202e\u2028>\\,<>',
  },
  "a deep tree": { grammar: "S: 'a' S 'b'? | 'x' | ('x');", input: `${"a ".repeat(110)}x` },
  "nothing at all": { grammar: "S: 'a'*;", input: " " },
  indentation: { grammar: "%indent NL In Out; S: L+ L*; L: 'x' NL | 'b' NL In S Out;", input: "b\n  b\n    x\n    x\nx\n" },
  "hidden children and layers": {
    grammar: "S ::= E+ separator => [;]\nE ::= 'n' | ('(') E (H ')') assoc => group || E '+' E | E '+' E N\nH ::= A | B\nA ::= 'h'\nB ::= 'h'\nN ::=",
    input: "(n+nh);n+n;",
    names: ["g.slif", "input"],
  },
  ABNF: { grammar: 'all = 1*3part [tail]\npart = 1*ALPHA / 2HEXDIG\ntail = "e" / *DIGIT\n', input: "abe", names: ["g.abnf", "input"] },
  "Invisible XML": {
    grammar: 'all>whole: part++sep, @tail?, none. -part: ["a"-"z"; "<"]+; ^"ab", +"!". sep: -","?. tail: -"e", none. none: @n, +"0". n: .',
    input: "ab,<e",
    names: ["g.ixml", "input"],
  },
  "names that XML lacks": { grammar: "S -> S/NP | V\nS/NP -> 'a&'\nV -> 'a&'", input: "a&", names: ["g.cfg", "input"] },
  ANTLR: {
    grammar: readFileSync(join(root, "tests/antlr/Query.g4"), "utf8"),
    input: "select not a between b and c and -d + e from from",
    names: ["Query.g4", "input"],
  },
};

for (const [name, source] of Object.entries(SOURCES)) {
  test(`each format is the command's, for ${name}`, () => assertFormatsAreTheCommands(source, Object.keys(FORMATS)));
}

for (const method of ["sum", "probability"]) {
  test(`under \`${method}\`, the trees past the listed ones have the command's scores, and come best first`, () => {
    for (const { source, why } of cases(method, 25)) {
      const scored = lines(printed(source, "--scores", "--format", "json")).map((line) => line.split("\t"));
      const scoreOf = new Map(scored.map(([score, tree]) => [tree, Number(score)]));
      const { trees, written } = load(source, 2);
      assert.deepEqual(trees().map((tree) => written(tree)).sort(), scored.map(([, tree]) => tree).sort(), why);
      trees().forEach((tree, index) => {
        for (const wanted of [scoreOf.get(written(tree)), Number(scored[index][0])]) {
          assert.ok(Math.abs(tree.score - wanted) < 1e-5, why);
        }
      });
    }
  });
}

/** A reading by its rule and by where its children lie, whichever node it belongs to. */
function signature(forest, reading) {
  return [forest.rule(reading).id, ...forest.children(reading).flatMap((it) => [forest.start[it], forest.end[it]])].join();
}

function signatures(forest, tree, node = forest.root) {
  if (forest.isLeaf(node)) return [];
  const reading = tree.reading(node);
  return [signature(forest, reading), ...forest.children(reading).flatMap((it) => signatures(forest, tree, it))];
}

test("a choice leaves just the trees that have it, as its card says", () => {
  for (const { source, pick, why } of cases("sum", 60)) {
    const { forest, trees, written } = load(source, pick([3, Infinity]));
    const all = () => trees().map((tree) => written(tree)).sort();
    const before = all();
    while (trees().length > 1) {
      const { node } = pick(pick(trees()).stretches);
      const reading = pick(forest.readings(node));
      const own = signature(forest, reading);
      const hasDouble = forest.readings(node).filter((it) => signature(forest, it) === own).length > 1;
      const mayNest = forest.symbol(node).kind !== "rule" && forest.twins(node).length === 1;
      const has = (tree) => (hasDouble || mayNest ? tree.picked.get(node) === reading : signatures(forest, tree).includes(own));
      const wanted = trees().filter(has);
      const promised = { trees: BigInt(wanted.length), score: Math.max(...wanted.map((tree) => tree.score)) };
      assert.deepEqual(forest.prospects(node).get(reading), promised, why);
      const left = wanted.map((tree) => written(tree)).sort();
      forest.choose(reading);
      assert.deepEqual(all(), left, why);
      assert.equal(forest.trees(forest.root), promised.trees, why);
    }
    while (forest.choices.length > 0) forest.undo();
    assert.deepEqual(all(), before, why);
  }
});
