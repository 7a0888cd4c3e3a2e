// The terms of a run, each with its rules beside it, as far around the present step as there is room.
import { column, group, LEAST_SIZE, LINE_HEIGHT, secondary, shapeBox, textBox } from "./boxes.js";
import { text } from "./elements.js";
import { widthOf } from "./lines.js";

/** @import { Box, Type } from "./boxes.js" */
/** @import { Pieces, Signs } from "./elements.js" */

/** @typedef {[term: Pieces, rules: Pieces]} Row */

/** The type is as large as lets each term have one line. Below these sizes, it is better to wrap. */
const ROW_SIZES = { least: 20, most: 32 };
/** In ems. */
const RULES_GAP = 1.5;
const ROW_GAP = 2;
/** Of the whole width. */
const MOST_RULES_SHARE = 0.25;

export class Rows {
  /** @param {Row[]} rows @param {number} width @param {Signs} signs */
  constructor(rows, width, signs) {
    this.rows = rows;
    this.width = width;
    this.signs = signs;
    // One size and one pair of columns serve the whole run, so that nothing jumps from step to step.
    this.termWidth = widest(rows.map(([term]) => term));
    this.rulesWidth = widest(rows.map(([, rules]) => rules));
    const unwrapped = Math.floor(width / (this.termWidth + RULES_GAP + this.rulesWidth));
    this.size = Math.max(ROW_SIZES.least, Math.min(unwrapped, ROW_SIZES.most));
  }

  /**
   * The rows `from` and `to`, marked, and those around `to` that fit in `height`. The two may take up to
   * `mostHeight`, beyond which their type is made smaller, and then they are cut.
   * @param {number} from @param {number} to @param {number} height @param {number} mostHeight
   */
  around(from, to, height, mostHeight) {
    const pair = [...new Set([from, to])];
    const type = this.typeFor(pair, mostHeight);
    const shown = new Map(pair.map((index) => [index, this.row(index, type, true)]));
    let used = column([...shown.values()], ROW_GAP).height;
    const sides = [
      { next: to - 1, direction: -1 },
      { next: to + 1, direction: 1 },
    ];
    for (const side of sides) {
      const index = side.next;
      if (index < 0 || index >= this.rows.length) continue;
      if (!shown.has(index)) {
        const box = this.row(index, type, false);
        if (used + ROW_GAP + box.height > height) continue;
        used += ROW_GAP + box.height;
        shown.set(index, box);
      }
      sides.push({ ...side, next: index + side.direction });
    }
    const inOrder = [...shown].sort(([a], [b]) => a - b);
    const boxes = inOrder.map(([, box]) => box);
    return { box: column(boxes, ROW_GAP), terms: [...shown.keys()].map((index) => this.rows[index][0]) };
  }

  /** @param {number[]} pair @param {number} height @returns {Type} */
  typeFor(pair, height) {
    const types = [this.size, 18, LEAST_SIZE].map((size) => {
      const mostLines = Math.max(1, Math.floor((height - ROW_GAP) / 2 / (size * LINE_HEIGHT)));
      return { size, mostLines, signs: this.signs };
    });
    const isUncut = (/** @type {Type} */ type) => pair.every((index) => !this.term(index, type).isCut);
    return types.find(isUncut) ?? types[types.length - 1];
  }

  /** @param {Type} type */
  columns(type) {
    const gap = RULES_GAP * type.size;
    const natural = { term: this.termWidth * type.size, rules: this.rulesWidth * secondary(type).size };
    const rules = Math.min(natural.rules, Math.max(MOST_RULES_SHARE * this.width, this.width - gap - natural.term));
    return { term: Math.min(natural.term, this.width - gap - rules), gap, rules };
  }

  /** @param {number} index @param {Type} type */
  term(index, type) {
    return textBox(this.rows[index][0], this.columns(type).term, type, (lines) => text(lines, "term"));
  }

  /** @param {number} index @param {Type} type @param {boolean} isPresent @returns {Box} */
  row(index, type, isPresent) {
    const columns = this.columns(type);
    const small = { ...secondary(type), mostLines: Math.min(2, type.mostLines) };
    const rulesTop = ((type.size - small.size) * LINE_HEIGHT) / 2;
    const contents = group([
      { box: this.term(index, type), left: 0, top: 0 },
      { box: textBox(this.rows[index][1], columns.rules, small), left: columns.term + columns.gap, top: rulesTop },
    ]);
    const ground = shapeBox(isPresent ? "current" : "", columns.term + columns.gap + columns.rules, contents.height);
    return group([ground, contents].map((box) => ({ box, left: 0, top: 0 })));
  }
}

/** In ems. Only the text with most characters is measured, so there is some to spare. @param {Pieces[]} texts */
function widest(texts) {
  const lengths = texts.map((pieces) =>
    pieces.reduce((sum, piece) => sum + (typeof piece === "string" ? piece : piece[1]).length, 0),
  );
  const longest = lengths.reduce((most, length) => Math.max(most, length), 0);
  return widthOf(texts[lengths.indexOf(longest)] ?? []) + 1;
}
