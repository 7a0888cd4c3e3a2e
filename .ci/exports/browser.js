// Drives the exported files of the working folder in Chromium.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
after(() => browser.close());

async function open(file, look, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1600, height: 900 }, offline: true, ...options });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
  await page.goto(pathToFileURL(file).href);
  await look(page);
  assert.deepEqual(faults, []);
  await page.close();
}

const shown = (page) => page.locator(".conclusion > .judgment:visible");
const status = (page) => page.locator(".status").textContent();

for (const file of readdirSync(".").filter((file) => file.endsWith(".svg") && file !== "deep.svg")) {
  test(`${file} has no overlap or clipping`, () =>
    open(file, async (page) => {
      const faults = await page.evaluate(() => {
        const { width, height } = document.documentElement.viewBox.baseVal;
        const boxes = [...document.querySelectorAll("text, line")].map((part) => [part.textContent, part.getBBox()]);
        const meets = (a, b) => a.x + 1 < b.x + b.width && b.x + 1 < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
        const isOutside = (box) => box.x < 0 || box.y < 0 || box.x + box.width > width || box.y + box.height > height;
        const isFaulty = ([, box], index) => isOutside(box) || boxes.slice(0, index).some(([, other]) => meets(box, other));
        return boxes.length === 0 ? ["nothing is drawn"] : boxes.filter(isFaulty).map(([text]) => text);
      });
      assert.deepEqual(faults, []);
      await page.screenshot({ path: `${file}.png` });
    }));
}

for (const file of readdirSync(".").filter((file) => file.endsWith(".html") && file !== "syntax.html")) {
  test(`${file} draws, in large type`, () =>
    open(file, async (page) => {
      if (await page.locator("#handout").count()) await page.getByRole("button", { name: "Slides" }).click();
      assert.ok((await shown(page).first().evaluate((text) => parseFloat(getComputedStyle(text).fontSize))) >= 24);
      await page.screenshot({ path: `${file}.png` });
    }));
}

test("a handout is all that is printed, and stays within the page", async () => {
  for (const file of ["syntax.html", "rules-impcore.html", "rules-uscheme.html"]) {
    await open(file, async (page) => {
      await page.emulateMedia({ media: "print" });
      assert.deepEqual(await page.locator("body > :visible").evaluateAll((parts) => parts.map((part) => part.id)), ["handout"]);
      assert.equal(await page.locator("#handout").evaluate((handout) => handout.scrollWidth > handout.clientWidth), false);
    }, { viewport: { width: 640, height: 900 } });
  }
});

test("premises fold and unfold", () =>
  open("sum.html", async (page) => {
    for (const count of [1, 3]) {
      await page.getByRole("button", { name: "ApplyAdd" }).click();
      assert.equal(await shown(page).count(), count);
    }
  }));

test("side conditions keep their places among the premises", () =>
  open("sum.html", async (page) => {
    const texts = await page.locator(".above .judgment").allTextContents();
    assert.deepEqual(texts.map((text) => text.slice(0, 2)), ["φ(", "⟨2", "⟨2", "4 "]);
  }));

test("the legend is in sight, and a judgment narrows it to its own environments", () =>
  open("legend.html", async (page) => {
    assert.match(await page.locator(".environments").textContent(), /first ↦ 1.*first ↦ 4/);
    await shown(page).filter({ hasText: /^⟨second,/ }).first().click();
    assert.match(await page.locator(".environments").textContent(), /^[^4]*first ↦ 1[^4]*$/);
  }));

test("the arrow keys reveal a tree from its root, and a walk in the order of evaluation", async () => {
  for (const [file, first] of [["sum.html", /^⟨\(\+ 2 2\),/], ["walk.html", /^1 ⇓/]]) {
    await open(file, async (page) => {
      await page.keyboard.press("ArrowRight");
      assert.match(await shown(page).textContent(), first);
      for (const [key, count] of [["ArrowRight", 2], ["ArrowRight", 3], ["ArrowLeft", 2]]) {
        await page.keyboard.press(key);
        assert.equal(await shown(page).count(), count);
      }
    });
  }
});

test("the arrow keys walk the steps", () =>
  open("steps.html", async (page) => {
    for (let press = 0; press < 9; press++) await page.keyboard.press("ArrowRight");
    assert.equal(await status(page), "step 5 of 5");
    assert.equal(await shown(page).textContent(), "ρ ⊢ let x = 10 in 20 end → 20");
  }));

test("a tree too wide for the screen is made to fit, and can be switched", () =>
  open("fact.html", async (page) => {
    const overflows = () => page.locator(".trees").evaluate((main) => main.scrollWidth > main.clientWidth);
    assert.equal(await overflows(), false);
    const outlines = await page.locator(".outline").count();
    await page.getByRole("button", { name: "Tree / outline" }).click();
    assert.equal(await page.locator(".outline").count(), 1 - outlines);
  }));

for (const [name, leastType] of [["slide-if", 18], ["slide-twice", 18], ["slide-race", 16]]) {
  for (const colorScheme of ["light", "dark"]) {
    test(`${name} is presented whole and legible, in ${colorScheme}`, () =>
      open(`${name}.html`, async (page) => {
        await page.getByRole("button", { name: "Present" }).click();
        await page.screenshot({ path: `${name}-${colorScheme}.png` });
        const seen = await page.locator(".slide").evaluate((slide) => {
          const stage = slide.parentElement.getBoundingClientRect();
          const isClipped = ({ left, right, top, bottom }) => left < 0 || top < 0 || right > stage.right || bottom > stage.bottom + 1;
          const text = slide.querySelector(".concluded, .state text");
          return {
            type: parseFloat(getComputedStyle(text).fontSize) * (text.getScreenCTM?.().a ?? 1),
            clipped: [...slide.children].filter((part) => isClipped(part.getBoundingClientRect())).map((part) => part.className),
          };
        });
        assert.deepEqual(seen.clipped, []);
        assert.ok(seen.type >= leastType, `${seen.type}px`);
        assert.equal(await page.locator(".overview").count(), 0);
        await page.keyboard.press("Escape");
        await page.locator(".presenting").waitFor({ state: "detached" });
      }, { viewport: { width: 1280, height: 720 }, colorScheme }));
  }
}

test("the user's text stays text", () =>
  open("names.html", async (page) => {
    assert.match(await shown(page).last().textContent(), /<\/script><b>é日本/);
    assert.equal(await page.locator("b").count(), 0);
  }));

test("the page follows the system's theme, and can be switched", () =>
  open("typing.html", async (page) => {
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.equal(await background(), "rgb(22, 24, 29)");
    await page.screenshot({ path: "dark.png" });
    await page.getByRole("button", { name: "Light / dark" }).click();
    assert.equal(await background(), "rgb(255, 255, 255)");
  }, { colorScheme: "dark" }));

test("a tree of 10,000 nodes starts folded, and its last node can be reached", () =>
  open("deep.html", async (page) => {
    assert.equal(await status(page), "10004 judgments");
    assert.ok((await shown(page).count()) < 200);
    await page.keyboard.press("End");
    assert.match(await page.locator(".current").textContent(), /^⟨1250,/);
    await page.getByRole("button", { name: "Unfold all" }).click();
    assert.ok((await shown(page).count()) > 200);
  }));

test("a click on an edge, or Enter on it, shows that step's derivation", () =>
  open("graph-ccs.html", async (page) => {
    const edge = (rule) => page.locator(".edge", { hasText: rule }).first();
    const rule = () => page.locator(".tree > .node > .name").textContent();
    await edge("Com").locator("text").click();
    assert.equal(await rule(), "Com");
    assert.equal(await shown(page).count(), 3);
    await edge("Act: 'a").focus();
    await page.keyboard.press("Enter");
    assert.equal(await rule(), "Par 2");
    assert.match(await page.locator(".edge.chosen text").textContent(), /^Act: 'a/);
  }));

for (const file of readdirSync(".").filter((file) => /^graph-.*\.svg$/.test(file))) {
  test(`no arrow of ${file} runs through a box or another's label`, () =>
    open(file, async (page) => {
      const faults = await page.evaluate(() => {
        const boxes = [...document.querySelectorAll(".graph rect")].map((box) => [box.parentNode, box.getBBox()]);
        const holds = (box, { x, y }) => box.x + 1 < x && x < box.x + box.width - 1 && box.y + 1 < y && y < box.y + box.height - 1;
        const isFaulty = (arrow) =>
          Array.from({ length: arrow.getTotalLength() / 2 }, (_, step) => arrow.getPointAtLength(2 * step))
            .some((point) => boxes.some(([owner, box]) => owner !== arrow.parentNode && holds(box, point)));
        return [...document.querySelectorAll(".arrow")].filter(isFaulty).map((arrow) => arrow.parentNode.textContent);
      });
      assert.deepEqual(faults, []);
    }));
}
