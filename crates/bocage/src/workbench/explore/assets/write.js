// Puts texts and numbers into words. The user's text only ever becomes a text node.

const byId = (id) => document.getElementById(id);

function element(tag, className, ...content) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...content);
  return made;
}

/** Characters that would not show, or would turn the text around them. */
const UNSEEN = /(?![\t\n\r])[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

function visible(text) {
  return text.replace(UNSEEN, (c) => `\\u{${c.codePointAt(0).toString(16)}}`);
}

/** A part of a text on one line, with its middle left out if it is longer than `width`. */
function excerpt(text, start = 0, end = text.length, width = 80) {
  const line = (from, to) => [...visible(text.slice(from, to).replace(/[ \t\r\n]+/g, " "))];
  const reach = 8 * width;
  const head = line(start, Math.min(end, start + reach));
  if (end - start <= reach && head.length <= width) return head.join("");
  const tail = line(Math.max(start, end - reach), end);
  return `${head.slice(0, width / 2).join("")} … ${tail.slice(-width / 2).join("")}`;
}

/** A number, rounded down if it is long. */
function amount(count) {
  const digits = count.toString();
  if (digits.length <= 15) return count.toLocaleString("en");
  return `about ${digits[0]}.${digits[1]}e${digits.length - 1}`;
}

function counted(count, noun) {
  return `${amount(count)} ${noun}${count == 1 ? "" : "s"}`;
}

/** It is undefined where all trees score alike, for want of ranks and weights. */
function scoreWords(forest, score) {
  if (!forest.hasScores) return undefined;
  return `score ${Number.isInteger(score) ? score : score.toFixed(3)}`;
}

function aboutScores(forest) {
  const meaning = forest.scoresAreLogs ? "the natural log of the product of its weights" : "the sum of the ranks of its rules";
  const use = forest.isOrderedByScore ? "The highest comes first." : `The method ${forest.method} does not order trees by it.`;
  return `A tree's score is ${meaning}. ${use}`;
}

/** A piece of a grammar. Its words go from left to right, whichever way each of them is written. */
function code(text) {
  return element("code", "", ...text.split(/( )/).map((word) => (word === " " ? word : element("bdi", "", word))));
}

function placeOf(text, offset) {
  let line = 1;
  let lineStart = 0;
  for (const { index } of text.matchAll(/\n|\r(?!\n)/g)) {
    if (index >= offset) break;
    line++;
    lineStart = index + 1;
  }
  return `line ${line}, column ${[...text.slice(lineStart, offset)].length + 1}`;
}
