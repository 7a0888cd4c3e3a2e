// Composes the slide for each position of a figure, in a room of a given size.
import { centred, column, elementBox, fitsIn, flow, group, LEAST_SIZE, mostThatFit, textBox } from "./boxes.js";
import { element } from "./elements.js";
import { Footer } from "./footer.js";
import { layOut, shownAbove, shownNodes } from "./inferences.js";
import { Overview } from "./overview.js";
import { Parts, SIZES, wholeExcerpt, wholeTree } from "./parts.js";
import { Rows } from "./rows.js";

/** @import { FigureView } from "../figure.js" */
/** @import { Box, Room } from "./boxes.js" */
/** @import { Pieces } from "./elements.js" */
/** @import { Links } from "./inferences.js" */
/** @import { Link } from "./overview.js" */
/** @import { Part, Spot } from "./parts.js" */
/** @import { Row } from "./rows.js" */
/** @import { Tree } from "./tree.js" */

/**
 * @typedef {Links & { heading: (root: number) => HTMLElement }} PartLinks
 * @typedef {{ box: Box, isWhole: boolean }} Slide
 * @typedef {{ box: Box, terms: Pieces[], map?: Box }} RunInView
 */

/** Between the run, the derivation and the footer. */
const SECTION_GAP = 10;
/** The name of a part stands above it. */
const HEADING = { width: 130, height: 30, size: 22 };
/** Of the height above the footer: what a run takes, and what its present step may take if its terms are long. */
const RUN_SHARES = { usual: 0.4, most: 0.5 };
const LARGEST_STEP_SIZE = 32;
/** The type of the states in a graph's picture. */
const GRAPH_SIZE = 20;
const MOST_RULES_AT_ONCE = 60;

export class Slides {
  /** The last derivation that was shown. @type {{ tree: Tree, height: number, whole?: Part, parts: Parts } | undefined} */
  fitted;
  /** @type {Map<Tree | SVGSVGElement, Overview>} */
  overviews = new Map();

  /** @param {FigureView} view @param {Room} room @param {PartLinks} links */
  constructor(view, room, links) {
    this.view = view;
    this.room = room;
    this.links = links;
    this.footer = new Footer(view.legend, room, view.signs);
    this.run = new Rows(view.figure.steps, room.width, view.signs);
  }

  /** @param {number | null} position @param {Spot} [detour] shown in place of the node in hand @returns {Slide} */
  at(position, detour) {
    const { view } = this;
    const picture = view.graph.querySelector("svg");
    if (picture) return this.wholeGraph(picture, position ?? 0) ?? this.graphStep(picture, position ?? 0, detour);
    if (view.figure.steps.length > 0) {
      const from = position ?? 0;
      const to = Math.min(from + 1, view.figure.steps.length - 1);
      return this.step(view.trees[from], this.run, [from, to], detour);
    }
    if (!view.revealsNodes) {
      const all = position === null && !detour ? this.allRules() : undefined;
      return all ?? this.derivation(view.trees[position ?? 0], detour);
    }
    const node = position === null ? 0 : view.order[position];
    // A walk comes to a node after its last premise.
    const place = view.figure.kind === "walk" && position !== null ? view.trees[0].nodes[node].above.length - 1 : 0;
    return this.derivation(view.trees[0], detour ?? { node, place: Math.max(0, place) });
  }

  /**
   * A rule, or a step's derivation, is gone through part by part. A single tree is gone through by its nodes.
   * @param {number | null} position that of the last slide @param {Spot} [spot]
   */
  neighbouringParts(position, spot = { node: 0, place: 0 }) {
    const { fitted, view } = this;
    if (view.revealsNodes || position === null || !fitted || fitted.whole) return {};
    return fitted.tree === view.trees[position] ? fitted.parts.neighbours(spot) : {};
  }

  /** @param {Tree | undefined} tree @param {Spot} [spot] @param {RunInView} [run] what stands above it @returns {Slide} */
  derivation(tree, spot = { node: 0, place: 0 }, run) {
    const { footer } = this;
    const above = run ? [run.box] : [];
    const height = this.room.height - (run ? run.box.height + SECTION_GAP : 0) - SECTION_GAP;
    const slide = (/** @type {Box} */ body, /** @type {Box} */ foot) =>
      column([...above, centred(body, { width: this.room.width, height: height - foot.height }), foot], SECTION_GAP);
    if (!tree) return { box: slide(group([]), footer.box(run?.terms ?? [], [], Infinity, run?.map)), isWhole: true };

    const { whole, parts } = this.fit(tree, height, run);
    const part = whole ?? parts.holding(spot.node, spot.place);
    const shown = shownNodes(tree, part.excerpt);
    const textOf = (/** @type {number | Pieces} */ item) => (typeof item === "number" ? tree.nodes[item].text : item);
    const textsAt = (/** @type {number} */ node) => [node, ...shownAbove(tree, part.excerpt, node)].map(textOf);
    const map = run?.map ?? (whole ? undefined : this.treeMap(tree, shown, spot.node));
    const foot = footer.box(
      textsAt(spot.node),
      [...shown.flatMap(textsAt), ...(run?.terms ?? [])],
      part.type.size,
      map,
    );
    return { box: slide(whole?.box ?? this.headed(part, parts.room), foot), isWhole: whole !== undefined };
  }

  /** @param {Tree} tree @param {number} height with the footer @param {RunInView} [run] */
  fit(tree, height, run) {
    if (this.fitted?.tree === tree && this.fitted.height === height) return this.fitted;
    const { width } = this.room;
    const { signs } = this.view;
    const wholeRoom = { width, height: height - this.footer.height(run?.map !== undefined) };
    const partRoom = { width, height: height - this.footer.height(true) - HEADING.height };
    const whole = wholeTree(tree, wholeRoom, signs, this.links, run ? LARGEST_STEP_SIZE : Infinity);
    this.fitted = { tree, height, whole, parts: new Parts(tree, partRoom, signs, this.links) };
    return this.fitted;
  }

  /** @param {Part} part @param {Room} room */
  headed({ box, excerpt }, room) {
    if (excerpt.root === 0) return box;
    const heading = elementBox(HEADING.width, HEADING.height, () => {
      const made = this.links.heading(excerpt.root);
      made.style.fontSize = `${HEADING.size}px`;
      return made;
    });
    return group([
      { box: heading, left: 0, top: 0 },
      { box: centred(box, room), left: 0, top: HEADING.height },
    ]);
  }

  /** @param {Tree} tree @param {number[]} shown @param {number} inHand */
  treeMap(tree, shown, inHand) {
    const overview = this.overviews.get(tree) ?? Overview.ofTree(tree, this.footer.mapRoom);
    this.overviews.set(tree, overview);
    /** @type {Link[]} */
    const links = shown.slice(1).map((node) => [tree.parents[node], node]);
    return overview.box(links, inHand);
  }

  /**
   * The run gives up its other rows if that lets the step's derivation be shown whole.
   * @param {Tree | undefined} tree @param {Rows} rows @param {[from: number, to: number]} step
   * @param {Spot} [detour] @param {Box} [map]
   */
  step(tree, rows, [from, to], detour, map) {
    const height = this.room.height - this.footer.height(map !== undefined) - 2 * SECTION_GAP;
    const withRun = (/** @type {number} */ share) =>
      this.derivation(tree, detour, { ...rows.around(from, to, share * height, RUN_SHARES.most * height), map });
    const usual = withRun(RUN_SHARES.usual);
    return usual.isWhole ? usual : withRun(RUN_SHARES.usual / 3);
  }

  /** @param {SVGSVGElement} picture @param {number} position @returns {Slide | undefined} */
  wholeGraph(picture, position) {
    const { width, height } = picture.viewBox.baseVal;
    const scale = Math.min(this.room.width / width, this.room.height / height, SIZES[0] / GRAPH_SIZE);
    if (scale * GRAPH_SIZE < LEAST_SIZE) return undefined;
    const box = elementBox(width * scale, height * scale, () => {
      const made = element("div", "picture", picture.cloneNode(true));
      // Captions have smaller type than states. They keep their length, so they can be made taller.
      made.style.setProperty("--caption", `${Math.ceil(LEAST_SIZE / Math.min(scale, 1))}px`);
      for (const [index, edge] of made.querySelectorAll(".edge").entries()) {
        edge.classList.toggle("chosen", index === position);
        edge.setAttribute("data-position", String(index));
        edge.setAttribute("tabindex", "-1");
      }
      return made;
    });
    return { box: centred(box, this.room), isWhole: true };
  }

  /** The state that a step leaves, with every step from there. @param {SVGSVGElement} picture @param {number} position @param {Spot} [detour] */
  graphStep(picture, position, detour) {
    const { figure, trees, signs } = this.view;
    const { states = [], transitions = [] } = figure;
    const chosen = transitions[position];
    const source = chosen?.from ?? 0;
    const leaving = transitions.filter(({ from }) => from === source);
    /** @type {Row[]} */
    const targets = leaving.map(({ to, caption }, index) => [
      // Without the word, the steps would read as one run.
      [["faint", index === 0 ? "   " : "or "], `${signs.forward} `, ...states[to][0], "  ", ...states[to][1]],
      caption,
    ]);
    const linksOf = (/** @type {typeof transitions} */ steps) =>
      steps.map(({ from, to }) => /** @type {Link} */ ([from, to]));
    const overview =
      this.overviews.get(picture) ?? Overview.ofGraph(picture, linksOf(transitions), this.footer.mapRoom);
    this.overviews.set(picture, overview);
    const rows = new Rows([states[source] ?? [[], []], ...targets], this.room.width, signs);
    const map = states.length > 0 ? overview.box(linksOf(leaving), source) : undefined;
    return this.step(trees[position], rows, [0, leaving.indexOf(chosen) + 1], detour, map);
  }

  /** All the rules, or as many of the first as fit. @returns {Slide | undefined} */
  allRules() {
    const { room } = this;
    const { trees, signs } = this.view;
    const sheet = (/** @type {number} */ count, /** @type {number} */ size) => {
      const type = { size, mostLines: 6, signs };
      const boxes = trees.slice(0, count).map((tree) => layOut(tree, wholeExcerpt(tree), room.width, type, this.links));
      const rows = flow(boxes, room.width, 2 * size);
      if (count < trees.length) {
        rows.push(textBox([["faint", `${signs.omitted} ${trees.length - count} more`]], room.width, type));
      }
      return column(rows, size);
    };
    const most = Math.min(trees.length, MOST_RULES_AT_ONCE);
    const count = mostThatFit(most, (count) => fitsIn(sheet(count, LEAST_SIZE), room));
    if (count <= 1) return undefined;
    const size = SIZES.find((size) => fitsIn(sheet(count, size), room)) ?? LEAST_SIZE;
    return { box: centred(sheet(count, size), room), isWhole: true };
  }
}
