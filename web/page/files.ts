// The session's files: reading those that the user chooses, and naming them.
import type { Ask, Files } from "./protocol.ts";

const LARGEST_FILE = 4 << 20;

export interface Chosen {
  taken: [name: string, text: string][];
  /** One for each file that could not be read. */
  errors: string[];
}

export async function readChosen(files: File[], ask: Ask): Promise<Chosen> {
  const chosen: Chosen = { taken: [], errors: [] };
  for (const file of files) {
    const bytes = file.size > LARGEST_FILE ? undefined : await file.arrayBuffer().catch(() => null);
    const read = bytes ? await ask("decode", { bytes: [...new Uint8Array(bytes)] }) : undefined;
    const refusal = bytes === null ? "it is a folder, or is locked" : "the page takes 4 MiB at most";
    if (read && "text" in read) chosen.taken.push([file.name, read.text]);
    else chosen.errors.push(`Error: cannot read ${file.name}: ${read?.error ?? refusal}`);
  }
  return chosen;
}

/** The old text may have been typed here and nowhere else, so it is kept. Gives its new name. */
export function replaceFile(files: Files, name: string, text: string): string | undefined {
  const backup = files[name] && files[name] !== text ? freeName(files, name, "bak") : undefined;
  if (backup) files[backup] = files[name];
  files[name] = text;
  return backup;
}

export function freeName(files: Files, stem: string, extension: string): string {
  const name = (number: number) => `${stem.replaceAll("/", "-")}${number > 1 ? `-${number}` : ""}.${extension}`;
  let number = 1;
  while (name(number) in files) number++;
  return name(number);
}

/** The page has no folders. */
export function lastPart(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function stemOf(name: string): string {
  return name.replace(/\.[^.]*$/, "");
}

/** The input that loads a file. Without a dot, a name could be taken for a language's. */
export function loadCommand(name: string, flags = ""): string {
  const path = name.includes(".") ? name : `./${name}`;
  return `:load ${flags}${/[\s'"\\]/.test(path) ? `"${path}"` : path}`;
}
