// Keeps sessions in the browser. A tab has its own copy, for reloads; a shared one outlives the tab.
import { type Exchange, FORMAT, filesOf, isEmpty, newId, VERSION, type Work } from "./work.ts";

const PREFIX = "lectern-page:";
const CURRENT = "lectern-page-current";
const MOST_KEPT = 20;
/** Somewhat less than any browser gives. */
const ROOM = 4_500_000;
/** Each storage takes some five million characters in all, and journals and files come first. */
const TRANSCRIPT_CHARACTERS = { own: 1_000_000, shared: 100_000 };

/** A browser may refuse even to name its storage. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** What is damaged, or of a newer version, is passed over and left as it is. */
function read(storage: () => Storage, key: string): Work | undefined {
  return attempt(() => {
    const work: Work = JSON.parse(storage().getItem(key) ?? "");
    const isWhole = [work.journal, work.history, work.transcript].every(Array.isArray) && work.look;
    return work.format === FORMAT && work.version === VERSION && isWhole
      ? { ...work, files: filesOf(work.files) }
      : undefined;
  });
}

function all(storage: () => Storage): Work[] {
  const keys = attempt(() => Object.keys(storage()).filter((key) => key.startsWith(PREFIX))) ?? [];
  return keys.flatMap((key) => read(storage, key) ?? []).sort((a, b) => b.at - a.at);
}

const own = () => sessionStorage;
const shared = () => localStorage;

/** Newest first. */
export function keptSessions(): Work[] {
  const [ours, theirs] = [all(own), all(shared)];
  const unshared = ours.filter((work) => theirs.every((other) => other.id !== work.id));
  return [...theirs, ...unshared].filter((work) => !isEmpty(work)).sort((a, b) => b.at - a.at);
}

/** This tab's session; in a new tab, the one that was last worked on. */
export function lastSession(): Work | undefined {
  const id = attempt(() => own().getItem(CURRENT));
  return id ? (read(own, PREFIX + id) ?? read(shared, PREFIX + id)) : all(shared)[0];
}

/** The session in which this sheet was last worked on. */
export function sessionOfSheet(id: string): Work | undefined {
  return keptSessions().find((work) => work.sheet?.id === id);
}

/** Makes it the session that this tab has after a reload. */
export function choose(work: Work) {
  attempt(() => own().setItem(CURRENT, work.id));
  if (read(shared, PREFIX + work.id)?.revision === work.revision) attempt(() => own().removeItem(PREFIX + work.id));
}

/** Keeps it for this tab, and if `isOwnWork` for later ones too. Says whether it could. */
export function keep(work: Work, isOwnWork: boolean): boolean {
  const stored = attempt(() => shared().getItem(PREFIX + work.id));
  if (isOwnWork) {
    // Another tab has gone on from the same session, so this one becomes a session of its own.
    if (stored && read(shared, PREFIX + work.id)?.revision !== work.revision) {
      attempt(() => own().removeItem(PREFIX + work.id));
      work.id = newId();
    }
    work.at = Date.now();
  }
  const revision = isOwnWork ? newId() : work.revision;
  const write = (storage: () => Storage, revision: string, room: number) =>
    [recent(work.transcript, room), []].some((transcript) =>
      attempt(() => {
        const text = JSON.stringify({ ...work, revision, transcript });
        if (storage === shared) makeRoom(work.id, text.length);
        storage().setItem(PREFIX + work.id, text);
        return true;
      }),
    );
  const isShared = isOwnWork && write(shared, revision, TRANSCRIPT_CHARACTERS.shared);
  if (isShared) work.revision = revision;
  if (isShared && !stored) {
    for (const old of all(shared).slice(MOST_KEPT).filter(isSpare)) shared().removeItem(PREFIX + old.id);
  }
  attempt(() => own().setItem(CURRENT, work.id));
  const isKept = write(own, work.revision, TRANSCRIPT_CHARACTERS.own);
  // A stale copy would hide the shared one.
  if (!isKept && isShared) attempt(() => own().removeItem(PREFIX + work.id));
  return isOwnWork ? isShared : isKept;
}

/** Only its user deletes a session that has files. */
function isSpare(work: Work): boolean {
  return Object.keys(work.files).length === 0;
}

/** Evicts the oldest spare sessions, if that is needed and is enough. */
function makeRoom(id: string, characters: number) {
  const size = (key: string) => key.length + (shared().getItem(key)?.length ?? 0);
  const others = Object.keys(shared()).filter((key) => key !== PREFIX + id);
  let excess = others.reduce((sum, key) => sum + size(key), characters - ROOM);
  const evicted: string[] = [];
  for (const old of excess > 0 ? all(shared).reverse() : []) {
    if (excess <= 0 || !isSpare(old) || old.id === id) continue;
    excess -= size(PREFIX + old.id);
    evicted.push(PREFIX + old.id);
  }
  for (const key of excess <= 0 ? evicted : []) shared().removeItem(key);
}

/** The files of which another tab has kept a different text in this session. */
export function changedElsewhere(work: Work): string[] {
  const theirs = read(shared, PREFIX + work.id);
  if (!theirs || theirs.revision === work.revision) return [];
  return Object.keys(theirs.files).filter((name) => name in work.files && theirs.files[name] !== work.files[name]);
}

export function discard(work: Work) {
  for (const storage of [own, shared]) attempt(() => storage().removeItem(PREFIX + work.id));
}

function recent(transcript: Exchange[], characters: number): Exchange[] {
  const kept: Exchange[] = [];
  let room = characters;
  for (const exchange of transcript.toReversed()) {
    const isTooLarge = JSON.stringify(exchange).length > characters / 2;
    kept.push(
      isTooLarge
        ? { ...exchange, shown: [{ kind: "notice", pieces: ["Its answer was too large to keep."] }] }
        : exchange,
    );
    room -= JSON.stringify(kept.at(-1)).length;
    if (room < 0) return kept.slice(0, -1).reverse();
  }
  return kept.reverse();
}
