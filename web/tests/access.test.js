// What axe-core finds in each part of the page, light and dark.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import axe from "axe-core";
import { BUILT, file, PROJECT, sheetLink, withBrowser, withTab } from "./driver.js";

async function seriousFaults(tab) {
  await tab.page.evaluate(axe.source);
  const { violations } = await tab.page.evaluate(() => globalThis.axe.run());
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  return serious.flatMap(({ id, nodes }) => nodes.map(({ target }) => `${id}: ${target}`));
}

for (const colorScheme of ["light", "dark"]) {
  test(`nothing is seriously inaccessible, ${colorScheme}`, () =>
    withTab(
      async (tab) => {
        const look = async (name) => {
          await tab.page.screenshot({ path: join(BUILT, `${name}-${colorScheme}.png`) });
          assert.deepEqual(await seriousFaults(tab), [], name);
        };
        await look("welcome");
        await tab.enter(":help", "1 sum )", ":step 1 sum 2 sum 3", ":load race", ":graph x := 1 par x := 2");
        await look("graph");
        for (const [name, input] of [
          ["slide-graph", ":graph x := 1 par x := 2"],
          ["slide-part", `:derive x := ${Array(24).fill(1).join(" + ")}`],
        ]) {
          await tab.enter(input);
          await tab.button("Present").last().click();
          await tab.page.keyboard.press("Space");
          await look(name);
          await tab.page.keyboard.press("Escape");
          await tab.page.locator(".presentation").waitFor({ state: "detached" });
        }
        await tab.open([
          file("hw.proof", "language stlc\n⊢ iszero (1 * 2) : Bool   by T-IsZero\n  ⊢ 1 * 2 : Nat   by ?\n"),
        ]);
        await tab.page.locator("#tree .goal").waitFor();
        await look("proof");
        await tab.page.locator("#tree .goal").click();
        await tab.page.locator("#picking[open]").waitFor();
        await look("picking");
        await tab.page.keyboard.press("Escape");
        await tab.button("Share").click();
        await tab.page.locator("#sharing[open]").waitFor();
        await look("sharing");
        await tab.page.keyboard.press("Escape");
        await tab.button("Sessions").click();
        await look("sessions");
      },
      { colorScheme, viewport: { width: 1280, height: 720 } },
    ));

  test(`the sheet view fits and is accessible at each width, ${colorScheme}`, () =>
    withBrowser(
      async (open) => {
        const read = (name) => readFileSync(join(PROJECT, "docs/sheets/stlc", name), "utf8");
        const tab = await open(sheetLink(read("sheet.proof"), { "careless-if.lang": read("careless-if.lang") }));
        const answers = `exercise 1\n⊢ twice : ?   by ?\nexercise 3\ntwice square 3\n→* 81\nexercise 4\nt = 1\n`;
        await tab.page.locator("#picker").setInputFiles([file("mine.proof", answers)]);
        await tab.page.locator("#exercises").getByText("right").waitFor();
        for (const rule of ["T-Abs", "T-Abs", "T-App", "T-Var"]) {
          await tab.page.locator("#answer-tree .goal").first().click();
          await tab.page.locator("#rules b").getByText(rule, { exact: true }).click();
          await tab.idle();
        }
        for (const [width, height] of [
          [1280, 720],
          [768, 1024],
          [390, 844],
        ]) {
          await tab.page.setViewportSize({ width, height });
          for (const exercise of [3, 0]) {
            await tab.page.locator("#exercises button").nth(exercise).click();
            await tab.idle();
            await tab.page.screenshot({ path: join(BUILT, `sheet-${exercise}-${width}-${colorScheme}.png`) });
            const overflow = await tab.page.locator("#sheet").evaluate((it) => it.scrollWidth - it.clientWidth);
            assert.equal(overflow, 0, `at ${width}`);
          }
          assert.deepEqual(await seriousFaults(tab), [], `at ${width}`);
        }
      },
      { colorScheme },
    ));
}
