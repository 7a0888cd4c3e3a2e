// The Share dialog: it lists what a link carries, and lets any of that be left out.
import { element } from "../../src/export/figure/elements.js";
import { byId, part } from "./controls.ts";
import { isProof } from "./editor.ts";
import { lastPart } from "./files.ts";
import { type Contents, linkTo } from "./link.ts";
import type { Files, SheetOutline } from "./protocol.ts";
import type { Repl } from "./repl.ts";
import { SheetWorker, type WorkerParts } from "./sheet-worker.ts";
import type { Work } from "./work.ts";

const LONGEST_LABEL = 120;

/** A file that can go as a sheet. */
interface Handout {
  file: string;
  outline: SheetOutline;
}

export class Sharing {
  private worker?: SheetWorker;
  /** Only the link that was begun last is shown. */
  private linksBegun = 0;

  constructor(
    private repl: Repl,
    private parts: WorkerParts,
  ) {
    part("copy").onclick = async () => {
      const link = byId("link", HTMLInputElement);
      link.select();
      const isCopied = await navigator.clipboard?.writeText(link.value).then(
        () => true,
        () => false,
      );
      part("copied").replaceChildren(isCopied ? "It is on the clipboard." : "It is selected, for you to copy.");
    };
  }

  async show() {
    const handout = await this.handoutOfOpenFile();
    const asSheet = byId("as-sheet", HTMLInputElement);
    const asSession = byId("as-session", HTMLInputElement);
    const list = () => (handout && asSheet.checked ? this.listSheet(handout) : this.listSession());
    part("share-kinds").hidden = !handout;
    (handout?.outline.exercises.every((exercise) => !exercise.showsAnswer) ? asSheet : asSession).checked = true;
    part("share-kinds").onchange = () => void list();
    await list();
    byId("sharing", HTMLDialogElement).showModal();
    byId("link", HTMLInputElement).select();
  }

  /** Goes to the view that a student would get for the open file. */
  async tryOpenSheet() {
    const handout = await this.handoutOfOpenFile();
    if (handout) location.href = await linkTo(this.sheetContents(handout));
    else for (const pieces of this.worker?.errors ?? []) this.repl.transcript.add({ kind: "error", pieces });
  }

  private async handoutOfOpenFile(): Promise<Handout | undefined> {
    const { open: file, files } = this.repl.work;
    if (file === null || !isProof(file)) return undefined;
    this.worker ??= new SheetWorker(this.parts, files);
    const outline = await this.worker.ask(file, "outline", {});
    return outline && { file, outline };
  }

  private sheetContents({ file, outline }: Handout): Contents {
    return { sheet: file, files: this.filesNamed(outline.files) };
  }

  private filesNamed(names: string[]): Files {
    return Object.fromEntries(names.map((name) => [name, this.repl.work.files[name]]));
  }

  private listSheet(handout: Handout): Promise<void> {
    const { exercises, files } = handout.outline;
    const caveats = exercises.flatMap(({ name, showsAnswer, withheldModel }) => [
      ...(showsAnswer ? [`The sheet shows an answer to exercise ${name}.`] : []),
      ...(withheldModel && files.includes(lastPart(withheldModel))
        ? [`${withheldModel} is the model of exercise ${name}, but goes too, as the sheet's language needs it.`]
        : []),
    ]);
    part("shared").replaceChildren(...files.map((name) => element("li", "", name)));
    part("shared").onchange = null;
    return this.showLink(this.sheetContents(handout), Promise.resolve(caveats));
  }

  private listSession(): Promise<void> {
    const { work } = this.repl;
    const files = Object.keys(work.files).filter((name) => !name.endsWith(".bak"));
    // A statement that had to be stopped would only hang the reader's page.
    const ended = work.journal.filter(([, outcome]) => outcome.stopped_at === undefined);
    const fileBoxes = files.map((name) => checkbox(name));
    const inputBoxes = ended.map(([{ typed }]) => checkbox(element("code", "", typed.slice(0, LONGEST_LABEL))));
    const allInputs = checkbox(element("b", "", "All inputs"));
    allInputs.box.onchange = () => {
      for (const { box } of inputBoxes) box.checked = allInputs.box.checked;
    };
    const update = () => {
      const chosen = this.filesNamed(files.filter((_, index) => fileBoxes[index].box.checked));
      const entries = ended.filter((_, index) => inputBoxes[index].box.checked);
      const open = work.open !== null && work.open in chosen ? work.open : null;
      const contents = { files: chosen, inputs: entries.map(([{ typed }]) => typed), open };
      return this.showLink(contents, this.caveats(entries, chosen));
    };
    const boxes = [...fileBoxes, ...(inputBoxes.length > 0 ? [allInputs] : []), ...inputBoxes];
    part("shared").replaceChildren(...boxes.map(({ item }) => item));
    part("shared").onchange = () => void update();
    return update();
  }

  private async showLink(contents: Contents, caveats: Promise<string[]>) {
    const link = byId("link", HTMLInputElement);
    const number = ++this.linksBegun;
    // The old link may have what has just been left out.
    link.value = "";
    part("copied").replaceChildren();
    const [made, said] = await Promise.all([linkTo(contents), caveats]);
    if (number !== this.linksBegun) return;
    link.value = made;
    part("caveats").replaceChildren(said.join(" "));
  }

  /** Why the reader may not see what the author does. */
  private async caveats(entries: Work["journal"], files: Files): Promise<string[]> {
    const { work, ask } = this.repl;
    const said = [];
    if (work.journal.some(([, outcome]) => outcome.stopped_at !== undefined))
      said.push("Inputs that were stopped are left out.");
    const read = entries.flatMap(([, outcome]) => outcome.files ?? []);
    for (const file of new Set(read.map(({ absolute }) => absolute.slice(1)))) {
      if (!(file in files)) said.push(`${file} is ${file in work.files ? "left out" : "gone"}, so it will not load.`);
      else if ((await ask("check", { file }))?.some((mark) => mark?.severity === "error"))
        said.push(`${file} has errors.`);
    }
    return said;
  }
}

function checkbox(label: Node | string): { item: HTMLElement; box: HTMLInputElement } {
  const box = Object.assign(element("input", ""), { type: "checkbox", checked: true });
  return { item: element("li", "", element("label", "", box, " ", label)), box };
}
