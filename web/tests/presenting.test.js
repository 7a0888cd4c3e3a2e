// Figures on a projector, in the page and in an exported file.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { BUILT, LECTERN, withBrowser, withTab } from "./driver.js";

const PROJECTOR = { viewport: { width: 1280, height: 720 } };
const FACTORIAL = "(define fact (n) (if (= n 0) 1 (* n (fact (- n 1)))))";
const THREE_TURNS = ":step x := 0; while x < 3 do x := x + 1";

const numbers = (count) => Array.from({ length: count }, (_, index) => index + 1);
const nestedLets = (count) => numbers(count).reduceRight((body, n) => `let x${n} = ${n} in ${body} sum x${n} end`, "0");

/** For each built-in language: any definitions, the input of a large tree, and that of a long run. */
const LECTURES = {
  simple: [[], `:derive ${nestedLets(14)}`, `:step ${nestedLets(10)}`],
  calc: [
    ["twice = \\f x. f (f x)"],
    ":derive-type twice twice twice twice twice twice twice (\\n. n * 1.5) 2",
    ":step twice twice (\\n. n * 1.5) 2",
  ],
  impcore: [[FACTORIAL], ":derive (fact 2)", ":step (fact 3)"],
  while: [
    [],
    `:derive x := ${numbers(24).join(" + ")}`,
    ":step n := 5; f := 1; while n > 0 do (f := f * n; n := n - 1)",
  ],
  uscheme: [[FACTORIAL], ":derive (fact 2)", ":step (map fact '(0))"],
  "typed-impcore": [
    ["(define int fact ([n : int]) (if (= n 0) 1 (* n (fact (- n 1)))))"],
    ":derive (fact 2)",
    ":step (fact 3)",
  ],
  "typed-uscheme": [
    ["(define int fact ([n : int]) (if ([@ = int] n 0) 1 (* n (fact (- n 1)))))"],
    ":derive (fact 2)",
    ":step (fact 2)",
  ],
  "nano-ml": [
    [],
    ":derive-type (letrec ([len (lambda (xs) (if (null? xs) 0 (+ 1 (len (cdr xs)))))]) (+ (len '(1)) (len '(#t))))",
    ":step (map (lambda (x) (* x x)) '(1 2))",
  ],
};

const folder = mkdtempSync(join(tmpdir(), "lectern-presenting-"));
after(() => rmSync(folder, { recursive: true }));

/** Exports the figure of the last input, and opens that. */
async function openExport(context, language, ...inputs) {
  const path = join(folder, "figure.html");
  const flags = [...inputs, `:export ${path}`].flatMap((input) => ["-e", input]);
  execFileSync(LECTERN, ["-l", language, ...flags], { stdio: ["ignore", "ignore", "pipe"] });
  const page = await context.newPage();
  await page.goto(pathToFileURL(path).href);
  return page;
}

const present = (page) => page.getByRole("button", { name: "Present" }).last().click();
const position = (page) => page.locator(".presenting .status").textContent();

async function leave(page) {
  await page.keyboard.press("Escape");
  await page.locator(".presentation").waitFor({ state: "detached" });
}

/** Runs in the browser. Looks at the slide, and again after each key, or else after each step to the end. */
function inspectSlides(keys) {
  const screen = document.querySelector(".presenting");
  const status = () => screen.querySelector(".status").textContent;
  const seen = { faults: [], slides: 0, inParts: 0, leastType: Infinity, mostEquations: 0 };
  const inspect = () => {
    const stage = screen.querySelector(".stage").getBoundingClientRect();
    const fault = (what, text = "") => seen.faults.push(`${status()}: ${what} ${text.slice(0, 60)}`);
    const frames = [];
    for (const drawn of screen.querySelectorAll(".slide > :not(.picture), .slide text")) {
      const text = drawn.textContent;
      const contents = document.createRange();
      contents.selectNodeContents(drawn);
      const frame = drawn.getBoundingClientRect();
      for (const { left, right, top, bottom } of text ? [frame, contents.getBoundingClientRect()] : [frame]) {
        if (left < 0 || right > innerWidth || top < 0 || bottom > stage.bottom + 1) fault("is cut:", text);
      }
      if (!text) continue;
      const size = parseFloat(getComputedStyle(drawn).fontSize) * (drawn.getScreenCTM?.().a ?? 1);
      seen.leastType = Math.min(seen.leastType, size);
      if (drawn instanceof SVGElement) continue;
      if (drawn.scrollWidth > drawn.clientWidth + 2) fault("is wider than was measured:", text);
      const meets = (other) =>
        Math.min(frame.right, other.right) - Math.max(frame.left, other.left) > 1 &&
        Math.min(frame.bottom, other.bottom) - Math.max(frame.top, other.top) > 1;
      if (frames.some(meets)) fault("overlaps:", text);
      frames.push(frame);
    }
    if (!screen.querySelector(".judgment, .term, .state")) fault("is empty");
    if (status().startsWith("judgment") && !screen.querySelector(".current")) fault("lacks the node in hand");
    seen.slides++;
    if (screen.querySelector(".overview")) seen.inParts++;
    seen.mostEquations = Math.max(seen.mostEquations, screen.querySelectorAll(".equation").length);
  };
  /** Says whether the key led to another slide. */
  const press = (key) => {
    const before = screen.textContent;
    screen.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    const hasMoved = screen.textContent !== before;
    if (hasMoved) inspect();
    return hasMoved;
  };
  inspect();
  if (keys) keys.forEach(press);
  else while (press("PageDown"));
  if (!keys && !/ (\d+) of \1(, part \d+ \(last\))?$/.test(status())) seen.faults.push(`${status()} is not the end`);
  return seen;
}

async function assertLegible(page, name, keys) {
  await present(page);
  const seen = await page.evaluate(inspectSlides, keys);
  assert.deepEqual(seen.faults.slice(0, 5), [], name);
  assert.ok(seen.leastType >= 16, `${name} has type of ${seen.leastType} px`);
  return seen;
}

test("a large tree and a long run of each built-in language are legible at every step", () =>
  withTab(async (tab) => {
    for (const [language, [definitions, tree, run]] of Object.entries(LECTURES)) {
      await tab.enter(`:load ${language}`, ...definitions, tree);
      assert.equal(await tab.page.locator("pre.error").count(), 0, language);
      const { inParts } = await assertLegible(tab.page, `${language}'s tree`);
      assert.ok(inParts >= 4, `${language}'s tree has ${inParts} slides in parts`);
      await leave(tab.page);
      await tab.enter(run);
      const { slides } = await assertLegible(tab.page, `${language}'s run`);
      assert.ok(slides >= 30, `${language}'s run has ${slides} slides`);
      await leave(tab.page);
    }
  }, PROJECTOR));

test("exported trees, runs, rules and graphs are legible at every step", () =>
  withBrowser(async (_, context) => {
    for (const [name, ...figure] of [
      ["factorial", "impcore", FACTORIAL, ":derive (fact 2)"],
      ["loop", "while", THREE_TURNS],
      ["rules", "typed-uscheme", ":rules"],
      ["graph", "race", ":graph (x := 1; x := x + 1) par (x := 2; x := x * 2) par y := 3"],
    ]) {
      const page = await openExport(context, ...figure);
      const { slides } = await assertLegible(page, name);
      assert.ok(slides > 10, name);
      await page.screenshot({ path: join(BUILT, `presenting-${name}.png`) });
      await page.close();
    }
  }, PROJECTOR));

test("so are 400 premises, 1,250 levels with as many stores, and very long terms", () =>
  withBrowser(async (_, context) => {
    const presses = (key, count) => Array(count).fill(key);
    const keys = [...presses("PageDown", 8), "End", ...presses("PageUp", 8)];
    const longName = "x".repeat(600);
    for (const [name, ...figure] of [
      ["wide", "impcore", `:derive (begin ${numbers(400).join(" ")})`],
      ["deep", "impcore", "(val i 0)", ":derive (while (< i 1250) (set i (+ i 1)))"],
      ["long name", "impcore", `(val ${longName} 1)`, `:step (+ ${longName} (set ${longName} 2))`],
      [
        "long term",
        "while",
        `:step ${numbers(70)
          .map((n) => `x := ${n}`)
          .join("; ")}`,
      ],
    ]) {
      const page = await openExport(context, ...figure);
      const { mostEquations } = await assertLegible(page, name, keys);
      assert.ok(mostEquations <= 20, `${name} has a legend of ${mostEquations} lines`);
      await page.close();
    }
  }, PROJECTOR));

test("a folded subtree opens under its name, and the legend follows a chain of changes a short way", () =>
  withBrowser(async (_, context) => {
    const page = await openExport(context, "impcore", "(val i 0)", ":derive (while (< i 40) (set i (+ i 1)))");
    const slide = page.locator(".slide");
    await present(page);
    assert.equal(await slide.locator(".equation", { hasText: "ρ = {} throughout" }).count(), 1);
    const root = await slide.locator(".concluded").last().textContent();
    await slide.getByRole("button", { name: "𝒟₁", exact: true }).click();
    assert.notEqual(await slide.locator(".concluded").last().textContent(), root);
    await slide.getByRole("button", { name: "𝒟₁ =" }).click();
    assert.equal(await slide.locator(".concluded").last().textContent(), root);
    await page.keyboard.press("End");
    const names = (await slide.locator(".equation").allTextContents()).map((line) => line.split(" ")[0]);
    assert.ok(names.includes("ξ₄₀") && !names.includes("ξ₂₀"), String(names));
  }, PROJECTOR));

/** Runs in the browser. Steps to the end, and counts the folded subtrees that were named and that were opened. */
function followFoldedSubtrees() {
  const screen = document.querySelector(".presenting");
  const named = new Set();
  const opened = new Set();
  for (let before = ""; screen.textContent !== before; ) {
    before = screen.textContent;
    const [step] = screen.querySelector(".status").textContent.split(",");
    for (const { textContent } of screen.querySelectorAll(".slide button")) {
      const [, name, heading] = textContent.match(/^(𝒟\S+)( =)?$/) ?? [];
      if (name) (heading ? opened : named).add(`${step}: ${name}`);
    }
    screen.dispatchEvent(new KeyboardEvent("keydown", { key: "PageDown", bubbles: true }));
  }
  return { count: named.size, unopened: [...named].filter((name) => !opened.has(name)) };
}

test("a clicker opens every folded part of a step's derivation", () =>
  withBrowser(async (_, context) => {
    const sum = numbers(14).join(" + ");
    for (const [name, ...figure] of [
      ["run", "while", `:step x := ${sum}`],
      // A graph that fits on a slide is shown with no derivation, so this one has many states.
      ["graph", "while", `:graph x := ${sum}${"; x := x + 1".repeat(8)}`],
    ]) {
      const page = await openExport(context, ...figure);
      await present(page);
      const { count, unopened } = await page.evaluate(followFoldedSubtrees);
      assert.ok(count > 0, `the ${name} has nothing folded`);
      assert.deepEqual(unopened, [], name);
      await page.close();
    }
  }, PROJECTOR));

test("keys, clicks, taps and swipes step, and leaving returns to the same place", () =>
  withTab(
    async (tab) => {
      const { page } = tab;
      await tab.enter(":load while", THREE_TURNS, ":help", ":help");
      const presenter = tab.button("Present");
      await presenter.scrollIntoViewIfNeeded();
      const scrolled = () => page.locator("#scroller").evaluate((pane) => pane.scrollTop);
      const before = await scrolled();
      await presenter.click();
      const devtools = await page.context().newCDPSession(page);
      const swipe = async (from, to) => {
        const touch = (type, ...touchPoints) => devtools.send("Input.dispatchTouchEvent", { type, touchPoints });
        await touch("touchStart", { x: from, y: 300 });
        await touch("touchMove", { x: to, y: 310 });
        await touch("touchEnd");
      };
      for (const [step, action] of [
        [2, () => page.keyboard.press("Space")],
        [3, () => page.keyboard.press("PageDown")],
        [2, () => page.keyboard.press("Shift+Space")],
        [3, () => page.mouse.click(900, 300)],
        [2, () => page.mouse.click(100, 300)],
        [3, () => page.touchscreen.tap(900, 300)],
        [4, () => swipe(250, 100)],
        [3, () => swipe(700, 900)],
        [2, () => page.locator(".presenting").getByRole("button", { name: "Back" }).click()],
        [3, () => page.keyboard.press("Space")],
      ]) {
        await action();
        assert.match(await position(page), new RegExp(`^step ${step} of`), String(action));
      }
      await leave(page);
      assert.match(await page.locator(".status").textContent(), /^step 3 of/);
      assert.equal(await scrolled(), before);
      assert.ok(await presenter.evaluate((it) => it === document.activeElement));
    },
    { ...PROJECTOR, hasTouch: true },
  ));

test("`:set ascii on` holds in figures and on slides", () =>
  withTab(async (tab) => {
    await tab.enter(":set ascii on", ":load impcore", FACTORIAL);
    for (const inputs of [[":derive (fact 2)"], [":load simple", `:step ${nestedLets(8)}`]]) {
      await tab.enter(...inputs);
      await present(tab.page);
      await tab.page.keyboard.press("End");
      for (const shown of [tab.answer, tab.page.locator(".presenting")]) {
        assert.match(await shown.textContent(), /^[\n -~]{100,}$/);
      }
      await leave(tab.page);
    }
  }, PROJECTOR));

test("the position counts the parts of a step, and a key skips them", () =>
  withBrowser(async (_, context) => {
    const sum = numbers(14).join(" + ");
    const page = await openExport(context, "while", `:step x := ${sum}; y := ${sum}`);
    await present(page);
    const positions = [await position(page)];
    for (const key of ["PageDown", "n", "p"]) {
      await page.keyboard.press(key);
      positions.push(await position(page));
    }
    const withoutTotal = positions.map((text) => text.replace(/ of \d+/, ""));
    assert.deepEqual(withoutTotal, ["step 1, part 1", "step 1, part 2", "step 2", "step 1, part 1"]);
  }, PROJECTOR));

test("the steps that leave a state of a large graph are shown as alternatives", () =>
  withBrowser(async (_, context) => {
    const page = await openExport(context, "ccs", ":graph a.b.0 | 'a.c.0 | 'b.'c.0");
    await present(page);
    const rows = await page.locator(".slide .term").allTextContents();
    assert.deepEqual(
      rows.slice(1, 4).map((row) => row.trim().startsWith("or →")),
      [false, true, true],
    );
  }, PROJECTOR));

test("the page keeps the redex at the end of a long term", () =>
  withTab(async (tab) => {
    const fields = numbers(80).map((n) => `f${n}=${n}`);
    await tab.enter(":load stlc", `:step {${fields.join(", ")}, last=(\\x:Nat. x) 7}`);
    await present(tab.page);
    assert.match(await tab.page.locator(".slide .term").first().textContent(), /\(λx:Nat\.\s*x\)\s*7/);
  }, PROJECTOR));
