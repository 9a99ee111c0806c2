// Holds the page's counting, narrowing and ordering to the command's list of all trees, on seeded
// random grammars. These scripts need no browser.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { bocage, draw, root } from "./support.js";

const script = (name) => readFileSync(join(root, "crates/bocage/src/workbench/explore/assets", name), "utf8");
const { Forest, Order } = new Function(`${script("forest.js")}${script("order.js")} return { Forest, Order };`)();

/** A function that picks one of some options, the same on every run. */
function picker(seed) {
  return (options) => {
    seed = (seed * 48271 + 11) % 2147483647;
    return options[Math.floor(seed / 7) % options.length];
  };
}

function randomSource(pick, method) {
  const item = () => pick(["S", "A", "A", "B", "'a'", "'a'"]);
  const body = () => Array.from({ length: pick([1, 2, 2, 3]) }, item).join(" ");
  const braces = () =>
    `{rank: ${pick([-1, 0, 0, 1, 2, 3])}, null_ranking: '${pick(["low", "high"])}', weight: ${pick([0.1, 0.2, 0.3])}}`;
  const rule = (name) => {
    const bodies = new Set(["'a'", body(), pick([body(), body(), "EMPTY"])]);
    return `${name}: ${[...bodies].map((it) => `${it} ${braces()}`).join(" | ")};`;
  };
  const grammar = ["S", "A", "B"].map(rule).join("\n");
  return { grammar, input: pick(["a a", "a a a", "a a a a"]), flags: ["--ranking-method", method] };
}

function sexpr(forest, tree, node = forest.root) {
  if (forest.symbol(node).isTerminal) return '"a"';
  const children = forest.isLeaf(node) ? [] : forest.children(tree.reading(node));
  return `(${[forest.symbol(node).name, ...children.map((it) => sexpr(forest, tree, it))].join(" ")})`;
}

function treesOf(forest) {
  const order = new Order(forest);
  for (let index = 0; order.at(index); index++);
  return order.trees;
}

/** Each random source that has between 2 and 200 trees, with its forest. */
function* cases(method) {
  let found = 0;
  for (let seed = 1; found < 40; seed++) {
    const pick = picker(seed * 7919);
    const source = randomSource(pick, method);
    const count = Number(bocage(["count"], source));
    if (!(count >= 2 && count <= 200)) continue;
    found++;
    const data = JSON.parse(draw(source).match(/type="application\/json">(.*?)<\/script>/s)[1]);
    yield { source, pick, forest: new Forest(data), why: `${source.grammar}\n${source.input}` };
  }
}

const listed = (source, ...flags) => bocage(["parse", "--all", "--format", "sexpr", ...flags], source).trimEnd().split("\n");

test("under `rule`, the order is the command's", () => {
  for (const { source, forest, why } of cases("rule")) {
    assert.deepEqual(treesOf(forest).map((tree) => sexpr(forest, tree)), listed(source), why);
  }
});

for (const method of ["sum", "probability"]) {
  test(`under \`${method}\`, each tree has the command's score, and they come best first`, () => {
    for (const { source, forest, why } of cases(method)) {
      const lines = listed(source, "--scores").map((line) => line.split("\t"));
      const scoreOf = new Map(lines.map(([score, tree]) => [tree, Number(score)]));
      const trees = treesOf(forest);
      assert.deepEqual(trees.map((tree) => sexpr(forest, tree)).sort(), [...scoreOf.keys()].sort(), why);
      trees.forEach((tree, index) => {
        for (const wanted of [scoreOf.get(sexpr(forest, tree)), Number(lines[index][0])]) {
          assert.ok(Math.abs(tree.score - wanted) < 1e-5, why);
        }
      });
    }
  });
}

test("a choice leaves just the trees that have it", () => {
  for (const { source, pick, forest, why } of cases("none")) {
    const written = (trees) => trees.map((tree) => sexpr(forest, tree)).sort();
    let trees = treesOf(forest);
    while (trees.length > 1) {
      const { node } = pick(pick(trees).stretches);
      const reading = pick(forest.readings(node));
      const wanted = trees.filter((tree) => tree.picked.get(node) === reading);
      assert.equal(forest.surroundings(node).get(forest.root) * forest.treesOf(reading), BigInt(wanted.length), why);
      const before = written(wanted);
      forest.choose(node, reading);
      trees = treesOf(forest);
      assert.deepEqual(written(trees), before, why);
      assert.equal(forest.trees(forest.root), BigInt(wanted.length), why);
    }
    while (forest.choices.length > 0) forest.undo();
    assert.deepEqual(written(treesOf(forest)), listed(source).sort(), why);
  }
});
