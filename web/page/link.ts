// Links that carry a session in their fragment, which no server sees.
import { pack, unpack } from "./packing.ts";
import type { Ask, Files } from "./protocol.ts";
import type { Work } from "./work.ts";

const VERSION = 1;
const MOST_BYTES = 16 << 20;

/** `script` is lines as they would be typed, and `inputs` are whole. */
export type Carried = { files: Files; inputs: string[] } | { script: string } | { error: string };

export async function linkTo(work: Work): Promise<string> {
  // A statement that had to be stopped would only hang the reader's page.
  const ended = work.journal.filter(([, outcome]) => outcome.stopped_at === undefined);
  const inputs = ended.map(([submission]) => submission.typed);
  const files = Object.fromEntries(Object.entries(work.files).filter(([name]) => !name.endsWith(".bak")));
  const bytes = new TextEncoder().encode(JSON.stringify({ version: VERSION, files, inputs }));
  return `${location.href.split("#")[0]}#share=${await pack(bytes)}`;
}

/** Why the reader may not see what the author does. */
export async function caveats(work: Work, ask: Ask): Promise<string[]> {
  const said = [];
  if (work.journal.some(([, outcome]) => outcome.stopped_at !== undefined))
    said.push("Inputs that were stopped are left out.");
  const read = work.journal.flatMap(([, outcome]) => outcome.files ?? []);
  for (const file of new Set(read.map(({ absolute }) => absolute.slice(1)))) {
    if (!(file in work.files)) said.push(`${file} is gone, so it will not load.`);
    else if ((await ask("check", { file }))?.some((mark) => mark?.severity === "error"))
      said.push(`${file} has errors.`);
  }
  return said;
}

export function isLink(fragment: string): boolean {
  return /^#(script|share)=/.test(fragment);
}

export async function carriedBy(fragment: string): Promise<Carried> {
  const text = fragment.slice(fragment.indexOf("=") + 1);
  if (fragment.startsWith("#script=")) return { script: percentDecoded(text) };
  try {
    const { version, files, inputs } = JSON.parse(new TextDecoder().decode(await unpack(text, MOST_BYTES)));
    if (version > VERSION) return { error: "a newer Lectern made it" };
    const isText = [...inputs, ...Object.values(files)].every((text) => typeof text === "string");
    if (version === VERSION && Array.isArray(inputs) && isText) return { files, inputs };
  } catch {
    // Whatever is wrong with it, the reader can only ask for it again.
  }
  return { error: "it is damaged, or was cut short" };
}

/** A `+` stays a plus, and a `%` that encodes nothing stays too. */
function percentDecoded(text: string): string {
  const bytes = (run: string) => Uint8Array.from(run.slice(1).split("%"), (hex) => Number.parseInt(hex, 16));
  return text.replace(/(%[0-9a-f]{2})+/gi, (run) => new TextDecoder().decode(bytes(run)));
}
