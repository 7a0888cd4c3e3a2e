// Colours in CodeMirror: the session's own for programs, and a few patterns for rule files.
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { type Extension, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, ViewPlugin } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import type { Pieces } from "../../src/export/figure/elements.js";

const LONGEST = 200_000;

const recolour = StateEffect.define<DecorationSet>();
const colours = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, change) => change.effects.find((effect) => effect.is(recolour))?.value ?? old.map(change.changes),
  provide: (field) => EditorView.decorations.from(field),
});

/** Asks one question at a time, and again if the text has changed meanwhile. */
export function programColours(ask: (text: string) => Promise<Pieces | undefined>): Extension {
  const plugin = ViewPlugin.define((view) => {
    let [isAsking, isGone] = [false, false];
    const refresh = async () => {
      const { doc } = view.state;
      if (isAsking || doc.length > LONGEST) return;
      isAsking = true;
      const pieces = await ask(doc.toString());
      isAsking = false;
      if (isGone) return;
      if (doc !== view.state.doc) void refresh();
      else if (pieces) view.dispatch({ effects: recolour.of(decorations(pieces, doc.length)) });
    };
    void refresh();
    return {
      update: (update) => void (update.docChanged && refresh()),
      destroy: () => {
        isGone = true;
      },
    };
  });
  return [colours, plugin];
}

function decorations(pieces: Pieces, length: number): DecorationSet {
  let end = 0;
  const marks = pieces.flatMap((piece) => {
    const start = end;
    end += (typeof piece === "string" ? piece : piece[1]).length;
    return typeof piece === "string" || start === end || end > length
      ? []
      : Decoration.mark({ class: piece[0] }).range(start, end);
  });
  return Decoration.set(marks);
}

const DECLARATION =
  /^(lectern|language|extends|summary|extension|help|hint|comment|spelling|tex|environment|store|small-step|big-step|typing|relation|function|final|input|theorem|prelude|statements|names|numbers|stuck)(?=\s|$)/;

const ruleFile = StreamLanguage.define({
  token(stream) {
    if (stream.sol() && stream.match(DECLARATION)) return "keyword";
    if (stream.sol() && stream.match(/^\s*[-─]{3,}\s*(\([^)]*\)|\S*)|^\([^\s()]+\)(?=\s\s)/)) return "labelName";
    if (stream.match(/^#( .*|$)/)) return "comment";
    if (stream.match(/^"\\"(?=\s|$)|^"([^"\\]|\\.)*"/)) return "string";
    if (stream.match("::=")) return "keyword";
    if (!stream.match(/^[\p{L}\d]+/u)) stream.next();
    return null;
  },
});

export const ruleColours: Extension = [
  ruleFile,
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.keyword, class: "keyword" },
      { tag: tags.labelName, class: "rule" },
      { tag: tags.comment, class: "faint" },
      { tag: tags.string, class: "number" },
    ]),
  ),
];
