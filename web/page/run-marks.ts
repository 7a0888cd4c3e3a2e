// The errors of a program's last Run, which move with its text and are stale once it is edited.
import type { Diagnostic } from "@codemirror/lint";
import { StateEffect, StateField } from "@codemirror/state";

export interface RunMarks {
  diagnostics: Diagnostic[];
  isStale: boolean;
}

export const setRunMarks = StateEffect.define<RunMarks>();

export const runMarks = StateField.define<RunMarks>({
  create: () => ({ diagnostics: [], isStale: false }),
  update(old, { effects, changes, docChanged }) {
    const given = effects.find((effect) => effect.is(setRunMarks));
    if (given || !docChanged) return given?.value ?? old;
    const moved = old.diagnostics.map((diagnostic) => {
      const from = changes.mapPos(diagnostic.from, 1);
      return { ...diagnostic, from, to: Math.max(from, changes.mapPos(diagnostic.to, -1)) };
    });
    return { diagnostics: moved, isStale: true };
  },
});
