// Stores long texts as runs of shared lines, so that each version of a file costs only the lines that differ.
//
// With the file "a\nb\nc\n", the text "a\nb\nX\nc\n" adds the line "X\n" and is [0, 2, 3, 1, 2, 1]:
// two lines from line 0, one from line 3, and one from line 2.
import type { Files } from "./protocol.ts";

/** A short text as it is, or pairs of a first line and a count. */
export type StoredText = string | number[];

const SHORTEST_SHARED = 100;

function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

export class LinePool {
  private lines: string[];
  private linesOfFiles: number;
  private indexOf = new Map<string, number>();
  private stored = new Map<string, number[]>();
  private restored = new Map<string, string>();

  /** The lines of the files come first, in their order. */
  constructor(files: Files, added: string[] = []) {
    this.lines = Object.values(files).flatMap(linesOf);
    this.linesOfFiles = this.lines.length;
    this.lines = this.lines.concat(added);
  }

  /** The lines that no file has. */
  added(): string[] {
    return this.lines.slice(this.linesOfFiles);
  }

  store(text: string): StoredText {
    if (text.length < SHORTEST_SHARED) return text;
    const runs = this.stored.get(text) ?? this.runsOf(text);
    this.stored.set(text, runs);
    return runs;
  }

  /** Fails if the runs name lines that are not there. */
  restore(text: StoredText): string {
    if (typeof text === "string") return text;
    const whole = this.restored.get(text.join()) ?? this.textOf(text);
    this.restored.set(text.join(), whole);
    return whole;
  }

  private runsOf(text: string): number[] {
    const { lines, indexOf } = this;
    if (indexOf.size === 0) for (let index = lines.length - 1; index >= 0; index--) indexOf.set(lines[index], index);
    const runs: number[] = [];
    let next = -1;
    for (const line of linesOf(text)) {
      if (!indexOf.has(line)) indexOf.set(line, lines.push(line) - 1);
      if (lines[next] === line) runs[runs.length - 1]++;
      else {
        next = indexOf.get(line) ?? 0;
        runs.push(next, 1);
      }
      next++;
    }
    return runs;
  }

  private textOf(runs: number[]): string {
    let text = "";
    for (let at = 0; at < runs.length; at += 2) {
      const lines = this.lines.slice(runs[at], runs[at] + runs[at + 1]);
      if (lines.length !== runs[at + 1]) throw new Error("a stored text lacks some of its lines");
      text += lines.join("");
    }
    return text;
  }
}
