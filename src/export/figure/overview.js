// A small map of a whole tree or graph, on which the part in view is marked.
import { elementBox } from "./boxes.js";

/** @import { Room } from "./boxes.js" */
/** @import { Tree } from "./tree.js" */

/**
 * @typedef {[x: number, y: number]} Point Each from 0 to 1.
 * @typedef {[from: number, to: number]} Link
 */

/** Room for the marks at the map's edges, in pixels. */
const MAP_INSET = 6;

export class Overview {
  /** @param {Point[]} points @param {Link[]} links @param {Room} room */
  constructor(points, links, room) {
    this.points = points;
    this.room = room;
    this.whole = this.lines(links);
  }

  /** Leaves are spread evenly, and the root is at the bottom. @param {Tree} tree @param {Room} room */
  static ofTree({ sizes, depths, parents }, room) {
    const leavesBefore = [0];
    for (const [node, size] of sizes.entries()) leavesBefore.push(leavesBefore[node] + (size === 1 ? 1 : 0));
    const height = depths.reduce((most, depth) => Math.max(most, depth), 1);
    /** @type {Point[]} */
    const points = sizes.map((size, node) => [
      (leavesBefore[node] + leavesBefore[node + size]) / 2 / leavesBefore[sizes.length],
      1 - depths[node] / height,
    ]);
    /** @type {Link[]} */
    const links = parents.map((parent, node) => [parent, node]);
    return new Overview(points, links, room);
  }

  /** The states stand as in the picture. @param {SVGSVGElement} picture @param {Link[]} links @param {Room} room */
  static ofGraph(picture, links, room) {
    const whole = picture.viewBox.baseVal;
    const frames = /** @type {NodeListOf<SVGRectElement>} */ (picture.querySelectorAll(".state > rect:first-child"));
    /** @type {Point[]} */
    const points = [...frames].map(({ x, y, width, height }) => [
      (x.baseVal.value + width.baseVal.value / 2) / whole.width,
      (y.baseVal.value + height.baseVal.value / 2) / whole.height,
    ]);
    return new Overview(points, links, room);
  }

  /** @param {Link[]} inView @param {number} inHand */
  box(inView, inHand) {
    return elementBox(this.room.width, this.room.height, () => {
      const map = shapeElement("svg", { class: "overview", role: "img", "aria-label": "Map of the whole" });
      map.append(
        shapeElement("path", { d: this.whole }),
        shapeElement("path", { d: this.lines(inView), class: "in-view" }),
        shapeElement("path", { d: this.lines([[inHand, inHand]]), class: "in-hand" }),
      );
      return map;
    });
  }

  /** Links that fall on the same pixels are drawn once. @param {Link[]} links */
  lines(links) {
    const pixel = (/** @type {number} */ share, /** @type {number} */ length) =>
      MAP_INSET + Math.round(share * (length - 2 * MAP_INSET));
    const at = (/** @type {Point} */ [x, y]) => `${pixel(x, this.room.width)} ${pixel(y, this.room.height)}`;
    return [...new Set(links.map(([from, to]) => `M${at(this.points[from])}L${at(this.points[to])}`))].join("");
  }
}

/** @param {string} tag @param {Record<string, string>} attributes */
function shapeElement(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}
