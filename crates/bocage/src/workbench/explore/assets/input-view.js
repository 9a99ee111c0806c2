// The input, with the ambiguous stretches of the current tree marked. It is cut into blocks, and
// only those in sight get their marks.

/** A block ends at the first line end after this many characters, or failing that at twice as many. */
const BLOCK_LENGTH = 2000;

function blockEnd(text, start) {
  const lineEnd = text.slice(start + BLOCK_LENGTH, start + 2 * BLOCK_LENGTH).indexOf("\n");
  if (lineEnd >= 0) return start + BLOCK_LENGTH + lineEnd + 1;
  const end = Math.min(text.length, start + 2 * BLOCK_LENGTH);
  const splitsCharacter = text.codePointAt(end - 1) > 0xffff;
  return splitsCharacter ? end + 1 : end;
}

class InputView {
  constructor(forest, onPick) {
    this.forest = forest;
    this.pane = byId("input");
    this.blocks = [];
    for (let start = 0; start < forest.text.length; start = this.blocks.at(-1).end) {
      const end = blockEnd(forest.text, start);
      const view = element("div", "", visible(forest.text.slice(start, end)));
      this.blocks.push({ start, end, view, isPainted: false });
      this.pane.append(view);
    }
    this.pane.addEventListener("scroll", () => this.paintInSight());
    window.addEventListener("resize", () => this.paintInSight());
    this.pane.addEventListener("click", ({ target }) => {
      if (target.dataset.node) onPick(Number(target.dataset.node));
    });
  }

  show(tree, picked) {
    this.tree = tree;
    this.picked = picked;
    for (const block of this.blocks.filter((it) => it.isPainted)) {
      block.view.replaceChildren(block.view.textContent);
      block.isPainted = false;
    }
    if (picked) this.reveal(this.forest.start[picked.node]);
    this.paintInSight();
  }

  reveal(offset) {
    const block = this.blocks.find((it) => offset < it.end);
    if (!block) return;
    this.paint(block);
    const mark = block.view.querySelector(".picked");
    if (!mark) return;
    const top = mark.getBoundingClientRect().top - this.pane.getBoundingClientRect().top;
    if (top < 0 || top > this.pane.clientHeight - 24) this.pane.scrollTop += top - this.pane.clientHeight / 3;
  }

  paintInSight() {
    const { scrollTop, clientHeight } = this.pane;
    const isInSight = ({ view }) =>
      view.offsetTop < scrollTop + 2 * clientHeight && view.offsetTop + view.offsetHeight > scrollTop - clientHeight;
    for (const block of this.blocks.filter((it) => !it.isPainted && isInSight(it))) this.paint(block);
  }

  /** Marks are side by side and not nested, however deeply stretches nest. Each stands for the innermost. */
  paint(block) {
    const { start, end, text } = this.forest;
    const innermost = new Array(block.end - block.start);
    for (const stretch of this.tree.stretches) {
      if (start[stretch.node] >= block.end) break;
      if (end[stretch.node] <= block.start) continue;
      innermost.fill(stretch, Math.max(0, start[stretch.node] - block.start), end[stretch.node] - block.start);
    }
    const pieces = [];
    let from = 0;
    for (let to = 1; to <= innermost.length; to++) {
      if (to < innermost.length && innermost[to] === innermost[from]) continue;
      const piece = visible(text.slice(block.start + from, block.start + to));
      pieces.push(innermost[from] ? this.mark(innermost[from], piece) : piece);
      from = to;
    }
    block.view.replaceChildren(...pieces);
    block.isPainted = true;
  }

  mark(stretch, piece) {
    const mark = element("mark", `depth-${Math.min(stretch.depth, 3)}`, piece);
    mark.dataset.node = stretch.node;
    mark.classList.toggle("picked", Boolean(this.picked) && this.forest.holds(this.picked.node, stretch.node));
    return mark;
  }
}
