// The readings of the picked stretch, and the choices made so far.

/** How many readings are listed at first, and how many more each time that is asked. */
const READINGS_SHOWN = 30;
/** How many of the stretches around the picked one are named. */
const AROUND_SHOWN = 4;

class ReadingsView {
  constructor(forest, listing, data, onPick, onChoose) {
    this.forest = forest;
    this.listing = listing;
    this.onPick = onPick;
    this.onChoose = onChoose;
    /** For each reading that edits were tried on, the best of them if any. */
    this.advice = new Map(data.advice.map(([reading, edit, rivals]) => [reading, { edit: data.edits[edit], rivals }]));
    /** The view of each choice, which never changes. */
    this.choiceViews = new WeakMap();
    byId("about-scores").textContent = aboutScores(forest);
    byId("more").addEventListener("click", () => this.listMore());
  }

  show(tree, picked) {
    const { forest } = this;
    this.tree = tree;
    const isNewStretch = this.node !== picked?.node;
    this.node = picked?.node;
    this.prospects = picked ? forest.prospects(picked.node) : new Map();
    this.listed = this.bestFirst([...this.prospects.keys()]);
    byId("about-scores").hidden = !picked || !forest.hasScores;
    byId("stretch").textContent = picked ? `of ${this.whereIs(picked.node)}` : "";
    byId("settled").hidden = Boolean(picked);
    byId("around").replaceChildren(...this.around(picked));
    byId("readings").replaceChildren();
    this.listMore();
    byId("choices-heading").hidden = forest.choices.length === 0;
    byId("choices").replaceChildren(...forest.choices.map((choice) => this.choice(choice)).reverse());
    if (isNewStretch) byId("side").scrollTop = 0;
  }

  bestFirst(readings) {
    this.listing.sort(readings);
    if (!this.forest.isOrderedByScore) return readings;
    return readings.sort((a, b) => this.prospects.get(b).score - this.prospects.get(a).score);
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
    const views = bracketEach(this.forest, this.listed.slice(0, end));
    list.replaceChildren(...views.map((view, index) => element("li", "", this.option(index, view))));
    byId("more").hidden = end === this.listed.length;
    byId("more").textContent = `Show more of the ${amount(this.listed.length)} readings`;
  }

  option(index, bracketed) {
    const { forest } = this;
    const reading = this.listed[index];
    const here = forest.treesOf(reading);
    const { trees, score } = this.prospects.get(reading);
    const facts = [
      counted(here, "tree") + (trees > here ? ` here, ${amount(trees)} in all` : ""),
      forest.hasScores && !forest.isOrderedByScore && !forest.scoresAreLogs && `rank ${forest.rule(reading).rank}`,
      forest.hasScores && `best whole tree: ${scoreWords(forest, score)}`,
    ];
    const button = element("button", "", element("kbd", "", index < 9 ? index + 1 : ""), bracketed);
    button.append(this.ruleLine(reading), element("span", "line facts", facts.filter(Boolean).join(" · ")));
    if (this.advice.get(reading)?.edit) button.append(this.adviceLine(reading, "faint"));
    button.setAttribute("aria-current", reading === this.tree.reading(this.node));
    // The second click of a double click lands on a reading of the next stretch.
    button.addEventListener("click", ({ detail }) => detail > 1 || this.onChoose(reading));
    return button;
  }

  choice(choice) {
    if (!this.choiceViews.has(choice)) {
      const { node, reading } = choice;
      const where = element("span", "line faint", this.whereIs(node));
      const rivals = this.forest.allReadings(node).filter((it) => it !== reading);
      const [bracketed] = bracketEach(this.forest, [reading, ...rivals.slice(0, READINGS_SHOWN)]);
      this.choiceViews.set(choice, element("li", "", bracketed, where, this.adviceLine(reading, "")));
    }
    return this.choiceViews.get(choice);
  }

  ruleLine(reading) {
    const { text, place } = this.forest.rule(reading);
    return element("span", "line rule", code(excerpt(text)), " ", element("small", "", excerpt(place)));
  }

  adviceLine(reading, className) {
    const advice = this.advice.get(reading);
    const line = (...content) => element("span", `line advice ${className}`, ...content);
    if (!advice) return line("No declaration was tried here.");
    if (!advice.edit) return line("No single declaration was found that makes this choice.");
    const edit = code(visible(advice.edit.text));
    const rest = advice.rivals > 0 ? `, which also keeps ${counted(advice.rivals, "other reading")}` : "";
    const also = advice.edit.declaration ? [" and ", code(advice.edit.declaration)] : [];
    return line("To keep it, write ", edit, ` (${excerpt(advice.edit.place)})`, ...also, `${rest}.`);
  }
}
