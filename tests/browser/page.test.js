// The page of `bocage draw --format html`, as a person uses it.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { launch, open } from "./support.js";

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
  assert.deepEqual(await texts(page, "#readings .facts"), [5, 2, 0].map((it) => `1 tree here, 3 in all · score ${it}`));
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
