// The rectangles of which a slide is made. Their sizes, in pixels, are known before anything is drawn,
// so that many layouts can be tried at each step.
import { element, text } from "./elements.js";
import { breakIntoLines } from "./lines.js";

/** @import { Pieces, Signs } from "./elements.js" */

/**
 * @typedef {{ width: number, height: number }} Room
 * @typedef {{ size: number, mostLines: number, signs: Signs }} Type How text is set. Longer text is cut.
 * @typedef {{ box: Box, left: number, top: number }} Placed
 *
 * @typedef {object} Box
 * @property {number} width
 * @property {number} height
 * @property {number} clutter Grows with each wrapped text and each stack of premises.
 * @property {boolean} isCut Whether some text has lost its middle.
 * @property {(slide: HTMLElement, left: number, top: number) => void} draw
 */

/** The smallest type that can be read from the back of a room. */
export const LEAST_SIZE = 16;
/** As in figure.css. */
export const LINE_HEIGHT = 1.35;
/** @type {Box} */
export const NOTHING = { width: 0, height: 0, clutter: 0, isCut: false, draw() {} };

/** The type of what is secondary, such as a rule's name. @param {Type} type @returns {Type} */
export function secondary(type) {
  return { ...type, size: Math.max(LEAST_SIZE, 0.8 * type.size) };
}

/** @param {Box} box @param {Room} room */
export function fitsIn(box, room) {
  const rounding = 0.01;
  return box.width <= room.width + rounding && box.height <= room.height + rounding;
}

/** @param {number} width @param {number} height @param {() => HTMLElement | SVGElement} make @returns {Box} */
export function elementBox(width, height, make) {
  /** @type {Box["draw"]} */
  const draw = (slide, left, top) => {
    const made = make();
    Object.assign(made.style, { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` });
    slide.append(made);
  };
  return { ...NOTHING, width, height, draw };
}

/** A line or an area that figure.css draws. @param {string} className @param {number} width @param {number} height */
export function shapeBox(className, width, height) {
  return elementBox(width, height, () => element("div", className));
}

/**
 * @param {Pieces} pieces @param {number} room @param {Type} type
 * @param {(lines: Pieces) => HTMLElement} [make]
 * @returns {Box}
 */
export function textBox(pieces, room, { size, mostLines, signs }, make = text) {
  const lines = breakIntoLines(pieces, room / size, mostLines, signs.omitted);
  const box = elementBox(lines.width * size, lines.lineCount * size * LINE_HEIGHT, () => {
    const made = make(lines.pieces);
    made.style.fontSize = `${size}px`;
    return made;
  });
  return { ...box, clutter: Math.min(lines.lineCount - 1, 2), isCut: lines.isCut };
}

/** @param {Placed[]} members @returns {Box} */
export function group(members) {
  /** @type {Box} */
  const whole = {
    ...NOTHING,
    draw(slide, left, top) {
      for (const member of members) member.box.draw(slide, left + member.left, top + member.top);
    },
  };
  for (const { box, left, top } of members) {
    whole.width = Math.max(whole.width, left + box.width);
    whole.height = Math.max(whole.height, top + box.height);
    whole.clutter += box.clutter;
    whole.isCut ||= box.isCut;
  }
  return whole;
}

/** Side by side, on one floor. @param {Box[]} boxes @param {number} gap */
export function row(boxes, gap) {
  const height = Math.max(0, ...boxes.map((box) => box.height));
  let left = 0;
  return group(
    boxes.map((box) => {
      const placed = { box, left, top: height - box.height };
      left += box.width + gap;
      return placed;
    }),
  );
}

/**
 * One above another.
 * @param {Box[]} boxes @param {number} gap @param {"centred" | "left"} [alignment]
 */
export function column(boxes, gap, alignment = "centred") {
  const width = Math.max(0, ...boxes.map((box) => box.width));
  let top = 0;
  return group(
    boxes.map((box) => {
      const placed = { box, left: alignment === "left" ? 0 : (width - box.width) / 2, top };
      top += box.height + gap;
      return placed;
    }),
  );
}

/** Fills rows, as words fill lines. @param {Box[]} boxes @param {number} room @param {number} gap */
export function flow(boxes, room, gap) {
  /** @type {Box[][]} */
  const rows = [];
  let used = Infinity;
  for (const box of boxes) {
    if (used + box.width > room) {
      rows.push([]);
      used = 0;
    }
    rows[rows.length - 1].push(box);
    used += box.width + gap;
  }
  return rows.map((members) => row(members, gap));
}

/** A box of the room's size, with `box` in its middle. @param {Box} box @param {Room} room @returns {Box} */
export function centred(box, { width, height }) {
  const placed = { box, left: Math.max(0, width - box.width) / 2, top: Math.max(0, height - box.height) / 2 };
  return { ...group([placed]), width, height };
}

/** The greatest count up to `most` that fits, or 0. @param {number} most @param {(count: number) => boolean} fits */
export function mostThatFit(most, fits) {
  let least = 0;
  for (let limit = most; least < limit; ) {
    const middle = Math.ceil((least + limit) / 2);
    if (fits(middle)) least = middle;
    else limit = middle - 1;
  }
  return least;
}
