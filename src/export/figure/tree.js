/** @import { Pieces } from "./elements.js" */

/** @typedef {{ rule: string | null, text: Pieces, above: (number | Pieces)[], goal?: number }} Judgment */

export const NODES_AT_FIRST = 80;
// Browsers fail on elements nested thousands deep, so a deep tree is shown from part way up.
const DEEPEST = 60;

/** One derivation, and how much of it shows. */
export class Tree {
  root = 0;
  /** @type {Set<number>} */
  unfolded = new Set();

  /** @param {Judgment[]} nodes */
  constructor(nodes) {
    this.nodes = nodes;
    this.parents = nodes.map(() => 0);
    this.depths = nodes.map(() => 0);
    for (const index of nodes.keys()) {
      for (const premise of this.premises(index)) {
        this.parents[premise] = index;
        this.depths[premise] = this.depths[index] + 1;
      }
    }
    /** The nodes are in preorder, so the subtree at `index` is the next `sizes[index]` nodes. */
    this.sizes = nodes.map(() => 1);
    for (let index = nodes.length - 1; index > 0; index--) this.sizes[this.parents[index]] += this.sizes[index];
    this.refold(NODES_AT_FIRST);
  }

  /** @param {number} index */
  premises(index) {
    return this.nodes[index].above.filter((item) => typeof item === "number");
  }

  /** From the root; or, for a walk, in the order of evaluation. @param {boolean} isWalk */
  order(isWalk) {
    const order = [];
    for (let pending = [0], index = pending.pop(); index !== undefined; index = pending.pop()) {
      order.push(index);
      for (const premise of isWalk ? this.premises(index) : this.premises(index).reverse()) pending.push(premise);
    }
    return isWalk ? order.reverse() : order;
  }

  /** @param {number} most */
  refold(most) {
    this.root = 0;
    this.unfolded.clear();
    this.unfold(0, most);
  }

  /** Unfolds outward from a node, level by level, until about `most` nodes show. @param {number} start @param {number} most */
  unfold(start, most) {
    const queue = [start];
    for (const index of queue) {
      if (queue.length > most) break;
      this.unfolded.add(index);
      for (const premise of this.premises(index)) queue.push(premise);
    }
  }

  /** Makes a node visible, by unfolding the way to it and moving the root if it is too far. @param {number} index */
  reach(index) {
    if (this.nodes.length > 5 * NODES_AT_FIRST) this.unfolded.clear();
    this.root = index;
    for (let levels = 1; levels < DEEPEST / 2 && this.root !== 0; levels++) {
      this.root = this.parents[this.root];
      this.unfolded.add(this.root);
    }
  }

  /** @param {number} index */
  isOpen(index) {
    return this.unfolded.has(index) && this.depths[index] - this.depths[this.root] < DEEPEST;
  }

  /** @param {number} index */
  toggle(index) {
    if (this.isOpen(index)) return void this.unfolded.delete(index);
    if (this.depths[index] - this.depths[this.root] >= DEEPEST) this.reach(index);
    this.unfold(index, NODES_AT_FIRST / 2);
  }
}
