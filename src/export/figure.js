// Draws a figure of html.rs, in an exported page and in the browser's REPL.
// Only what is unfolded is in the document, so a huge tree costs no more than a small one.

/**
 * @typedef {(string | [role: string, text: string])[]} Pieces
 * @typedef {{ rule: string | null, text: Pieces, above: (number | Pieces)[], goal?: number }} Judgment
 * @typedef {object} Figure
 * @property {"tree" | "walk" | "steps" | "graph" | "rules" | "proofs"} kind
 * @property {Judgment[][]} trees
 * @property {[term: Pieces, rules: Pieces][]} steps
 * @property {[name: string, meaning: Pieces][]} legend
 * @property {string} [graph] SVG, which Lectern has escaped.
 * @property {(string | null)[]} [titles] What stands above each tree.
 */

/**
 * For a figure that is part of a form. It is all unfolded, and the Tab key stops only at its open goals.
 * @typedef {object} Picking
 * @property {(goal: number, judgment: string) => void} [pickGoal] Makes open goals buttons.
 * @property {(judgment: string) => void} [pickJudgment] Is told of a click on any other judgment.
 */

const NODES_AT_FIRST = 80;
const MOST_NODES_TO_PICK_FROM = 1000;
const LEGEND_AT_FIRST = 12;
// Browsers fail on elements nested thousands deep, so a deep tree is shown from part way up.
const DEEPEST = 60;
const STEPS_AROUND = 40;
/** How many inferences may have their premises stacked. */
const MOST_STACKED = 6;
/** In pixels, the type of a figure that is presented. */
const PRESENTED = { least: 6, most: 48 };

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {string} className @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** @param {Pieces} pieces */
export function text(pieces, className = "") {
  const made = element("span", className);
  for (const piece of pieces) made.append(typeof piece === "string" ? piece : element("span", piece[0], piece[1]));
  return made;
}

/** @param {string} label @param {() => void} action @param {string} [name] for a label that is only a sign */
export function button(label, action, name) {
  const made = Object.assign(element("button", "", label), { type: "button", onclick: action });
  if (name) Object.assign(made, { ariaLabel: name, title: name });
  return made;
}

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

/** One derivation, and how much of it shows. */
class Tree {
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

export class FigureView {
  status = Object.assign(element("span", "status"), { role: "status" });
  controls = element("div", "controls");
  steps = element("ol", "steps");
  graph = element("div", "picture");
  pane = element("div", "trees");
  environments = Object.assign(element("div", "environments"), { ariaLive: "polite" });
  /** So many inferences, those that are widest, have their premises one above another. */
  stacked = 0;
  presenter = button("Present", () => this.present(!this.isPresenting));
  isPresenting = false;

  /**
   * @param {HTMLElement} root must be in the document, to be measured
   * @param {Figure} figure
   * @param {Picking} [picking]
   */
  constructor(root, figure, picking) {
    this.picking = picking;
    this.figure = figure;
    this.root = root;
    this.legend = new Map(figure.legend);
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
      button("←", () => this.back(), "Back"),
      button("→", () => this.forward(), "Forward"),
      this.status,
      button("Unfold all", () => this.foldAll(Infinity)),
      button("Fold all", () => this.foldAll(0)),
      button("Tree / outline", () => this.switchLayout()),
      this.presenter,
    );
    if (figure.graph) this.graph.innerHTML = figure.graph;
    /** The derivation of `edges[i]` is `trees[i]`. @type {SVGElement[]} */
    this.edges = [...this.graph.querySelectorAll("g")].filter((group) => group.matches(".edge"));
    root.classList.add("figure");
    root.append(this.controls, this.steps, this.graph, this.pane, this.environments);
    this.showEnvironments([]);
    this.setUpGraph();
    this.draw();
    this.fitWidth();
    this.presenter.classList.add("presenter");
    root.addEventListener("fullscreenchange", () => document.fullscreenElement || this.present(false));
    new ResizeObserver(() => this.isPresenting && this.fitScreen()).observe(root);
    for (const pane of [this.pane, this.graph]) {
      pane.onpointermove = (event) => {
        if (this.isPresenting && event.buttons === 1) pane.scrollBy(-event.movementX, -event.movementY);
      };
    }
  }

  /** A tree that is too wide stacks its premises, and failing that becomes an outline. */
  fitWidth() {
    const isTooWide = () => this.figure.kind !== "rules" && this.pane.scrollWidth > this.pane.clientWidth;
    for (this.stack(0); isTooWide() && this.stacked < MOST_STACKED; ) this.stack(this.stacked + 1);
    if (!isTooWide()) return;
    this.stacked = 0;
    this.switchLayout();
  }

  /** @param {number} inferences */
  stack(inferences) {
    this.stacked = inferences;
    this.draw();
  }

  /** Gives the figure the whole screen, or takes that back. @param {boolean} isOn */
  present(isOn) {
    if (isOn === this.isPresenting) return;
    this.isPresenting = this.root.classList.toggle("presenting", isOn);
    this.presenter.textContent = isOn ? "Leave" : "Present";
    this.pane.classList.remove("outline");
    this.root.style.removeProperty("--presented");
    this.showEnvironments([]);
    // Where the browser refuses, the figure still fills the window.
    if (isOn) this.root.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement) void document.exitFullscreen();
    this.root.focus();
    if (isOn) this.fitScreen();
    else this.fitWidth();
  }

  /** Takes the stacking that allows the largest type, unless it gains little. */
  fitScreen() {
    const sizes = Array.from({ length: MOST_STACKED + 1 }, (_, inferences) => {
      this.stack(inferences);
      return this.largestType();
    });
    const inferences = sizes.findIndex((size) => size >= 0.87 * Math.max(...sizes));
    this.setType(sizes[inferences]);
    this.stack(inferences);
  }

  largestType() {
    const panes = [this.pane, this.steps, this.graph, this.environments];
    const fits = () =>
      panes.every((pane) => pane.scrollWidth <= pane.clientWidth && pane.scrollHeight <= pane.clientHeight);
    let { least, most } = PRESENTED;
    while (most - least > 0.5) {
      const middle = (least + most) / 2;
      this.setType(middle);
      [least, most] = fits() ? [middle, most] : [least, middle];
    }
    return least;
  }

  /** @param {number} size in pixels */
  setType(size) {
    this.root.style.setProperty("--presented", `${Math.max(4, Math.min(size, 200))}px`);
  }

  /** A presenter's clicker sends Page Up and Page Down. @param {KeyboardEvent} event */
  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (["ArrowRight", "ArrowDown", "PageDown"].includes(event.key)) this.forward();
    else if (["ArrowLeft", "ArrowUp", "PageUp"].includes(event.key)) this.back();
    else if (event.key === "Home") this.go(0);
    else if (event.key === "End") this.go(this.count - 1);
    else if (event.key === "f" || (event.key === "Escape" && this.isPresenting)) this.present(!this.isPresenting);
    else if (event.key === "Escape") this.go(null);
    else if (this.isPresenting && ["+", "=", "-"].includes(event.key))
      this.setType(parseFloat(getComputedStyle(this.root).fontSize) * (event.key === "-" ? 1 / 1.15 : 1.15));
    else if (this.isPresenting && event.key === "0") this.fitScreen();
    else return;
    event.preventDefault();
  }

  forward() {
    this.go(this.position === null ? 0 : this.position + 1);
  }

  back() {
    this.go((this.position ?? this.count - 1) - 1);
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
    const { pane, position, count, figure } = this;
    const hadFocus = pane.contains(document.activeElement);
    pane.replaceChildren(...this.shownTrees().map((tree) => this.drawTree(tree)));
    for (let left = pane.matches(".outline") ? 0 : this.stacked; left > 0; left--) {
      const rows = [...pane.querySelectorAll(".premises:not(.stacked):has(> :nth-child(2))")];
      rows.sort((a, b) => b.scrollWidth - a.scrollWidth)[0]?.classList.add("stacked");
    }
    if (figure.kind === "steps") this.drawSteps(position ?? 0);
    const unit = { tree: "judgment", walk: "judgment", steps: "step", graph: "step", rules: "rule", proofs: "proof" }[
      figure.kind
    ];
    this.status.textContent =
      position === null || count === 0
        ? `${count} ${unit}${count === 1 ? "" : "s"}`
        : `${unit} ${position + 1} of ${count}`;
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
    if (tree.root !== 0) made.append(button(`⋮ ${tree.depths[tree.root]} more below`, goDown));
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

    if (!isOpen) above.append(element("span", "faint", "⋮"));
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
    const meaning = (/** @type {string} */ name) => this.legend.get(name) ?? [];
    const namesIn = (/** @type {Pieces} */ pieces) =>
      pieces.filter((piece) => piece[0] === "meta" && this.legend.has(piece[1])).map((piece) => piece[1]);
    // Until a judgment is picked, the whole legend is in sight.
    const names = new Set(pieces.length > 0 ? namesIn(pieces) : [...this.legend.keys()].slice(0, LEGEND_AT_FIRST));
    for (const name of names) for (const inner of names.size < 20 ? namesIn(meaning(name)) : []) names.add(inner);
    const lines = [...names].map((name) => element("div", "", text([["meta", name], " = ", ...meaning(name)])));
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
    picture.style.setProperty("--natural", `${width / 20}em`);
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

/** Buttons for the size of the type and for the colours, which act on the whole page. */
export function appearanceButtons() {
  const { dataset, style } = document.documentElement;
  const scale = (/** @type {number} */ factor) => {
    const size = parseFloat(getComputedStyle(document.body).fontSize) * factor;
    style.setProperty("--size", `${Math.max(8, Math.min(size, 96))}px`);
  };
  const switchTheme = () => {
    const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    dataset.theme = isDark ? "light" : "dark";
  };
  return [
    button("A−", () => scale(1 / 1.15), "A−, smaller type"),
    button("A+", () => scale(1.15), "A+, larger type"),
    button("Light / dark", switchTheme),
  ];
}
