// Enters inputs in turn, shows their answers, and keeps the session.
import { byId, fillSelect, part } from "./controls.ts";
import { type Activity, Engine } from "./engine.ts";
import { Prompt } from "./prompt.ts";
import type { Ask, FileCopy, Language, Mark, Shown } from "./protocol.ts";
import { changedElsewhere, choose, keep } from "./shelf.ts";
import { download, Transcript } from "./transcript.ts";
import { newWork, type Work } from "./work.ts";

const MOST_HISTORY = 1000;
const EXPORTS = /\.(tex|svg|html?|json|dot|txt)$/i;
/** Most requests end sooner, and should not make the page flicker. */
const BUSY_MS = 150;
/** The longest that a typed key waits to be kept. */
const KEEP_MS = 250;
const SHORT_OF_ROOM = {
  files:
    "warning: the browser has room for this session's files, but not for its inputs and bindings; deleting old sessions may make room",
  nothing:
    "warning: the browser will not keep this session; download your work before you close the tab; deleting old sessions may make room",
};

/** What an input came to. */
export interface Answer {
  /** The places of its errors. */
  marks: Mark[];
  /** The files that it read. */
  read: FileCopy[];
}

export class Repl {
  ask: Ask;
  prompt: Prompt;
  transcript: Transcript;
  language?: Language;
  /** The present language's rules, for when no file of the page has them. */
  builtIn = "";
  /** Told after each input, and whenever else the language may have changed. */
  onAnswered: (answer: Answer) => void = () => {};
  /** Told before an input is entered, while there is time to load what has just been edited. */
  onEntering: () => Promise<void> | undefined = () => undefined;
  private engine: Engine;
  private turns: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private marks: Mark[] = [];
  /** A link's inputs start no download, and do not make it the reader's work. */
  private isFromLink = false;
  private busyTimer?: number;
  private keepTimer?: number;
  private warnings = new Set<string>();
  /** The files that are known to differ in another tab. */
  private contested = new Set<string>();
  private wasStopped = false;
  /** The last input, if the editor made it. */
  private reloaded?: { file: string; input: string };

  constructor(
    public work: Work,
    module: WebAssembly.Module,
    workerUrl: string,
  ) {
    this.transcript = new Transcript(part("transcript"), part("scroller"), work.transcript);
    this.engine = new Engine(module, workerUrl, {
      files: work.files,
      journal: work.journal,
      columns,
      show: (shown) => this.show(shown),
      setActivity: (activity) => this.setActivity(activity),
      showProgress: (count) => part("activity").replaceChildren(`${count} so far…`),
      giveUp: () => this.startOver(),
    });
    this.ask = this.engine.ask;
    this.prompt = new Prompt(part("input"), {
      ask: this.ask,
      history: work.history,
      enter: (text, takesOffer) => this.enter(text, takesOffer),
      interrupt: () => this.interrupt(),
      advise: (advice) => part("advice").replaceChildren(advice),
    });
    void this.inTurn(() => this.refresh());
    addEventListener("storage", () => this.tellOfOtherTabs());
    addEventListener("beforeunload", (event) => {
      this.keepEdits();
      if (!part("unkept").hidden) event.preventDefault();
    });
    // A phone may end a hidden page with no further word.
    for (const leaving of ["pagehide", "visibilitychange"]) addEventListener(leaving, () => this.keepEdits());
    part("rescue").onclick = () => {
      for (const [name, text] of Object.entries(work.files)) download(name, text);
      download("inputs.txt", `${[...work.history, this.prompt.view.state.doc].join("\n")}\n`);
    };
  }

  enter(text: string, takesOffer = false): Promise<void> {
    this.remember(text);
    return this.inTurn(async () => {
      await this.onEntering();
      await this.submit(text, takesOffer);
    });
  }

  /** Enters a `:load --fresh` of a program, in place of the last input if that was the same. */
  runAfresh(input: string): Promise<void> {
    this.remember(input);
    return this.inTurn(async () => {
      await this.onEntering();
      const [submission, outcome] = this.work.journal.at(-1) ?? [];
      if (submission?.typed === input && outcome?.had_effect && outcome.stopped_at === undefined)
        await this.engine.takeBack();
      await this.submit(input, false);
    });
  }

  /** Enters whole inputs; or, if they are `lines`, as many together as Enter would take. */
  follow(texts: string[], areLines: boolean): Promise<void> {
    return this.inTurn(async () => {
      this.isFromLink = true;
      this.keep();
      let pending: string[] = [];
      for (const [index, line] of texts.entries()) {
        const text = [...pending, line].join("\n");
        const goesOn = areLines && index + 1 < texts.length && (await this.ask("awaited", { text }));
        pending = goesOn ? [text] : [];
        if (goesOn || text.trim() === "") continue;
        this.remember(text);
        await this.submit(text, false);
        if (this.wasStopped) break;
      }
      this.isFromLink = false;
    });
  }

  /** Loads a rule file that is being edited. A run of such loads counts as one input. It must have its turn. */
  async reload(file: string, firstInput: string) {
    const isRepeated = this.reloaded?.file === file;
    const input = (isRepeated && this.reloaded?.input) || firstInput;
    if (isRepeated) {
      await this.engine.takeBack();
      this.transcript.takeBack(input);
    }
    await this.submit(input, false);
    const hasLoaded = this.marks.every((mark) => mark.severity !== "error");
    this.reloaded = hasLoaded ? { file, input } : undefined;
  }

  stop() {
    this.wasStopped = true;
    this.engine.stop();
  }

  keep(isOwnWork = !this.isFromLink) {
    const isOwn = isOwnWork || this.keepTimer !== undefined;
    clearTimeout(this.keepTimer);
    this.keepTimer = undefined;
    this.tellOfOtherTabs();
    const extent = keep(this.work, isOwn);
    if (isOwn || extent === "nothing") part("unkept").hidden = extent !== "nothing";
    if (extent === "all" || this.warnings.has(extent)) return;
    this.warnings.add(extent);
    this.transcript.add({ kind: "warning", pieces: [SHORT_OF_ROOM[extent]] });
  }

  /** For edits of files. They wait for no turn, so they are kept while a program runs too. */
  keepSoon() {
    this.keepTimer ??= setTimeout(() => this.keep(true), KEEP_MS);
  }

  /** Keeps at once what `keepSoon` would. */
  keepEdits() {
    if (this.keepTimer !== undefined) this.keep(true);
  }

  private tellOfOtherTabs() {
    for (const name of changedElsewhere(this.work).filter((name) => !this.contested.has(name))) {
      this.contested.add(name);
      const outcome = "Each tab keeps its own text, and Sessions lists both";
      this.transcript.say("warning", `warning: another tab has a different ${name}. ${outcome}`);
    }
  }

  private remember(text: string) {
    const { history } = this.work;
    if (history.at(-1) !== text && history.push(text) > MOST_HISTORY) history.shift();
  }

  inTurn(action: () => Promise<void>): Promise<void> {
    this.waiting++;
    part("transcript").ariaBusy = "true";
    const done = this.turns.then(action).finally(() => {
      part("transcript").ariaBusy = String(--this.waiting > 0);
    });
    this.turns = done.catch(reportError);
    return done;
  }

  private async submit(text: string, takesOffer: boolean) {
    [this.marks, this.reloaded, this.wasStopped] = [[], undefined, false];
    const coloured = await this.ask("highlight", { text });
    this.transcript.begin(this.language?.prompt ?? "", text, coloured?.pieces);
    this.transcript.setRunning(true);
    this.keep();
    const entries = this.work.journal.length;
    await this.ask("enter", { text, columns: columns(), takesOffer });
    this.transcript.setRunning(false);
    const read = this.work.journal.slice(entries).flatMap(([, outcome]) => outcome.files ?? []);
    await this.refresh({ marks: this.marks, read });
    this.keep();
  }

  /** Shows the language as it is now. It must have its turn. */
  async refresh(answer: Answer = { marks: [], read: [] }) {
    const language = (await this.ask("language", {})) ?? this.language;
    if (language?.rules) this.builtIn = language.rules;
    else if (language && (language.prompt !== this.language?.prompt || this.language.rules))
      this.builtIn = (await this.ask("builtIn", { name: language.prompt })) ?? "";
    this.language = language;
    const { prompt = "", names = [], offer } = this.language ?? {};
    part("prompt-name").replaceChildren(`${prompt}>`);
    fillSelect(
      "language",
      names.map((name) => [name, name]),
      prompt,
    );
    if (offer) this.prompt.offer(offer);
    this.transcript.draw();
    this.onAnswered(answer);
  }

  private show(shown: Shown) {
    if ("mark" in shown && shown.mark) this.marks.push(shown.mark);
    if (shown.kind === "file") {
      if (!EXPORTS.test(shown.name)) this.work.files[shown.name] = shown.text;
      if (!this.isFromLink) download(shown.name, shown.text);
    }
    this.transcript.add(shown);
  }

  private interrupt(): boolean {
    if (this.waiting > 0) this.stop();
    else if (this.language?.offer) void this.inTurn(() => this.ask("pause", {}).then(() => this.refresh()));
    else return false;
    return !this.language?.offer;
  }

  private setActivity(activity: Activity) {
    const show = () => {
      const stop = byId("stop", HTMLButtonElement);
      if (activity === "idle" && document.activeElement === stop) this.prompt.view.focus();
      stop.hidden = activity === "idle";
      part("activity").replaceChildren(
        { idle: "", running: "Running…", restoring: "Restoring the session…" }[activity],
      );
    };
    clearTimeout(this.busyTimer);
    if (activity === "idle") show();
    else this.busyTimer = setTimeout(show, BUSY_MS);
  }

  private startOver() {
    keep(this.work, false);
    const fresh = newWork(this.work.files);
    const message =
      "warning: restoring was stopped, or failed. That session is still under Sessions; this new one has its files.";
    fresh.history = this.work.history;
    fresh.transcript.push({ prompt: "", input: null, shown: [{ kind: "warning", pieces: [message] }] });
    keep(fresh, false);
    choose(fresh);
    location.reload();
  }
}

function columns(): number {
  const width = part("scroller").clientWidth / (part("ruler").getBoundingClientRect().width / 10);
  return Number.isFinite(width) ? Math.max(30, Math.floor(width) - 4) : 80;
}
