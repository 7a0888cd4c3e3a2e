// The form in which the browser keeps a session: see docs/stored-files.md.
import { LinePool, type StoredText } from "./lines.ts";
import type { FileCopy, Outcome, Shown } from "./protocol.ts";
import { type Exchange, filesOf, type Work } from "./work.ts";

const FORMAT = "lectern-page";
const VERSION = 2;

/** The parts of a session that repeat the texts of its files, and of each other. */
interface Past<Text> {
  journal: [{ typed: Text }, Omit<Outcome, "files"> & { files?: (Omit<FileCopy, "text"> & { text: Text })[] }][];
  history: Text[];
  transcript: (Omit<Exchange, "input" | "shown"> & {
    input: Text | null;
    shown: (Exclude<Shown, { kind: "file" }> | { kind: "file"; name: string; text: Text })[];
  })[];
}

/** What can be known of a stored session without putting its texts together. */
export type Outline = Omit<Work, keyof Past<string>>;

interface Stored extends Outline, Past<StoredText> {
  format: string;
  version: number;
  /** Version 1 has none: all its texts are whole. */
  lines?: string[];
}

export function toStored(work: Work): string {
  const pool = new LinePool(work.files);
  const past = mapTexts(work, (text: string) => pool.store(text));
  return JSON.stringify({ format: FORMAT, version: VERSION, ...work, ...past, lines: pool.added() } satisfies Stored);
}

/** Fails on what is damaged, or of a newer version. */
export function outlineOf(text: string): Outline {
  return parse(text);
}

/** Fails on what is damaged, or of a newer version. */
export function fromStored(text: string): Work {
  const { format: _, version, lines, ...stored } = parse(text);
  const pool = new LinePool(stored.files, lines);
  const work = { ...stored, ...mapTexts(stored, (text: StoredText) => pool.restore(text)) };
  if (version === 1) noteLastFigure(work);
  return work;
}

function parse(text: string): Stored {
  const stored: Stored = JSON.parse(text);
  const isWhole = [stored.journal, stored.history, stored.transcript].every(Array.isArray) && stored.look;
  if (stored.format !== FORMAT || ![1, VERSION].includes(stored.version) || !isWhole)
    throw new Error("this is no session of a known version");
  return { ...stored, files: filesOf(stored.files) };
}

/** A journal of version 1 does not say which inputs drew, but the transcript shows it. */
function noteLastFigure({ journal, transcript }: Work) {
  const drawing = transcript.findLast((exchange) => exchange.shown.some((shown) => shown.kind === "figure"));
  const entry = journal.findLast(([submission]) => submission.typed === drawing?.input);
  if (entry) entry[1].drew = true;
}

function mapTexts<From, To>(past: Past<From>, convert: (text: From) => To): Past<To> {
  return {
    journal: past.journal.map(([{ typed }, outcome]) => [
      { typed: convert(typed) },
      { ...outcome, files: outcome.files?.map((copy) => ({ ...copy, text: convert(copy.text) })) },
    ]),
    history: past.history.map((input) => convert(input)),
    transcript: past.transcript.map((exchange) => ({
      ...exchange,
      input: exchange.input === null ? null : convert(exchange.input),
      shown: exchange.shown.map((shown) => (shown.kind === "file" ? { ...shown, text: convert(shown.text) } : shown)),
    })),
  };
}
