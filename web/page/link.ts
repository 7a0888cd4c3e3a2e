// Links that carry a session or a sheet in their fragment, which no server sees.
import { pack, unpack } from "./packing.ts";
import type { Files } from "./protocol.ts";

const VERSION = 2;
const MOST_BYTES = 16 << 20;

/** Files and whole inputs, with the name of the file to show; or a sheet, with the files that it needs. */
export type Contents = { files: Files; inputs: string[]; open?: string | null } | { files: Files; sheet: string };

/** `script` is lines as they would be typed. */
export type Carried = Contents | { script: string } | { error: string };

export async function linkTo(contents: Contents): Promise<string> {
  const bytes = new TextEncoder().encode(JSON.stringify({ version: VERSION, ...contents }));
  return `${location.href.split("#")[0]}#share=${await pack(bytes)}`;
}

export function isLink(fragment: string): boolean {
  return /^#(script|share)=/.test(fragment);
}

export async function carriedBy(fragment: string): Promise<Carried> {
  const text = fragment.slice(fragment.indexOf("=") + 1);
  if (fragment.startsWith("#script=")) return { script: percentDecoded(text) };
  try {
    const { version, files, inputs, open, sheet } = JSON.parse(
      new TextDecoder().decode(await unpack(text, MOST_BYTES)),
    );
    if (version > VERSION) return { error: "a newer Lectern made it" };
    const areTexts = (values: unknown[]) => values.every((value) => typeof value === "string");
    const isFile = (name: unknown) => typeof name === "string" && Object.hasOwn(files, name);
    if ([1, VERSION].includes(version) && areTexts(Object.values(files))) {
      if (version === VERSION && isFile(sheet)) return { files, sheet };
      // Version 1 does not say which file was open.
      const shown = version === 1 ? {} : { open: isFile(open) ? open : null };
      if (Array.isArray(inputs) && areTexts(inputs)) return { files, inputs, ...shown };
    }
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
