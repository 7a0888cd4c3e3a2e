// Help with the proof of a theorem: the facts and the goal at the cursor, and a button for each missing case.
import { button, element } from "../../src/export/figure/elements.js";
import type { MissingCase, Situation, TheoremHelp } from "./protocol.ts";

/** A cursor that only passes through a line asks nothing. */
const CURSOR_PAUSE_MS = 120;

export interface TheoremHost {
  /** The help for the present text and cursor. Gives nothing if there is none to be had. */
  ask(): Promise<TheoremHelp | undefined>;
  add(missing: MissingCase): void;
}

export class TheoremPane {
  private situation: HTMLElement = element("div", "situation");
  private lemmas: HTMLElement = element("p", "lemmas");
  private cases: HTMLFieldSetElement = document.createElement("fieldset");
  private listedCases = "";
  /** Counts the changes of the text and of the cursor, so that a late answer is dropped. */
  private revision = 0;
  private isOutdated = false;
  private timer?: number;

  constructor(
    private root: HTMLElement,
    private host: TheoremHost,
  ) {
    this.cases.className = "missing-cases";
    root.append(this.situation, this.lemmas, this.cases);
  }

  hide() {
    this.outdate();
    this.root.hidden = true;
  }

  /** The text has changed, so the cases have lost their places. The facts stay, to be read while typing. */
  outdate() {
    this.dropPending();
    this.isOutdated = true;
    this.cases.disabled = true;
  }

  followCursor() {
    if (this.isOutdated || this.root.hidden) return;
    this.dropPending();
    this.timer = setTimeout(() => void this.refresh(), CURSOR_PAUSE_MS);
  }

  async refresh() {
    this.dropPending();
    this.isOutdated = false;
    this.root.hidden = false;
    const { revision } = this;
    const help = await this.host.ask();
    if (revision !== this.revision) return;
    this.situation.replaceChildren(...situationParts(help?.situation));
    this.lemmas.replaceChildren(help?.lemmas?.map(({ verdict }) => verdict).join(" · ") ?? "");
    this.listCases(help?.missingCases ?? []);
    this.root.ariaBusy = "false";
  }

  private dropPending() {
    clearTimeout(this.timer);
    this.revision += 1;
    this.root.ariaBusy = "true";
  }

  private listCases(cases: MissingCase[]) {
    this.cases.disabled = false;
    // A button that is replaced would lose the focus, or a click that has begun.
    const listed = JSON.stringify(cases);
    if (listed === this.listedCases) return;
    this.listedCases = listed;
    const place = (missing?: MissingCase) => missing && `${missing.theorem}, after line ${missing.afterLine + 1}`;
    const parts = cases.flatMap((missing, index) => {
      const control = button("", () => this.host.add(missing));
      control.append("Add ", element("code", "", missing.heading));
      const isFirstOfSplit = place(missing) !== place(cases[index - 1]);
      return isFirstOfSplit ? [element("b", "", `Missing in ${place(missing)}`), control] : [control];
    });
    this.cases.replaceChildren(...parts);
  }
}

function situationParts(situation?: Situation | null): HTMLElement[] {
  if (!situation) return [element("p", "", "With the cursor in a proof, its facts and its goal are shown here.")];
  const { facts, goal, isClosed } = situation;
  const items = facts.map((fact) => element("li", "", element("code", "", fact)));
  return [
    element("b", "", "Facts"),
    items.length > 0 ? element("ul", "facts", ...items) : element("span", "", "None yet"),
    element("b", "", "Goal"),
    element("p", "to-show", element("code", "", goal), isClosed ? element("span", "closed", " ✓ shown") : ""),
  ];
}
