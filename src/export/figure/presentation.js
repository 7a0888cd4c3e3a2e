// Gives a figure the whole screen, and steps through its slides by key, clicker, mouse or touch.
import { button, element, text } from "./elements.js";
import { Slides } from "./slides.js";

/** @import { FigureView } from "../figure.js" */
/** @import { Spot } from "./parts.js" */
/** @import { PartLinks } from "./slides.js" */

// A presenter's clicker sends Page Up and Page Down.
export const FORWARD_KEYS = ["ArrowRight", "ArrowDown", "PageDown"];
export const BACK_KEYS = ["ArrowLeft", "ArrowUp", "PageUp"];
/** A larger screen gets the same slides, magnified. */
const PROJECTOR = { width: 1280, height: 720 };
// In pixels.
const SLIDE_MARGIN = { side: 16, top: 10 };
const LEAST_SWIPE = 40;
/** A click or tap in this share of the screen, at the left, goes back. */
const BACK_SHARE = 0.25;
const ZOOM = { factor: 1.15, most: 2 };

export class Presentation {
  slide = element("div", "slide");
  stage = element("div", "stage", this.slide);
  status = Object.assign(element("span", "status"), { role: "status" });
  zoom = 1;
  /** The part that is shown in place of the one with the node in hand, until the next step. @type {Spot | undefined} */
  detour;
  /** Folded subtrees are numbered as they come into view. @type {Map<number, number>} */
  subtreeNumbers = new Map();
  /** @type {{ slides: Slides, width: number, height: number } | undefined} */
  fitted;

  /** @param {FigureView} view @param {(position: number | null) => void} onLeave */
  constructor(view, onLeave) {
    this.view = view;
    this.position = view.position;
    const controls = element(
      "div",
      "controls",
      button(view.signs.back, () => this.back(), "Back"),
      button(view.signs.forward, () => this.forward(), "Forward"),
      this.status,
      button("Leave", () => this.dialog.close()),
    );
    this.screen = Object.assign(element("div", "presenting", this.stage, controls), { tabIndex: -1 });
    // A modal dialog keeps the keyboard and the pointer from the page behind it.
    this.dialog = Object.assign(element("dialog", "presentation", this.screen), { ariaLabel: "Presentation" });
    this.dialog.onkeydown = (event) => this.press(event);
    // Space must go on stepping after a click on a button.
    this.dialog.onmousedown = (event) => event.preventDefault();
    this.followPointer();
    this.open(onLeave);
  }

  /** @param {(position: number | null) => void} onLeave */
  open(onLeave) {
    const { dialog, screen } = this;
    const restoreScrolling = rememberScrolling(this.view.root);
    const focused = /** @type {HTMLElement | null} */ (document.activeElement);
    const resizing = new ResizeObserver(() => this.draw());
    document.body.append(dialog);
    dialog.showModal();
    screen.focus();
    this.draw();
    resizing.observe(this.stage);
    // Where the browser refuses, the slides still fill the window.
    const entering = screen.requestFullscreen?.().catch(() => {});
    screen.onfullscreenchange = () => document.fullscreenElement || dialog.close();
    dialog.onclose = async () => {
      resizing.disconnect();
      await entering;
      if (document.fullscreenElement) await document.exitFullscreen();
      dialog.remove();
      focused?.focus({ preventScroll: true });
      onLeave(this.position);
      restoreScrolling();
    };
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    event.stopPropagation();
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { key } = event;
    const isSpace = key === " " && !(event.target instanceof HTMLButtonElement);
    if (BACK_KEYS.includes(key) || (isSpace && event.shiftKey)) this.back();
    else if (FORWARD_KEYS.includes(key) || isSpace) this.forward();
    else if (key === "n") this.go(this.view.next(this.position));
    else if (key === "p") this.go(this.view.previous(this.position));
    else if (key === "Home") this.go(0);
    else if (key === "End") this.go(Math.max(0, this.view.count - 1));
    else if (key === "f" || key === "Escape") this.dialog.close();
    else if (key === "+" || key === "=") this.setZoom(this.zoom * ZOOM.factor);
    else if (key === "-") this.setZoom(this.zoom / ZOOM.factor);
    else if (key === "0") this.setZoom(1);
    else return;
    event.preventDefault();
  }

  followPointer() {
    const { stage } = this;
    /** @type {PointerEvent | undefined} */
    let down;
    stage.onpointerdown = (event) => {
      down = event.isPrimary && event.button === 0 ? event : undefined;
    };
    stage.onpointerup = (event) => {
      if (down?.pointerId !== event.pointerId) return;
      const across = event.clientX - down.clientX;
      const vertical = event.clientY - down.clientY;
      const target = /** @type {Element} */ (down.target);
      const edge = target.closest("[data-position]");
      down = undefined;
      if (Math.abs(across) > Math.max(LEAST_SWIPE, Math.abs(vertical)))
        return across < 0 ? this.forward() : this.back();
      if (Math.abs(vertical) > LEAST_SWIPE || target.closest("button")) return;
      if (edge) this.go(Number(edge.getAttribute("data-position")));
      else if (event.clientX < BACK_SHARE * stage.clientWidth) this.back();
      else this.forward();
    };
    // A tap is followed by a click, which would land on whatever button the new slide has in that place.
    stage.addEventListener("touchend", (event) => {
      if (event.cancelable && !(/** @type {Element} */ (event.target).closest("button"))) event.preventDefault();
    });
  }

  forward() {
    const part = this.fitted?.slides.neighbouringParts(this.position, this.detour).next;
    const position = this.view.next(this.position);
    if (part) this.showPart(part);
    else if (position !== this.position) this.go(position);
  }

  back() {
    const part = this.fitted?.slides.neighbouringParts(this.position, this.detour).previous;
    if (part) this.showPart(part);
    else this.go(this.view.previous(this.position));
  }

  /** @param {Spot} spot */
  showPart(spot) {
    this.detour = spot;
    this.draw();
  }

  /** @param {number} position */
  go(position) {
    if (!this.view.revealsNodes) this.subtreeNumbers.clear();
    this.position = position;
    this.detour = undefined;
    this.draw();
  }

  /** @param {number} zoom */
  setZoom(zoom) {
    this.zoom = Math.max(1, Math.min(zoom, ZOOM.most));
    this.draw();
  }

  draw() {
    const { slide, stage } = this;
    const scale = this.zoom * Math.max(1, Math.min(innerWidth / PROJECTOR.width, innerHeight / PROJECTOR.height));
    const width = stage.clientWidth / scale - 2 * SLIDE_MARGIN.side;
    const height = stage.clientHeight / scale - SLIDE_MARGIN.top;
    if (this.fitted?.width !== width || this.fitted.height !== height) {
      this.fitted = { slides: new Slides(this.view, { width, height }, this.links()), width, height };
    }
    const { box, isWhole } = this.fitted.slides.at(this.position, this.detour);
    if (slide.contains(document.activeElement)) this.screen.focus();
    slide.replaceChildren();
    slide.style.transform = `scale(${scale})`;
    box.draw(slide, SLIDE_MARGIN.side + (width - box.width) / 2, SLIDE_MARGIN.top);
    this.markProgress(isWhole);
    // Counting all the parts would lay them all out, which takes too long for a large tree.
    const { number, next } = this.fitted.slides.neighbouringParts(this.position, this.detour);
    const part = number === undefined ? "" : `, part ${number}${next ? "" : " (last)"}`;
    this.status.textContent = this.view.describe(this.position) + part;
  }

  /** What is yet to come is hidden in a whole tree. In a part it is only grey, since it shows where the part leads. @param {boolean} isWhole */
  markProgress(isWhole) {
    const { position, view } = this;
    if (position === null || !view.revealsNodes) return;
    for (const made of this.slide.querySelectorAll("[data-node]")) {
      const rank = view.ranks.get(Number(made.getAttribute("data-node"))) ?? 0;
      if (rank > position) made.classList.add(isWhole ? "unrevealed" : "ahead");
      if (rank === position && made.matches(".concluded")) made.classList.add("current");
    }
  }

  /** @returns {PartLinks} */
  links() {
    const link = (/** @type {Node | string} */ label, /** @type {Spot} */ spot) => {
      const made = button("", () => this.showPart(spot));
      made.append(label);
      return made;
    };
    const heading = (/** @type {number} */ root) => {
      const tree = this.view.trees[this.view.revealsNodes ? 0 : (this.position ?? 0)];
      const node = tree.parents[root];
      const made = link(text([this.subtreeName(root), " ="]), { node, place: tree.nodes[node].above.indexOf(root) });
      return Object.assign(made, { title: "Show where this is used" });
    };
    return {
      toSubtree: (node) => link(text([this.subtreeName(node)]), { node, place: 0 }),
      toPlace: (node, place, label) => link(text(label), { node, place }),
      heading,
    };
  }

  /** @param {number} node @returns {[role: string, text: string]} */
  subtreeName(node) {
    const { derivation, digits } = this.view.signs;
    const number = this.subtreeNumbers.get(node) ?? this.subtreeNumbers.size + 1;
    this.subtreeNumbers.set(node, number);
    return ["meta", derivation + String(number).replace(/\d/g, (digit) => digits[Number(digit)])];
  }
}

/** Going to full screen resizes the page, which moves what is around a figure. @param {Element} root */
function rememberScrolling(root) {
  /** @type {{ pane: Element, top: number }[]} */
  const places = [];
  for (let pane = root.parentElement; pane; pane = pane.parentElement) places.push({ pane, top: pane.scrollTop });
  return () => {
    for (const { pane, top } of places) pane.scrollTop = top;
  };
}
