// The words of the sheet view: questions, points and advice.
import { element } from "../../src/export/figure/elements.js";
import type { AnswerForm, ExerciseMark, SheetExercise } from "./protocol.ts";

/** A sheet's comments are shown as prose, and its other lines as they are written. */
export function wording(text: string): HTMLElement[] {
  const blocks: HTMLElement[] = [];
  for (const line of text.split("\n").filter((line) => line.trim() !== "")) {
    const comment = line.match(/^#(?: (.*))?$/);
    const [tag, shown] = comment ? (["p", comment[1] ?? ""] as const) : (["pre", line] as const);
    const last = blocks.at(-1);
    if (last?.localName === tag) last.append(`\n${shown}`);
    else blocks.push(element(tag, "", shown));
  }
  return blocks;
}

/** With no more than two decimals, as `--grade` prints them. */
function number(points: number): string {
  return String(Number(points.toFixed(2)));
}

export function pointsText(points: number): string {
  return `${number(points)} point${points === 1 ? "" : "s"}`;
}

export function totalText(exercises: SheetExercise[], marks: (ExerciseMark | undefined)[]): string {
  const sum = (part: (exercise: SheetExercise, mark?: ExerciseMark) => number) =>
    exercises.reduce((sum, exercise, index) => sum + part(exercise, marks[index]), 0);
  const later = sum(({ points }, mark) => (mark?.verdict === "marked on handing in" ? points : 0));
  const total = `${number(sum((_, mark) => mark?.score ?? 0))} of ${pointsText(sum(({ points }) => points))}`;
  return later > 0 ? `${total}, with ${number(later)} to be marked on handing in` : total;
}

function howToAnswer(form: AnswerForm): string {
  switch (form.kind) {
    case "tree":
      return "Pick a rule for each open goal, or type the derivation.";
    case "run":
      return "Give one term after another, or type the run.";
    case "proof":
      return "Type the proof in place of “by ?”, with any lemmas above the theorem. After “induction on” or “cases of”, click to add each case.";
    case "terms":
      return `The answer is ${form.shape}.`;
    case "file":
      return `The answer is the file ${form.name}.`;
  }
}

export function advice({ form, withheldModel }: SheetExercise): string {
  const later = withheldModel ? " Only your teacher has the model, so it is marked on handing in." : "";
  return howToAnswer(form) + later;
}
