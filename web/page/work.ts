// All that a session in the page consists of.
import type { Files, JournalEntry, Shown } from "./protocol.ts";

export interface Work {
  id: string;
  /** Changes whenever it is kept, so that a tab can tell that another has written it. */
  revision: string;
  /** In milliseconds since 1970. */
  at: number;
  journal: JournalEntry[];
  files: Files;
  /** The file in the editor, which otherwise shows the present language's rules. */
  open: string | null;
  history: string[];
  transcript: Exchange[];
  /** The theme, the size of type and the editor's percentage of the width, if they have been chosen. */
  look: { theme?: string; size?: string; split?: number };
  sheet?: SheetInWork;
}

/** The sheet of exercises that a session answers. */
export interface SheetInWork {
  /** A digest of the handout, by which its link finds this session again. */
  readonly id: string;
  /** What the teacher handed out. It is kept apart from the session's files, which the student can change. */
  readonly handout: Files;
  /** The name of the sheet in the handout. */
  readonly file: string;
  /** The name of the written answers among the session's files. */
  readonly answers: string;
  /** The names of further files that are handed in, such as one that a program uses. */
  readonly extras: string[];
  /** The student's name, for the name of the download. */
  student: string;
  /** The index of the exercise in hand. */
  current: number;
  /** For the list of sessions, such as "3 of 10 points". */
  progress?: string;
}

export interface Exchange {
  prompt: string;
  /** `null` for what the page says unasked. */
  input: string | null;
  shown: Shown[];
  isRunning?: true;
}

export function newId(): string {
  return Date.now().toString(36) + Math.random().toString(36).slice(2, 10);
}

/** With no prototype, any name can be a file's. */
export function filesOf(files: Files): Files {
  return Object.assign(Object.create(null), files);
}

export function newWork(files: Files = {}): Work {
  const contents = { journal: [], files: filesOf(files), open: null, history: [], transcript: [], look: {} };
  return { id: newId(), revision: "", at: Date.now(), ...contents };
}

export function isEmpty(work: Work): boolean {
  return work.journal.length === 0 && work.history.length === 0 && Object.keys(work.files).length === 0;
}
