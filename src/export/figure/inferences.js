// Lays out an excerpt of a derivation within a given width. Premises that are too wide to stand side by
// side are stacked in a tray, whose floor is their bar:
//
//     │   ───── Var   │
//     │   n ⇓ 2       │
//     │ ╌╌╌╌╌╌╌╌╌╌╌╌╌ │
//     │      𝒟₁       │
//     │  (f 1) ⇓ 1    │
//     └───────────────┘ ApplyMul
//      (* n (f 1)) ⇓ 2
import { column, elementBox, flow, group, LINE_HEIGHT, NOTHING, row, secondary, textBox } from "./boxes.js";
import { element, text } from "./elements.js";
import { widthOf } from "./lines.js";

/** @import { Box, Type } from "./boxes.js" */
/** @import { Pieces } from "./elements.js" */
/** @import { Tree } from "./tree.js" */

/**
 * @typedef {object} Excerpt
 * @property {number} root
 * @property {number} from The first place above the root's bar that is shown.
 * @property {number} to The place after the last.
 * @property {Set<number>} opened The nodes whose premises are shown. The others are folded, but for axioms.
 *
 * @typedef {object} Links Make the buttons that lead out of an excerpt.
 * @property {(node: number) => HTMLElement} toSubtree
 * @property {(node: number, place: number, label: Pieces) => HTMLElement} toPlace
 *
 * @typedef {{ box: Box, left: number, right: number }} Footed A box, and the extent of its lowest line.
 */

// In ems.
const PREMISE_GAP = 1.7;
const BAR_GAP = 0.25;
const NAME_GAP = 0.3;
const TRAY_PADDING = 0.5;
const SUBTREE_NAME_WIDTH = 3.5;
/** Of the whole width. */
const MOST_NAME_SHARE = 0.25;

/**
 * Each element that is drawn has its node's index as `data-node`.
 * @param {Tree} tree @param {Excerpt} excerpt @param {number} width @param {Type} type @param {Links} links
 */
export function layOut(tree, excerpt, width, type, links) {
  const layout = new InferenceLayout(tree, excerpt, width, type, links);
  return layout.subtree(excerpt.root, width - layout.nameRoom).box;
}

/** What stands above a node's bar in an excerpt. @param {Tree} tree @param {Excerpt} excerpt @param {number} node */
export function shownAbove(tree, { root, from, to, opened }, node) {
  const { above } = tree.nodes[node];
  if (node === root) return above.slice(from, to);
  return opened.has(node) ? above : [];
}

/** @param {Tree} tree @param {Excerpt} excerpt */
export function shownNodes(tree, excerpt) {
  const nodes = [excerpt.root];
  for (const node of nodes) nodes.push(...shownAbove(tree, excerpt, node).filter((item) => typeof item === "number"));
  return nodes;
}

/** Text and bars keep within the `room` that a method is given. Rules' names may hang out by `nameRoom`. */
class InferenceLayout {
  /** A subtree is laid out again for each tray around it, which would otherwise take exponential time. @type {Map<string, Footed>} */
  known = new Map();

  /** @param {Tree} tree @param {Excerpt} excerpt @param {number} width @param {Type} type @param {Links} links */
  constructor(tree, excerpt, width, type, links) {
    this.tree = tree;
    this.excerpt = excerpt;
    this.type = type;
    this.links = links;
    this.nameType = { ...secondary(type), mostLines: 1 };
    const names = new Set(shownNodes(tree, excerpt).map((node) => tree.nodes[node].rule ?? ""));
    const widest = Math.max(...[...names].map((name) => widthOf([name]))) * this.nameType.size;
    this.nameRoom = Math.min(widest + 1, MOST_NAME_SHARE * width) + NAME_GAP * type.size;
  }

  /** @param {number} node @param {number} room @returns {Footed} */
  subtree(node, room) {
    const key = `${node} ${room}`;
    const laid = this.known.get(key) ?? this.inference(node, room);
    this.known.set(key, laid);
    return laid;
  }

  /** @param {number} node @param {number} room @returns {Footed} */
  inference(node, room) {
    const { rule, above, text: pieces } = this.tree.nodes[node];
    const { size } = this.type;
    const conclusion = textBox(pieces, room, this.type, (lines) => ofNode(node, text(lines, "judgment concluded")));
    if (rule === null) return footed(conclusion);
    if (above.length > 0 && !this.excerpt.opened.has(node)) return this.folded(node, conclusion);

    const nameLeft = NAME_GAP * size;
    const name = textBox([rule], this.nameRoom - nameLeft, this.nameType, (lines) => ofNode(node, text(lines, "rule")));
    const premises = this.above(node, room);
    // The conclusion is centred under the premises, as far as the room allows.
    const slack = Math.min(room + this.nameRoom - premises.box.width, room - premises.right);
    const middle = (premises.left + premises.right - conclusion.width) / 2;
    const offset = Math.max(-slack, Math.min(middle, room - conclusion.width));
    const shift = Math.max(0, -offset);
    const left = offset + shift;
    const right = left + conclusion.width;
    const barLeft = Math.min(left, shift + premises.left);
    const barRight = Math.max(right, shift + premises.right);
    const barTop = Math.max(premises.box.height, name.height / 2);
    const bar = elementBox(barRight - barLeft, 2, () => ofNode(node, element("div", "inference-bar")));
    const box = group([
      { box: premises.box, left: shift, top: barTop - premises.box.height },
      { box: bar, left: barLeft, top: barTop },
      { box: name, left: barRight + nameLeft, top: barTop - name.height / 2 },
      { box: conclusion, left, top: barTop + BAR_GAP * size },
    ]);
    return { box, left, right };
  }

  /** @param {number} node @param {Box} conclusion */
  folded(node, conclusion) {
    const { size } = this.type;
    const link = elementBox(SUBTREE_NAME_WIDTH * size, LINE_HEIGHT * size, () => {
      const made = ofNode(node, this.links.toSubtree(node));
      made.style.fontSize = `${size}px`;
      return made;
    });
    return footed(column([link, conclusion], 0));
  }

  /** @param {number} node @param {number} room @returns {Footed} */
  above(node, room) {
    const gap = PREMISE_GAP * this.type.size;
    const items = this.items(node, room);
    const beside = this.sideBySide(items, room);
    if (beside) return beside;

    const shown = shownAbove(this.tree, this.excerpt, node);
    const hasBar = (/** @type {number | Pieces} */ item) =>
      typeof item === "number" && this.tree.nodes[item].rule !== null;
    // Plain lines need no tray: a rule's premises, and the conditions after a derivation's last premise.
    const firstPlain = shown.findLastIndex(hasBar) + 1;
    const isExcerpted = items.length > shown.length;
    const premises = isExcerpted ? undefined : this.sideBySide(items.slice(0, firstPlain), room);
    if (!premises || premises.box.width > room) return footed(this.tray(node, room));
    const plain = items.slice(firstPlain).map((item) => item.box);
    const stack = column([premises.box, ...flow(plain, room, gap)], BAR_GAP * this.type.size);
    return footed({ ...stack, clutter: stack.clutter + 0.5 });
  }

  /** @param {number} node @param {number} room @returns {Footed[]} */
  items(node, room) {
    const { root, from, to } = this.excerpt;
    const items = shownAbove(this.tree, this.excerpt, node).map((item) =>
      typeof item === "number"
        ? this.subtree(item, room)
        : footed(textBox(item, room, this.type, (lines) => ofNode(node, text(lines, "judgment")))),
    );
    if (node !== root) return items;
    const { omitted } = this.type.signs;
    const link = (/** @type {string} */ label, /** @type {number} */ place) =>
      footed(textBox([label], room, this.type, (lines) => this.links.toPlace(node, place, lines)));
    const after = this.tree.nodes[node].above.length - to;
    if (from > 0) items.unshift(link(` ${from} before ${omitted} `, from - 1));
    if (after > 0) items.push(link(` ${omitted} ${after} more `, to));
    return items;
  }

  /** @param {Footed[]} items @param {number} room @returns {Footed | undefined} nothing, if they are too wide */
  sideBySide(items, room) {
    const last = items.at(-1);
    if (!last) return footed(NOTHING);
    const boxes = items.map((item) => item.box);
    const box = row(boxes, PREMISE_GAP * this.type.size);
    const right = box.width - last.box.width + last.right;
    const fits = items.length === 1 || (box.width <= room + this.nameRoom && right <= room);
    return fits ? { box, left: items[0].left, right } : undefined;
  }

  /** @param {number} node @param {number} room @returns {Box} */
  tray(node, room) {
    const { size } = this.type;
    const padding = TRAY_PADDING * size;
    const inside = room - 2 * padding;
    const boxes = this.items(node, inside - this.nameRoom).map((item) => item.box);
    const rows = flow(boxes, inside, PREMISE_GAP * size);
    const width = Math.max(...rows.map((box) => box.width));
    const shape = (/** @type {string} */ className, /** @type {number} */ across, /** @type {number} */ height) =>
      elementBox(across, height, () => ofNode(node, element("div", className)));
    const divided = rows.flatMap((box, index) => (index > 0 ? [shape("divider", width, 1), box] : [box]));
    const contents = column(divided, BAR_GAP * size);
    const tray = group([
      { box: shape("tray", width + 2 * padding, contents.height + padding), left: 0, top: 0 },
      { box: contents, left: padding, top: padding / 2 },
    ]);
    return { ...tray, clutter: tray.clutter + 1 };
  }
}

/** @param {Box} box @returns {Footed} */
function footed(box) {
  return { box, left: 0, right: box.width };
}

/** @param {number} node @param {HTMLElement} made */
function ofNode(node, made) {
  made.dataset.node = String(node);
  return made;
}
