// The sessions in one of the browser's storages, and what gives way when the browser refuses a write.
//
// Browsers differ in how much they take and in how they count it, so only a refusal says that room is short.
import { fromStored, type Outline, outlineOf, toStored } from "./stored.ts";
import type { Exchange, Work } from "./work.ts";

/** How much of a session was kept. The transcript does not count. */
export type Extent = "all" | "files" | "nothing";

/** Another session's key, and the smaller text that it can do with. An empty text gives the session up. */
type Saving = [key: string, text: () => string];

const PREFIX = "lectern-page:";
const ONLY_FILES =
  "warning: the browser had room for this session's files only. Its inputs and bindings were not kept; Run makes a file's bindings again";

/** A browser may refuse even to name its storage. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** What is damaged, or of a newer version, is passed over and left as it is. */
export class Store {
  constructor(
    private storage: () => Storage,
    private transcriptCharacters: number,
  ) {}

  has(id: string): boolean {
    return this.text(PREFIX + id) !== "";
  }

  bytes(id: string): number {
    return new Blob([this.text(PREFIX + id)]).size;
  }

  outline(id: string): Outline | undefined {
    return attempt(() => outlineOf(this.text(PREFIX + id)));
  }

  read(id: string): Work | undefined {
    return attempt(() => fromStored(this.text(PREFIX + id)));
  }

  /** Newest first. */
  all(): Work[] {
    const keys = attempt(() => Object.keys(this.storage()).filter((key) => key.startsWith(PREFIX))) ?? [];
    return keys.flatMap((key) => this.read(key.slice(PREFIX.length)) ?? []).sort((a, b) => b.at - a.at);
  }

  remove(id: string) {
    attempt(() => this.storage().removeItem(PREFIX + id));
  }

  /** Transcripts give way first, then sessions without files, then inputs. No file ever does. */
  write(work: Work): Extent {
    const key = PREFIX + work.id;
    const transcript = recent(work.transcript, this.transcriptCharacters);
    if (this.put(key, toStored({ ...work, transcript }))) return "all";
    const others = this.all().filter((other) => other.id !== work.id);
    const oldestFirst = others.toReversed();
    const savings = (sessions: Work[], shrink: (other: Work) => string): Saving[] =>
      sessions.map((other) => [PREFIX + other.id, () => shrink(other)]);
    const slight = [
      // A session of version 1 shrinks just by being written again.
      ...savings(oldestFirst, toStored),
      ...savings(oldestFirst, withoutTranscript),
      ...savings(oldestFirst.filter(isSpare), () => ""),
    ];
    if (this.putAtCost(key, withoutTranscript(work), slight)) return "all";
    if (isSpare(work)) return "nothing";
    return this.putAtCost(key, filesAlone(work), [...slight, ...savings(oldestFirst, filesAlone)])
      ? "files"
      : "nothing";
  }

  /** Makes as many of the savings as it takes, or none if they are not enough. */
  private putAtCost(key: string, text: string, savings: Saving[]): boolean {
    const made: { key: string; before: string }[] = [];
    let isPut = this.put(key, text);
    for (const [otherKey, shrunk] of savings) {
      if (isPut) break;
      const before = this.text(otherKey);
      const after = shrunk();
      if (after.length >= before.length || !this.put(otherKey, after)) continue;
      made.push({ key: otherKey, before });
      isPut = this.put(key, text);
    }
    for (const saving of made.reverse()) {
      if (!isPut) this.put(saving.key, saving.before);
      else if (this.text(saving.key) === "") attempt(() => this.storage().removeItem(saving.key));
    }
    return isPut;
  }

  private text(key: string): string {
    return attempt(() => this.storage().getItem(key)) ?? "";
  }

  private put(key: string, text: string): boolean {
    try {
      this.storage().setItem(key, text);
      return true;
    } catch {
      return false;
    }
  }
}

/** Only its user deletes a session that has files. */
export function isSpare(work: Work): boolean {
  return Object.keys(work.files).length === 0;
}

/** The note that inputs were lost stays. */
function withoutTranscript(work: Work): string {
  const isNote = ({ shown: [first] }: Exchange) => first?.kind === "warning" && first.pieces[0] === ONLY_FILES;
  return toStored({ ...work, transcript: work.transcript.filter(isNote) });
}

function filesAlone(work: Work): string {
  const note: Exchange = { prompt: "", input: null, shown: [{ kind: "warning", pieces: [ONLY_FILES] }] };
  return toStored({ ...work, journal: [], history: [], transcript: [note] });
}

function recent(transcript: Exchange[], characters: number): Exchange[] {
  const kept: Exchange[] = [];
  let room = characters;
  for (const whole of transcript.toReversed()) {
    const size = JSON.stringify(whole).length;
    const isTooLarge = size > characters / 2;
    const exchange: Exchange = isTooLarge
      ? { ...whole, shown: [{ kind: "notice", pieces: ["Its answer was too large to keep."] }] }
      : whole;
    room -= isTooLarge ? JSON.stringify(exchange).length : size;
    if (room < 0) break;
    kept.push(exchange);
  }
  return kept.reverse();
}
