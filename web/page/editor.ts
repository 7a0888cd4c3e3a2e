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
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { programColours, ruleColours } from "./colours.ts";
import type { Ask, Edit, Mark, Position } from "./protocol.ts";
import { completeSign } from "./signs.ts";

const LONGEST_HEADER = 8;

export interface EditorHost {
  ask: Ask;
  changed(text: string): void;
  run(): void;
  /** What starts a comment in a program. */
  comment(): string | undefined;
}

export function isRuleFile(name: string): boolean {
  return name.toLowerCase().endsWith(".lang");
}

export function isProof(name: string): boolean {
  return name.toLowerCase().endsWith(".proof");
}

/** A phone's clipboard gives lines as typed text. Left to Chromium, that can join two lines out of sight. */
function insertLines({ inputType, data, cancelable }: InputEvent, view: EditorView): boolean {
  if (inputType !== "insertText" || !cancelable || !data?.includes("\n")) return false;
  view.dispatch(view.state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
  return true;
}

export class Editor {
  view: EditorView;
  name = "";
  /** So that each file keeps its place and its undo history. */
  private states = new Map<string, EditorState>();

  constructor(
    parent: HTMLElement,
    private host: EditorHost,
  ) {
    this.view = new EditorView({ parent });
  }

  show(name: string, text: string) {
    this.states.set(this.name, this.view.state);
    const known = this.states.get(name);
    this.name = name;
    if (known?.doc.toString() !== text) {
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

  mark(marks: Mark[]) {
    const diagnostics = marks.map(({ from, to, severity, message }) => ({
      from: this.offset(from),
      to: this.offset(to),
      severity,
      message,
    }));
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }

  /** As one step to undo. */
  apply(edits: Edit[]) {
    const changes = edits.map(({ range: [from, to], text }) => ({
      from: this.offset(from),
      to: this.offset(to),
      insert: text,
    }));
    this.view.dispatch({ changes, selection: { anchor: changes[0].from }, scrollIntoView: true });
  }

  goTo(mark: Mark) {
    this.view.dispatch({ selection: { anchor: this.offset(mark.from) }, scrollIntoView: true });
    this.view.focus();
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
    const isProgram = !isRuleFile(file) && !isProof(file);
    const complete = async (context: CompletionContext) => {
      if (!context.explicit) return null;
      const before = context.state.sliceDoc(context.state.doc.lineAt(context.pos).from, context.pos);
      const found = isProgram ? await host.ask("complete", { before }) : undefined;
      return found
        ? { from: context.pos - found.typed.length, options: found.words.map((label) => ({ label })) }
        : null;
    };
    const completeWord = (context: CompletionContext) => (context.explicit ? completeAnyWord(context) : null);
    const extensions = [
      closeBrackets(),
      EditorState.languageData.of(() => [
        { commentTokens: { line: isProgram ? host.comment() : "#" }, closeBrackets: { brackets: ["(", "[", "{"] } },
      ]),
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
      lineNumbers(),
      lintGutter(),
      bracketMatching(),
      autocompletion({ icons: false, interactionDelay: 0, override: [completeSign, complete, completeWord] }),
      isRuleFile(file) || isProof(file)
        ? ruleColours
        : programColours(async (text) => (await host.ask("highlight", { text, file }))?.pieces),
      EditorView.contentAttributes.of({ "aria-label": "Editor", tabindex: "0" }),
      EditorView.updateListener.of((update) => update.docChanged && host.changed(update.state.doc.toString())),
    ];
    return EditorState.create({ doc, extensions });
  }
}
