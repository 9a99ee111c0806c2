// The page of `bocage draw --format html`, as a person uses it.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { bocage, launch, open } from "./support.js";

const SUMS = "E: E '+' E | E '*' E | N;\nterminals N: /\\d+/;";
const LINES = `S: (E ';')+; ${SUMS}`;

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

/** A test on the page of one input, which must also raise no error and fetch nothing. */
function onPage(name, source, body, options) {
  test(name, async () => {
    const { page, troubles } = await open(browser, source, options);
    await body(page);
    assert.deepEqual(troubles, []);
    await page.close();
  });
}

const text = (page, selector) => page.locator(selector).textContent();
const texts = (page, selector) => page.locator(selector).allTextContents();
const reading = (page, bracketed) => page.locator("#readings button", { has: page.getByText(bracketed, { exact: true }) });

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

onPage("a few clicks reach one tree, and undo goes back", { grammar: SUMS, input: "1 + 2 * 3 + 4 * 5" }, async (page) => {
  assert.equal(await text(page, "#count"), "14 trees");
  assert.deepEqual((await texts(page, "#readings .facts")).sort(), ["2 trees", "2 trees", "5 trees", "5 trees"]);
  const middle = reading(page, "[E1 + 2 * 3] + [E4 * 5]");
  assert.equal(await middle.locator(".rule").textContent(), "E: E '+' E g.pg:1:4");
  await middle.click();
  assert.equal(await text(page, "#count"), "2 trees left of 14");
  assert.deepEqual(await texts(page, "mark"), ["1 + 2 * 3"]);
  await reading(page, "1 + [E2 * 3]").click();
  assert.equal(await text(page, "#count"), "1 tree left of 14");
  assert.deepEqual(await texts(page, "mark"), []);
  assert.deepEqual(await texts(page, ".row[aria-expanded] .text"), ["1 + 2 * 3 + 4 * 5", "1 + 2 * 3", "2 * 3", "4 * 5"]);
  await page.click("#undo");
  assert.equal(await text(page, "#count"), "2 trees left of 14");
  await page.click("#reset");
  assert.equal(await text(page, "#count"), "14 trees");
});

onPage("a click on a mark picks its stretch", { grammar: LINES, input: "1+2+3;\n4;\n5*6*7;" }, async (page) => {
  assert.deepEqual(await texts(page, "mark"), ["1+2+3", "5*6*7"]);
  await page.getByText("5*6*7", { exact: true }).and(page.locator("mark")).click();
  assert.equal(await text(page, "#stretch"), "of E at line 3, column 1");
  assert.deepEqual(await texts(page, "#readings .facts"), ["1 tree here, 2 in all", "1 tree here, 2 in all"]);
});

const returns = { grammar: LINES, input: "1+2+3;\r4;\r\n5*6*7;", flags: ["--keep-line-ends"] };
onPage("a lone CR ends a line, and CRLF ends one", returns, async (page) => {
  await page.getByText("5*6*7", { exact: true }).and(page.locator("mark")).click();
  assert.equal(await text(page, "#stretch"), "of E at line 3, column 1");
});

onPage("a choice names the declaration that makes it", { grammar: SUMS, input: "1 + 2 + 3 + 4" }, async (page) => {
  await reading(page, "[E1 + 2 + 3] + 4").click();
  assert.equal(await text(page, "#choices .advice"), "To keep it, write E '+' E {left} (g.pg:1:4).");
  await page.click("#undo");
  await reading(page, "[E1 + 2] + [E3 + 4]").click();
  assert.equal(await text(page, "#choices .advice"), "No single declaration was found that makes this choice.");
});

const RANKED = {
  grammar: "S: W W; W: A {rank: 5} | B {rank: 2} | C; A: 'x'; B: 'x'; C: 'x';",
  input: "x x",
  flags: ["--ranking-method", "sum"],
};

onPage("trees come in ranked order, among those that the choices leave", RANKED, async (page) => {
  assert.deepEqual(await texts(page, "#readings .facts"), [10, 7, 5].map((it) => `1 tree here, 3 in all · best whole tree: score ${it}`));
  assert.equal(await text(page, "#about-scores"), "A tree's score is the sum of the ranks of its rules. The highest comes first.");
  for (const [index, score] of [10, 7, 7, 5, 5, 4, 2, 2, 0].entries()) {
    assert.equal(await text(page, "#tree-number"), `${index + 1} of 9 · score ${score}`);
    await press(page, "j");
  }
  await press(page, "k");
  assert.equal(await text(page, "#tree-number"), "8 of 9 · score 2");
  await reading(page, "[Bx]").click();
  await press(page, "j");
  assert.equal(await text(page, "#tree-number"), "2 of 3 · score 4");
});

const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());
const MAY_PASTE = { permissions: ["clipboard-read", "clipboard-write"] };

for (const method of ["none", "ordered"]) {
  const source = { grammar: SUMS, input: "1 + 2 * 3 + 4", flags: ["--ranking-method", method] };
  const check = async (page) => {
    for (const format of await texts(page, "#format option")) {
      await page.selectOption("#format", format);
      const copied = [];
      for (let number = 1; number <= 5; number++) {
        assert.equal(await text(page, "#tree-note"), `tree ${number} of parse --all`);
        await page.click("#copy");
        await page.getByText(`copied as ${format}`).waitFor();
        copied.push(await clipboard(page));
        await press(page, "j");
      }
      assert.equal(copied.join(format === "tree" ? "\n" : ""), bocage(["parse", "--all", "--format", format], source));
      await press(page, "k", "k", "k", "k");
    }
    await press(page, "2", "2", "c");
    await page.getByText("copied as").waitFor();
    await page.reload();
    const number = (await text(page, "#tree-note")).match(/\d+/)[0];
    const all = bocage(["parse", "--all", "--format", (await texts(page, "#format option")).at(-1)], source);
    assert.equal(await clipboard(page), `${all.split("\n")[number - 1]}\n`);
  };
  onPage(`under \`${method}\`, Copy gives what \`parse --all\` prints`, source, check, MAY_PASTE);
}

const FIVE = { grammar: SUMS, input: "1 + 2 * 3 + 4 * 5" };

const inFrame = async (page) => {
  const html = await page.content();
  await page.evaluate((srcdoc) => {
    const frame = Object.assign(document.createElement("iframe"), { sandbox: "allow-scripts", width: 1000, height: 600 });
    document.body.replaceChildren(Object.assign(frame, { srcdoc }));
  }, html);
  const frame = page.frameLocator("iframe");
  await frame.locator("#readings button").first().click();
  await frame.getByText("left of 14").waitFor();
  await frame.locator("#copy").click();
  await frame.getByText("copied as tree").waitFor();
  assert.ok(bocage(["parse", "--all"], FIVE).includes(await clipboard(page)));
};
onPage("choosing and copying work in a notebook's frame", FIVE, inFrame, MAY_PASTE);

onPage("a tree past the listed ones has no number", { grammar: LINES, input: "1+2+3;".repeat(15) }, async (page) => {
  for (let choices = 0; choices < 15; choices++) await press(page, "2");
  assert.match(await text(page, "#count"), /^1 tree left/);
  assert.match(await text(page, "#tree-note"), /^not among the first [\d,]+ trees of parse --all$/);
});

onPage("neither a reload nor Start over loses a choice", FIVE, async (page) => {
  await reading(page, "[E1 + 2 * 3] + [E4 * 5]").click();
  await page.reload();
  assert.equal(await text(page, "#count"), "2 trees left of 14");
  await press(page, "1");
  await page.click("#reset");
  await page.reload();
  assert.equal(await text(page, "#count"), "14 trees");
  for (const count of ["1 tree left of 14", "2 trees left of 14", "14 trees"]) {
    await page.click("#undo");
    assert.equal(await text(page, "#count"), count);
  }
});

onPage("the choices of another forest are not made", FIVE, async (page) => {
  await press(page, "1");
  const other = await open(browser, { ...FIVE, input: "1 + 2 * 3 + 4 + 5" });
  await other.page.goto(page.url());
  await other.page.reload();
  assert.equal(await text(other.page, "#count"), "14 trees");
  await other.page.close();
});

onPage("a double click makes one choice", { grammar: LINES, input: "1+2+3; 4*5*6;" }, async (page) => {
  await page.locator("#readings button").first().dblclick();
  assert.equal(await text(page, "#count"), "2 trees left of 4");
});

for (const width of [360, 720]) {
  const check = async (page) => {
    const button = page.locator("#next-tree");
    await button.scrollIntoViewIfNeeded();
    const box = await button.boundingBox();
    assert.ok(box.x + box.width <= width);
    for (let clicks = 0; clicks < 12; clicks++) {
      await page.mouse.click(box.x + box.width / 2, box.y + box.height / 2);
      assert.deepEqual(await button.boundingBox(), box);
    }
    assert.equal(await text(page, "#tree-number"), "13 of 14");
  };
  onPage(`at ${width} px, Next stays under the pointer`, FIVE, check, { viewport: { width, height: 700 } });
}

const ALIKE = {
  "a nulled child": { grammar: "S: 'f' Id* Id*; terminals Id: /\\w/;", input: "f x y" },
  "tokens that run together": { grammar: "S: T T P; T: 'a' | 'aa'; P: 'x' 'y';", input: "aaa x y", flags: ["--lexical", "off"] },
  "a long and even text": { grammar: "S: R R; R: 'a'+;", input: "a ".repeat(90) },
};

for (const [name, source] of Object.entries(ALIKE)) {
  onPage(`no two cards look the same, for ${name}`, source, async (page) => {
    if (await page.isVisible("#more")) await page.click("#more");
    const cards = await texts(page, "#readings .bracketed");
    assert.ok(cards.length > 1);
    assert.deepEqual([...new Set(cards)], cards);
  });
}

onPage("in a cycle, a choice keeps every tree that has it", { grammar: "S: A | B; A: B | 'a'; B: A | 'a';", input: "a" }, async (page) => {
  const card = (rule) => page.locator("#readings button", { has: page.getByText(rule, { exact: true }) });
  if (!(await text(page, "#row-1 .name")).startsWith("B")) await press(page, "j", "j");
  await page.locator(".row[aria-level='2'] .badge").click();
  assert.equal(await card("B: 'a'").locator(".facts").textContent(), "1 tree here, 2 in all");
  await card("B: 'a'").click();
  assert.equal(await text(page, "#count"), "2 trees left of 4");
});

onPage("a new stretch's readings are listed from the top", { grammar: SUMS, input: "1+".repeat(25) + "1" }, async (page) => {
  const scrollTo = (top) => page.locator("#side").evaluate((side, to) => (side.scrollTop = to ?? side.scrollTop), top);
  await scrollTo(400);
  assert.equal(await scrollTo(), 400);
  await press(page, "n");
  assert.equal(await scrollTo(), 0);
});

/** The words in an element, by where they are on the screen from left to right. */
function fromLeftToRight(view, words) {
  const lefts = new Map();
  const walker = document.createTreeWalker(view, NodeFilter.SHOW_TEXT);
  for (let node; (node = walker.nextNode()); ) {
    for (const word of words.filter((it) => node.data.includes(it))) {
      const range = new Range();
      range.setStart(node, node.data.indexOf(word));
      range.setEnd(node, node.data.indexOf(word) + word.length);
      lefts.set(word, range.getBoundingClientRect().left);
    }
  }
  return [...lefts.keys()].sort((a, b) => lefts.get(a) - lefts.get(b));
}

const HEBREW = ["אחת", "שתיים", "שלוש"];

onPage("right-to-left text reads in order", { grammar: "S: S S | W; terminals W: /\\S+/;", input: HEBREW.join(" ") }, async (page) => {
  for (const view of await page.locator("#readings .bracketed, #input, #row-0").all()) {
    assert.deepEqual(await view.evaluate(fromLeftToRight, HEBREW), [...HEBREW].reverse());
  }
});

onPage("a rule's symbols keep their order", { grammar: "S: 'אחת' 'שתיים' | ('אחת') 'שתיים';", input: "אחת שתיים" }, async (page) => {
  for (const view of await page.locator("#readings .rule").all()) {
    assert.deepEqual(await view.evaluate(fromLeftToRight, HEBREW), HEBREW.slice(0, 2));
  }
});

onPage("the keyboard does everything", { grammar: LINES, input: "1+2+3; 4*5*6;" }, async (page) => {
  await press(page, "n");
  assert.deepEqual(await texts(page, "mark.picked"), ["4*5*6"]);
  await press(page, "2");
  assert.deepEqual(await texts(page, "mark"), ["1+2+3"]);
  await press(page, "u", "p");
  assert.equal(await text(page, "#stretch-number"), "ambiguous stretch 1 of 2");

  await press(page, ...Array(6).fill("Tab"), "Enter");
  assert.equal(await text(page, "#count"), "2 trees left of 4");
  await press(page, "Enter");
  assert.equal(await text(page, "#count"), "1 tree left of 4");

  await press(page, "Tab", "Tab", "Tab", "Home", "ArrowDown", "ArrowLeft");
  assert.equal(await page.getAttribute(".cursor", "aria-expanded"), "false");
  await press(page, "ArrowLeft", "ArrowLeft");
  assert.equal(await page.locator(".row").count(), 1);
  await press(page, "ArrowRight");
  assert.equal(await page.locator(".row[aria-level='2']").count(), 2);
});

const MARKUP = "</script><!--<script>é😀<img/src=x>&amp;\u001b\u202e";
const ANY = { grammar: "S: W (A | B) '</script>'?; terminals W: /\\S+/; A: /\\S+/; B: /\\S+/;", input: `😀 ${MARKUP}` };

onPage("the user's text stays text", { ...ANY, names: ["g.pg", "a&amp;b"] }, async (page) => {
  assert.deepEqual(await texts(page, "mark"), ["</script><!--<script>é😀<img/src=x>&amp;\\u{1b}\\u{202e}"]);
  assert.equal(await text(page, "h1"), "a&amp;b");
  assert.equal(await page.locator("img").count(), 0);
});

onPage("an empty input has a page", { grammar: "S: 'a'*;", input: "" }, async (page) => {
  assert.equal(await text(page, "#count"), "1 tree");
  assert.deepEqual(await texts(page, ".row"), ["Sempty"]);
  await press(page, "n", "j", "u", "1");
});

const LONG = { grammar: `S: E ';' S | EMPTY; ${SUMS}`, input: "1 + 2 + 3;\n".repeat(5000) };

onPage("thousands of places, in a deep tree, keep the document small", LONG, async (page) => {
  assert.equal(await text(page, "#count"), "about 1.4e1505 trees");
  await press(page, "p");
  assert.equal(await text(page, "#stretch"), "of E at line 5000, column 1");
  const [mark, pane] = await Promise.all(["mark.picked", "#input"].map((it) => page.locator(it).boundingBox()));
  assert.ok(pane.y <= mark.y && mark.y < pane.y + pane.height, "the picked stretch is in sight");
  await press(page, "1");
  assert.equal(await text(page, "#count"), "about 7.0e1504 trees left of about 1.4e1505");
  assert.match(await text(page, "#choices .advice"), /\{(left|right)\}/);
  assert.ok((await page.locator("*").count()) < 2000);
});

/** The contrast of two CSS colours, as WCAG defines it. */
function contrast(colours) {
  const luminance = (colour) => {
    const linear = colour.match(/\d+/g).map((it) => ((it / 255 + 0.055) / 1.055) ** 2.4);
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2];
  };
  const [ink, ground] = colours.map((it) => luminance(it) + 0.05);
  return { ratio: Math.max(ink / ground, ground / ink), isDark: ground < ink };
}

for (const colorScheme of ["light", "dark"]) {
  const check = async (page) => {
    const coloursOf = (views) => views.map(getComputedStyle).map((it) => [it.color, it.backgroundColor]);
    for (const colours of await page.locator("body, section, mark, button, .badge").evaluateAll(coloursOf)) {
      const { ratio, isDark } = contrast(colours);
      assert.ok(ratio >= 4.5 && isDark === (colorScheme === "dark"), colours.join(" on "));
    }
  };
  onPage(`it is legible in ${colorScheme}`, { grammar: SUMS, input: "1+2+3+4+5" }, check, { colorScheme });
}
