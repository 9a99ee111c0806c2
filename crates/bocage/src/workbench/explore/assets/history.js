// What the user has done to the forest, so that it can be undone, and done again after a reload.

/** In the log, it stands for starting over. Every other entry is a reading that was chosen. */
const START_OVER = "x";

/** A short name for a text, by the hash FNV-1a. */
function fingerprint(text) {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(36);
}

class ChoiceHistory {
  /** The forest's `name` keeps the log of one forest from being applied to another. */
  constructor(forest, name) {
    this.forest = forest;
    this.name = name;
    this.log = [];
  }

  choose(reading) {
    if (this.forest.choose(reading)) this.log.push(reading);
  }

  /** Returns the node of the first choice. */
  startOver() {
    const { node } = this.forest.choices[0];
    this.log.push(START_OVER);
    this.replay();
    return node;
  }

  /** Returns the node of the choice that was taken back, or of the last one that is back. */
  undo() {
    const entry = this.log.pop();
    if (entry === START_OVER) this.replay();
    else this.forest.undo();
    return this.forest.nodeOf(entry === START_OVER ? this.log.at(-1) : entry);
  }

  /** Gives the forest the choices since the last start. */
  replay() {
    while (this.forest.choices.length > 0) this.forest.undo();
    const readings = this.log.splice(this.log.lastIndexOf(START_OVER) + 1);
    for (const reading of readings) this.choose(reading);
  }

  write() {
    return this.log.length > 0 ? [this.name, ...this.log].join(".") : "";
  }

  /** Takes the log that `write` gave, or else an empty one. */
  read(written) {
    const isOwn = new RegExp(`^${this.name}(\\.\\d+(\\.${START_OVER})?)+$`).test(written);
    const entries = isOwn ? written.split(".").slice(1) : [];
    this.log = entries.map((entry) => (entry === START_OVER ? entry : Number(entry)));
    this.replay();
  }
}
