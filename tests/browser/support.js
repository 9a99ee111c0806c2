// Runs the command, and opens its pages in headless Chromium. BOCAGE and CHROMIUM name the two
// programs, if they are not target/debug/bocage and the chromium on PATH.

import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));
const command = resolve(process.env.BOCAGE ?? join(root, "target/debug/bocage"));
const folder = mkdtempSync(join(tmpdir(), "bocage-browser-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

/** The output of a subcommand for a grammar and an input, or undefined if the input is rejected. */
export function bocage(subcommand, { grammar, input, flags = [], names = ["g.pg", "input"] }) {
  writeFileSync(join(folder, names[0]), grammar);
  writeFileSync(join(folder, names[1]), input);
  const run = spawnSync(command, [...subcommand, ...names, ...flags], { cwd: folder, encoding: "utf8", maxBuffer: 1 << 30 });
  if (run.status === 1) return undefined;
  if (run.status !== 0) throw run.error ?? new Error(run.stderr);
  return run.stdout;
}

export const draw = (source) => bocage(["draw", "--format", "html"], source);

export function launch() {
  const onPath = process.env.PATH.split(delimiter).map((it) => join(it, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error("install Chromium, or give its path in CHROMIUM");
  const quiet = ["gpu", "quic", "background-networking", "component-update", "sync"].map((it) => `--disable-${it}`);
  return chromium.launch({ executablePath, args: ["--no-first-run", ...quiet] });
}

/** Opens the page of an input from a file. `troubles` collects its errors and further requests. */
export async function open(browser, source, options = {}) {
  const file = join(folder, "page.html");
  writeFileSync(file, draw(source));
  const page = await browser.newPage({ viewport: { width: 1100, height: 700 }, offline: true, ...options });
  const url = pathToFileURL(file).href;
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.stack));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("request", (request) => request.url() === url || troubles.push(request.url()));
  await page.goto(url, { timeout: 120_000 });
  return { page, troubles };
}
