// A line for one term, in which signs are typed as they are at the prompt.
import { acceptCompletion, autocompletion } from "@codemirror/autocomplete";
import { history, historyKeymap, standardKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { EditorView, keymap, placeholder } from "@codemirror/view";
import { button, element } from "../../src/export/figure/elements.js";
import { completeSign } from "./signs.ts";

/** A button beside the line, and what it does with the text. */
export interface LineAction {
  label: string;
  take(text: string): void;
}

export class LineInput {
  root = element("div", "line-input");
  view: EditorView;

  /** Enter does the first of the `actions`. */
  constructor(label: string, actions: LineAction[]) {
    const submit = (action: LineAction) => {
      const { doc } = this.view.state;
      const text = doc.toString().replaceAll("\n", " ").trim();
      this.view.dispatch({ changes: { from: 0, to: doc.length } });
      this.view.focus();
      if (text !== "") action.take(text);
      return true;
    };
    const extensions = [
      keymap.of([
        { key: "Enter", run: () => submit(actions[0]) },
        { key: "Tab", run: acceptCompletion },
        ...standardKeymap,
        ...historyKeymap,
      ]),
      history(),
      bracketMatching(),
      placeholder(label),
      autocompletion({ icons: false, interactionDelay: 0, override: [completeSign] }),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": label, enterkeyhint: "go" }),
    ];
    this.view = new EditorView({ parent: this.root, extensions });
    this.root.append(...actions.map((action) => button(action.label, () => submit(action))));
  }
}
