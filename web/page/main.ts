// Starts the page, and connects its controls.
import { appearanceButtons } from "../../src/export/figure.js";
import { byId, isNarrow, onSelect, part, showEditor } from "./controls.ts";
import { connectDivider } from "./divider.ts";
import { isRuleFile } from "./editor.ts";
import { carriedBy, caveats, isLink, linkTo } from "./link.ts";
import { unpack } from "./packing.ts";
import { Repl } from "./repl.ts";
import { listSessions } from "./sessions.ts";
import { lastSession } from "./shelf.ts";
import { signButtons } from "./signs.ts";
import { thingsToTry } from "./welcome.ts";
import { newWork } from "./work.ts";
import { Workbench } from "./workbench.ts";

/** The bundle of worker.ts, which bundle.js puts here. */
declare const WORKER: string;

async function start() {
  const carried = isLink(location.hash) ? await carriedBy(location.hash) : undefined;
  // A reload must find the session as the reader has left it.
  if (carried) history.replaceState(null, "", location.href.split("#")[0]);
  const last = lastSession();
  const isCarried = carried && !("error" in carried);
  const work = isCarried
    ? { ...newWork("files" in carried ? carried.files : {}), look: last?.look ?? {} }
    : (last ?? newWork());
  // What was shared is more likely the program or the proof than the rules under it.
  if (isCarried) work.open = Object.keys(work.files).find((name) => !isRuleFile(name)) ?? null;
  Object.assign(document.documentElement.dataset, work.look.theme ? { theme: work.look.theme } : {});
  document.documentElement.style.setProperty("--size", work.look.size ?? null);
  showEditor(!isNarrow());

  const module = await WebAssembly.compile(await unpack(part("module").textContent));
  const repl = new Repl(work, module, URL.createObjectURL(new Blob([WORKER], { type: "text/javascript" })));
  const workbench = new Workbench(repl);
  connectSession(repl);
  connectTyping(repl, workbench);
  connectFiles(workbench);
  repl.prompt.view.focus();

  if (carried && "error" in carried)
    repl.transcript.say("error", `Error: this link cannot be opened: ${carried.error}`);
  else if (carried && "script" in carried) await repl.follow(carried.script.split(/\r\n?|\n/), true);
  else if (carried) await repl.follow(carried.inputs, false);
}

function connectSession(repl: Repl) {
  const { work } = repl;
  onSelect("language", (name) => void repl.enter(`:load ${name}`));
  const tryOut = (input: string) => {
    void repl.enter(input);
    if (!isNarrow()) repl.prompt.view.focus();
  };
  part("tries").append(...thingsToTry(tryOut));
  part("share").onclick = async () => {
    const link = byId("link", HTMLInputElement);
    link.value = await linkTo(work);
    part("caveats").replaceChildren((await caveats(work, repl.ask)).join(" "));
    byId("sharing", HTMLDialogElement).showModal();
    link.select();
    const isCopied = await navigator.clipboard?.writeText(link.value).then(
      () => true,
      () => false,
    );
    part("copied").replaceChildren(isCopied ? "It is on the clipboard." : "");
  };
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

function connectTyping(repl: Repl, workbench: Workbench) {
  let target = repl.prompt.view;
  for (const view of [repl.prompt.view, workbench.editor.view]) {
    view.dom.addEventListener("focusin", () => {
      target = view;
    });
  }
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
  const focusOn = (isEditor: boolean) => (isEditor ? workbench.editor : repl.prompt).view.focus();
  part("toggle-editor").onclick = () => {
    const isShown = !document.body.matches(".editing");
    showEditor(isShown);
    focusOn(isShown);
  };
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !part("stop").hidden) repl.stop();
    if (event.key !== "F2") return;
    const isToEditor = !workbench.editor.view.hasFocus;
    if (isToEditor || isNarrow()) showEditor(isToEditor);
    focusOn(isToEditor);
  });
}

function connectFiles(workbench: Workbench) {
  const picker = byId("picker", HTMLInputElement);
  part("open").onclick = () => picker.click();
  picker.onchange = () => {
    void workbench.take([...(picker.files ?? [])]);
    picker.value = "";
  };
  addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  // Before CodeMirror, which would paste the file's text.
  const drop = (event: DragEvent) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    event.stopPropagation();
    void workbench.take([...event.dataTransfer.files]);
  };
  addEventListener("drop", drop, { capture: true });
}

start().catch((error) => {
  part("activity").replaceChildren(`Lectern cannot start in this browser: ${error}`);
  throw error;
});
