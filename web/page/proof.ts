// The trees of a proof that is being typed. A click on an open goal picks its rule, and a hole can be typed into.
import { button, element } from "../../src/export/figure/elements.js";
import { type Figure, FigureView } from "../../src/export/figure.js";
import { byId, part } from "./controls.ts";
import { LineInput } from "./line-input.ts";
import type { Change, Drawing, Edit, Hole, Refinement } from "./protocol.ts";

export interface ProofHost {
  /** Gives nothing if the text has changed since it was drawn. */
  ask(change: Change): Promise<Refinement[] | Edit[] | null | undefined>;
  /** Ends when the changed text has been drawn. */
  apply(edits: Edit[]): Promise<void>;
  /** Where the keyboard goes when nothing is left to pick or fill. */
  controlAfterTree(): HTMLElement;
}

export class ProofPane {
  private holes: { hole: Hole; control: HTMLElement }[] = [];

  constructor(
    private root: HTMLElement,
    private host: ProofHost,
  ) {
    root.classList.add("proof-pane");
  }

  /** The text has changed, so the marks and the places of the goals no longer hold. */
  outdate() {
    this.root.inert = true;
  }

  show(drawing?: Drawing | null) {
    const { root } = this;
    const { scrollTop = 0, scrollLeft = 0 } = root.querySelector(".trees") ?? {};
    // While the new trees are laid out, the page must not shrink and so scroll.
    root.style.minHeight = `${root.offsetHeight}px`;
    root.replaceChildren();
    Object.assign(root, { inert: false, hidden: !drawing });
    this.holes = [];
    if (drawing) {
      const figure: Figure = { ...JSON.parse(drawing.figure), kind: "proofs", titles: drawing.titles };
      const view = new FigureView(root.appendChild(element("div", "")), figure, {
        pickGoal: (goal, judgment) => void this.offerRules(goal, judgment),
        pickJudgment: (judgment) => this.askForHoleIn(judgment),
      });
      Object.assign(view.pane, { tabIndex: 0, role: "group", ariaLabel: "Tree" });
      view.pane.scrollTo({ top: scrollTop, left: scrollLeft });
      if (drawing.holes.length > 0) root.append(this.listHoles(drawing.holes));
    }
    root.style.minHeight = "";
  }

  private async offerRules(goal: number, judgment: string) {
    const refinements = (await this.host.ask({ kind: "refine", at: goal })) as Refinement[] | null | undefined;
    if (!refinements) return;
    const dialog = byId("picking", HTMLDialogElement);
    const rank = this.goals().findIndex((button) => Number(button.dataset.goal) === goal);
    const choice = ({ rule, premises, edits }: Refinement) => {
      const made = button("", async () => {
        dialog.close();
        await this.host.apply(edits);
        this.focusOnWork(rank);
      });
      made.append(element("b", "rule", rule), ...premises.map((premise) => element("code", "", premise)));
      return made;
    };
    part("goal").replaceChildren(judgment);
    part("rules").replaceChildren(...(refinements.length > 0 ? refinements.map(choice) : ["No rule fits this goal."]));
    dialog.showModal();
  }

  private goals(): HTMLElement[] {
    return [...this.root.querySelectorAll<HTMLElement>(".goal")];
  }

  /** The goal that now has this rank is the first premise of the last pick, or else the next goal after it. */
  private focusOnWork(rank: number) {
    const goals = this.goals();
    const target = goals[rank] ?? goals[0] ?? this.holes[0]?.control ?? this.host.controlAfterTree();
    target.focus({ preventScroll: true });
    target.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** While goals are open, picks may still fill the holes, so the list is folded. */
  private listHoles(holes: Hole[]): HTMLElement {
    this.holes = holes.map((hole) => {
      const control = button("", () => this.askFor(hole, control));
      control.append(element("code", "", hole.before, element("mark", "", "?"), hole.after));
      return { hole, control };
    });
    const summary = element("summary", "", `Type into a hole (${holes.length})`);
    const list = element("details", "holes", summary, ...this.holes.map(({ control }) => control));
    return Object.assign(list, { open: this.goals().length === 0 });
  }

  private askForHoleIn(judgment: string) {
    const bare = (text: string) => text.replace(/\s/g, "");
    const isInJudgment = ({ before, after }: Hole) => bare(judgment).startsWith(bare(`${before}?${after}`));
    const found = this.holes.find(({ hole }) => isInJudgment(hole)) ?? this.holes[0];
    if (found && judgment.includes("?")) this.askFor(found.hole, found.control);
  }

  private askFor(hole: Hole, control: HTMLElement) {
    const fill = async (text: string) => {
      await this.host.apply([{ range: hole.range, text }]);
      const filled = (await this.host.ask({ kind: "fillHoles", at: hole.at })) as Edit[] | null | undefined;
      if (filled?.length) await this.host.apply(filled);
      this.focusOnWork(0);
    };
    const input = new LineInput("The term for the hole", [{ label: "Fill", take: (text) => void fill(text) }]);
    this.root.querySelector(".line-input")?.remove();
    control.after(input.root);
    control.closest("details")?.toggleAttribute("open", true);
    input.view.focus();
  }
}
