// The session, as the page sees it: one request at a time, and a new worker whenever one is lost.
//
// A busy worker cannot be told anything without special HTTP headers, so Stop ends it. Its successor
// starts from a copy of the memory, and replays what the journal has after that.
import { HAS_COMMAND_KEY } from "./keyboard.ts";
import type { Ask, Fault, Files, FromWorker, JournalEntry, Message, Place, Shown, ToWorker } from "./protocol.ts";

export interface Host {
  files: Files;
  journal: JournalEntry[];
  columns(): number;
  show(shown: Shown): void;
  setActivity(activity: Activity): void;
  showProgress(count: string): void;
  /** The journal cannot be replayed here. */
  giveUp(): void;
}

export type Activity = "idle" | "running" | "restoring";

type Result = { value: unknown } | { fault: Fault };

/** A second click on Stop must not end the restoring that the first began. */
const GRACE_MS = 3000;

export class Engine {
  private worker?: Worker;
  private queue: Promise<unknown>;
  private checkpoint?: { memory: ArrayBuffer; entries: number };
  private sentFiles = "";
  private abandon?: () => void;
  private graceEnds = 0;

  constructor(
    private module: WebAssembly.Module,
    private workerUrl: string,
    private host: Host,
  ) {
    this.queue = this.restore().then(() => host.setActivity("idle"));
  }

  ask: Ask = (name, fields) => this.enqueue(() => this.run(name, fields as object)) as Promise<never>;

  stop() {
    if (performance.now() > this.graceEnds) this.abandon?.();
  }

  /** Undoes the journal's last input in silence, and forgets it. That input must have made one change. */
  takeBack(): Promise<void> {
    return this.enqueue(async () => {
      const { host } = this;
      const undo = { ask: "enter", text: ":undo", columns: host.columns(), takesOffer: false };
      host.journal.pop();
      // The old copy of the memory holds the input. The answer brings a new one, unless that is too large.
      if (this.checkpoint && this.checkpoint.entries > host.journal.length) this.checkpoint = undefined;
      if ("fault" in (await this.exchange(undo, () => {}, true))) await this.restore();
    });
  }

  private enqueue<T>(action: () => Promise<T>): Promise<T> {
    const answer = this.queue.then(action);
    this.queue = answer.catch(reportError);
    return answer;
  }

  private async run(name: string, fields: { text?: string; file?: string }): Promise<unknown> {
    const { host } = this;
    let place: Place | undefined;
    let drew: true | undefined;
    const listen = (message: Message) => {
      // The first `working` is the submission's own, and so makes statement 0 begin.
      if (message.kind === "entered") place = { submission: message.submission, statement: 0, hadBegun: false };
      else if (message.kind === "working" && place)
        place = { ...place, statement: place.statement + Number(place.hadBegun), hadBegun: true };
      else if (message.kind === "done" && place?.hadBegun)
        place = { ...place, statement: place.statement + 1, hadBegun: false };
      else if (message.kind === "finished") {
        host.journal.push([message.entry[0], { ...message.entry[1], drew }]);
        place = undefined;
        drew = undefined;
      } else if (message.kind === "drew") drew = true;
      else if (message.kind === "progress") host.showProgress(message.count);
      else if (isShown(message)) host.show(message);
    };
    host.setActivity("running");
    // Colours are asked for at each key, and need no file.
    if (name !== "highlight") await this.sendFiles();
    const result = await this.exchange({ ask: name, ...fields }, listen, name === "enter");
    if ("fault" in result) {
      await this.restore();
      // Help with typing may fail in silence: entering the text will tell why.
      if (name === "enter" || name === "check")
        await this.recover(result.fault, fields.text ?? fields.file ?? "", place);
    }
    host.setActivity("idle");
    return "value" in result ? result.value : undefined;
  }

  private async recover(fault: Fault, text: string, place?: Place) {
    const { host } = this;
    const listen = (message: Message) => {
      if (message.kind === "finished") host.journal.push(message.entry);
      else if (message.kind === "error") host.show(message);
    };
    const request = {
      ask: "recover",
      text,
      place: place?.statement ? place : undefined,
      fault,
      columns: host.columns(),
    };
    if ("value" in (await this.exchange(request, listen, true))) return;
    // It was lost again on the way there, so all of the submission is taken back.
    await this.restore();
    if (request.place) await this.recover(fault, text);
  }

  private async restore() {
    const { host, checkpoint } = this;
    host.setActivity("restoring");
    this.graceEnds = performance.now() + GRACE_MS;
    this.worker = new Worker(this.workerUrl);
    this.worker.postMessage({ module: this.module, memory: checkpoint?.memory } satisfies ToWorker);
    this.sentFiles = "";
    await this.sendFiles();
    await this.exchange({ ask: "keyboard", hasCommandKey: HAS_COMMAND_KEY }, () => {}, false);
    const entries = host.journal.slice(checkpoint?.entries ?? 0);
    const lastDrawing = entries.findLastIndex(([, outcome]) => outcome.drew);
    const drawing = lastDrawing < 0 ? undefined : lastDrawing;
    const listen = (message: Message) => void (message.kind === "warning" && host.show(message));
    if ("fault" in (await this.exchange({ ask: "replay", entries, drawing }, listen, true))) {
      host.giveUp();
      await new Promise(() => {});
    }
  }

  private async sendFiles() {
    const files = JSON.stringify(this.host.files);
    if (files !== this.sentFiles) await this.exchange({ ask: "files", files: this.host.files }, () => {}, false);
    this.sentFiles = files;
  }

  private exchange(request: object, listen: (message: Message) => void, wantsMemory: boolean): Promise<Result> {
    const { worker } = this;
    return new Promise((resolve) => {
      if (!worker) return resolve({ fault: "stopped" });
      let result: Result = { value: undefined };
      const end = (ending: Result) => {
        this.abandon = undefined;
        worker.onmessage = null;
        if ("fault" in ending) {
          worker.terminate();
          this.worker = undefined;
        } else if (wantsMemory) this.graceEnds = 0;
        resolve(ending);
      };
      this.abandon = () => end({ fault: "stopped" });
      worker.onerror = (event) => end({ fault: { panic: event.message ?? "the worker failed" } });
      worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
        for (const message of data.messages.map((text): Message => JSON.parse(text))) {
          if (message.kind === "answer") result = { value: message.value };
          else if (message.kind === "refused") result = { fault: { panic: message.reason } };
          else listen(message);
        }
        if (data.memory && "value" in result)
          this.checkpoint = { memory: data.memory, entries: this.host.journal.length };
        if (data.isLast) end(data.fault ? { fault: data.fault } : result);
      };
      // Half of a surrogate pair is no text to Rust.
      const text = JSON.stringify(request, (_, value) => (typeof value === "string" ? value.toWellFormed() : value));
      worker.postMessage({ request: text, wantsMemory } satisfies ToWorker);
    });
  }
}

function isShown(message: Message): message is Shown {
  return "pieces" in message || message.kind === "figure" || message.kind === "file";
}
