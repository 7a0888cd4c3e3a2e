// Keeps the mark of each exercise up to date with the files that would be handed in.
import type { ExerciseMark } from "./protocol.ts";

export interface MarksHost {
  /** Gives nothing if the answer is too much for the browser. */
  mark(exercise: number): Promise<ExerciseMark | undefined>;
  /** The exercise in hand, which is marked first. */
  current(): number;
  changed(): void;
}

const BEYOND_THE_PAGE: ExerciseMark = {
  verdict: "marked on handing in",
  score: 0,
  feedback: "The browser ran out of room for this answer. Lectern in a terminal can mark it.",
  marks: [],
};

export class SheetMarks {
  /** By exercise. An answer that has changed has no mark until it has been marked again. */
  marks: (ExerciseMark | undefined)[] = [];
  private due = new Set<number>();
  private isMarking = false;

  constructor(private host: MarksHost) {}

  get isSettled(): boolean {
    return this.due.size === 0 && !this.isMarking;
  }

  /** `neighbours` have the same text as before, but share a file with a `changed` answer. */
  outdate(changed: number[], neighbours: number[] = []) {
    for (const exercise of changed) this.marks[exercise] = undefined;
    for (const exercise of [...changed, ...neighbours]) this.due.add(exercise);
    this.host.changed();
  }

  async markWhatIsDue() {
    if (this.isMarking) return;
    this.isMarking = true;
    while (this.due.size > 0) {
      const [first] = this.due;
      const exercise = this.due.has(this.host.current()) ? this.host.current() : first;
      this.due.delete(exercise);
      const mark = await this.host.mark(exercise);
      // It is due again if the text has changed meanwhile.
      if (!this.due.has(exercise)) this.marks[exercise] = mark ?? BEYOND_THE_PAGE;
      this.host.changed();
    }
    this.isMarking = false;
    this.host.changed();
  }
}
