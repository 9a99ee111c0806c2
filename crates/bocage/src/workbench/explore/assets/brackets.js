// A reading as its text, with labelled brackets around its children.

/** The text of one child is cut to about this many characters. */
const CHILD_WIDTH = 48;

/** From the plainest: each is used only where the one before it shows two readings alike. */
const DETAILS = [{}, { allChildren: true }, { allChildren: true, lengths: true }];

/** A view of each of some readings of one node. */
function bracketEach(forest, readings) {
  let views;
  for (const detail of DETAILS) {
    views = readings.map((reading) => bracketed(forest, reading, detail));
    const looks = views.map((view, index) => `${forest.rule(readings[index]).text}\n${view.textContent}`);
    if (new Set(looks).size === views.length) break;
  }
  return views;
}

/** The pieces follow one another in the direction of the text's first letter. No label has a say in that. */
function bracketed(forest, reading, { allChildren, lengths }) {
  const { start, end, text } = forest;
  const view = element("span", "bracketed");
  view.dir = "auto";
  const children = allChildren ? forest.children(reading) : visibleChildren(forest, reading);
  // Brackets around one token say little, where there are larger phrases to show.
  const hasPhrase = children.some((child) => !isOneToken(forest, child));
  const isBare = (child) => {
    if (allChildren) return forest.symbol(child).kind === "literal" && !lengths;
    return children.length > 1 && (hasPhrase ? isOneToken(forest, child) : forest.isLeaf(child));
  };
  let at = start[children[0]];
  for (const child of children) {
    view.append(excerpt(text, at, start[child], CHILD_WIDTH / 2));
    at = end[child];
    const own = element("span", "", excerpt(text, start[child], at, CHILD_WIDTH));
    if (isBare(child)) {
      view.append(own);
      continue;
    }
    const notes = [excerpt(forest.symbol(child).name, 0, undefined, CHILD_WIDTH)];
    if (forest.isNulled(child)) notes.push("empty");
    else if (lengths) notes.push(counted([...text.slice(start[child], at)].length, "character"));
    const label = element("sub", "", notes.join(", "));
    label.dir = "ltr";
    view.append(element("span", "", element("b", "", "["), label, own, element("b", "", "]")));
  }
  return view;
}

function visibleChildren(forest, reading) {
  return forest.children(reading).filter((child) => !forest.isNulled(child));
}

function isOneToken(forest, node) {
  while (!forest.isLeaf(node)) {
    const children = visibleChildren(forest, forest.firstReading[node]);
    if (children.length > 1) return false;
    node = children[0];
  }
  return true;
}
