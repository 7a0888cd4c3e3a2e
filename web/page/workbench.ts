// The files beside the REPL: which one the editor shows, and what an edit leads to.
import { button, element } from "../../src/export/figure/elements.js";
import { dropDown, fillSelect, isNarrow, onSelect, part, showEditor } from "./controls.ts";
import { Editor, isProgram, isProof, isRuleFile, type ShownMark } from "./editor.ts";
import { type Chosen, freeName, loadCommand, replaceFile } from "./files.ts";
import { MOD } from "./keyboard.ts";
import { planOpening } from "./opening.ts";
import { ProofPane } from "./proof.ts";
import type { Checked, Mark, MissingCase, Spelling } from "./protocol.ts";
import type { Answer, Repl } from "./repl.ts";
import { TheoremPane } from "./theorem.ts";
import { download } from "./transcript.ts";

const FIRST_RULES = "lectern 2\nlanguage Tiny\n\nInt n ::= integer\nExp e ::= n\nbig-step e ⇓ n\n\n(Num)  n ⇓ n\n";
const PAUSE_MS = 500;

export class Workbench {
  editor: Editor;
  private proof: ProofPane;
  private theorem: TheoremPane;
  /** Those of the open file, when it was last checked. */
  private missingCases: MissingCase[] = [];
  private timer?: number;
  /** The edit that has yet to be checked and loaded. */
  private pending?: { file: string; text: string };
  private lastLanguage?: string;
  private lastSpelling: Spelling = "unicode";
  /** The present language's file has a new name, under which it has yet to load. */
  private renamed?: { from: string; to: string };

  constructor(private repl: Repl) {
    this.editor = new Editor(part("editor"), {
      ask: repl.ask,
      changed: (text) => this.changed(text),
      movedToLine: () => this.theorem.followCursor(),
      run: () => this.run(),
    });
    this.theorem = new TheoremPane(part("theorem"), {
      ask: async () => ({
        missingCases: this.missingCases,
        situation: await repl.ask("situation", { file: this.editor.name, line: this.editor.cursorLine }),
      }),
      add: ({ afterLine, text }) => {
        this.editor.appendToLine(afterLine, text);
        void repl.inTurn(() => this.check());
      },
    });
    this.proof = new ProofPane(part("tree"), {
      ask: async (change) => {
        const edits = this.pending ? undefined : await repl.ask("change", { file: this.editor.name, change });
        return this.pending ? undefined : edits;
      },
      apply: (edits) => {
        this.editor.apply(edits);
        return repl.inTurn(() => this.check());
      },
      controlAfterTree: () => part("answer"),
    });
    repl.onEntering = () => this.check();
    repl.onAnswered = (answer) => this.answered(answer);
    onSelect("file", (name) => this.open(name || null));
    part("run").title = `${MOD}-Enter`;
    part("run").onclick = () => this.run();
    part("new-program").onclick = () => this.create(this.freeName("program", repl.language?.extension ?? "txt"), "");
    dropDown(part("more"), part("more-menu"));
    part("new-language").onclick = () => {
      this.create(this.freeName("tiny", "lang"), FIRST_RULES);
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

  /** Takes files in, and loads them: rule files first, since the programs may be in their languages. */
  async take({ taken, errors }: Chosen) {
    const { repl } = this;
    for (const error of errors) repl.transcript.say("error", error);
    for (const [name, text] of taken) {
      const backup = replaceFile(repl.work.files, name, text);
      if (backup) repl.transcript.say("notice", `The earlier ${name} is kept as ${backup}.`);
    }
    if (taken.length > 0) repl.keep(true);
    const names = taken.map(([name]) => name);
    await this.loadTogether(names.filter(isRuleFile));
    await this.loadTogether(names.filter((name) => !isRuleFile(name)));
  }

  /** A file that another of them uses, extends or loads is left to that one. */
  private async loadTogether(files: string[]) {
    const { repl } = this;
    const named = new Map<string, string[]>();
    await repl.inTurn(async () => {
      for (const file of files) named.set(file, (files.length > 1 && (await repl.ask("uses", { file }))) || []);
    });
    const { run, leftTo } = planOpening(named);
    for (const [file, user] of leftTo)
      repl.transcript.say("notice", `${file} is not run by itself, since ${user} loads it.`);
    for (const file of run) {
      this.open(file);
      await repl.enter(loadCommand(file));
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
    if (isOther) this.showProof();
    if (isOther && isOwn && (isRuleFile(shown) || isProof(shown))) void this.findFaults(shown, text);
    const own = Object.keys(work.files)
      .sort()
      .map((name): [string, string] => [name, name]);
    fillSelect("file", [["", `Rules of ${language?.prompt ?? "…"}`], ...own], work.open ?? "");
    for (const id of ["rename", "delete"]) part(id).hidden = !isOwn;
    part("run").replaceChildren(isRuleFile(shown) ? "Load" : isProof(shown) ? "Check" : "Run");
    const difference = this.differenceFromRunning(isOwn ? shown : undefined);
    part("stale").hidden = difference === undefined;
    part("stale").replaceChildren(difference ?? "");
  }

  /** How the rules that run differ from the file that is shown, or from their own files. */
  private differenceFromRunning(shown?: string): string | undefined {
    const { language, work } = this.repl;
    if (!language) return undefined;
    const isRunning = (file: string) =>
      (file === language.file || language.parents.includes(file)) && !language.outdated.includes(file);
    if (shown && isRuleFile(shown) && !isRunning(shown)) return "These are not the rules that run. Load runs them.";
    const [outdated] = language.outdated;
    if (outdated === undefined) return undefined;
    return outdated in work.files
      ? `The rules that run are from an earlier text of ${outdated}.`
      : `The rules that run are from ${outdated}, which is gone.`;
  }

  private answered({ marks, read }: Answer) {
    const { work, language } = this.repl;
    const hasSwitched = this.lastLanguage !== undefined && this.lastLanguage !== language?.prompt;
    this.lastLanguage = language?.prompt;
    const isLeft = hasSwitched && isRuleFile(work.open ?? "") && work.open !== language?.file;
    this.open(isLeft ? null : work.open);
    this.followSpelling();
    const { name } = this.editor;
    const inFiles = marks.filter((mark) => mark.file !== null && mark.file in work.files);
    const own = inFiles.filter((mark) => mark.file === name);
    const loaded = read.findLast((copy) => copy.absolute === `/${name}`);
    if (loaded && isProgram(name)) {
      this.editor.holdRunMarks(own, loaded.text);
      this.mark(inFiles.filter((mark) => mark.file !== name));
    } else if (own.length > 0 || (loaded && inFiles.length > 0)) this.mark(loaded ? inFiles : own);
  }

  /** Draws an open proof again after `:set ascii`. */
  private followSpelling() {
    const { repl } = this;
    const { name } = this.editor;
    const spelling = repl.language?.spelling ?? this.lastSpelling;
    if (spelling === this.lastSpelling) return;
    this.lastSpelling = spelling;
    if (isProof(name)) void repl.inTurn(async () => void (await this.findFaults(name, repl.work.files[name])));
  }

  /** The first edit of built-in rules makes a copy of them. */
  private changed(text: string) {
    const [{ repl }, { name }] = [this, this.editor];
    if (!(name in repl.work.files) && repl.language?.file === null) this.redirectProofs(repl.language.prompt, name);
    repl.work.files[name] = text;
    repl.keepSoon();
    part("verdicts").replaceChildren("checking…");
    this.proof.outdate();
    this.theorem.outdate();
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
    repl.keepEdits();
    const faults = await this.findFaults(file, text);
    if (!faults || !isRuleFile(file)) return;
    const rules = this.rulesUsing(file);
    if (faults.every((mark) => mark.severity !== "error")) await repl.reload(rules, this.loadRules(rules));
    else await repl.refresh();
  }

  private dropPending() {
    clearTimeout(this.timer);
    this.pending = undefined;
  }

  /** The present language's file if that extends this one, and otherwise this one. */
  private rulesUsing(file: string): string {
    const { language, work } = this.repl;
    const isParent = language?.parents.includes(file);
    return isParent && language?.file && language.file in work.files ? language.file : file;
  }

  /** A renamed file, and a copy of the present built-in rules, take the bindings along. */
  private loadRules(file: string): string {
    const { language } = this.repl;
    if (
      this.renamed?.to === file &&
      this.renamed.from === language?.file &&
      !(this.renamed.from in this.repl.work.files)
    )
      return loadCommand(file, "--renamed ");
    const isCopy = language?.file === null && file.replace(/(-\d+)?\.lang$/, "") === language.prompt;
    return loadCommand(file, isCopy ? "--keep " : "");
  }

  /** Marks them too. Gives nothing if the text has changed meanwhile. */
  private async findFaults(file: string, text: string): Promise<Mark[] | undefined> {
    const { ask, work } = this.repl;
    const proof = isProof(file) ? ((await ask("proof", { file })) ?? undefined) : undefined;
    const faults = (isProof(file) ? proof?.marks : await ask("check", { file }))?.filter((mark) => mark !== null);
    if (!faults || work.files[file] !== text) return undefined;
    if (file !== this.editor.name) return faults;
    this.mark(faults);
    this.showProof(proof);
    return faults;
  }

  /** With nothing, the pane goes. */
  private showProof(checked?: Checked) {
    part("proof").hidden = !checked?.verdicts?.length;
    part("verdicts").replaceChildren(checked?.verdicts?.join(" · ") ?? "");
    part("try-sheet").hidden = !checked?.isSheet;
    this.proof.show(checked?.drawing);
    this.missingCases = checked?.missingCases ?? [];
    if (checked?.missingCases) void this.theorem.refresh();
    else this.theorem.hide();
  }

  /** Proofs that name the built-in rules go over to the copy of them, so that they use what is shown. */
  private redirectProofs(language: string, copy: string) {
    const { files } = this.repl.work;
    for (const name of Object.keys(files).filter(isProof)) {
      const redirected = files[name].replace(/^([ \t]*language[ \t]+)(\S+)/gm, (line, keyword, named) =>
        named === language ? `${keyword}"${copy}"` : line,
      );
      if (redirected !== files[name]) this.repl.transcript.say("notice", `${name} now uses the rules in ${copy}.`);
      files[name] = redirected;
    }
  }

  /** Shows these faults, and the errors of the last Run that they do not repeat. */
  private mark(faults: Mark[]) {
    const isOwn = (mark: Mark) => mark.file === this.editor.name;
    const isRepeated = (held: Mark) => faults.some((fault) => isOwn(fault) && String(fault.from) === String(held.from));
    const marks = [...faults, ...this.editor.heldRunMarks().filter((held) => !isRepeated(held))];
    this.editor.mark(marks.filter(isOwn));
    // A proof's open goals are in its tree.
    const told = isProof(this.editor.name)
      ? marks.filter((mark) => mark.severity === "error").slice(0, 1)
      : marks.slice(0, 3);
    part("faults").replaceChildren(...told.map((mark) => this.summaryOf(mark)));
  }

  /** A button that goes to the mark, unless that is in built-in rules. */
  private summaryOf(mark: ShownMark): HTMLElement {
    const isOwn = mark.file === this.editor.name;
    const summary = `${isOwn ? "Line " : `${mark.file}, line `}${mark.from[0] + 1}: ${mark.message}`;
    const goTo = () => {
      if (!isOwn) this.open(mark.file);
      this.editor.goTo(mark);
    };
    const isReachable = isOwn || (mark.file !== null && mark.file in this.repl.work.files);
    const made = isReachable ? button(summary, goTo) : element("p", "", summary);
    made.className = mark.isStale ? `${mark.severity} stale` : mark.severity;
    return made;
  }

  private run() {
    const [{ repl }, { name }] = [this, this.editor];
    // A proof's verdicts are renewed by the check that is pending.
    if (this.pending?.file === name && !isProof(name)) this.dropPending();
    this.editor.holdRunMarks([]);
    this.mark([]);
    if (isNarrow()) showEditor(false);
    if (!(name in repl.work.files)) void repl.enter(`:load ${repl.language?.prompt}`);
    else if (!isProgram(name)) void repl.enter(this.loadRules(this.rulesUsing(name)));
    // A script may change settings, or undo, so its last Run cannot simply be taken back.
    else if (name.toLowerCase().endsWith(".lectern")) void repl.enter(loadCommand(name, "--fresh "));
    else void repl.runAfresh(loadCommand(name, "--fresh "));
  }

  private create(name: string, text: string) {
    this.repl.work.files[name] = text;
    this.open(name);
    this.repl.keepSoon();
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

  /** Gives the open file another name, or none. The present language follows its file. */
  private moveTo(name: string | null) {
    const { repl } = this;
    const { work, language } = repl;
    const old = this.editor.name;
    this.dropPending();
    if (name !== null) work.files[name] = work.files[old];
    delete work.files[old];
    this.open(name);
    repl.keep(true);
    this.editor.view.focus();
    const isRunning = old === language?.file || (old === this.renamed?.to && this.renamed.from === language?.file);
    if (!language?.file || !isRunning) void repl.inTurn(() => repl.refresh());
    else if (name === null) void repl.enter(`:load ${originalOf(language.prompt)}`);
    else {
      this.renamed = { from: language.file, to: name };
      void repl.enter(this.loadRules(name));
    }
  }

  private freeName(stem: string, extension: string): string {
    return freeName(this.repl.work.files, stem, extension);
  }
}

/** A copy of a language is called as in `imp/mine`. Any other gives way to the first language. */
function originalOf(language: string): string {
  return language.includes("/") ? language.slice(0, language.lastIndexOf("/")) : "simple";
}
