// The current tree as rows that fold. Only the rows in sight are in the document. A chain of rules
// with one child each takes one row.

const ROW_HEIGHT = 24;
const INDENT = 16;
/** The text of a node that starts out unfolded to its tokens is at most this long. */
const SHORT_TEXT = 300;
/** Rows in sight move left if none is shallower than this. */
const MOST_MARGIN = 6;

class TreeView {
  constructor(forest, onPick) {
    this.forest = forest;
    this.onPick = onPick;
    this.pane = byId("tree");
    this.sheet = this.pane.firstElementChild;
    /** Whether a row is open, by its top node, where the user has said. */
    this.opened = new Map();
    this.cursor = 0;
    this.pane.addEventListener("scroll", () => this.paint());
    window.addEventListener("resize", () => this.paint());
    this.pane.addEventListener("click", (event) => this.click(event));
    this.pane.addEventListener("keydown", (event) => this.press(event));
  }

  show(tree, picked) {
    const isNew = picked && picked.node !== this.picked;
    this.tree = tree;
    this.picked = picked?.node;
    for (const node of isNew ? this.opened.keys() : []) {
      if (this.forest.holds(node, this.picked)) this.opened.delete(node);
    }
    this.list();
    const index = this.rows.findIndex((row) => row.node === this.picked);
    this.moveTo(index < 0 ? this.cursor : index);
  }

  /** A node's children. A transparent rule gives way to its own, unless it is one of several. */
  children(node) {
    const { forest, tree } = this;
    const children = [];
    const pending = forest.isLeaf(node) ? [] : forest.children(tree.reading(node)).reverse();
    while (pending.length > 0) {
      const child = pending.pop();
      const givesWay = !forest.isLeaf(child) && !tree.picked.has(child) && forest.rule(tree.reading(child)).isTransparent;
      if (givesWay) pending.push(...forest.children(tree.reading(child)).reverse());
      else children.push(child);
    }
    return children;
  }

  list() {
    const { forest } = this;
    const isShort = (node) => forest.end[node] - forest.start[node] <= SHORT_TEXT;
    this.rows = [];
    const pending = [{ top: forest.root, parent: undefined }];
    while (pending.length > 0) {
      const { top, parent } = pending.pop();
      const chain = [top];
      let children = this.children(top);
      while (children.length === 1 && !this.tree.picked.has(chain.at(-1))) {
        chain.push(children[0]);
        children = this.children(children[0]);
      }
      const node = chain.at(-1);
      const row = { top, node, chain, parent, index: this.rows.length, depth: (parent?.depth ?? -1) + 1 };
      row.isInFull = parent?.isInFull || ((!parent || node === this.picked) && isShort(node));
      if (children.length > 0) {
        row.isOpen = this.opened.get(top) ?? (!parent || row.isInFull || forest.holds(node, this.picked));
      }
      this.rows.push(row);
      for (const child of row.isOpen ? children.reverse() : []) pending.push({ top: child, parent: row });
    }
    this.sheet.style.height = `${this.rows.length * ROW_HEIGHT}px`;
  }

  paint() {
    const first = Math.floor(this.pane.scrollTop / ROW_HEIGHT);
    const rows = this.rows.slice(first, first + Math.ceil(this.pane.clientHeight / ROW_HEIGHT) + 1);
    const shift = Math.max(0, Math.min(...rows.map((row) => row.depth)) - MOST_MARGIN);
    this.sheet.replaceChildren(...rows.map((row) => this.draw(row, shift)));
    this.pane.setAttribute("aria-activedescendant", `row-${this.cursor}`);
  }

  draw(row, shift) {
    const { forest } = this;
    const { node, isOpen } = row;
    const text = excerpt(forest.text, forest.start[node], forest.end[node]);
    const view = element("div", "row", element("span", "fold", isOpen === undefined ? "" : isOpen ? "▾" : "▸"));
    view.append(element("span", "name", this.label(row, text)));
    if (this.tree.picked.has(node)) view.append(element("span", "badge", counted(forest.readings(node).length, "reading")));
    if (forest.isNulled(node)) view.append(element("span", "text faint", "empty"));
    else view.append(element("span", isOpen ? "text faint" : "text", text));
    if (view.children[1].textContent === "") view.lastChild.classList.remove("text");
    view.id = `row-${row.index}`;
    view.dataset.index = row.index;
    view.style.top = `${row.index * ROW_HEIGHT}px`;
    view.style.paddingLeft = `${4 + (row.depth - shift) * INDENT}px`;
    view.classList.toggle("cursor", row.index === this.cursor);
    view.setAttribute("role", "treeitem");
    view.setAttribute("aria-level", row.depth + 1);
    view.setAttribute("aria-selected", node === this.picked);
    if (isOpen !== undefined) view.setAttribute("aria-expanded", isOpen);
    return view;
  }

  /** The names along a row's chain. A literal's name would only repeat its text. */
  label(row, text) {
    const names = row.chain.map((node) => excerpt(this.forest.symbol(node).name));
    if (names.at(-1) === `'${text}'`) names.pop();
    if (names.length > 3) names.splice(1, names.length - 2, "…");
    return names.join(" › ");
  }

  moveTo(index) {
    this.cursor = Math.max(0, Math.min(index, this.rows.length - 1));
    const { scrollTop, clientHeight } = this.pane;
    const top = this.cursor * ROW_HEIGHT;
    if (top < scrollTop || top + ROW_HEIGHT > scrollTop + clientHeight) this.pane.scrollTop = top - clientHeight / 3;
    this.paint();
  }

  fold(row, isOpen) {
    if (row.isOpen === undefined) return;
    this.opened.set(row.top, isOpen);
    this.list();
  }

  /** Picks a row if it is ambiguous, and otherwise folds or unfolds it. */
  activate(row) {
    if (this.tree.picked.has(row.node)) this.onPick(row.node);
    else this.fold(row, !row.isOpen);
  }

  click({ target }) {
    const row = this.rows[target.closest(".row")?.dataset.index];
    if (!row) return;
    if (target.classList.contains("fold")) this.fold(row, !row.isOpen);
    else this.activate(row);
    this.moveTo(row.index);
  }

  press(event) {
    const row = this.rows[this.cursor];
    const actions = {
      ArrowDown: () => this.cursor++,
      ArrowUp: () => this.cursor--,
      Home: () => (this.cursor = 0),
      End: () => (this.cursor = this.rows.length),
      ArrowRight: () => (row.isOpen ? this.cursor++ : this.fold(row, true)),
      ArrowLeft: () => (row.isOpen ? this.fold(row, false) : (this.cursor = row.parent?.index ?? 0)),
      Enter: () => this.activate(row),
      " ": () => this.fold(row, !row.isOpen),
    };
    if (!Object.hasOwn(actions, event.key) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    actions[event.key]();
    this.moveTo(this.cursor);
  }
}
