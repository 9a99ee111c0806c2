// A tree as `bocage parse` prints it. The tests hold each format to the command's.

const FORMATS = { tree: asDrawing, sexpr: asSexpr, json: asJson, penn: asPenn, xml: asXml };

function formatted(forest, tree, format) {
  return `${FORMATS[format](outline(forest, tree), forest.text, forest)}\n`;
}

/**
 * The root of a tree as the command has it. Each node has a `symbol`, a `rule` unless it is a token
 * or nulled, the `slot` that it fills, a `start` and an `end`, and the `children` that show.
 */
function outline(forest, tree) {
  const nodes = [];
  const top = { children: [] };
  const pending = [{ node: forest.root, slot: {}, parent: top }];
  while (pending.length > 0) {
    const { node, slot, parent } = pending.pop();
    const reading = forest.isLeaf(node) ? undefined : tree.reading(node);
    const rule = reading === undefined ? undefined : forest.rule(reading);
    const made = { symbol: forest.symbol(node), rule, slot, start: forest.start[node], end: forest.end[node], children: [] };
    if (!rule?.isTransparent) {
      parent.children.push(made);
      nodes.push(made);
    }
    const below = (rule ? forest.children(reading) : []).map((child, index) => {
      return rule.isTransparent ? { node: child, slot, parent } : { node: child, slot: rule.slots[index], parent: made };
    });
    pending.push(...below.reverse());
  }
  nodes.reverse().forEach(finishNode);
  return top.children[0];
}

const isEmpty = (node) => !node.rule && !node.symbol.isTerminal;

/** Gives a node the span of its children, in which an empty one lies where the one before it ends. */
function finishNode(node) {
  if (!node.rule) return;
  let end = (node.start = node.children.find((child) => !isEmpty(child)).start);
  for (const child of node.children) {
    if (isEmpty(child)) child.start = child.end = end;
    end = child.end;
  }
  node.end = end;
  node.children = node.children.filter((child) => !child.slot.isHidden);
}

/** Calls `enter(node, index, path)` and `leave(node)` for each node. `path` has the nodes above it. */
function visit(root, enter, leave) {
  enter(root, 0, []);
  const path = [{ node: root, done: 0 }];
  while (path.length > 0) {
    const open = path.at(-1);
    const child = open.node.children[open.done++];
    if (child) {
      enter(child, open.done - 1, path);
      path.push({ node: child, done: 0 });
    } else {
      leave(path.pop().node);
    }
  }
}

/** As `visit`, and joins what the calls return. */
function written(root, enter, leave = () => "") {
  const pieces = [];
  visit(root, (...given) => pieces.push(enter(...given)), (node) => pieces.push(leave(node)));
  return pieces.join("");
}

/** A JSON string, with all that could upset a terminal escaped. */
function quoted(text) {
  const escape = (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text).replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029\ufffe\uffff]/gu, escape);
}

/** Past this depth a drawing shows the depth as a number. */
const DRAWN_DEPTH = 48;

function asDrawing(root, text) {
  const hasMore = ({ node, done }) => done < node.children.length;
  const branches = (path) => {
    const hidden = Math.floor((path.length - 1) / DRAWN_DEPTH) * DRAWN_DEPTH;
    const above = path.slice(hidden, -1).map((open) => (hasMore(open) ? "│  " : "   "));
    return `\n${hidden > 0 ? `[+${hidden}] ` : ""}${above.join("")}${hasMore(path.at(-1)) ? "├─ " : "└─ "}`;
  };
  const label = (node) => {
    const { name, kind, isTerminal } = node.symbol;
    if (!isTerminal) return isEmpty(node) ? `${name} (empty)` : name;
    return (kind === "literal" ? "" : `${name} `) + quoted(text.slice(node.start, node.end));
  };
  return written(root, (node, _, path) => (path.length > 0 ? branches(path) : "") + label(node));
}

function asSexpr(root, text) {
  const enter = ({ symbol: { name, kind, isTerminal }, start, end }, index, path) => {
    const blank = index > 0 || path.at(-1)?.node.symbol.kind === "rule" ? " " : "";
    if (!isTerminal) return blank + (kind === "rule" ? `(${name}` : "[");
    return blank + (kind === "literal" ? "" : `${name}:`) + quoted(text.slice(start, end));
  };
  return written(root, enter, ({ symbol }) => (symbol.isTerminal ? "" : symbol.kind === "rule" ? ")" : "]"));
}

function asJson(root, text) {
  const bytes = utf8Offsets(text);
  const enter = ({ symbol: { name, kind, isTerminal }, rule, slot, start, end }, index) => {
    const fields = [
      slot.name !== undefined && `"name":${quoted(slot.name)}`,
      `"kind":"${kind}","symbol":${quoted(name)},"span":[${bytes[start]},${bytes[end]}]`,
      rule && ["rule", "group"].includes(kind) && `"alternative":${rule.alternative}`,
      isTerminal ? `"text":${quoted(text.slice(start, end))}` : '"children":[',
    ];
    return `${index > 0 ? "," : ""}{${fields.filter(Boolean).join(",")}`;
  };
  return written(root, enter, ({ symbol }) => (symbol.isTerminal ? "}" : "]}"));
}

/** For each offset in a text, its offset in UTF-8. Each half of a surrogate pair is two bytes. */
function utf8Offsets(text) {
  const offsets = new Uint32Array(text.length + 1);
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    offsets[at + 1] = offsets[at] + (unit < 0x80 ? 1 : unit < 0x800 || (unit >= 0xd800 && unit < 0xe000) ? 2 : 3);
  }
  return offsets;
}

function asPenn(root, text) {
  const standIn = (c) => (c < " " ? String.fromCharCode(0x2400 + c.charCodeAt(0)) : c === "\x7f" ? "\u2421" : "\ufffd");
  const word = (own) =>
    own.replaceAll("(", "-LRB-").replaceAll(")", "-RRB-").replace(/\p{White_Space}/gu, "_").replace(/\p{Cc}/gu, standIn);
  const hasBrackets = ({ symbol }) => ["rule", "terminal"].includes(symbol.kind);
  const enter = (node) => {
    const opening = hasBrackets(node) ? ` (${word(node.symbol.name)}` : "";
    return node.symbol.isTerminal ? `${opening} ${word(text.slice(node.start, node.end)) || "-NONE-"}` : opening;
  };
  return written(root, enter, (node) => (hasBrackets(node) ? ")" : "")).slice(1).replaceAll("\\)", "\\ )");
}
