// The files that a student hands in for a sheet, and the part of them that answers one exercise.
import { lastPart } from "./files.ts";
import type {
  AnswerForm,
  Edit,
  Files,
  Mark,
  MissingCase,
  Position,
  RunForm,
  SheetExercise,
  SheetOutline,
} from "./protocol.ts";
import type { SheetInWork } from "./work.ts";

/** The text that an answer starts from. */
export function startOf(form: AnswerForm): string {
  if (form.kind === "tree" || form.kind === "proof") return form.start;
  return form.kind === "run" ? `${form.firstTerm} ${form.arrow}* ?   by ?` : "";
}

/** The `.proof` file with a heading for each exercise that is answered there. Empty if there is none. */
export function blankAnswers(outline: SheetOutline): string {
  const written = outline.exercises.filter(({ form }) => form.kind !== "file");
  return written.map(({ name, form }) => `exercise ${name}\n${startOf(form)}\n`).join("\n");
}

export function fileOf({ form }: SheetExercise, sheet: SheetInWork): string {
  return form.kind === "file" ? lastPart(form.name) : sheet.answers;
}

/** What is marked, and what is offered for download. The student's other files play no part. */
export function handedIn(outline: SheetOutline, sheet: SheetInWork, files: Files): Files {
  const names = [...outline.exercises.map((exercise) => fileOf(exercise, sheet)), ...sheet.extras];
  return Object.fromEntries(names.filter((name) => name in files).map((name) => [name, files[name]]));
}

/** Some lines of a file, which the editor shows. The lines around them stay as they are. */
export class Excerpt {
  constructor(
    readonly file: string,
    public text: string,
    private before: string[] = [],
    private after: string[] = [],
  ) {}

  /** The lines under an exercise's heading. If the file has no such heading, it gets one at its end. */
  static under(file: string, whole: string, exercise: SheetExercise, range?: [number, number | null]): Excerpt {
    const lines = whole.split("\n");
    if (!range) return new Excerpt(file, startOf(exercise.form), [...lines, `exercise ${exercise.name}`], [""]);
    const [from, to] = [range[0], range[1] ?? lines.length];
    return new Excerpt(file, lines.slice(from, to).join("\n").trimEnd(), lines.slice(0, from), [
      "",
      ...lines.slice(to),
    ]);
  }

  get linesBefore(): number {
    return this.before.length;
  }

  /** The whole file. */
  joined(): string {
    return [...this.before, this.text, ...this.after].join("\n");
  }

  /** Those marks that lie in the excerpt, with their lines counted from its start. */
  marksWithin(marks: Mark[]): Mark[] {
    const moved = marks.map((mark) => ({ ...mark, from: this.moved(mark.from), to: this.moved(mark.to) }));
    return moved.filter(({ file, from: [line] }) => file === this.file && this.hasLine(line));
  }

  /** Those cases that belong in the excerpt. Their lines are still those of the file. */
  casesWithin(cases: MissingCase[]): MissingCase[] {
    return cases.filter(({ afterLine }) => this.hasLine(afterLine - this.linesBefore));
  }

  /** Edits of the whole file, with their lines counted from the start of the excerpt. */
  editsWithin(edits: Edit[]): Edit[] {
    return edits.map(({ range: [from, to], text }) => ({ range: [this.moved(from), this.moved(to)], text }));
  }

  /** The edit that adds a step at the end of a run, above any `where` lines. The first step replaces the question. */
  newStep(form: RunForm, line: string): Edit {
    const lines = this.text.split("\n");
    if (["", startOf(form)].includes(this.text.trim()))
      return {
        range: [
          [0, 0],
          [lines.length, 0],
        ],
        text: `${form.firstTerm}\n${line}`,
      };
    const end = lines.findLastIndex((text) => text.trim() !== "" && !/^\s*where\b/.test(text));
    const at: Position = end < 0 ? [0, 0] : [end, lines[end].length];
    return { range: [at, at], text: `\n${line}` };
  }

  private hasLine(line: number): boolean {
    return line >= 0 && line < this.text.split("\n").length;
  }

  private moved([line, column]: Position): Position {
    return [line - this.linesBefore, column];
  }
}
