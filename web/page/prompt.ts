// The line that is being typed.
import {
  acceptCompletion,
  autocompletion,
  CompletionContext,
  type CompletionResult,
  startCompletion,
} from "@codemirror/autocomplete";
import { history, historyKeymap, insertNewline, standardKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { EditorView, keymap } from "@codemirror/view";
import { programColours } from "./colours.ts";
import type { Ask } from "./protocol.ts";
import { completeSign } from "./signs.ts";

export interface PromptHost {
  ask: Ask;
  /** Oldest first. */
  history: string[];
  enter(text: string, takesOffer: boolean): Promise<void>;
  /** Ctrl-C, with nothing selected. Says whether there was something to stop. */
  interrupt(): boolean;
  advise(advice: string): void;
}

export class Prompt {
  view: EditorView;
  /** Where each Enter was pressed that has yet to be looked at. Keys may be typed ahead. */
  private ends: number[] = [];
  private recalled?: { index: number; draft: string };
  private holdsOffer = false;
  private awaited?: string;

  constructor(
    parent: HTMLElement,
    private host: PromptHost,
  ) {
    const colour = async (text: string) => {
      const answer = await host.ask("highlight", { text });
      host.advise(this.awaited ? `… waiting for ${this.awaited}; Ctrl-C gives up` : (answer?.hint ?? ""));
      return answer?.pieces;
    };
    const keys = keymap.of([
      { key: "Enter", run: () => this.enter(), shift: insertNewline },
      { key: "Tab", run: (view) => acceptCompletion(view) || this.complete() },
      { key: "ArrowUp", run: () => this.recall(-1) },
      { key: "ArrowDown", run: () => this.recall(1) },
      { key: "Ctrl-c", run: (view) => view.state.selection.main.empty && this.giveUp() },
      ...standardKeymap,
      ...historyKeymap,
    ]);
    const extensions = [
      keys,
      history(),
      bracketMatching(),
      programColours(colour),
      autocompletion({
        activateOnTyping: false,
        icons: false,
        interactionDelay: 0,
        override: [(context) => this.candidates(context)],
      }),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Input", enterkeyhint: "go" }),
      EditorView.updateListener.of(({ changes, state, docChanged }) => {
        this.ends = this.ends.map((end) => changes.mapPos(end));
        if (docChanged && state.doc.length === 0) [this.holdsOffer, this.awaited] = [false, undefined];
      }),
    ];
    this.view = new EditorView({ parent, extensions });
    addEventListener("keydown", (event) => {
      if (!isStrayInterrupt(event)) return;
      this.giveUp();
      this.view.focus();
    });
  }

  /** Puts a playing script's input there, unless something else is. */
  offer(text: string) {
    if (this.view.state.doc.length > 0) return;
    this.replace(text);
    this.holdsOffer = true;
  }

  enter(): boolean {
    const end = this.view.state.doc.length;
    this.view.dispatch({ changes: { from: end, insert: "\n" }, selection: { anchor: end + 1 } });
    if (this.ends.push(end) === 1) void this.takeLines();
    return true;
  }

  private async takeLines() {
    while (this.ends.length > 0) {
      const upToEnd = () => this.view.state.sliceDoc(0, this.ends[0]);
      const text = upToEnd();
      const awaited = await this.host.ask("awaited", { text });
      if (text !== upToEnd()) continue;
      const takesOffer = this.holdsOffer;
      this.awaited = awaited ?? undefined;
      if (awaited) this.host.advise(`… waiting for ${awaited}; Ctrl-C gives up`);
      else {
        this.view.dispatch({ changes: { from: 0, to: Math.min(text.length + 1, this.view.state.doc.length) } });
        this.recalled = undefined;
        if (text.trim() !== "") await this.host.enter(text, takesOffer);
      }
      this.ends.shift();
    }
  }

  private giveUp(): boolean {
    this.recalled = undefined;
    if (!this.host.interrupt()) this.replace("");
    return true;
  }

  private replace(text: string) {
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert: text },
      selection: { anchor: text.length },
    });
  }

  /** From the first row on the screen upward, and from the last downward. */
  private recall(step: -1 | 1): boolean {
    const [{ doc, selection }, { history }] = [this.view.state, this.host];
    const { index, draft } = this.recalled ?? { index: history.length, draft: doc.toString() };
    const isUntouched = this.recalled && doc.toString() === history[index] && selection.main.head === doc.length;
    const cursor = this.view.coordsAtPos(selection.main.head, selection.main.assoc || 1);
    const edge = this.view.coordsAtPos(step < 0 ? 0 : doc.length);
    const isAtEdge = cursor && edge && Math.abs(cursor.top - edge.top) < this.view.defaultLineHeight / 2;
    if (!(isAtEdge || isUntouched) || index + step < 0 || index + step > history.length) return false;
    this.replace(history[index + step] ?? draft);
    this.recalled = index + step < history.length ? { index: index + step, draft } : undefined;
    return true;
  }

  /** On an empty line, Tab moves on to the next control. */
  private complete(): boolean {
    const { state } = this.view;
    const to = state.selection.main.head;
    if (state.doc.length === 0) return false;
    void this.candidates(new CompletionContext(state, to, true)).then((found) => {
      if (!found || state.doc !== this.view.state.doc) return;
      const shared = found.options.map(({ label }) => label).reduce(commonStart);
      if (found.options.length > 1 && shared.length <= to - found.from) startCompletion(this.view);
      else
        this.view.dispatch({
          changes: { from: found.from, to, insert: shared },
          selection: { anchor: found.from + shared.length },
        });
    });
    return true;
  }

  private async candidates(context: CompletionContext): Promise<CompletionResult | null> {
    const signs = completeSign(context);
    const found = signs
      ? undefined
      : await this.host.ask("complete", { before: context.state.sliceDoc(0, context.pos) });
    if (!found || found.words.length === 0) return signs;
    return { from: context.pos - found.typed.length, options: found.words.map((label) => ({ label })), filter: false };
  }
}

/** Ctrl-C where it would do nothing else: outside any field or dialog, with nothing to copy. */
function isStrayInterrupt({ key, ctrlKey, shiftKey, altKey, metaKey, target }: KeyboardEvent): boolean {
  const isCtrlC = key.toLowerCase() === "c" && ctrlKey && !shiftKey && !altKey && !metaKey;
  const isTaken = target instanceof Element && target.closest(".cm-editor, input, textarea, dialog") !== null;
  return isCtrlC && !isTaken && !getSelection()?.toString();
}

function commonStart(a: string, b: string): string {
  const letters = [...a];
  while (!b.startsWith(letters.join(""))) letters.pop();
  return letters.join("");
}
