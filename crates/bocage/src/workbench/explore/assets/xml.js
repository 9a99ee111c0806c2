// A tree as `bocage parse --format xml` prints it. tree/xml has the reasons.

/** Why a tree of Invisible XML makes no document. */
class XmlError extends Error {}

const NAME_START =
  "A-Z_a-z\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u200C\\u200D\\u2070-\\u218F\\u2C00-\\u2FEF" +
  "\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD\\u{10000}-\\u{EFFFF}";
const STARTS_NAME = new RegExp(`^[${NAME_START}]`, "u");
const NOT_IN_NAME = new RegExp(`[^${NAME_START}\\-.0-9\\xB7\\u0300-\\u036F\\u203F\\u2040]`, "gu");
const NOT_IN_XML = /([^\t\n\r -\uFFFD\u{10000}-\u{10FFFF}])/gu;
/** The most nodes that the nulled symbols of a tree may stand for. */
const MOST_NULLED = 1 << 22;

const isXmlName = (name) => STARTS_NAME.test(name) && name.search(NOT_IN_NAME) < 0;

function escapeXml(text, special) {
  const names = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;" };
  return text.replace(special, (c) => names[c] ?? `&#x${c.codePointAt(0).toString(16).toUpperCase()};`);
}

class XmlDocument {
  /** The first element gets the `state`. */
  constructor(state) {
    this.state = state;
    this.pieces = [];
    /** Each open element's name, the index of the piece that its attributes go to, and their names. */
    this.elements = [];
  }

  open(name) {
    const isRoot = this.pieces.length === 0 && this.state;
    const state = isRoot ? ` xmlns:ixml="http://invisiblexml.org/NS" ixml:state="${this.state}"` : "";
    this.elements.push({ name, tag: this.pieces.length, attributes: new Set() });
    this.pieces.push(`<${name}${state}`, ">");
  }

  close() {
    const { name, tag } = this.elements.pop();
    if (this.pieces.length === tag + 2) this.pieces[tag + 1] = "/>";
    else this.pieces.push(`</${name}>`);
  }

  attribute(name, value) {
    const { tag, attributes } = this.elements.at(-1);
    attributes.add(name);
    this.pieces[tag] += ` ${name}="${escapeXml(value, /[<>&"\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu)}"`;
  }

  text(text) {
    if (text) this.pieces.push(escapeXml(text, /(?![\t\n])[<>&\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu));
  }
}

function asXml(root, text, { xmlState, hasMarks, symbols }) {
  const xml = new XmlDocument(xmlState);
  if (hasMarks) writeMarked(root, text, xml, symbols);
  else writePlain(root, text, xml);
  return xml.pieces.join("");
}

function writePlain(root, text, xml) {
  const isElement = (node) => node === root || ["rule", "terminal"].includes(node.symbol.kind);
  let lastEnd = Infinity;
  const enter = (node) => {
    if (lastEnd < node.start) {
      xml.text(" ");
      lastEnd = Infinity;
    }
    const { name, isTerminal } = node.symbol;
    if (isElement(node)) {
      const mended = name.replace(NOT_IN_NAME, "_");
      xml.open(STARTS_NAME.test(mended) ? mended : `_${mended}`);
      if (!isXmlName(name)) xml.attribute("name", name.replace(NOT_IN_XML, "\ufffd"));
    }
    if (!isTerminal) return;
    lastEnd = node.end;
    for (const [index, piece] of text.slice(node.start, node.end).split(NOT_IN_XML).entries()) {
      if (index % 2 === 0) {
        xml.text(piece);
        continue;
      }
      xml.open("_char");
      xml.attribute("code", `${piece.codePointAt(0)}`);
      xml.close();
    }
  };
  visit(root, enter, (node) => isElement(node) && xml.close());
}

function writeMarked(root, text, xml, symbols) {
  /** The value so far of the attribute that is being written. */
  let value;
  let nulled = 0;
  const fail = (why) => {
    throw new XmlError(why);
  };
  const write = (own) => {
    if (own.search(NOT_IN_XML) >= 0) fail("D04: XML cannot hold one of its characters");
    if (value !== undefined) value += own;
    else if (xml.elements.length > 0) xml.text(own);
    else if (own) fail("D06: some text lies outside every element");
  };
  const begin = (node, mark) => {
    const role = mark?.role ?? node.symbol.mark?.role;
    const name = mark?.alias ?? node.symbol.mark?.alias ?? node.symbol.name;
    const holder = xml.elements.at(-1);
    if (role === "hidden") return;
    if (!isXmlName(name)) fail(`D03: ${name} is no name in XML`);
    if (role !== "attribute") {
      if (!holder && xml.pieces.length > 0) fail(`D06: ${name} is a second element at the top`);
      xml.open(name);
      node.finish = () => xml.close();
      return;
    }
    if (!holder) fail(`D05: the attribute ${name} has no element to belong to`);
    if (name === "xmlns") fail("D07: no attribute may be named xmlns");
    if (holder.attributes.has(name)) fail(`D02: an element has the attribute ${name} twice`);
    value = "";
    node.finish = () => {
      xml.attribute(name, value);
      value = undefined;
    };
  };
  const enter = (node, _, path) => {
    const { symbol } = node;
    const mark = node.slot.mark ?? path.at(-1)?.node.handedDown;
    if (symbol.isTerminal) return mark?.role === "hidden" || write(text.slice(node.start, node.end));
    if (isEmpty(node)) {
      if (++nulled > MOST_NULLED) fail("D01: what matches nothing has too much XML to write");
      if (symbol.kind === "group" && mark?.insertion !== undefined) return write(mark.insertion);
      node.children = symbol.nullSlots.map((slot) => ({ symbol: symbols[slot.symbol], slot, children: [] }));
    }
    if (symbol.kind !== "rule") node.handedDown = mark;
    else if (value === undefined) begin(node, mark);
  };
  visit(root, enter, (node) => node.finish?.());
  if (xml.pieces.length === 0) fail("D06: the document has no element");
}
