// The tree of the proof that is being typed, in which a click on an open goal picks its rule.
import { button, element, type Figure, FigureView } from "../../src/export/figure.js";
import { byId, part } from "./controls.ts";
import type { Checked, Edit, Refinement } from "./protocol.ts";

export interface ProofHost {
  /** Gives nothing if the text has changed since it was drawn. */
  refinements(goal: number): Promise<Refinement[] | undefined>;
  apply(edits: Edit[]): Promise<void>;
}

export class ProofPane {
  constructor(private host: ProofHost) {}

  /** With nothing, the pane goes. */
  show(checked?: Checked) {
    part("proof").hidden = !checked?.figure;
    if (!checked?.figure) return;
    part("verdicts").replaceChildren(checked.verdicts?.join(" · ") ?? "");
    const { scrollTop, scrollLeft } = part("tree").querySelector(".trees") ?? {};
    const root = Object.assign(element("div", ""), { tabIndex: -1 });
    part("tree").replaceChildren(root);
    const figure: Figure = { ...JSON.parse(checked.figure), kind: "proofs" };
    const view = new FigureView(root, figure, (goal, judgment) => void this.offerRules(goal, judgment));
    root.onkeydown = (event) => view.isPresenting && view.press(event);
    view.pane.scrollTo({ top: scrollTop ?? 0, left: scrollLeft ?? 0 });
  }

  private async offerRules(goal: number, judgment: string) {
    const [refinements, dialog] = [await this.host.refinements(goal), byId("picking", HTMLDialogElement)];
    if (!refinements) return;
    const choice = ({ rule, premises, edits }: Refinement) => {
      const made = button("", async () => {
        dialog.close();
        await this.host.apply(edits);
        (part("tree").querySelector<HTMLElement>(".goal") ?? part("answer")).focus();
      });
      made.append(element("b", "rule", rule), ...premises.map((premise) => element("code", "", premise)));
      return made;
    };
    part("goal").replaceChildren(judgment);
    part("rules").replaceChildren(...(refinements.length > 0 ? refinements.map(choice) : ["No rule fits this goal."]));
    dialog.showModal();
  }
}
