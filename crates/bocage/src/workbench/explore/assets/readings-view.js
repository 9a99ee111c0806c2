// The readings of the picked stretch, and the choices made so far.

/** How many readings are listed at first, and how many more each time that is asked. */
const READINGS_SHOWN = 30;
/** How many of the stretches around the picked one are named. */
const AROUND_SHOWN = 4;
/** The text of one child is cut to about this many characters. */
const CHILD_WIDTH = 48;

class ReadingsView {
  constructor(forest, data, onPick, onChoose) {
    this.forest = forest;
    this.onPick = onPick;
    this.onChoose = onChoose;
    /** For each reading that edits were tried on, the best of them if any. */
    this.advice = new Map(data.advice.map(([reading, edit, rivals]) => [reading, { edit: data.edits[edit], rivals }]));
    /** The view of each choice, which never changes. */
    this.choiceViews = new WeakMap();
    byId("more").addEventListener("click", () => this.listMore());
  }

  show(tree, picked) {
    const { forest } = this;
    this.tree = tree;
    this.node = picked?.node;
    this.listed = picked ? this.bestFirst(forest.readings(picked.node)) : [];
    this.surroundings = picked && forest.surroundings(picked.node).get(forest.root);
    byId("stretch").textContent = picked ? `of ${this.whereIs(picked.node)}` : "";
    byId("settled").hidden = Boolean(picked);
    byId("around").replaceChildren(...this.around(picked));
    byId("readings").replaceChildren();
    this.listMore();
    byId("choices-heading").hidden = forest.choices.length === 0;
    byId("choices").replaceChildren(...forest.choices.map((choice) => this.choice(choice)).reverse());
  }

  bestFirst(readings) {
    const { forest } = this;
    if (forest.method !== "rule") return readings.sort((a, b) => forest.score(b) - forest.score(a));
    return readings.sort((a, b) => compareVariants(variantOf(forest, a), variantOf(forest, b)));
  }

  whereIs(node) {
    return `${excerpt(this.forest.symbol(node).name)} at ${placeOf(this.forest.text, this.forest.start[node])}`;
  }

  around(picked) {
    const buttons = [];
    for (let outer = picked?.around; outer && buttons.length < AROUND_SHOWN; outer = outer.around) {
      const { node } = outer;
      const button = element("button", "", excerpt(this.forest.symbol(node).name));
      button.title = excerpt(this.forest.text, this.forest.start[node], this.forest.end[node]);
      button.addEventListener("click", () => this.onPick(node));
      buttons.push(button);
    }
    return buttons.length > 0 ? ["Inside", ...buttons] : [];
  }

  listMore() {
    const list = byId("readings");
    const end = Math.min(list.children.length + READINGS_SHOWN, this.listed.length);
    for (let index = list.children.length; index < end; index++) list.append(element("li", "", this.option(index)));
    byId("more").hidden = end === this.listed.length;
    byId("more").textContent = `Show more of the ${amount(this.listed.length)} readings`;
  }

  option(index) {
    const { forest } = this;
    const reading = this.listed[index];
    const trees = forest.treesOf(reading);
    const facts = [
      counted(trees, "tree") + (this.surroundings > 1n ? ` here, ${amount(trees * this.surroundings)} in all` : ""),
      forest.method === "rule" && `rank ${forest.rule(reading).rank}`,
      scoreWords(forest, forest.score(reading)),
    ];
    const button = element("button", "", element("kbd", "", index < 9 ? index + 1 : ""), this.bracketed(reading));
    button.append(this.ruleLine(reading), element("span", "line facts", facts.filter(Boolean).join(" · ")));
    if (this.advice.get(reading)?.edit) button.append(this.adviceLine(reading, "faint"));
    button.setAttribute("aria-current", reading === this.tree.reading(this.node));
    button.addEventListener("click", () => this.onChoose(reading));
    return button;
  }

  choice(choice) {
    if (!this.choiceViews.has(choice)) {
      const { node, reading } = choice;
      const where = element("span", "line faint", this.whereIs(node));
      this.choiceViews.set(choice, element("li", "", this.bracketed(reading), where, this.adviceLine(reading, "")));
    }
    return this.choiceViews.get(choice);
  }

  ruleLine(reading) {
    const { text, place } = this.forest.rule(reading);
    return element("span", "line rule", element("code", "", excerpt(text)), " ", element("small", "", excerpt(place)));
  }

  adviceLine(reading, className) {
    const advice = this.advice.get(reading);
    const line = (...content) => element("span", `line advice ${className}`, ...content);
    if (!advice) return line("No declaration was tried here.");
    if (!advice.edit) return line("No single declaration was found that makes this choice.");
    const edit = element("code", "", visible(advice.edit.text));
    const rest = advice.rivals > 0 ? `, which also keeps ${counted(advice.rivals, "other reading")}` : "";
    return line("To keep it, write ", edit, ` (${excerpt(advice.edit.place)})${rest}.`);
  }

  /** A reading's text, with labelled brackets around its children. */
  bracketed(reading) {
    const view = element("span", "bracketed");
    const { start, end, text } = this.forest;
    const children = this.visibleChildren(reading);
    // Brackets around one token say little, where there are larger phrases to show.
    const hasPhrase = children.some((child) => !this.isOneToken(child));
    let at = start[children[0]];
    for (const child of children) {
      view.append(excerpt(text, at, start[child], CHILD_WIDTH / 2));
      at = end[child];
      const own = excerpt(text, start[child], at, CHILD_WIDTH);
      const isBare = children.length > 1 && (hasPhrase ? this.isOneToken(child) : this.forest.isLeaf(child));
      const name = excerpt(this.forest.symbol(child).name, 0, undefined, CHILD_WIDTH);
      if (isBare) view.append(own);
      else view.append(element("b", "", "["), element("sub", "", name), own, element("b", "", "]"));
    }
    return view;
  }

  visibleChildren(reading) {
    return this.forest.children(reading).filter((child) => !this.forest.isNulled(child));
  }

  isOneToken(node) {
    while (!this.forest.isLeaf(node)) {
      const children = this.visibleChildren(this.forest.firstReading[node]);
      if (children.length > 1) return false;
      node = children[0];
    }
    return true;
  }
}
