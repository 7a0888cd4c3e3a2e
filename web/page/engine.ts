// The session, as the page sees it: one request at a time, and a new worker whenever one is lost.
//
// A busy worker cannot be told anything without special HTTP headers, so Stop ends it. Its successor
// starts from a copy of the memory, and replays what the journal has after that.
import type { Ask, Fault, Files, FromWorker, JournalEntry, Message, Shown, Submission, ToWorker } from "./protocol.ts";

export interface Host {
  files: Files;
  journal: JournalEntry[];
  columns(): number;
  show(shown: Shown): void;
  setActivity(activity: Activity): void;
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

  ask: Ask = (name, fields) => {
    const answer = this.queue.then(() => this.run(name, fields));
    this.queue = answer.catch(reportError);
    return answer as Promise<never>;
  };

  stop() {
    if (performance.now() > this.graceEnds) this.abandon?.();
  }

  /** Drops the journal's last entries, which must together have changed nothing. */
  forget(count: number) {
    this.host.journal.splice(-count);
    if (this.checkpoint?.entries === this.host.journal.length + count) this.checkpoint.entries -= count;
    else if (this.checkpoint && this.checkpoint.entries > this.host.journal.length) this.checkpoint = undefined;
  }

  private async run(name: string, fields: object): Promise<unknown> {
    const { host } = this;
    let running: { submission: Submission; begun: number; isBetween: boolean } | undefined;
    const listen = (message: Message) => {
      // The first `working` is the submission's own.
      if (message.kind === "entered") running = { submission: message.submission, begun: -1, isBetween: false };
      else if (message.kind === "working" && running)
        running = { ...running, begun: running.begun + 1, isBetween: false };
      else if (message.kind === "done" && running) running.isBetween = true;
      else if (message.kind === "finished") {
        host.journal.push(message.entry);
        running = undefined;
      } else if (isShown(message)) host.show(message);
    };
    host.setActivity("running");
    if (["enter", "check", "complete"].includes(name)) await this.sendFiles();
    const result = await this.exchange({ ask: name, ...fields }, listen, name === "enter");
    const place = running && {
      submission: running.submission,
      statement: running.begun + Number(running.isBetween),
      hadBegun: !running.isBetween,
    };
    if ("fault" in result) await this.recover(result.fault, place, name);
    host.setActivity("idle");
    return "value" in result ? result.value : undefined;
  }

  private async recover(fault: Fault, place: { statement: number } | undefined, name: string) {
    const { host } = this;
    await this.restore();
    // Help with typing may fail in silence: entering the text will tell why.
    if (!place && name !== "enter" && name !== "check") return;
    const listen = (message: Message) => {
      if (message.kind === "finished") host.journal.push(message.entry);
      else if (message.kind === "error") host.show(message);
    };
    const recover = async (place: object) =>
      "value" in (await this.exchange({ ask: "recover", ...place, fault, columns: host.columns() }, listen, true));
    if (place && place.statement > 0 && (await recover(place))) return;
    // It was lost outside any statement, or again on the way to that.
    if (!this.worker) await this.restore();
    await recover({ submission: { typed: "" }, statement: 0, hadBegun: false });
  }

  private async restore() {
    const { host, checkpoint } = this;
    host.setActivity("restoring");
    this.graceEnds = performance.now() + GRACE_MS;
    this.worker = new Worker(this.workerUrl);
    this.worker.postMessage({ module: this.module, memory: checkpoint?.memory } satisfies ToWorker);
    this.sentFiles = "";
    await this.sendFiles();
    const entries = host.journal.slice(checkpoint?.entries ?? 0);
    const listen = (message: Message) => void (message.kind === "warning" && host.show(message));
    if ("fault" in (await this.exchange({ ask: "replay", entries }, listen, true))) {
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
