// The inputs so far, and their answers. Whatever they hold is shown as text.
import { button, element, type Pieces, text } from "../../src/export/figure/elements.js";
import { FigureView } from "../../src/export/figure.js";
import type { Shown } from "./protocol.ts";
import type { Exchange } from "./work.ts";

const MOST_EXCHANGES = 500;
const MOST_BLOCKS = 500;
const MOST_CHARACTERS = 100_000;
const REDRAW_MS = 100;

export class Transcript {
  /** The blocks of the last exchange that are drawn as they are. */
  private drawn = 0;
  private timer?: number;

  constructor(
    private root: HTMLElement,
    private scroller: HTMLElement,
    private exchanges: Exchange[],
  ) {
    for (const exchange of exchanges.splice(0)) {
      this.begin(exchange.prompt, exchange.input);
      for (const shown of exchange.shown) this.add(shown);
      if (exchange.isRunning) this.add({ kind: "notice", pieces: ["The page was left before this had finished."] });
    }
    this.draw();
    this.holdEnd();
  }

  /** Larger type, or a phone's keyboard, must not push the last answer out of sight. */
  private holdEnd() {
    const { scroller } = this;
    const size = () => `${scroller.clientWidth} ${scroller.clientHeight} ${getComputedStyle(scroller).fontSize}`;
    let [known, isAtEnd] = [size(), true];
    scroller.onscroll = () => {
      if (size() === known) isAtEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 4;
    };
    new ResizeObserver(() => {
      known = size();
      if (isAtEnd && this.exchanges.length > 0) scroller.scrollTop = scroller.scrollHeight;
    }).observe(scroller);
  }

  /** The input may have its colours. */
  begin(prompt: string, input: string | null, pieces: Pieces = [input ?? ""]) {
    this.draw();
    if (this.exchanges.push({ prompt, input, shown: [] }) > MOST_EXCHANGES) {
      this.exchanges.shift();
      this.root.firstElementChild?.remove();
    }
    const line = input === null ? [] : [element("div", "input", element("span", "rule", `${prompt}> `), text(pieces))];
    this.root.append(element("div", "exchange", ...line, element("div", "answer")));
    this.drawn = 0;
    this.scroller.scrollTop = this.scroller.scrollHeight;
  }

  add(shown: Shown) {
    if (this.exchanges.length === 0) this.begin("", null);
    const blocks = this.exchanges[this.exchanges.length - 1].shown;
    const last = blocks.at(-1);
    if (last?.kind === shown.kind && (last.kind === "output" || last.kind === "lines") && "pieces" in shown) {
      extend(last.pieces, shown.pieces);
      this.drawn = Math.min(this.drawn, blocks.length - 1);
    } else if (blocks.push(shown) > MOST_BLOCKS) {
      blocks.splice(0, MOST_BLOCKS / 2, { kind: "notice", pieces: ["… the start of this answer is left out"] });
      this.drawn = 0;
    }
    this.timer ??= setTimeout(() => this.draw(), REDRAW_MS);
  }

  setRunning(isRunning: boolean) {
    const last = this.exchanges.findLast((exchange) => exchange.input !== null);
    if (last) last.isRunning = isRunning || undefined;
  }

  /** Says something unasked. */
  say(kind: "notice" | "warning" | "error", message: string) {
    this.begin("", null);
    this.add({ kind, pieces: [message] });
    this.draw();
  }

  /** Removes the last exchange if it had this input. */
  takeBack(input: string) {
    if (this.exchanges.at(-1)?.input !== input) return;
    this.exchanges.pop();
    this.root.lastElementChild?.remove();
    this.drawn = this.exchanges.at(-1)?.shown.length ?? 0;
  }

  draw() {
    clearTimeout(this.timer);
    this.timer = undefined;
    const [answer, blocks] = [this.root.lastElementChild?.lastElementChild, this.exchanges.at(-1)?.shown ?? []];
    if (!answer || this.drawn === blocks.length) return;
    while (answer.children.length > this.drawn) answer.lastElementChild?.remove();
    for (const shown of blocks.slice(this.drawn)) drawBlock(answer, shown);
    this.drawn = blocks.length;
    this.scroller.scrollTop = this.scroller.scrollHeight;
  }
}

export function download(name: string, contents: string) {
  const href = URL.createObjectURL(new Blob([contents], { type: "application/octet-stream" }));
  Object.assign(element("a", ""), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function drawBlock(answer: Element, shown: Shown) {
  if (shown.kind === "file") {
    answer.append(
      element(
        "div",
        "file",
        button(`Download ${shown.name}`, () => download(shown.name, shown.text)),
      ),
    );
  } else if (shown.kind === "figure") {
    const root = Object.assign(element("div", ""), {
      tabIndex: 0,
      role: "figure",
      ariaLabel: "Figure: the arrow keys step through it",
    });
    answer.append(root);
    const view = new FigureView(root, shown.figure);
    root.onkeydown = (event) => view.press(event);
  } else {
    shorten(shown.pieces);
    answer.append(element("pre", shown.kind, text(shown.pieces)));
  }
}

function extend(pieces: Pieces, more: Pieces) {
  for (const piece of more) {
    const last = pieces.at(-1);
    if (typeof piece === "string" && typeof last === "string") pieces[pieces.length - 1] = last + piece;
    else pieces.push(piece);
  }
}

/** Keeps the end. */
function shorten(pieces: Pieces) {
  let room = MOST_CHARACTERS;
  const first = pieces.findLastIndex((piece) => {
    room -= (typeof piece === "string" ? piece : piece[1]).length;
    return room < 0;
  });
  if (first < 0) return;
  const cut = pieces[first];
  pieces.splice(
    0,
    first + 1,
    ["faint", "… the start of this output is left out\n"],
    (typeof cut === "string" ? cut : cut[1]).slice(-room),
  );
}
