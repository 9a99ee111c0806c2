// Takes book/src/explore.png anew.

import { join } from "node:path";
import { launch, open, root } from "./support.js";

const grammar = `S: NP VP;
VP: V NP {rank: 1} | VP PP {rank: 2};
NP: 'I' | Det N | NP PP {rank: 1};
PP: P NP;
V: 'saw';
P: 'on' | 'with' | 'in';
Det: 'the' | 'a';
N: 'fox' | 'hill' | 'telescope' | 'morning';
`;
const input = "I saw the fox on the hill with a telescope in the morning";
const source = { grammar, input, flags: ["--ranking-method", "sum"], names: ["english.pg", "sentence.txt"] };

const browser = await launch();
const { page } = await open(browser, source, { viewport: { width: 1100, height: 620 }, deviceScaleFactor: 1.5 });
await page.keyboard.press("1");
await page.screenshot({ path: join(root, "book/src/explore.png") });
await browser.close();
