// The view for homework: a sheet's exercises with their marks, the one in hand, and its rules.
import { button, element, text } from "../../src/export/figure/elements.js";
import { FigureView } from "../../src/export/figure.js";
import { part } from "./controls.ts";
import { Editor } from "./editor.ts";
import { type Chosen, lastPart, stemOf } from "./files.ts";
import { HandIn } from "./hand-in.ts";
import { LineInput } from "./line-input.ts";
import { ProofPane } from "./proof.ts";
import type {
  Edit,
  Mark,
  RunForm,
  SheetExercise,
  SheetOutline,
  SheetRequests,
  Spelling,
  TheoremHelp,
} from "./protocol.ts";
import type { Repl } from "./repl.ts";
import { blankAnswers, Excerpt, fileOf, handedIn, startOf } from "./sheet-answers.ts";
import { SheetMarks } from "./sheet-marks.ts";
import { advice, pointsText, totalText, wording } from "./sheet-text.ts";
import { SheetWorker, type WorkerParts } from "./sheet-worker.ts";
import { TheoremPane } from "./theorem.ts";
import type { SheetInWork } from "./work.ts";

const PAUSE_MS = 400;

export class SheetView {
  private editor: Editor;
  private tree: ProofPane;
  private theorem: TheoremPane;
  /** The faults of the student's lemmas. The exercise's mark has only those of the lemmas that it rests on. */
  private lemmaMarks: Mark[] = [];
  private marks: SheetMarks;
  private handIn: HandIn;
  /** The answer in hand. There is none while another exercise is being fetched. */
  private excerpt?: Excerpt;
  /** The text of the answers' file that the tree was drawn from. */
  private drawnText?: string;
  private timer?: number;
  private shownLanguage?: string;
  private spelling: Spelling;

  /** Gives nothing if the sheet has errors, which it shows. */
  static async open(repl: Repl, sheet: SheetInWork, parts: WorkerParts): Promise<SheetView | undefined> {
    const worker = new SheetWorker(parts, sheet.handout);
    const outline = await worker.ask(sheet.file, "outline", {});
    part("sheet-title").replaceChildren(stemOf(sheet.file));
    document.title = `${stemOf(sheet.file)} · Lectern`;
    if (outline) return new SheetView(repl, sheet, outline, worker);
    const errors = worker.errors.map((pieces) => element("pre", "error", text(pieces)));
    part("sheet").replaceChildren(
      element("p", "caution", "This sheet cannot be read. Ask for its link again."),
      ...errors,
    );
    part("sheet").ariaBusy = "false";
    return undefined;
  }

  private constructor(
    private repl: Repl,
    private sheet: SheetInWork,
    private outline: SheetOutline,
    private worker: SheetWorker,
  ) {
    const { files } = repl.work;
    const blank = blankAnswers(outline);
    if (blank !== "") files[sheet.answers] ||= blank;
    repl.keep(false);
    this.spelling = repl.language?.spelling ?? "unicode";
    repl.onAnswered = () => this.followSpelling();
    this.handIn = new HandIn(repl, sheet, outline);
    this.editor = new Editor(part("answer-editor"), {
      ask: repl.ask,
      changed: (text) => this.edited(text),
      movedToLine: () => this.theorem.followCursor(),
      run: () => void this.refresh(),
    });
    this.theorem = new TheoremPane(part("answer-theorem"), {
      ask: () => this.helpWithTheorem(),
      add: ({ afterLine, text }) => {
        this.editor.appendToLine(afterLine - (this.excerpt?.linesBefore ?? 0), text);
        void this.refresh();
      },
    });
    this.tree = new ProofPane(part("answer-tree"), {
      ask: async (change) => {
        const { drawnText, spelling } = this;
        if (drawnText === undefined) return undefined;
        const edits = await this.ask("change", { exercise: sheet.current, text: drawnText, change, spelling });
        return drawnText === this.drawnText ? edits : undefined;
      },
      apply: (edits) => this.apply(this.excerpt?.editsWithin(edits) ?? []),
      controlAfterTree: () => part("next-step").querySelector<HTMLElement>(".cm-content") ?? part("verdict"),
    });
    this.marks = new SheetMarks({
      mark: (exercise) => this.ask("mark", { exercise, files: handedIn(outline, sheet, files) }),
      current: () => sheet.current,
      changed: () => this.showMarks(),
    });
    part("introduction").replaceChildren(...wording(outline.introduction));
    part("exercises").replaceChildren(...outline.exercises.map((exercise, index) => this.listItem(exercise, index)));
    part("next-exercise").onclick = () =>
      void this.select(sheet.current + 1).then(() => part("exercise-title").focus());
    this.markEverything();
  }

  get exercise(): SheetExercise {
    return this.outline.exercises[this.sheet.current];
  }

  /** Takes files in as answers. */
  take({ taken, errors }: Chosen) {
    part("opened").replaceChildren(errors.join(" "), ...this.handIn.take(taken));
    this.repl.keep(true);
    this.markEverything();
  }

  private markEverything() {
    const { exercises } = this.outline;
    if (!exercises[this.sheet.current]) this.sheet.current = 0;
    this.marks.outdate([...exercises.keys()]);
    void this.select(this.sheet.current);
  }

  private ask<Name extends keyof SheetRequests>(name: Name, fields: SheetRequests[Name][0]) {
    return this.worker.ask(this.sheet.file, name, fields);
  }

  private listItem({ name, points }: SheetExercise, index: number): HTMLElement {
    const made = button("", () => void this.select(index));
    made.append(element("b", "", name), " ", element("small", "", pointsText(points)), " ", element("span", "verdict"));
    return element("li", "", made);
  }

  private async select(index: number) {
    const { sheet, repl } = this;
    sheet.current = index;
    const { exercise } = this;
    [this.excerpt, this.drawnText] = [undefined, undefined];
    part("answering").inert = true;
    part("exercise-title").replaceChildren(
      `Exercise ${exercise.name} `,
      element("small", "", pointsText(exercise.points)),
    );
    part("question").replaceChildren(...wording(exercise.wording));
    part("advice-on-answer").replaceChildren(advice(exercise));
    part("next-step").replaceChildren(...(exercise.form.kind === "run" ? [this.stepLine(exercise.form)] : []));
    part("next-exercise").hidden = index + 1 === this.outline.exercises.length;
    this.tree.show();
    this.theorem.hide();
    this.lemmaMarks = [];
    this.showMarks();

    const file = fileOf(exercise, sheet);
    const whole = repl.work.files[file] ?? "";
    const isWholeFile = exercise.form.kind === "file";
    const lines = isWholeFile ? undefined : await this.ask("lines", { exercise: index, text: whole });
    if (sheet.current !== index || (repl.work.files[file] ?? "") !== whole) return;
    const excerpt = isWholeFile ? new Excerpt(file, whole) : Excerpt.under(file, whole, exercise, lines);
    // The name keeps each exercise's history of edits apart, and its ending chooses the colours.
    this.editor.show(`${index}/${file}`, excerpt.text, excerpt.linesBefore);
    this.excerpt = excerpt;
    part("answering").inert = false;
    void this.showRules();
    await this.refresh();
  }

  private stepLine(form: RunForm): HTMLElement {
    const { arrow, derivesEachStep, maySkipSteps } = form;
    const add = (line: string) => void (this.excerpt && this.apply([this.excerpt.newStep(form, line)]));
    const step = {
      label: `Add ${arrow}`,
      take: (term: string) => add(`${arrow} ${term}${derivesEachStep ? "   by ?" : ""}`),
    };
    const skip = { label: `Add ${arrow}*`, take: (term: string) => add(`${arrow}* ${term}`) };
    return new LineInput("The next term", maySkipSteps ? [step, skip] : [step]).root;
  }

  private async apply(edits: Edit[]) {
    if (edits.length > 0) this.editor.apply(edits, { scrolls: false });
    await this.refresh();
  }

  private edited(text: string) {
    const { excerpt, sheet, repl } = this;
    if (!excerpt) return;
    excerpt.text = text;
    repl.work.files[excerpt.file] = excerpt.joined();
    this.drawnText = undefined;
    this.tree.outdate();
    this.theorem.outdate();
    this.lemmaMarks = [];
    // A stray heading or an unclosed comment bears on other exercises, and so may a `use` or an `extends`.
    const isWritten = ({ form }: SheetExercise) => form.kind !== "file";
    const sameKind = [...this.outline.exercises.entries()].filter(
      ([, it]) => isWritten(it) === isWritten(this.exercise),
    );
    this.marks.outdate(
      [sheet.current],
      sameKind.map(([index]) => index),
    );
    repl.keepSoon();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.refresh(), PAUSE_MS);
  }

  /** Draws the answer in hand, and starts to mark what has changed. */
  private async refresh() {
    clearTimeout(this.timer);
    const { excerpt, spelling } = this;
    if (!excerpt) return;
    const text = excerpt.joined();
    const { form } = this.exercise;
    const hasTree = form.kind === "tree" || (form.kind === "run" && excerpt.text !== startOf(form));
    const request = hasTree ? this.ask("draw", { exercise: this.sheet.current, text, spelling }) : undefined;
    const help = form.kind === "proof" ? this.theorem.refresh() : undefined;
    void this.marks.markWhatIsDue();
    const [drawing] = await Promise.all([request, help]);
    const isOutdated = excerpt !== this.excerpt || text !== excerpt.joined() || spelling !== this.spelling;
    if (isOutdated || text === this.drawnText) return;
    this.drawnText = text;
    this.tree.show(drawing && { ...drawing, titles: [] });
    this.showMarks();
  }

  private async helpWithTheorem(): Promise<TheoremHelp | undefined> {
    const { excerpt, spelling } = this;
    if (!excerpt) return undefined;
    const text = excerpt.joined();
    const line = excerpt.linesBefore + this.editor.cursorLine;
    const help = await this.ask("theorem", { exercise: this.sheet.current, text, line, spelling });
    if (!help || excerpt !== this.excerpt || text !== excerpt.joined()) return undefined;
    const marks = (help.lemmas ?? []).flatMap((lemma) => lemma.marks).filter((mark) => mark !== null);
    this.lemmaMarks = marks.map((mark) => ({ ...mark, file: excerpt.file }));
    this.showMarks();
    return { ...help, missingCases: excerpt.casesWithin(help.missingCases) };
  }

  /** Draws the figures again after `:set ascii` at the prompt. */
  private followSpelling() {
    const spelling = this.repl.language?.spelling ?? this.spelling;
    if (spelling === this.spelling) return;
    this.spelling = spelling;
    this.drawnText = undefined;
    this.shownLanguage = undefined;
    this.showMarks();
    void this.showRules();
    void this.refresh();
  }

  private async showRules() {
    const { name } = this.exercise.language;
    if (name === this.shownLanguage) return;
    this.shownLanguage = name;
    const rules = await this.ask("rules", { exercise: this.sheet.current, spelling: this.spelling });
    part("rules-title").replaceChildren(`Rules of ${lastPart(name)}`);
    part("rule-file").replaceChildren(rules?.source ?? "");
    part("rules-figure").replaceChildren();
    if (rules?.figure)
      new FigureView(part("rules-figure").appendChild(element("div", "")), JSON.parse(rules.figure), {});
  }

  private showMarks() {
    const { sheet, excerpt, outline } = this;
    const { marks, isSettled } = this.marks;
    const showVerdict = (label: HTMLElement | null, index: number) => {
      const verdict = marks[index]?.verdict ?? "checking…";
      if (label && label.textContent !== verdict) label.textContent = label.dataset.verdict = verdict;
    };
    for (const [index, item] of [...part("exercises").querySelectorAll("button")].entries()) {
      item.ariaCurrent = String(index === sheet.current);
      showVerdict(item.querySelector(".verdict"), index);
    }
    showVerdict(part("verdict"), sheet.current);
    const mark = marks[sheet.current];
    // The tree shows what is still open, and an answer that has not been begun needs no comment.
    const isBeingBuilt = mark?.verdict === "unfinished" && part("answer-tree").querySelector(".goal, .holes");
    const isBegun = excerpt?.text && excerpt.text !== startOf(this.exercise.form);
    const feedback = mark?.feedback.split("\n").filter((line, index) => index > 0 || line !== mark.verdict) ?? [];
    part("feedback").replaceChildren(isBeingBuilt || !isBegun ? "" : feedback.join("\n"));
    const faults = mark?.marks.filter((it) => it !== null) ?? [];
    const ofLemmas = this.lemmaMarks.filter((it) => faults.every(({ from }) => String(from) !== String(it.from)));
    // An update of the editor may be in progress, and cannot start another.
    if (mark && excerpt) queueMicrotask(() => this.editor.mark(excerpt.marksWithin([...faults, ...ofLemmas])));
    part("total").replaceChildren(totalText(outline.exercises, marks));
    this.handIn.listDownloads();
    const isDone = isSettled && this.drawnText !== undefined;
    part("sheet").ariaBusy = String(!isDone);
    if (isDone && sheet.progress !== part("total").textContent) {
      sheet.progress = part("total").textContent;
      this.repl.keep(this.repl.work.revision !== "");
    }
  }
}
