// What passes between the page and the session. `src/browser` is the other half.
import type { Pieces } from "../../src/export/figure/elements.js";
import type { Figure } from "../../src/export/figure.js";

export type Files = Record<string, string>;

/** As in a journal of version 2. */
export type Submission = { typed: string };
export type FileCopy = { absolute: string; text: string };
/** The page adds `drew`, if the input showed a figure. */
export type Outcome = { had_effect: boolean; stopped_at?: number; files?: FileCopy[]; drew?: true };
export type JournalEntry = [Submission, Outcome];

/** A statement of a submission, counted from 1. */
export type Place = { submission: Submission; statement: number; hadBegun: boolean };

/** Why a worker was lost. */
export type Fault = "stopped" | "stack" | "memory" | { panic: string };

export type Position = [line: number, column: number];

export interface Mark {
  file: string | null;
  from: Position;
  to: Position;
  severity: "error" | "warning";
  message: string;
}

export type { Pieces };

/** A `.proof` file, checked against no sheet. */
export interface Checked {
  marks: (Mark | null)[];
  verdicts?: string[];
  drawing?: Drawing | null;
  /** Null if it has no theorem. */
  missingCases?: MissingCase[] | null;
  /** Whether it has only questions. */
  isSheet?: boolean;
}

/** What is known after a line of a theorem's proof, and what is to be shown there. */
export interface Situation {
  facts: string[];
  goal: string;
  isClosed: boolean;
}

/** A case that a proof lacks. To add it, put `text` at the end of the line `afterLine`, counted from 0. */
export interface MissingCase {
  theorem: string;
  heading: string;
  afterLine: number;
  text: string;
}

export interface TheoremHelp {
  situation?: Situation | null;
  missingCases: MissingCase[];
  /** On a sheet: the student's lemmas that the answer cites, or that have the cursor. */
  lemmas?: { verdict: string; marks: (Mark | null)[] }[];
}

/** Derivations as trees. `figure` is a `Figure` as JSON, and `titles` has an item for each of its trees. */
export interface Drawing {
  figure: string;
  titles: (string | null)[];
  holes: Hole[];
}

/** A `?` in place of a term, with the rest of its line, which starts at the byte `at`. */
export interface Hole {
  before: string;
  after: string;
  range: Edit["range"];
  at: number;
}

/** Asks for the `Refinement`s of the goal at a byte, or for the `Edit`s that fill the holes of its derivation. */
export interface Change {
  kind: "refine" | "fillHoles";
  at: number;
}

export interface Edit {
  range: [from: Position, to: Position];
  text: string;
}

/** A rule that fits an open goal. */
export interface Refinement {
  rule: string;
  premises: string[];
  edits: Edit[];
}

/** How figures spell their signs, which `:set ascii` decides. */
export type Spelling = "unicode" | "ascii";

export interface Language {
  prompt: string;
  /** The input of a playing script that is due. */
  offer: string | null;
  /** Its rule file among the page's files, unless that is built in. */
  file: string | null;
  /** The text of that file, as it was loaded. */
  rules: string | null;
  /** The files that it extends. */
  parents: string[];
  /** Those of its files that have changed or gone since it was loaded. */
  outdated: string[];
  extension: string | null;
  spelling: Spelling;
  names: string[];
}

/** How comments are written in a language. */
export interface Comments {
  line?: string | null;
  block?: { open: string; close: string } | null;
}

/** Each request's fields, and its answer. */
export interface Requests {
  files: [{ files: Files }, null];
  decode: [{ bytes: number[] }, { text: string } | { error: string }];
  enter: [{ text: string; columns: number; takesOffer: boolean }, null];
  pause: [object, null];
  replay: [{ entries: JournalEntry[]; drawing?: number }, null];
  keyboard: [{ hasCommandKey: boolean }, null];
  recover: [{ text: string; place?: Place; fault: Fault; columns: number }, null];
  language: [object, Language];
  builtIn: [{ name: string }, string | null];
  highlight: [{ text: string; file?: string }, { pieces: Pieces; hint?: string | null }];
  complete: [{ before: string }, { typed: string; words: string[] }];
  awaited: [{ text: string }, string | null];
  uses: [{ file: string }, string[]];
  comments: [{ file: string }, Comments];
  check: [{ file: string }, (Mark | null)[]];
  proof: [{ file: string }, Checked | null];
  situation: [{ file: string; line: number }, Situation | null];
  change: [{ file: string; change: Change }, Refinement[] | Edit[] | null];
  sheet: [{ file: string; about: object }, unknown];
}

/** The requests about a sheet. `exercise` is an index, and `text` is the student's `.proof` file. */
export interface SheetRequests {
  outline: [object, SheetOutline];
  rules: [{ exercise: number; spelling: Spelling }, { figure: string | null; source: string }];
  mark: [{ exercise: number; files: Files }, ExerciseMark];
  lines: [{ exercise: number; text: string }, [from: number, to: number | null]];
  draw: [{ exercise: number; text: string; spelling: Spelling }, Drawing];
  change: [{ exercise: number; text: string; change: Change; spelling: Spelling }, Refinement[] | Edit[]];
  theorem: [{ exercise: number; text: string; line: number; spelling: Spelling }, TheoremHelp];
}

export interface SheetOutline {
  introduction: string;
  exercises: SheetExercise[];
  /** The sheet, and the rule files that its languages need. */
  files: string[];
}

export interface SheetExercise {
  name: string;
  points: number;
  wording: string;
  language: { name: string; isFile: boolean };
  form: AnswerForm;
  showsAnswer: boolean;
  /** The name of a model that only the teacher has. */
  withheldModel: string | null;
}

export type AnswerForm =
  | { kind: "tree" | "proof"; start: string }
  | RunForm
  | { kind: "terms"; shape: string }
  | { kind: "file"; name: string };

export interface RunForm {
  kind: "run";
  firstTerm: string;
  arrow: string;
  derivesEachStep: boolean;
  maySkipSteps: boolean;
}

export interface ExerciseMark {
  verdict: "right" | "passed" | "unfinished" | "wrong" | "unreadable" | "missing" | "marked on handing in";
  score: number;
  feedback: string;
  marks: (Mark | null)[];
}

/** Gives `undefined` if the request was stopped, or ended the worker. */
export type Ask = <Name extends keyof Requests>(
  name: Name,
  fields: Requests[Name][0],
) => Promise<Requests[Name][1] | undefined>;

export type Shown =
  | { kind: "output" | "lines" | "notice" | "warning" | "error"; pieces: Pieces; mark?: Mark | null }
  | { kind: "figure"; figure: Figure }
  | { kind: "file"; name: string; text: string };

export type Message =
  | Shown
  | { kind: "entered"; submission: Submission }
  | { kind: "working" | "done" | "drew" }
  | { kind: "progress"; count: string }
  | { kind: "finished"; entry: JournalEntry }
  | { kind: "answer"; value: unknown }
  | { kind: "refused"; reason: string };

export type ToWorker = { module: WebAssembly.Module; memory?: ArrayBuffer } | { request: string; wantsMemory: boolean };

/** Messages as JSON. With the last of a request's comes a copy of the memory, or a fault. */
export interface FromWorker {
  messages: string[];
  isLast: boolean;
  memory?: ArrayBuffer;
  fault?: Fault;
}
