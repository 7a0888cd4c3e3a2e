// Makes the page a sheet's: finds or starts the session that answers it, and connects what lies around the view.
import { part } from "./controls.ts";
import { isRuleFile } from "./editor.ts";
import { lastPart, loadCommand, stemOf } from "./files.ts";
import type { Files } from "./protocol.ts";
import type { Repl } from "./repl.ts";
import { SheetView } from "./sheet.ts";
import { fileOf } from "./sheet-answers.ts";
import type { WorkerParts } from "./sheet-worker.ts";
import { choose, keep, sessionOfSheet } from "./shelf.ts";
import { newWork, type SheetInWork, type Work } from "./work.ts";

/** The saved work on the sheet that a link carries, or else a blank one. */
export function workOnSheet(file: string, handout: Files, look: Work["look"]): Work {
  return sessionOfSheet(digest(file, handout)) ?? blankWork(file, handout, look);
}

function blankWork(file: string, handout: Files, look: Work["look"]): Work {
  const answers = `${stemOf(file)}-answers.proof`;
  const id = digest(file, handout);
  return { ...newWork(), look, sheet: { id, file, handout, answers, extras: [], student: "", current: 0 } };
}

/** FNV-1a in 64 bits. The browser's own digests are only there on pages that are served securely. */
function digest(file: string, handout: Files): string {
  const files = Object.entries(handout).sort(([a], [b]) => (a < b ? -1 : 1));
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(JSON.stringify([file, files])))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16);
}

/** `isResumed` says that a link has led to saved work. */
export async function openSheet(repl: Repl, sheet: SheetInWork, parts: WorkerParts, isResumed: boolean) {
  part("resumed").hidden = !isResumed;
  const startAfresh = () => {
    repl.keepEdits();
    const work = blankWork(sheet.file, sheet.handout, repl.work.look);
    // A session with no file counts as empty, and the link would not find it.
    work.files[sheet.answers] = "";
    keep(work, true);
    choose(work);
    location.reload();
  };
  for (const button of document.querySelectorAll<HTMLElement>(".afresh")) button.onclick = startAfresh;
  // The warning must be seen while the prompt is hidden.
  document.querySelector("main")?.before(part("unkept"));
  const view = await SheetView.open(repl, sheet, parts);
  part("toggle-prompt").onclick = () => {
    const isShown = document.body.classList.toggle("prompting");
    part("toggle-prompt").ariaPressed = String(isShown);
    if (!isShown) return;
    repl.prompt.view.focus();
    if (view) void enterExercise(repl, sheet, view);
  };
  return view;
}

/** Gives the prompt the language of the exercise in hand, and the student's program or rules. */
async function enterExercise(repl: Repl, sheet: SheetInWork, { exercise }: SheetView) {
  const { files } = repl.work;
  // These are copies to try things on. The marks rest on the handout alone.
  for (const [name, text] of Object.entries(sheet.handout)) if (isRuleFile(name)) files[name] ??= text;
  const { name, isFile } = exercise.language;
  const isLoaded = isFile ? repl.language?.file === lastPart(name) : repl.language?.prompt === name;
  if (!isLoaded) await repl.enter(isFile ? loadCommand(lastPart(name)) : `:load ${name}`);
  const answer = fileOf(exercise, sheet);
  if (exercise.form.kind === "file" && answer in files)
    await repl.enter(loadCommand(answer, isRuleFile(answer) ? "" : "--fresh "));
}
