// Ties the views to the forest: which tree is shown, which stretch is picked, and what each key does.

class Page {
  constructor(data) {
    this.forest = new Forest(data);
    this.total = this.forest.trees(this.forest.root);
    this.listing = new Listing(this.forest, data);
    this.history = new ChoiceHistory(this.forest, fingerprint(data.text + data.numbers));
    const pick = (node) => this.show(this.index, (stretch) => stretch.node === node);
    this.readingsView = new ReadingsView(this.forest, this.listing, data, pick, (reading) => this.choose(reading));
    this.views = [new InputView(this.forest, pick), this.readingsView, new TreeView(this.forest, pick)];
    /** What each button does, and when it can. */
    this.commands = {
      undo: { can: () => this.history.log.length > 0, run: () => this.settle(this.history.undo()) },
      reset: { can: () => this.forest.choices.length > 0, run: () => this.settle(this.history.startOver()) },
      copy: { can: () => true, run: () => this.copy() },
      "previous-stretch": { can: () => this.tree.stretches.length > 1, run: () => this.stepStretch(-1) },
      "next-stretch": { can: () => this.tree.stretches.length > 1, run: () => this.stepStretch(1) },
      "previous-tree": { can: () => this.index > 0, run: () => this.stepTree(-1) },
      "next-tree": { can: () => this.index + 1 < this.count(), run: () => this.stepTree(1) },
    };
    for (const [id, { can, run }] of Object.entries(this.commands)) {
      byId(id).addEventListener("click", () => can() && run());
    }
    document.addEventListener("keydown", (event) => this.press(event));
    byId("title").textContent = document.title;
    byId("format").append(...Object.keys(FORMATS).map((name) => element("option", "", name)));
    window.addEventListener("hashchange", () => this.load());
    this.load();
  }

  count() {
    return this.forest.trees(this.forest.root);
  }

  /** Makes the choices that the page's address has. */
  load() {
    this.history.read(location.hash.slice(1));
    this.restart();
  }

  /** Shows what the choices leave, near the place of `node`, and puts them into the page's address. */
  settle(node) {
    try {
      window.history.replaceState(null, "", `#${this.history.write()}`);
    } catch {
      // In a notebook's frame, the page has no address of its own.
    }
    this.restart(...this.near(node));
  }

  /** Goes to the first tree that the choices leave. */
  restart(...wishes) {
    this.order = new Order(this.forest, this.listing);
    this.show(0, ...wishes);
  }

  /** Shows tree number `index`. It picks the first stretch that meets the first wish that any meets. */
  show(index, ...wishes) {
    this.index = index;
    this.tree = this.order.at(index);
    const { stretches } = this.tree;
    this.picked = wishes.map((wish) => stretches.find(wish)).find(Boolean) ?? stretches[0];
    const hadFocus = byId("side").contains(document.activeElement);
    this.writeHeadings();
    for (const view of this.views) view.show(this.tree, this.picked);
    // The button that was pressed is gone, and the keyboard goes on from where it was.
    if (hadFocus) (byId("readings").querySelector("button") ?? byId("readings-heading")).focus();
  }

  writeHeadings() {
    const { forest, tree, picked } = this;
    const count = this.count();
    const left = element("b", "", counted(count, "tree"));
    byId("count").replaceChildren(left, count < this.total ? ` left of ${amount(this.total)}` : "");
    const stretch = picked && `ambiguous stretch ${amount(picked.index + 1)} of ${amount(tree.stretches.length)}`;
    byId("stretch-number").textContent = stretch ?? "no ambiguous stretch";
    const facts = [`${amount(this.index + 1)} of ${amount(count)}`, scoreWords(forest, tree.score)];
    byId("tree-number").textContent = facts.filter(Boolean).join(" · ");
    byId("tree-note").textContent = this.placeInCommand();
    for (const [id, { can }] of Object.entries(this.commands)) byId(id).setAttribute("aria-disabled", !can());
  }

  placeInCommand() {
    const { number } = this.tree;
    if (number) return `tree ${amount(number)} of parse --all`;
    return `not among the first ${counted(this.listing.trees.length, "tree")} of parse --all`;
  }

  async copy() {
    const format = byId("format").value;
    try {
      const isCopied = await toClipboard(formatted(this.forest, this.tree, format));
      byId("tree-note").textContent = isCopied ? `copied as ${format}` : "the browser did not allow copying";
    } catch (error) {
      if (!(error instanceof XmlError)) throw error;
      byId("tree-note").textContent = error.message;
    }
  }

  /** The wishes for the stretch of `node`, or failing that the next from its place on. */
  near(node) {
    const { start, end } = this.forest;
    return [(it) => it.node === node, (it) => start[it.node] >= start[node], (it) => end[it.node] > start[node]];
  }

  choose(reading) {
    this.history.choose(reading);
    this.settle(this.picked.node);
  }

  stepStretch(by) {
    const { length } = this.tree.stretches;
    const index = (this.picked.index + by + length) % length;
    this.show(this.index, (stretch) => stretch.index === index);
  }

  /** Picks the first stretch that the other tree reads differently. */
  stepTree(by) {
    const before = this.tree;
    const after = this.order.at(this.index + by);
    this.show(this.index + by, ({ node }) => before.picked.get(node) !== after.picked.get(node));
  }

  press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey || event.target === byId("format")) return;
    const isDigit = /^[1-9]$/.test(event.key);
    // A key that is held down must not make choices unseen.
    if (isDigit && event.repeat) return;
    const buttons = [...document.querySelectorAll("[aria-keyshortcuts]")];
    const button = isDigit
      ? byId("readings").querySelectorAll("button")[event.key - 1]
      : buttons.find((it) => it.getAttribute("aria-keyshortcuts") === event.key);
    if (!button) return;
    event.preventDefault();
    button.click();
  }
}

/** Says whether the text got there. */
async function toClipboard(text) {
  const supply = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  // The older way goes first, since a notebook's frame is not given the newer one.
  document.addEventListener("copy", supply);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", supply);
  return isCopied || navigator.clipboard?.writeText(text).then(() => true, () => false);
}

new Page(JSON.parse(byId("data").textContent));
