// The editor for a rule file or a program.
import {
  acceptCompletion,
  autocompletion,
  type CompletionContext,
  closeBrackets,
  closeBracketsKeymap,
  completeAnyWord,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, insertNewline } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { programColours, ruleColours } from "./colours.ts";
import type { Ask, Comments, Edit, Mark, Position } from "./protocol.ts";
import { runMarks, setRunMarks } from "./run-marks.ts";
import { completeSign } from "./signs.ts";

const LONGEST_HEADER = 8;

export interface EditorHost {
  ask: Ask;
  changed(text: string): void;
  movedToLine(): void;
  run(): void;
}

/** A stale mark is from a Run of an earlier text. */
export type ShownMark = Mark & { isStale?: boolean };

export function isRuleFile(name: string): boolean {
  return name.toLowerCase().endsWith(".lang");
}

export function isProof(name: string): boolean {
  return name.toLowerCase().endsWith(".proof");
}

export function isProgram(name: string): boolean {
  return !isRuleFile(name) && !isProof(name);
}

/** In a grammar, `"\"` is a whole string. */
function isInQuotes(state: EditorState, at: number): boolean {
  const before = state.sliceDoc(state.doc.lineAt(at).from, at);
  return before.replace(/"\\"(?=\s)|"([^"\\]|\\.)*"/g, "").includes('"');
}

/** A phone's clipboard gives lines as typed text. Left to Chromium, that can join two lines out of sight. */
function insertLines({ inputType, data, cancelable }: InputEvent, view: EditorView): boolean {
  if (inputType !== "insertText" || !cancelable || !data?.includes("\n")) return false;
  view.dispatch(view.state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
  return true;
}

function lineOfCursor({ doc, selection }: EditorState): number {
  return doc.lineAt(selection.main.head).number - 1;
}

export class Editor {
  view: EditorView;
  name = "";
  private linesBefore = 0;
  /** So that each file keeps its place and its undo history. */
  private states = new Map<string, EditorState>();
  /** By the name of the program, whose language need not be the prompt's. */
  private comments = new Map<string, Comments>();

  constructor(
    parent: HTMLElement,
    private host: EditorHost,
  ) {
    this.view = new EditorView({ parent });
  }

  /** `linesBefore` is for a text that is only part of a file. */
  show(name: string, text: string, linesBefore = 0) {
    const hasMoved = linesBefore !== this.linesBefore && name === this.name;
    this.linesBefore = linesBefore;
    this.states.set(this.name, this.view.state);
    const known = this.states.get(name);
    this.name = name;
    if (isProgram(name))
      void this.host.ask("comments", { file: name }).then((comments) => comments && this.comments.set(name, comments));
    if (known?.doc.toString() !== text || hasMoved) {
      this.view.setState(this.newState(name, text));
      // A long header would hide the grammar and the rules.
      const grammar = isRuleFile(name) ? text.search(/^.*::=/m) : -1;
      const isFar = grammar > 0 && this.view.state.doc.lineAt(grammar).number > LONGEST_HEADER;
      if (isFar)
        this.view.dispatch({
          selection: { anchor: grammar },
          effects: EditorView.scrollIntoView(grammar, { y: "start" }),
        });
    } else if (known !== this.view.state) this.view.setState(known);
  }

  mark(marks: ShownMark[]) {
    const diagnostics = marks.map((mark) => this.diagnostic(mark));
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }

  /** Holds the errors of a Run of `text` until the next Run. */
  holdRunMarks(marks: Mark[], text: string = this.view.state.doc.toString()) {
    const diagnostics = marks.map((mark) => this.diagnostic(mark));
    this.view.dispatch({ effects: setRunMarks.of({ diagnostics, isStale: text !== this.view.state.doc.toString() }) });
  }

  /** In their present places. */
  heldRunMarks(): ShownMark[] {
    const { diagnostics, isStale } = this.view.state.field(runMarks);
    return diagnostics.map(({ from, to, severity, message }) => ({
      file: this.name,
      from: this.position(from),
      to: this.position(to),
      severity: severity === "error" ? "error" : "warning",
      message: isStale ? `Before the last edit: ${message}` : message,
      isStale,
    }));
  }

  /** As one step to undo. */
  apply(edits: Edit[], { scrolls } = { scrolls: true }) {
    const changes = edits.map(({ range: [from, to], text }) => ({
      from: this.offset(from),
      to: this.offset(to),
      insert: text,
    }));
    this.view.dispatch({ changes, selection: { anchor: changes[0].from }, scrollIntoView: scrolls });
  }

  /** Adds text at the end of a line, counted from 0, and leaves the cursor after that text. */
  appendToLine(line: number, text: string) {
    const from = this.offset([line, Infinity]);
    const selection = { anchor: from + text.length };
    this.view.dispatch({ changes: { from, insert: text }, selection, scrollIntoView: true });
    this.view.focus();
  }

  /** Counted from 0. */
  get cursorLine(): number {
    return lineOfCursor(this.view.state);
  }

  goTo(mark: Mark) {
    this.view.dispatch({ selection: { anchor: this.offset(mark.from) }, scrollIntoView: true });
    this.view.focus();
  }

  private diagnostic({ from, to, severity, message, isStale }: ShownMark): Diagnostic {
    const place = { from: this.offset(from), to: this.offset(to) };
    return { ...place, severity, message, markClass: isStale ? "stale" : undefined };
  }

  private position(offset: number): Position {
    const line = this.view.state.doc.lineAt(offset);
    return [line.number - 1, offset - line.from];
  }

  private offset([line, column]: Position): number {
    const { doc } = this.view.state;
    return line < doc.lines ? Math.min(doc.line(line + 1).from + column, doc.line(line + 1).to) : doc.length;
  }

  private newState(file: string, doc: string): EditorState {
    const { host } = this;
    const run = () => {
      host.run();
      return true;
    };
    const complete = async (context: CompletionContext) => {
      if (!context.explicit) return null;
      const before = context.state.sliceDoc(context.state.doc.lineAt(context.pos).from, context.pos);
      const found = isProgram(file) ? await host.ask("complete", { before }) : undefined;
      return found
        ? { from: context.pos - found.typed.length, options: found.words.map((label) => ({ label })) }
        : null;
    };
    const completeWord = (context: CompletionContext) => (context.explicit ? completeAnyWord(context) : null);
    const extensions = [
      closeBrackets(),
      EditorState.languageData.of((state, at) => [
        {
          commentTokens: isProgram(file) ? (this.comments.get(file) ?? {}) : { line: "#" },
          closeBrackets: { brackets: isInQuotes(state, at) ? [] : ["(", "[", "{"] },
        },
      ]),
      runMarks,
      // Otherwise Tab moves on, so that the keyboard is never trapped.
      keymap.of([
        { key: "Mod-Enter", run },
        // Indentation has a meaning in a rule file, so it is not carried over.
        ...(isRuleFile(file) ? [{ key: "Enter", run: insertNewline }] : []),
        { key: "Tab", run: acceptCompletion },
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...historyKeymap,
        ...searchKeymap,
        ...lintKeymap,
      ]),
      history(),
      EditorView.domEventHandlers({ beforeinput: insertLines }),
      lineNumbers({ formatNumber: (line) => String(line + this.linesBefore) }),
      isProof(file) ? EditorView.lineWrapping : [],
      lintGutter(),
      bracketMatching(),
      autocompletion({ icons: false, interactionDelay: 0, override: [completeSign, complete, completeWord] }),
      isRuleFile(file) || isProof(file)
        ? ruleColours
        : programColours(async (text) => (await host.ask("highlight", { text, file }))?.pieces),
      EditorView.contentAttributes.of({ "aria-label": "Editor", tabindex: "0" }),
      EditorView.updateListener.of(({ docChanged, state, startState }) => {
        if (docChanged) host.changed(state.doc.toString());
        else if (lineOfCursor(state) !== lineOfCursor(startState)) host.movedToLine();
      }),
    ];
    return EditorState.create({ doc, extensions });
  }
}
