// Draws a figure of html.rs, in an exported page and in the browser's REPL.
// Only what is unfolded is in the document, so a huge tree costs no more than a small one.

import { button, element, signsOf, text } from "./figure/elements.js";
import { Legend } from "./figure/legend.js";
import { BACK_KEYS, FORWARD_KEYS, Presentation } from "./figure/presentation.js";
import { NODES_AT_FIRST, Tree } from "./figure/tree.js";

/** @import { Pieces } from "./figure/elements.js" */
/** @import { Judgment } from "./figure/tree.js" */

/**
 * @typedef {object} Figure
 * @property {"tree" | "walk" | "steps" | "graph" | "rules" | "proofs"} kind
 * @property {Judgment[][]} trees
 * @property {[term: Pieces, rules: Pieces][]} steps
 * @property {[name: string, meaning: Pieces][]} legend
 * @property {string[]} [constants] The components that no judgment shows. A stored figure may lack the list.
 * @property {string} [graph] SVG, which Lectern has escaped.
 * @property {[state: Pieces, ending: Pieces][]} [states] The graph again, for when it is too large to present whole.
 * @property {{ from: number, to: number, caption: Pieces }[]} [transitions]
 * @property {boolean} [isAscii]
 * @property {(string | null)[]} [titles] What stands above each tree.
 */

/**
 * For a figure that is part of a form. It is all unfolded, and the Tab key stops only at its open goals.
 * @typedef {object} Picking
 * @property {(goal: number, judgment: string) => void} [pickGoal] Makes open goals buttons.
 * @property {(judgment: string) => void} [pickJudgment] Is told of a click on any other judgment.
 */

const MOST_NODES_TO_PICK_FROM = 1000;
const LEGEND_AT_FIRST = 12;
const MOST_LEGEND_LINES = 20;
const STEPS_AROUND = 40;
/** How many inferences may have their premises stacked. */
const MOST_STACKED = 6;
const UNITS = { tree: "judgment", walk: "judgment", steps: "step", graph: "step", rules: "rule", proofs: "proof" };

/**
 * Scrolls the pane alone.
 * @param {Element} pane @param {Element | null | undefined} target @param {"nearest" | "centre" | "start"} across
 */
function bringIntoView(pane, target, across) {
  if (!target) return;
  const [outer, inner] = [pane.getBoundingClientRect(), target.getBoundingClientRect()];
  const beyond = (/** @type {number} */ start, /** @type {number} */ end) => Math.min(start, Math.max(end, 0));
  const [left, right] = [inner.left - outer.left, inner.right - outer.left - pane.clientWidth];
  const isNearStart = left + pane.scrollLeft < pane.clientWidth / 2;
  if (across === "start" && isNearStart) pane.scrollLeft = 0;
  else pane.scrollLeft += across === "centre" ? (left + right) / 2 : beyond(left, right);
  pane.scrollTop += beyond(inner.top - outer.top, inner.bottom - outer.top - pane.clientHeight);
}

export class FigureView {
  status = Object.assign(element("span", "status"), { role: "status" });
  controls = element("div", "controls");
  steps = element("ol", "steps");
  graph = element("div", "picture");
  pane = element("div", "trees");
  environments = Object.assign(element("div", "environments"), { ariaLive: "polite" });
  /** So many inferences, those that are widest, have their premises one above another. */
  stacked = 0;

  /**
   * @param {HTMLElement} root must be in the document, to be measured
   * @param {Figure} figure
   * @param {Picking} [picking]
   */
  constructor(root, figure, picking) {
    this.picking = picking;
    this.figure = figure;
    this.root = root;
    this.legend = new Legend(figure.legend, figure.constants ?? []);
    this.signs = signsOf(figure);
    this.trees = figure.trees.map((nodes) => new Tree(nodes));
    if (picking) for (const tree of this.trees) tree.refold(MOST_NODES_TO_PICK_FROM);
    // The arrow keys move `position`: over the nodes of one tree, or else over the trees.
    this.revealsNodes = figure.kind === "tree" || figure.kind === "walk";
    this.order = this.revealsNodes ? this.trees[0].order(figure.kind === "walk") : [];
    this.ranks = new Map(this.order.map((index, rank) => [index, rank]));
    this.count = this.revealsNodes ? this.order.length : this.trees.length;
    this.showsOneStep = figure.kind === "steps" || figure.kind === "graph";
    /** `null` shows everything at once. @type {number | null} */
    this.position = this.showsOneStep ? 0 : null;

    this.controls.append(
      button(this.signs.back, () => this.go(this.previous(this.position)), "Back"),
      button(this.signs.forward, () => this.go(this.next(this.position)), "Forward"),
      this.status,
      button("Unfold all", () => this.foldAll(Infinity)),
      button("Fold all", () => this.foldAll(0)),
      button("Tree / outline", () => this.switchLayout()),
      button("Present", () => this.present()),
    );
    if (figure.graph) this.graph.innerHTML = figure.graph;
    /** The derivation of `edges[i]` is `trees[i]`. @type {SVGElement[]} */
    this.edges = [...this.graph.querySelectorAll("g")].filter((group) => group.matches(".edge"));
    root.classList.add("figure");
    root.classList.toggle("ascii", figure.isAscii === true);
    root.append(this.controls, this.steps, this.graph, this.pane, this.environments);
    this.showEnvironments([]);
    this.setUpGraph();
    this.draw();
    this.fitWidth();
  }

  /** A tree that is too wide stacks its premises, and failing that becomes an outline. */
  fitWidth() {
    const isTooWide = () => this.figure.kind !== "rules" && this.pane.scrollWidth > this.pane.clientWidth;
    while (isTooWide() && this.stacked < MOST_STACKED && this.stackWidest()) this.stacked++;
    if (isTooWide()) {
      this.stacked = 0;
      this.switchLayout();
    } else if (this.stacked > 0) {
      // The tree has grown taller, and its conclusion must come back into view.
      this.draw();
    }
  }

  /** Says whether any premises were still side by side. */
  stackWidest() {
    const rows = [...this.pane.querySelectorAll(".premises:not(.stacked):has(> :nth-child(2))")];
    rows.sort((a, b) => b.scrollWidth - a.scrollWidth)[0]?.classList.add("stacked");
    return rows.length > 0;
  }

  /** The figure stays as it is behind its presentation, and afterwards goes to the step that was reached. */
  present() {
    new Presentation(this, (position) => {
      if (position !== this.position) this.go(position);
    });
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (FORWARD_KEYS.includes(event.key)) this.go(this.next(this.position));
    else if (BACK_KEYS.includes(event.key)) this.go(this.previous(this.position));
    else if (event.key === "Home") this.go(0);
    else if (event.key === "End") this.go(this.count - 1);
    else if (event.key === "f") this.present();
    else if (event.key === "Escape") this.go(null);
    else return;
    event.preventDefault();
  }

  /** @param {number | null} position */
  next(position) {
    return Math.max(0, Math.min((position ?? -1) + 1, this.count - 1));
  }

  /** @param {number | null} position */
  previous(position) {
    return Math.max(0, (position ?? this.count - 1) - 1);
  }

  /** Such as "step 3 of 14". @param {number | null} position */
  describe(position) {
    const { count } = this;
    const unit = UNITS[this.figure.kind];
    if (position === null || count === 0) return `${count} ${unit}${count === 1 ? "" : "s"}`;
    return `${unit} ${position + 1} of ${count}`;
  }

  /** @param {number | null} to */
  go(to) {
    this.position = to === null && !this.showsOneStep ? null : Math.max(0, Math.min(to ?? 0, this.count - 1));
    if (this.revealsNodes && this.position !== null) this.trees[0].reach(this.order[this.position]);
    else if (this.revealsNodes) this.trees[0].refold(NODES_AT_FIRST);
    this.draw();
    this.markEdge();
  }

  /** @param {number} most */
  foldAll(most) {
    for (const tree of this.shownTrees()) tree.refold(most);
    if (this.revealsNodes) this.position = null;
    this.draw();
  }

  switchLayout() {
    this.pane.classList.toggle("outline");
    this.draw();
  }

  shownTrees() {
    return this.revealsNodes || this.position === null
      ? this.trees
      : this.trees.slice(this.position, this.position + 1);
  }

  /** @param {string} [focus] selects what must stay in view; by default, the current or the last conclusion */
  draw(focus) {
    const { pane, position, figure } = this;
    const hadFocus = pane.contains(document.activeElement);
    pane.replaceChildren(...this.shownTrees().map((tree) => this.drawTree(tree)));
    for (let left = pane.matches(".outline") ? 0 : this.stacked; left > 0; left--) this.stackWidest();
    if (figure.kind === "steps") this.drawSteps(position ?? 0);
    this.status.textContent = this.describe(position);
    const target =
      pane.querySelector(focus ?? ".current") ??
      pane.querySelector(".tree > .node > .inference > .conclusion > .judgment");
    bringIntoView(pane, target, pane.matches(".outline") ? "start" : focus ? "nearest" : "centre");
    if ((focus || hadFocus) && target instanceof HTMLElement) target.focus({ preventScroll: true });
  }

  /** @param {Tree} tree */
  drawTree(tree) {
    const made = element("div", "tree", this.drawNode(tree, tree.root));
    const title = this.figure.titles?.[this.trees.indexOf(tree)];
    if (title) made.prepend(element("div", "title", title));
    const goDown = () => {
      tree.reach(tree.root);
      this.draw();
    };
    if (tree.root !== 0) made.append(button(`${this.signs.folded} ${tree.depths[tree.root]} more below`, goDown));
    return made;
  }

  /** @param {Tree} tree @param {number} index @returns {HTMLElement} */
  drawNode(tree, index) {
    const [node, rank, position] = [
      tree.nodes[index],
      this.ranks.get(index) ?? 0,
      this.revealsNodes ? this.position : null,
    ];
    const judgment = this.goal(node) ?? this.judgment(node.text);
    judgment.classList.toggle("current", rank === position);
    const conclusion = element("div", "conclusion", judgment);
    const className = position === null ? "node" : rank <= position ? "node revealed" : "node unrevealed";
    if (node.rule === null) return element("div", className, conclusion);

    const [premises, isOpen] = [element("div", "premises"), tree.isOpen(index)];
    const above = element("div", "above", premises);
    // Screens are narrow, so the conditions after a derivation's last premise go under the premises.
    const lastBeside = this.figure.kind === "rules" ? Infinity : node.above.findLastIndex(Number.isInteger);
    for (const [place, item] of isOpen ? node.above.entries() : []) {
      if (typeof item === "number") premises.append(this.drawNode(tree, item));
      else (place < lastBeside ? premises : above).append(element("div", "condition", this.judgment(item)));
    }
    const inference = element("div", "inference", above, conclusion);
    if (node.above.length === 0) return element("div", className, inference, element("span", "name rule", node.rule));

    if (!isOpen) above.append(element("span", "faint", this.signs.folded));
    const id = `${this.trees.indexOf(tree)}-${index}`;
    const toggle = () => {
      tree.toggle(index);
      this.draw(`[data-node="${id}"]`);
    };
    const name = button(node.rule, toggle, node.rule === "" ? "Premises" : undefined);
    Object.assign(name, { className: "name rule", ariaExpanded: String(isOpen) });
    name.dataset.node = id;
    if (this.picking && isOpen) name.tabIndex = -1;
    return element("div", className, inference, name);
  }

  /** @param {number} position */
  drawSteps(position) {
    const first = Math.max(0, position - STEPS_AROUND);
    const items = this.figure.steps.slice(first, position + STEPS_AROUND).map(([term, rules], offset) => {
      const index = first + offset;
      const item = element(
        "li",
        index === position || index === position + 1 ? "current" : "",
        text(term),
        "   ",
        text(rules),
      );
      item.onclick = () => {
        this.go(index);
        this.showEnvironments(term);
      };
      return item;
    });
    this.steps.replaceChildren(...items);
    bringIntoView(this.steps, items[position + 1 - first], "start");
  }

  /** @param {Judgment} node */
  goal({ goal, text: pieces }) {
    const pickGoal = this.picking?.pickGoal;
    if (goal === undefined || !pickGoal) return undefined;
    const made = button("", () => pickGoal(goal, text(pieces.slice(0, -1)).textContent.trim()));
    made.append(text(pieces));
    made.dataset.goal = String(goal);
    return Object.assign(made, { className: "judgment goal", title: "Pick a rule" });
  }

  /** @param {Pieces} pieces */
  judgment(pieces) {
    const made = text(pieces, "judgment");
    made.tabIndex = this.picking ? -1 : 0;
    made.onclick = () => {
      this.showEnvironments(pieces);
      this.picking?.pickJudgment?.(made.textContent);
    };
    made.onkeydown = (event) => void (event.key === "Enter" && made.click());
    return made;
  }

  /** @param {Pieces} pieces */
  showEnvironments(pieces) {
    // Until a judgment is picked, the legend starts at its beginning.
    const names = pieces.length > 0 ? this.legend.explaining([pieces]) : this.legend.names;
    const shown = this.legend.inOrder(names.slice(0, pieces.length > 0 ? MOST_LEGEND_LINES : LEGEND_AT_FIRST));
    const lines = shown.map((name) => element("div", "", text(this.legend.equation(name))));
    const hint = `Click ${this.edges.length > 0 ? "an arrow for its derivation, " : ""}a judgment for its environments, or a rule's name to fold it.`;
    this.environments.replaceChildren(...(lines.length > 0 ? lines : [element("span", "faint", hint)]));
  }

  markEdge() {
    for (const [index, edge] of this.edges.entries()) {
      if (edge.classList.toggle("chosen", index === this.position))
        bringIntoView(this.graph, edge.querySelector("rect") ?? edge, "nearest");
    }
  }

  /** The graph starts as large as fits, but not too small to read, and then grows with the type. */
  setUpGraph() {
    const picture = this.graph.querySelector("svg");
    if (!picture) return;
    const [{ width, height }, size] = [picture.viewBox.baseVal, parseFloat(getComputedStyle(picture).fontSize)];
    const fit = Math.min(
      this.graph.clientWidth / width,
      (parseFloat(getComputedStyle(this.graph).maxHeight) - 8) / height,
    );
    picture.style.setProperty("--fitted", `${(width * Math.max(0.6, Math.min(fit, size / 20))) / size}em`);
    for (const [index, edge] of this.edges.entries()) {
      edge.onclick = () => this.go(index);
      edge.onkeydown = (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        this.go(index);
      };
    }
    this.markEdge();
    bringIntoView(this.graph, picture.querySelector(".start"), "centre");
  }
}
