// The files beside the REPL: which one the editor shows, and what an edit leads to.
import { button } from "../../src/export/figure.js";
import { dropDown, fillSelect, isNarrow, onSelect, part, showEditor } from "./controls.ts";
import { Editor, isProof, isRuleFile } from "./editor.ts";
import { ProofPane } from "./proof.ts";
import type { Mark } from "./protocol.ts";
import type { Repl } from "./repl.ts";
import { download } from "./transcript.ts";

const FIRST_RULES = "lectern 2\nlanguage Mine\n\nInt n ::= integer\nExp e ::= n\nbig-step e ⇓ n\n\n(Num)  n ⇓ n\n";
const PAUSE_MS = 500;
const LARGEST_FILE = 4 << 20;

export class Workbench {
  editor: Editor;
  private proof: ProofPane;
  private timer?: number;
  /** The edit that has yet to be checked and loaded. */
  private pending?: { file: string; text: string };
  private lastLanguage?: string;

  constructor(private repl: Repl) {
    this.editor = new Editor(part("editor"), {
      ask: repl.ask,
      changed: (text) => this.changed(text),
      run: () => this.run(),
      comment: () => repl.language?.comment ?? undefined,
    });
    this.proof = new ProofPane({
      refinements: async (goal) => {
        const refinements = this.pending ? undefined : await repl.ask("refine", { file: this.editor.name, goal });
        return this.pending ? undefined : (refinements ?? undefined);
      },
      apply: (edits) => {
        this.editor.apply(edits);
        return repl.inTurn(() => this.check());
      },
    });
    repl.onEntering = () => this.check();
    repl.onAnswered = (marks) => this.answered(marks);
    onSelect("file", (name) => this.open(name || null));
    addEventListener("pagehide", () => this.pending && repl.keep(true));
    part("run").onclick = () => this.run();
    part("new-program").onclick = () => this.create(this.freeName("program", repl.language?.extension ?? "txt"), "");
    dropDown(part("more"), part("more-menu"));
    part("new-language").onclick = () => {
      this.create(this.freeName("mine", "lang"), FIRST_RULES);
      this.changed(FIRST_RULES);
    };
    part("new-proof").onclick = () => {
      const { file, prompt } = repl.language ?? {};
      this.create(this.freeName("homework", "proof"), `language ${file ? `"${file}"` : prompt}\n\nexercise 1\n`);
    };
    for (const id of ["download", "answer"])
      part(id).onclick = () => download(this.editor.name, this.editor.view.state.doc.toString());
    part("rename").onclick = () => this.rename();
    part("delete").onclick = () => confirm(`Delete ${this.editor.name}?`) && this.moveTo(null);
  }

  /** Takes files in, and loads those that no other of them names: rule files first. */
  async take(chosen: File[]) {
    const { repl } = this;
    const taken: [string, string][] = [];
    for (const file of chosen) {
      const bytes = file.size > LARGEST_FILE ? undefined : await file.arrayBuffer().catch(() => null);
      const read = bytes ? await repl.ask("decode", { bytes: [...new Uint8Array(bytes)] }) : undefined;
      if (read && "text" in read) taken.push([file.name, read.text]);
      else
        repl.transcript.say(
          "error",
          `Error: cannot read ${file.name}: ${read?.error ?? (bytes === null ? "it is a folder, or is locked" : "the page takes 4 MiB at most")}`,
        );
    }
    for (const [name, text] of taken) {
      const [old, backup] = [repl.work.files[name], this.freeName(name, "bak")];
      // It may have been edited here, and nowhere else.
      if (old && old !== text) {
        repl.work.files[backup] = old;
        repl.transcript.say("notice", `The earlier ${name} is kept as ${backup}.`);
      }
      repl.work.files[name] = text;
    }
    const isNamed = (name: string) => taken.some(([other, text]) => other !== name && text.includes(name));
    const names = taken.map(([name]) => name).sort((a, b) => Number(isRuleFile(b)) - Number(isRuleFile(a)));
    for (const name of names.every(isNamed) ? names.slice(0, 1) : names.filter((name) => !isNamed(name))) {
      this.open(name);
      await repl.enter(load(name));
    }
  }

  /** `null` follows the present language. */
  private open(name: string | null) {
    const { work, language } = this.repl;
    const file = name ?? language?.file ?? null;
    const isOwn = file !== null && file in work.files;
    work.open = isOwn ? name : null;
    const [shown, text] = isOwn
      ? [file, work.files[file]]
      : [this.freeName(language?.prompt ?? "rules", "lang"), this.repl.builtIn];
    const isOther = shown !== this.editor.name || text !== this.editor.view.state.doc.toString();
    this.editor.show(shown, text);
    if (isOther) this.mark([]);
    if (isOther) this.proof.show();
    if (isOther && isOwn && (isRuleFile(shown) || isProof(shown))) void this.findFaults(shown, text);
    const own = Object.keys(work.files)
      .sort()
      .map((name): [string, string] => [name, name]);
    fillSelect("file", [["", `Rules of ${language?.prompt ?? "…"}`], ...own], work.open ?? "");
    for (const id of ["rename", "delete"]) part(id).hidden = !isOwn;
    part("run").replaceChildren(isRuleFile(shown) ? "Load" : isProof(shown) ? "Check" : "Run");
    part("stale").hidden = !isOwn || !language?.edited.some((path) => path.split("/").at(-1) === shown);
  }

  private answered(marks: Mark[]) {
    const { work, language } = this.repl;
    const hasSwitched = this.lastLanguage !== undefined && this.lastLanguage !== language?.prompt;
    this.lastLanguage = language?.prompt;
    const isLeft = hasSwitched && isRuleFile(work.open ?? "") && work.open !== language?.file;
    this.open(isLeft ? null : work.open);
    const own = marks.filter((mark) => mark.file === this.editor.name && mark.file in work.files);
    if (own.length > 0) this.mark(own);
  }

  /** The first edit of built-in rules makes a copy of them. */
  private changed(text: string) {
    const [{ repl }, { name }] = [this, this.editor];
    repl.work.files[name] = text;
    // An update of the editor is in progress, and cannot start another.
    if (repl.work.open !== name) queueMicrotask(() => this.open(name));
    clearTimeout(this.timer);
    this.pending = { file: name, text };
    this.timer = setTimeout(() => repl.inTurn(() => this.check()), PAUSE_MS);
  }

  private async check() {
    const { repl, pending } = this;
    if (!pending) return;
    const { file, text } = pending;
    this.dropPending();
    repl.keep(true);
    const faults = await this.findFaults(file, text);
    if (!faults || !isRuleFile(file)) return;
    const rules = this.rulesUsing(file);
    if (faults.every((mark) => mark.severity !== "error")) await repl.reload(rules, this.loadRules(rules));
    else if (file === this.editor.name) part("stale").hidden = false;
  }

  private dropPending() {
    clearTimeout(this.timer);
    this.pending = undefined;
  }

  /** The present language's file if that extends this one, and otherwise this one. */
  private rulesUsing(file: string): string {
    const { language, work } = this.repl;
    const isParent = language?.parents.some((path) => path.split("/").at(-1) === file);
    return isParent && language?.file && language.file in work.files ? language.file : file;
  }

  /** A copy of the present built-in rules takes their bindings along. */
  private loadRules(file: string): string {
    const { language } = this.repl;
    const isCopy = language?.file === null && file.replace(/(-\d+)?\.lang$/, "") === language.prompt;
    return load(file, isCopy ? "--keep " : "");
  }

  /** Marks them too. Gives nothing if the text has changed meanwhile. */
  private async findFaults(file: string, text: string): Promise<Mark[] | undefined> {
    const { ask, work } = this.repl;
    const proof = isProof(file) ? ((await ask("proof", { file })) ?? undefined) : undefined;
    const faults = (isProof(file) ? proof?.marks : await ask("check", { file }))?.filter((mark) => mark !== null);
    if (!faults || work.files[file] !== text) return undefined;
    if (file !== this.editor.name) return faults;
    this.mark(faults);
    this.proof.show(proof);
    return faults;
  }

  private mark(marks: Mark[]) {
    const isOwn = (mark: Mark) => mark.file === this.editor.name;
    this.editor.mark(marks.filter(isOwn));
    const summary = (mark: Mark) =>
      `${isOwn(mark) ? "Line " : `${mark.file}, line `}${mark.from[0] + 1}: ${mark.message}`;
    // A proof's open goals are in its tree.
    const told = isProof(this.editor.name)
      ? marks.filter((mark) => mark.severity === "error").slice(0, 1)
      : marks.slice(0, 3);
    const faults = told.map((mark) =>
      Object.assign(
        button(summary(mark), () => isOwn(mark) && this.editor.goTo(mark)),
        { className: mark.severity },
      ),
    );
    part("faults").replaceChildren(...faults);
  }

  private run() {
    const [{ repl }, { name }] = [this, this.editor];
    this.dropPending();
    this.mark([]);
    if (isNarrow()) showEditor(false);
    void repl.enter(name in repl.work.files ? this.loadRules(this.rulesUsing(name)) : `:load ${repl.language?.prompt}`);
  }

  private create(name: string, text: string) {
    this.repl.work.files[name] = text;
    this.open(name);
    this.editor.view.focus();
  }

  private rename() {
    const { name } = this.editor;
    const wanted = prompt("The file's new name:", name)?.trim();
    if (!wanted || wanted === name) return;
    if (wanted in this.repl.work.files) this.repl.transcript.say("error", `Error: there is a file ${wanted} already`);
    else if (/[/\\"]/.test(wanted)) this.repl.transcript.say("error", 'Error: a name cannot hold /, \\ or "');
    else this.moveTo(wanted);
  }

  /** Gives the open file another name, or none. */
  private moveTo(name: string | null) {
    const { files } = this.repl.work;
    this.dropPending();
    if (name !== null) files[name] = files[this.editor.name];
    delete files[this.editor.name];
    this.open(name);
    this.repl.keep(true);
    this.editor.view.focus();
  }

  private freeName(stem: string, extension: string): string {
    const name = (number: number) => `${stem.replaceAll("/", "-")}${number > 1 ? `-${number}` : ""}.${extension}`;
    let number = 1;
    while (name(number) in this.repl.work.files) number++;
    return name(number);
  }
}

/** Without a dot, a name could be taken for a language's. */
function load(name: string, flags = ""): string {
  const path = name.includes(".") ? name : `./${name}`;
  return `:load ${flags}${/[\s'"\\]/.test(path) ? `"${path}"` : path}`;
}
