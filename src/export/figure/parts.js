// Divides a derivation into parts that each fit a given room, as a lecturer fills one board after another.
// A part has a root with its premises, and as much above those as fits. What is left is folded, and is the
// root of another part. Parts are made only when they are asked for, so a huge tree costs no more than a small one.
import { fitsIn, LEAST_SIZE, LINE_HEIGHT, mostThatFit } from "./boxes.js";
import { layOut, shownNodes } from "./inferences.js";
import { widthOf } from "./lines.js";

/** @import { Box, Room, Type } from "./boxes.js" */
/** @import { Signs } from "./elements.js" */
/** @import { Excerpt, Links } from "./inferences.js" */
/** @import { Tree } from "./tree.js" */

/**
 * @typedef {{ excerpt: Excerpt, type: Type, box: Box }} Part
 * @typedef {{ node: number, place: number }} Spot A place above a node's bar.
 */

export const SIZES = [48, 44, 40, 36, 32, 30, 28, 26, 24, 22, 21, 20, 19, 18, 17, LEAST_SIZE];
/** A part is filled in the first of these sizes at which its root and premises fit. */
const PART_SIZES = [20, 18, LEAST_SIZE];
/** Neighbouring parts should not differ too much. */
const LARGEST_PART_SIZE = 30;
/** If even the least size is too large, long texts are cut to so many lines. */
const CUTS = [12, 8, 5, 3];
/** A layout with one more wrapped text or tray looks as good as one with type that is this much smaller. */
const CLUTTER_FACTOR = 0.87;
/** Beyond this a tree is easier to follow in parts. */
const MOST_CLUTTER = { whole: 5, part: 2 };
const MOST_NODES_IN_VIEW = 150;
// A new part starts at every so many levels, and at every so many premises of one node. So a jump to any
// node needs only the few parts since the last such start.
const LEVELS_PER_START = 24;
const PLACES_PER_START = 200;

/**
 * The whole tree in the type that looks best, if it fits.
 * @param {Tree} tree @param {Room} room @param {Signs} signs @param {Links} links @param {number} largest
 */
export function wholeTree(tree, room, signs, links, largest) {
  if (tree.nodes.length > MOST_NODES_IN_VIEW) return undefined;
  // For speed: text that could not fit even if it covered the room is not broken into lines.
  let area = room.width * room.height;
  for (const { text } of tree.nodes) {
    area -= widthOf(text) * LEAST_SIZE * LINE_HEIGHT * LEAST_SIZE;
    if (area < 0) return undefined;
  }
  const whole = new Parts(tree, room, signs, links).bestLooking(wholeExcerpt(tree), largest);
  return whole && whole.box.clutter <= MOST_CLUTTER.whole ? whole : undefined;
}

/** @param {Tree} tree @returns {Excerpt} */
export function wholeExcerpt(tree) {
  return { root: 0, from: 0, to: tree.nodes[0].above.length, opened: new Set(tree.nodes.keys()) };
}

export class Parts {
  /** By root and first place. @type {Map<string, Part>} */
  known = new Map();

  /** @param {Tree} tree @param {Room} room @param {Signs} signs @param {Links} links */
  constructor(tree, room, signs, links) {
    this.tree = tree;
    this.room = room;
    this.signs = signs;
    this.links = links;
    this.lineCount = Math.floor(room.height / (LEAST_SIZE * LINE_HEIGHT));
  }

  /**
   * The part that shows a node with its premises; if those take several, the part with the one at `place`.
   * @param {number} node @param {number} place
   */
  holding(node, place) {
    const { nodes, parents } = this.tree;
    const path = [node];
    while (!this.startsPart(path[0])) path.unshift(parents[path[0]]);
    const partAt = (/** @type {number} */ level) =>
      this.at(path[level], path[level] === node ? place : nodes[path[level]].above.indexOf(path[level + 1]));
    let part = partAt(0);
    for (const [level, next] of path.entries()) {
      if (nodes[next].above.length > 0 && !part.excerpt.opened.has(next)) part = partAt(level);
    }
    return part;
  }

  /**
   * The number of the part at a spot, and the parts before and after it, if each is followed by those that it has folded.
   * @param {Spot} spot @returns {{ number?: number, previous?: Spot, next?: Spot }}
   */
  neighbours(spot) {
    const { nodes } = this.tree;
    const present = this.holding(spot.node, spot.place);
    const pending = [{ node: 0, place: 0 }];
    let previous;
    let number = 1;
    for (let start = pending.pop(); start; start = pending.pop()) {
      const part = this.at(start.node, start.place);
      const { root, to, opened } = part.excerpt;
      if (to < nodes[root].above.length) pending.push({ node: root, place: to });
      const shown = shownNodes(this.tree, part.excerpt);
      const folded = shown.filter((node) => nodes[node].above.length > 0 && !opened.has(node));
      pending.push(...folded.sort((a, b) => b - a).map((node) => ({ node, place: 0 })));
      if (part === present) break;
      previous = start;
      number++;
    }
    return { number, previous, next: pending.pop() };
  }

  /** @param {number} node */
  startsPart(node) {
    return node === 0 || (this.tree.depths[node] % LEVELS_PER_START === 0 && this.tree.sizes[node] > 1);
  }

  /** @param {number} root @param {number} place @returns {Part} */
  at(root, place) {
    for (let from = place - (place % PLACES_PER_START); ; ) {
      const key = `${root} ${from}`;
      const part = this.known.get(key) ?? this.filled(this.bare(root, from));
      this.known.set(key, part);
      from = part.excerpt.to;
      if (from > place || from === this.tree.nodes[root].above.length) return part;
    }
  }

  /** A root with its premises folded: all of them, or else as many as fit. @param {number} root @param {number} from */
  bare(root, from) {
    const count = this.tree.nodes[root].above.length;
    const excerpt = (/** @type {number} */ to) => ({ root, from, to, opened: new Set([root]) });
    if (from === 0 && count <= PLACES_PER_START) {
      const uncut = PART_SIZES.map((size) => this.type(size, this.lineCount));
      for (const type of [...uncut, ...CUTS.map((lines) => this.type(LEAST_SIZE, lines))]) {
        const part = this.laidOut(excerpt(count), type);
        if (fitsIn(part.box, this.room)) return part;
      }
    }
    const type = this.type(LEAST_SIZE, Math.floor(this.lineCount / 5));
    const most = Math.min(count - from, PLACES_PER_START - (from % PLACES_PER_START));
    const taken = mostThatFit(most, (more) => fitsIn(this.laidOut(excerpt(from + more), type).box, this.room));
    return this.laidOut(excerpt(Math.min(count, from + Math.max(1, taken))), type);
  }

  /** Opens what else fits. Small subtrees go first, so that few are left folded. @param {Part} bare */
  filled(bare) {
    const { tree } = this;
    const mostClutter = Math.max(bare.box.clutter, MOST_CLUTTER.part);
    const folded = shownNodes(tree, bare.excerpt).slice(1);
    let part = bare;
    while (folded.length > 0 && part.excerpt.opened.size < MOST_NODES_IN_VIEW) {
      const [node] = folded.sort((a, b) => tree.sizes[a] - tree.sizes[b] || a - b).splice(0, 1);
      const count = tree.nodes[node].above.length;
      if (count === 0 || count > MOST_NODES_IN_VIEW || this.startsPart(node)) continue;
      const fuller = this.laidOut({ ...part.excerpt, opened: new Set(part.excerpt.opened).add(node) }, part.type);
      if (!fitsIn(fuller.box, this.room) || fuller.box.clutter > mostClutter) continue;
      part = fuller;
      folded.push(...tree.premises(node));
    }
    return this.bestLooking(part.excerpt, LARGEST_PART_SIZE) ?? part;
  }

  /** Nothing, if the excerpt does not fit with all its text. @param {Excerpt} excerpt @param {number} largest */
  bestLooking(excerpt, largest) {
    const merit = (/** @type {Part} */ part) => part.type.size * CLUTTER_FACTOR ** part.box.clutter;
    /** @type {Part | undefined} */
    let best;
    for (const size of SIZES.filter((size) => size <= largest).reverse()) {
      const part = this.laidOut(excerpt, this.type(size, this.lineCount));
      if (part.box.isCut || !fitsIn(part.box, this.room)) break;
      if (!best || merit(part) > merit(best)) best = part;
    }
    return best;
  }

  /** @param {number} size @param {number} mostLines @returns {Type} */
  type(size, mostLines) {
    return { size, mostLines: Math.max(1, mostLines), signs: this.signs };
  }

  /** @param {Excerpt} excerpt @param {Type} type @returns {Part} */
  laidOut(excerpt, type) {
    return { excerpt, type, box: layOut(this.tree, excerpt, this.room.width, type, this.links) };
  }
}
