// The foot of a slide: as much of the legend as explains what is in view, and beside it any map.
import { centred, column, fitsIn, flow, LEAST_SIZE, LINE_HEIGHT, mostThatFit, NOTHING, row, textBox } from "./boxes.js";
import { text } from "./elements.js";

/** @import { Box, Room } from "./boxes.js" */
/** @import { Pieces, Signs } from "./elements.js" */
/** @import { Legend } from "./legend.js" */

/** Of a slide's height. A legend has larger type than the least only if it is brief. */
const LEGEND_SHARES = { brief: 0.12, most: 0.2 };
const LEGEND_SIZES = [24, 22, 20, 18];
/** More never fit. */
const MOST_EQUATIONS = 40;
/** In ems. */
const EQUATION_GAP = 2;

export class Footer {
  /** @param {Legend} legend @param {Room} slide @param {Signs} signs */
  constructor(legend, slide, signs) {
    this.legend = legend;
    this.width = slide.width;
    this.signs = signs;
    /** @type {Room} */
    this.mapRoom = { width: Math.min(180, slide.width / 4), height: Math.min(84, slide.height / 6) };
    // The same height is kept at every step, so that what is above does not move.
    const room = { width: slide.width - this.mapRoom.width, height: LEGEND_SHARES.most * slide.height };
    const whole = (/** @type {number} */ size) => this.equations(legend.names.slice(0, MOST_EQUATIONS), room, size);
    const isBrief = (/** @type {Box} */ box) => !box.isCut && box.height <= LEGEND_SHARES.brief * slide.height;
    this.size = LEGEND_SIZES.find((size) => isBrief(whole(size))) ?? LEAST_SIZE;
    this.legendHeight = Math.min(whole(this.size).height, room.height);
  }

  /** @param {boolean} hasMap */
  height(hasMap) {
    return Math.max(this.legendHeight, hasMap ? this.mapRoom.height : 0);
  }

  /**
   * @param {Pieces[]} inHand the texts that are explained first
   * @param {Pieces[]} inView
   * @param {number} largest the size of the type above
   * @param {Box} [map]
   */
  box(inHand, inView, largest, map) {
    const { legend } = this;
    const room = { width: this.width - (map?.width ?? 0), height: this.height(map !== undefined) };
    const used = [...inHand, ...inView].flatMap((pieces) => legend.namesIn(pieces));
    const needed = new Set([...used, ...legend.explaining(inHand), ...legend.explaining(inView), ...legend.constants]);
    const names = [...needed].slice(0, MOST_EQUATIONS);
    const size = Math.min(this.size, largest);
    const first = (/** @type {number} */ count) => this.equations(legend.inOrder(names.slice(0, count)), room, size);
    const count = mostThatFit(names.length, (count) => fitsIn(first(count), room));
    return row([centred(first(count), room), map ?? NOTHING], 0);
  }

  /** @param {string[]} names @param {Room} room @param {number} size */
  equations(names, room, size) {
    const lineCount = Math.floor(room.height / (size * LINE_HEIGHT) + 0.01);
    const mostLines = Math.max(Math.min(2, lineCount), lineCount - names.length + 1, 1);
    const type = { size, mostLines, signs: this.signs };
    const gap = EQUATION_GAP * size;
    const boxes = names.map((name) =>
      textBox(this.legend.equation(name), room.width - gap, type, (lines) => text(lines, "equation")),
    );
    return column(flow(boxes, room.width - gap, gap), 0, "left");
  }
}
