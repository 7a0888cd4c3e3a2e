// Opens the built page in Chromium, offline, and works it as a user would.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { deflateSync, inflateSync } from "node:zlib";
import { chromium } from "playwright-core";

export const PROJECT = join(import.meta.dirname, "../..");
export const BUILT = resolve(PROJECT, process.env.CARGO_TARGET_DIR ?? "target", "web");
export const LECTERN = resolve(PROJECT, process.env.LECTERN ?? join(BUILT, "../debug/lectern"));
export const PAGE = pathToFileURL(process.env.LECTERN_PAGE ?? join(BUILT, "lectern.html")).href;

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
after(() => browser.close());

/** `use` gets a way to open tabs of one browser profile. No tab may throw, or ask for anything. */
export async function withBrowser(use, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1440, height: 810 }, offline: true, ...options });
  const faults = [];
  context.on("weberror", (error) => faults.push(error.error().stack));
  context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  context.on(
    "request",
    (request) => request.isNavigationRequest() || request.url().startsWith("blob:") || faults.push(request.url()),
  );
  try {
    await use((url = PAGE) => Tab.open(context, url), context);
    assert.deepEqual(faults, []);
  } finally {
    await context.close();
  }
}

export const withTab = (use, options) => withBrowser(async (open) => use(await open()), options);

class Tab {
  static async open(context, url) {
    const tab = Object.assign(new Tab(), { page: await context.newPage() });
    await tab.page.goto(url);
    return tab.idle();
  }

  get input() {
    return this.page.getByRole("textbox", { name: "Input" });
  }

  get editor() {
    return this.page.getByRole("textbox", { name: "Editor" });
  }

  get answer() {
    return this.page.locator(".answer").last();
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: true });
  }

  /** From the editor's menu. */
  async choose(name) {
    await this.button("More").click();
    await this.button(name).click();
  }

  async idle() {
    await this.page.locator('#transcript[aria-busy="false"]').waitFor({ state: "attached", timeout: 120_000 });
    await this.page.locator('.homework #sheet[aria-busy="true"]').waitFor({ state: "detached", timeout: 120_000 });
    return this;
  }

  async reload() {
    await this.page.reload();
    return this.idle();
  }

  /** Does something that makes a new exchange, and waits for that to begin. */
  async afterwards(action) {
    const before = await this.page.locator(".exchange").count();
    await action();
    await this.page.locator(".exchange").nth(before).waitFor({ state: "attached" });
  }

  start(text) {
    return this.afterwards(async () => {
      await this.input.focus();
      await this.page.keyboard.insertText(text);
      await this.page.keyboard.press("Enter");
    });
  }

  /** Gives the answer to the last of them. */
  async enter(...texts) {
    for (const text of texts) {
      await this.start(text);
      await this.idle();
    }
    return (await this.answer.textContent()).trim();
  }

  async stop() {
    await this.button("Stop").click();
    await this.idle();
    return this.answer.textContent();
  }

  async open(files) {
    await this.afterwards(() => this.page.locator("#picker").setInputFiles(files));
    await this.idle();
  }

  /** Finds the text in the editor, and types over it. */
  async replace(old, text) {
    await this.editor.focus();
    await this.page.keyboard.press("Control+f");
    await this.page.keyboard.press("Control+a");
    await this.page.keyboard.type(old);
    await this.page.keyboard.press("Enter");
    await this.page.keyboard.press("Escape");
    await this.page.keyboard.insertText(text);
  }

  /** The name and the text of what a button downloads. */
  async download(button) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), button.click()]);
    return [download.suggestedFilename(), await readFile(await download.path(), "utf8")];
  }

  async link() {
    await this.button("Share").click();
    await this.page.locator("#sharing[open]").waitFor();
    const link = await this.page.locator("#link").inputValue();
    await this.page.keyboard.press("Escape");
    return link;
  }
}

export function file(name, contents) {
  return { name, mimeType: "text/plain", buffer: Buffer.from(contents) };
}

/** As docs/stored-files.md describes one. */
export function linkTo(contents) {
  return `${PAGE}#share=${deflateSync(JSON.stringify(contents)).toString("base64url")}`;
}

/** What a release stored, from `tests/stored`. */
export function storedSample(name) {
  return readFileSync(join(PROJECT, "tests/stored", name), "utf8").trim();
}

export function contentsOf(link) {
  return JSON.parse(inflateSync(Buffer.from(link.split("#share=")[1], "base64url")));
}

export function sheetLink(sheet, files = {}) {
  return linkTo({ version: 2, sheet: "hw.proof", files: { "hw.proof": sheet, ...files } });
}
