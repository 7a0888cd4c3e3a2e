"use strict";
// Only what is unfolded is in the document, so a huge tree costs no more than a small one.
const figure = JSON.parse(document.getElementById("figure").textContent);
const legend = new Map(figure.legend);
const byId = (id) => document.getElementById(id);

const NODES_AT_FIRST = 80;
// Browsers fail on elements nested thousands deep, so a deep tree is shown from part way up.
const DEEPEST = 60;
const STEPS_AROUND = 40;

const premisesOf = (node) => node.above.filter(Number.isInteger);
const trees = figure.trees.map((nodes) => ({ nodes, root: 0, unfolded: null }));
for (const { nodes } of trees) {
  nodes[0].depth = 0;
  nodes.forEach((node, index) => {
    for (const premise of premisesOf(node)) Object.assign(nodes[premise], { parent: index, depth: node.depth + 1 });
  });
}

// The arrow keys move `position`: over the nodes of one tree, or else over the trees.
const revealsNodes = figure.kind === "tree" || figure.kind === "walk";
const order = revealsNodes ? revealOrder(trees[0].nodes) : [];
const count = revealsNodes ? order.length : trees.length;
// `null` shows everything at once.
const showsOneStep = figure.kind === "steps" || figure.kind === "graph";
let position = showsOneStep ? 0 : null;
// The derivation of `edges[i]` is `trees[i]`.
const edges = [...document.querySelectorAll("#graph .edge")];

function revealOrder(nodes) {
  const order = [];
  for (const pending = [0]; pending.length > 0; ) {
    const index = pending.pop();
    const premises = premisesOf(nodes[index]);
    order.push(index);
    for (const premise of figure.kind === "walk" ? premises : premises.reverse()) pending.push(premise);
  }
  if (figure.kind === "walk") order.reverse();
  order.forEach((index, rank) => (nodes[index].rank = rank));
  return order;
}

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function text(pieces, className = "") {
  const made = element("span", className);
  for (const piece of pieces) made.append(typeof piece === "string" ? piece : element("span", piece[0], piece[1]));
  return made;
}

function button(label, className, action) {
  return Object.assign(element("button", className, label), { onclick: action });
}

function judgment(pieces) {
  const made = text(pieces, "judgment");
  made.tabIndex = 0;
  made.onclick = () => showEnvironments(pieces);
  made.onkeydown = (event) => event.key === "Enter" && made.click();
  return made;
}

function showEnvironments(pieces) {
  const namesIn = (pieces) => pieces.filter((piece) => piece[0] === "meta" && legend.has(piece[1])).map((piece) => piece[1]);
  const names = new Set(namesIn(pieces));
  for (const name of names) if (names.size < 20) namesIn(legend.get(name)).forEach((inner) => names.add(inner));
  const lines = [...names].map((name) => element("div", "", text([["meta", name], " = ", ...legend.get(name)])));
  const hint = `Click ${edges.length > 0 ? "an arrow for its derivation, " : ""}a judgment for its environments, or a rule's name to fold it.`;
  byId("environments").replaceChildren(...(lines.length > 0 ? lines : [element("span", "faint", hint)]));
}

// Unfolds outward from a node, level by level, until about `most` nodes show.
function unfold(tree, start, most) {
  const queue = [start];
  for (const index of queue) {
    if (queue.length > most) break;
    tree.unfolded.add(index);
    for (const premise of premisesOf(tree.nodes[index])) queue.push(premise);
  }
}

// Makes a node visible, by unfolding the way to it and moving the root if it is too far.
function reach(tree, index) {
  if (tree.nodes.length > 5 * NODES_AT_FIRST) tree.unfolded.clear();
  const path = [index];
  while (path.length < DEEPEST / 2 && path.at(-1) !== 0) path.push(tree.nodes[path.at(-1)].parent);
  for (const ancestor of path.slice(1)) tree.unfolded.add(ancestor);
  tree.root = path.at(-1);
}

function toggle(tree, index, isOpen) {
  if (isOpen) {
    tree.unfolded.delete(index);
  } else {
    if (tree.nodes[index].depth - tree.nodes[tree.root].depth >= DEEPEST) reach(tree, index);
    unfold(tree, index, NODES_AT_FIRST / 2);
  }
  draw(`[data-node="${trees.indexOf(tree)}-${index}"]`);
}

function drawNode(tree, index) {
  const node = tree.nodes[index];
  const conclusion = element("div", "conclusion", judgment(node.text));
  const isWalking = revealsNodes && position !== null;
  const made = element("div", !isWalking ? "node" : node.rank <= position ? "node revealed" : "node unrevealed");
  if (isWalking && node.rank === position) conclusion.firstChild.classList.add("current");
  if (node.rule === null) {
    made.append(conclusion);
    return made;
  }
  const above = element("div", "above");
  const isOpen = tree.unfolded.has(index) && node.depth - tree.nodes[tree.root].depth < DEEPEST;
  const premises = element("div", "premises");
  above.append(premises);
  // Screens are narrow, so the conditions after a derivation's last premise go under the premises.
  const lastBeside = figure.kind === "rules" ? Infinity : node.above.findLastIndex(Number.isInteger);
  for (const [place, item] of isOpen ? node.above.entries() : []) {
    if (Number.isInteger(item)) premises.append(drawNode(tree, item));
    else (place < lastBeside ? premises : above).append(element("div", "condition", judgment(item)));
  }
  let name = element("span", "name rule", node.rule);
  if (node.above.length > 0) {
    if (!isOpen) above.append(element("span", "faint", "⋮"));
    name = button(node.rule, "name rule", () => toggle(tree, index, isOpen));
    name.setAttribute("aria-expanded", isOpen);
    if (node.rule === "") name.setAttribute("aria-label", "Premises");
    name.dataset.node = `${trees.indexOf(tree)}-${index}`;
  }
  made.append(element("div", "inference", above, conclusion), name);
  return made;
}

function drawTree(tree) {
  if (tree.unfolded === null) {
    tree.unfolded = new Set();
    unfold(tree, 0, NODES_AT_FIRST);
  }
  const made = element("div", "tree", drawNode(tree, tree.root));
  if (tree.root !== 0) {
    const below = tree.nodes[tree.root].depth;
    made.append(button(`⋮ ${below} more below`, "", () => (reach(tree, tree.root), draw())));
  }
  return made;
}

function drawSteps() {
  const first = Math.max(0, position - STEPS_AROUND);
  const items = figure.steps.slice(first, position + STEPS_AROUND).map(([term, rules], offset) => {
    const index = first + offset;
    const item = element("li", index === position || index === position + 1 ? "current" : "", text(term), "   ", text(rules));
    item.onclick = () => (go(Math.min(index, count - 1)), showEnvironments(term));
    return item;
  });
  byId("steps").replaceChildren(...items);
  items[position + 1 - first]?.scrollIntoView({ block: "nearest" });
}

function shownTrees() {
  return revealsNodes || position === null ? trees : trees.slice(position, position + 1);
}

// `focus` selects what must stay in view; by default, the current or the last conclusion.
function draw(focus) {
  const main = byId("trees");
  main.replaceChildren(...shownTrees().map(drawTree));
  if (figure.kind === "steps") drawSteps();
  const unit = { tree: "judgment", walk: "judgment", steps: "step", graph: "step", rules: "rule" }[figure.kind];
  byId("status").textContent =
    position === null || count === 0 ? `${count} ${unit}${count === 1 ? "" : "s"}` : `${unit} ${position + 1} of ${count}`;
  const target = main.querySelector(focus ?? ".current") ?? main.querySelector(".tree > .node > .inference > .conclusion > .judgment");
  target?.scrollIntoView({ block: "nearest", inline: focus || main.className === "outline" ? "nearest" : "center" });
  if (focus) target?.focus({ preventScroll: true });
}

function go(to) {
  position = to === null && !showsOneStep ? null : Math.max(0, Math.min(to ?? 0, count - 1));
  if (revealsNodes && position !== null) reach(trees[0], order[position]);
  else if (revealsNodes) Object.assign(trees[0], { root: 0, unfolded: null });
  draw();
  if (figure.kind === "graph") markEdge();
}

function markEdge() {
  edges.forEach((edge, index) => edge.classList.toggle("chosen", index === position));
  (edges[position]?.querySelector("rect") ?? edges[position])?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

// The graph starts as large as fits, but not too small to read, and then grows with the type.
function setUpGraph() {
  const picture = byId("graph").firstElementChild;
  const { width, height } = picture.viewBox.baseVal;
  const fit = Math.min(byId("graph").clientWidth / width, (0.63 * innerHeight) / height);
  picture.style.width = `${(width * Math.max(0.6, Math.min(fit, 1.2))) / parseFloat(getComputedStyle(picture).fontSize)}em`;
  edges.forEach((edge, index) => {
    edge.onclick = () => go(index);
    edge.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      go(index);
    };
  });
  markEdge();
  picture.querySelector(".start")?.scrollIntoView({ block: "nearest", inline: "center" });
}

function foldAll(most) {
  for (const tree of shownTrees()) {
    Object.assign(tree, { root: 0, unfolded: new Set() });
    unfold(tree, 0, most);
  }
  if (revealsNodes) position = null;
  draw();
}

function scale(factor) {
  const size = parseFloat(getComputedStyle(document.body).fontSize) * factor;
  document.documentElement.style.setProperty("--size", `${Math.max(8, Math.min(size, 96))}px`);
}

function switchLayout() {
  byId("trees").classList.toggle("outline");
  draw();
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}

const forward = () => go(position === null ? 0 : position + 1);
const back = () => go((position ?? count - 1) - 1);
const buttons = {
  forward, back, layout: switchLayout, theme: switchTheme,
  unfold: () => foldAll(Infinity), fold: () => foldAll(0), larger: () => scale(1.15), smaller: () => scale(1 / 1.15),
};
for (const [id, action] of Object.entries(buttons)) byId(id).onclick = action;

// A presenter's clicker sends Page Up and Page Down.
const keys = {
  ArrowRight: forward, ArrowDown: forward, PageDown: forward, ArrowLeft: back, ArrowUp: back, PageUp: back,
  Home: () => go(0), End: () => go(count - 1), Escape: () => go(null), "+": buttons.larger, "-": buttons.smaller,
};
document.addEventListener("keydown", (event) => {
  if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  keys[event.key]();
});

showEnvironments([]);
if (figure.kind === "graph") setUpGraph();
draw();
// As in the terminal, a tree too wide for the screen starts as an outline.
if (figure.kind !== "rules" && byId("trees").scrollWidth > byId("trees").clientWidth) switchLayout();
