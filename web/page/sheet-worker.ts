// Reads and marks a sheet in a worker of its own, so that nothing at the prompt can change a mark.
import { Engine } from "./engine.ts";
import type { Files, Pieces, SheetRequests } from "./protocol.ts";

/** What a new worker is made from. */
export interface WorkerParts {
  module: WebAssembly.Module;
  url: string;
}

const COLUMNS = 80;

export class SheetWorker {
  /** Why the sheet could not be read, if the last request gave nothing. */
  errors: Pieces[] = [];
  private engine: Engine;

  /** `files` has the sheet and the rule files that it names. */
  constructor(parts: WorkerParts, files: Files) {
    this.engine = new Engine(parts.module, parts.url, {
      files,
      journal: [],
      columns: () => COLUMNS,
      show: (shown) => void (shown.kind === "error" && this.errors.push(shown.pieces)),
      setActivity: () => {},
      showProgress: () => {},
      giveUp: () => {},
    });
  }

  /** Gives nothing if the sheet in `file` has errors, or if the request was too much for the browser. */
  async ask<Name extends keyof SheetRequests>(
    file: string,
    name: Name,
    fields: SheetRequests[Name][0],
  ): Promise<SheetRequests[Name][1] | undefined> {
    this.errors = [];
    const answer = await this.engine.ask("sheet", { file, about: { ask: name, ...fields } });
    return (answer ?? undefined) as SheetRequests[Name][1] | undefined;
  }
}
