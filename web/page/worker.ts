// Runs the WebAssembly module of `web/src/lib.rs`, away from the page's own thread.
import type { Fault, FromWorker, ToWorker } from "./protocol.ts";

interface Exports {
  memory: WebAssembly.Memory;
  reserve(length: number): number;
  serve(): void;
}

const PAGE_BYTES = 1 << 16;
/** A larger memory takes too long to copy after every input. */
const LARGEST_COPY = 64 << 20;
/** In any such time, only so many messages of output go one by one. The rest go together. */
const SPELL_MS = 50;
const MOST_SINGLY = 100;
const MOST_TOGETHER = 5000;
const GAP = JSON.stringify({ kind: "output", pieces: [["faint", "\n… some output is left out\n"]] });

const { promising } = WebAssembly as { promising?: (run: () => void) => () => Promise<void> };
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
let started: Promise<Exports>;
let panic: string | undefined;
let waiting: string[] = [];
let spell = { start: 0, sent: 0 };

function send(rest: Omit<FromWorker, "messages">) {
  const isFlood = waiting.length > MOST_TOGETHER;
  const messages = isFlood ? [GAP, ...waiting.slice(-MOST_TOGETHER)] : waiting;
  self.postMessage({ messages, ...rest }, { transfer: rest.memory ? [rest.memory] : [] });
  waiting = [];
}

function post(message: string) {
  waiting.push(message);
  const now = performance.now();
  if (now > spell.start + SPELL_MS) spell = { start: now, sent: 0 };
  if (!message.startsWith('{"kind":"output"') || spell.sent++ < MOST_SINGLY) send({ isLast: false });
}

async function start(module: WebAssembly.Module, earlier?: ArrayBuffer): Promise<Exports> {
  const read = (address: number, length: number) =>
    decoder.decode(new Uint8Array(exports.memory.buffer, address, length));
  const page = {
    post: (address: number, length: number) => post(read(address, length)),
    panicked: (address: number, length: number) => {
      panic = read(address, length);
    },
  };
  const exports = (await WebAssembly.instantiate(module, { page })).exports as unknown as Exports;
  // Between requests, the memory is all the state that there is.
  if (earlier) {
    exports.memory.grow((earlier.byteLength - exports.memory.buffer.byteLength) / PAGE_BYTES);
    new Uint8Array(exports.memory.buffer).set(new Uint8Array(earlier));
  }
  return exports;
}

/** Rust aborts with no word when it cannot allocate. Each browser has its own words for a full stack. */
function faultOf(error: unknown): Fault {
  const message = String(error);
  if (panic !== undefined) return panic === "capacity overflow" ? "memory" : { panic };
  if (/stack|recursion|out of bounds/i.test(message)) return "stack";
  return /unreachable|memory|alloc/i.test(message) ? "memory" : { panic: message };
}

self.onmessage = async ({ data }: MessageEvent<ToWorker>) => {
  if ("module" in data) {
    started = start(data.module, data.memory);
    return;
  }
  try {
    const { memory, reserve, serve } = await started;
    const request = new TextEncoder().encode(data.request);
    const address = reserve(request.length);
    new Uint8Array(memory.buffer, address).set(request);
    // Where there is such a thing, a stack of its own is twice as deep as a worker's.
    await (promising?.(serve) ?? serve)();
    const isCopied = data.wantsMemory && memory.buffer.byteLength <= LARGEST_COPY;
    send({ isLast: true, memory: isCopied ? memory.buffer.slice(0) : undefined });
  } catch (error) {
    send({ isLast: true, fault: faultOf(error) });
  }
};
