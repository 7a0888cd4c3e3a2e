// Keeps sessions in the browser. A tab has its own copy, for reloads; a shared one outlives the tab.
import { attempt, type Extent, isSpare, Store } from "./store.ts";
import { isEmpty, newId, type Work } from "./work.ts";

const CURRENT = "lectern-page-current";
const MOST_KEPT = 20;
const TRANSCRIPT_CHARACTERS = { own: 1_000_000, shared: 100_000 };

const own = new Store(() => sessionStorage, TRANSCRIPT_CHARACTERS.own);
const shared = new Store(() => localStorage, TRANSCRIPT_CHARACTERS.shared);

/** The id of the session that the user has chosen. Keeping another, as the page is left, must not undo that. */
let chosen: string | undefined;
let hasAskedToPersist = false;

/** Newest first. */
export function keptSessions(): Work[] {
  const theirs = shared.all();
  const unshared = own.all().filter((work) => theirs.every((other) => other.id !== work.id));
  return [...theirs, ...unshared].filter((work) => !isEmpty(work)).sort((a, b) => b.at - a.at);
}

/** This tab's session; in a new tab, the one that was last worked on. */
export function lastSession(): Work | undefined {
  const id = attempt(() => sessionStorage.getItem(CURRENT));
  return id ? (own.read(id) ?? shared.read(id)) : shared.all()[0];
}

/** The session in which this sheet was last worked on. */
export function sessionOfSheet(id: string): Work | undefined {
  return keptSessions().find((work) => work.sheet?.id === id);
}

export function bytesKept(work: Work): number {
  return shared.bytes(work.id) || own.bytes(work.id);
}

/** Makes it the session that this tab has after a reload. */
export function choose(work: Work) {
  chosen = work.id;
  makeCurrent(work);
  if (shared.outline(work.id)?.revision === work.revision) own.remove(work.id);
}

/** Keeps it for this tab, and if `isOwnWork` for later ones too. Says how much of it could be kept. */
export function keep(work: Work, isOwnWork: boolean): Extent {
  const isChosen = chosen === work.id;
  const sharedExtent = isOwnWork ? share(work) : "nothing";
  if (isChosen) chosen = work.id;
  if (isChosen || chosen === undefined) makeCurrent(work);
  const ownExtent = own.write(work);
  // A stale or poorer copy would hide the shared one.
  if (sharedExtent !== "nothing" && ownExtent !== "all" && ownExtent !== sharedExtent) own.remove(work.id);
  return isOwnWork ? sharedExtent : ownExtent;
}

function makeCurrent(work: Work) {
  attempt(() => sessionStorage.setItem(CURRENT, work.id));
}

function share(work: Work): Extent {
  // Another tab has gone on from the same session, so this one becomes a session of its own.
  if (shared.has(work.id) && shared.outline(work.id)?.revision !== work.revision) {
    own.remove(work.id);
    work.id = newId();
  }
  const isNew = !shared.has(work.id);
  const revision = newId();
  work.at = Date.now();
  const extent = shared.write({ ...work, revision });
  if (extent === "nothing") return extent;
  work.revision = revision;
  if (isNew) for (const old of shared.all().slice(MOST_KEPT).filter(isSpare)) shared.remove(old.id);
  if (!isSpare(work)) askToPersist();
  return extent;
}

/** Firefox puts the question to the user, so it waits until there are files to lose. */
function askToPersist() {
  if (!hasAskedToPersist) void attempt(() => navigator.storage.persist().catch(() => false));
  hasAskedToPersist = true;
}

/** Whether the browser has promised not to delete the sessions to make room. */
export async function isPersistent(): Promise<boolean> {
  return (await attempt(() => navigator.storage.persisted().catch(() => false))) ?? false;
}

/** The files of which another tab has kept a different text in this session. */
export function changedElsewhere(work: Work): string[] {
  const theirs = shared.outline(work.id);
  if (!theirs || theirs.revision === work.revision) return [];
  return Object.keys(theirs.files).filter((name) => name in work.files && theirs.files[name] !== work.files[name]);
}

export function discard(work: Work) {
  for (const store of [own, shared]) store.remove(work.id);
}
