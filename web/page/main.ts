// Starts the page, and connects its controls.
import { EditorView } from "@codemirror/view";
import { appearanceButtons } from "../../src/export/figure/appearance.js";
import { byId, isNarrow, onSelect, part, showEditor } from "./controls.ts";
import { connectDivider } from "./divider.ts";
import { isRuleFile } from "./editor.ts";
import { type Chosen, readChosen } from "./files.ts";
import { type Contents, carriedBy, isLink } from "./link.ts";
import { unpack } from "./packing.ts";
import { Repl } from "./repl.ts";
import { listSessions } from "./sessions.ts";
import { Sharing } from "./share.ts";
import { openSheet, workOnSheet } from "./sheet-session.ts";
import { lastSession } from "./shelf.ts";
import { signButtons } from "./signs.ts";
import { thingsToTry } from "./welcome.ts";
import { newWork, type Work } from "./work.ts";
import { Workbench } from "./workbench.ts";

/** The bundle of worker.ts, which bundle.js puts here. */
declare const WORKER: string;

async function start() {
  const carried = isLink(location.hash) ? await carriedBy(location.hash) : undefined;
  // A reload must find the session as the reader has left it.
  if (carried) history.replaceState(null, "", location.href.split("#")[0]);
  const last = lastSession();
  const work = carried && !("error" in carried) ? workFor(carried, last?.look ?? {}) : (last ?? newWork());
  const { sheet } = work;
  const isResumed = carried !== undefined && work.revision !== "";
  document.body.classList.toggle("homework", sheet !== undefined);
  // The reason why a link did not open is told at the prompt.
  document.body.classList.toggle("prompting", carried !== undefined && "error" in carried);
  Object.assign(document.documentElement.dataset, work.look.theme ? { theme: work.look.theme } : {});
  document.documentElement.style.setProperty("--size", work.look.size ?? null);
  showEditor(!isNarrow() && !sheet);

  const module = await WebAssembly.compile(await unpack(part("module").textContent));
  const url = URL.createObjectURL(new Blob([WORKER], { type: "text/javascript" }));
  const repl = new Repl(work, module, url);
  connectSession(repl);
  connectTyping(repl);
  if (sheet) {
    const view = await openSheet(repl, sheet, { module, url }, isResumed);
    connectFiles(repl, (chosen) => view?.take(chosen));
  } else {
    const workbench = new Workbench(repl);
    const sharing = new Sharing(repl, { module, url });
    part("share").onclick = () => void sharing.show();
    part("try-sheet").onclick = () => void sharing.tryOpenSheet();
    connectEditor(repl, workbench);
    connectFiles(repl, (chosen) => void workbench.take(chosen));
    repl.prompt.view.focus();
  }

  if (carried && "error" in carried)
    repl.transcript.say("error", `Error: this link cannot be opened: ${carried.error}`);
  else if (carried && "script" in carried) await repl.follow(carried.script.split(/\r\n?|\n/), true);
  else if (carried && "inputs" in carried) await repl.follow(carried.inputs, false);
}

function workFor(carried: Contents | { script: string }, look: Work["look"]): Work {
  if ("script" in carried) return { ...newWork(), look };
  if ("sheet" in carried) return workOnSheet(carried.sheet, carried.files, look);
  // Where a link does not say, what was shared is more likely the program or the proof than the rules under it.
  const likeliest = Object.keys(carried.files).find((name) => !isRuleFile(name)) ?? null;
  return { ...newWork(carried.files), look, open: carried.open === undefined ? likeliest : carried.open };
}

function connectSession(repl: Repl) {
  const { work } = repl;
  onSelect("language", (name) => void repl.enter(`:load ${name}`));
  const tryOut = (input: string) => {
    void repl.enter(input);
    if (!isNarrow()) repl.prompt.view.focus();
  };
  part("tries").append(...thingsToTry(tryOut));
  part("sessions").onclick = () => {
    repl.keepEdits();
    listSessions(part("kept"), work);
    byId("shelf", HTMLDialogElement).showModal();
  };
  part("appearance").append(...appearanceButtons());
  part("appearance").onclick = () => {
    const { dataset, style } = document.documentElement;
    work.look = { ...work.look, theme: dataset.theme, size: style.getPropertyValue("--size") || undefined };
    repl.keep(false);
  };
  connectDivider(work.look.split, (split) => {
    work.look.split = split;
    repl.keep(false);
  });
  addEventListener("hashchange", () => isLink(location.hash) && location.reload());
}

function connectTyping(repl: Repl) {
  let target = repl.prompt.view;
  addEventListener("focusin", (event) => {
    const editor = event.target instanceof Element && event.target.closest<HTMLElement>(".cm-editor");
    target = (editor && EditorView.findFromDOM(editor)) || target;
  });
  part("signs").append(...signButtons(() => target));
  part("enter").onclick = () => repl.prompt.enter() && repl.prompt.view.focus();
  part("scroller").onclick = (event) =>
    event.target === event.currentTarget && getSelection()?.isCollapsed && repl.prompt.view.focus();
  const turnPage = (event: KeyboardEvent) => {
    const pages = { PageUp: -0.9, PageDown: 0.9 }[event.key];
    if (!pages) return;
    part("scroller").scrollBy(0, pages * part("scroller").clientHeight);
    event.preventDefault();
  };
  part("input").addEventListener("keydown", turnPage, { capture: true });
  part("stop").onclick = () => repl.stop();
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !part("stop").hidden) repl.stop();
  });
}

function connectEditor(repl: Repl, workbench: Workbench) {
  const focusOn = (isEditor: boolean) => (isEditor ? workbench.editor : repl.prompt).view.focus();
  part("toggle-editor").onclick = () => {
    const isShown = !document.body.matches(".editing");
    showEditor(isShown);
    focusOn(isShown);
  };
  addEventListener("keydown", (event) => {
    if (event.key !== "F2") return;
    const isToEditor = !workbench.editor.view.hasFocus;
    if (isToEditor || isNarrow()) showEditor(isToEditor);
    focusOn(isToEditor);
  });
}

function connectFiles(repl: Repl, take: (chosen: Chosen) => void) {
  const picker = byId("picker", HTMLInputElement);
  part("open").onclick = () => picker.click();
  picker.onchange = () => {
    void readChosen([...(picker.files ?? [])], repl.ask).then(take);
    picker.value = "";
  };
  addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  // Before CodeMirror, which would paste the file's text.
  const drop = (event: DragEvent) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    event.stopPropagation();
    void readChosen([...event.dataTransfer.files], repl.ask).then(take);
  };
  addEventListener("drop", drop, { capture: true });
}

start().catch((error) => {
  part("activity").replaceChildren(`Lectern cannot start in this browser: ${error}`);
  throw error;
});
