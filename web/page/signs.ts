// Signs that keyboards lack: by their LaTeX names, or from a row of buttons.
import type { CompletionContext, CompletionResult } from "@codemirror/autocomplete";
import type { EditorView } from "@codemirror/view";
import { button } from "../../src/export/figure/elements.js";

const COMMON = {
  lambda: "λ",
  vdash: "⊢",
  to: "→",
  Downarrow: "⇓",
  mapsto: "↦",
  langle: "⟨",
  rangle: "⟩",
  in: "∈",
  notin: "∉",
  ne: "≠",
  le: "≤",
  Gamma: "Γ",
  rho: "ρ",
  sigma: "σ",
  tau: "τ",
  forall: "∀",
  square: "□",
};
const RARER = {
  Rightarrow: "⇒",
  leadsto: "↝",
  ge: "≥",
  times: "×",
  cup: "∪",
  cap: "∩",
  subseteq: "⊆",
  emptyset: "∅",
  exists: "∃",
  neg: "¬",
  wedge: "∧",
  vee: "∨",
  supset: "⊃",
  top: "⊤",
  bot: "⊥",
  equiv: "≡",
  cdot: "·",
  ell: "ℓ",
  Lambda: "Λ",
  Delta: "Δ",
  Sigma: "Σ",
  alpha: "α",
  beta: "β",
  gamma: "γ",
  delta: "δ",
  epsilon: "ε",
  kappa: "κ",
  mu: "μ",
  nu: "ν",
  pi: "π",
  phi: "φ",
  xi: "ξ",
  zeta: "ζ",
  eta: "η",
  theta: "θ",
  iota: "ι",
  chi: "χ",
  psi: "ψ",
  omega: "ω",
  Pi: "Π",
  Theta: "Θ",
  Xi: "Ξ",
  Phi: "Φ",
  Psi: "Ψ",
  Omega: "Ω",
  leftarrow: "←",
  Leftarrow: "⇐",
  leftrightarrow: "↔",
  Leftrightarrow: "⇔",
  longrightarrow: "⟶",
  downarrow: "↓",
  uparrow: "↑",
  Uparrow: "⇑",
  models: "⊨",
  subset: "⊂",
  sqsubseteq: "⊑",
  circ: "∘",
  ldots: "…",
};
/** LaTeX's second names. */
const SYNONYMS = {
  rightarrow: "→",
  gets: "←",
  leq: "≤",
  geq: "≥",
  neq: "≠",
  land: "∧",
  lor: "∨",
  lnot: "¬",
  varnothing: "∅",
  varepsilon: "ε",
  varphi: "φ",
  Box: "□",
  dots: "…",
};

/** For `\vd` and the like. One letter is left alone, since `\x` starts a function. */
export function completeSign(context: CompletionContext): CompletionResult | null {
  const typed = context.matchBefore(/\\[a-zA-Z]{2,}/);
  const names = Object.entries({ ...COMMON, ...RARER, ...SYNONYMS }).filter(
    ([name]) => typed && `\\${name}`.startsWith(typed.text),
  );
  const exact = names.filter(([name]) => `\\${name}` === typed?.text);
  const options = (exact.length > 0 ? exact : names).map(([name, sign]) => ({ label: sign, detail: `\\${name}` }));
  return typed && options.length > 0 ? { from: typed.from, options, filter: false } : null;
}

/** The keyboard has the names, so Tab passes the buttons by. */
export function signButtons(target: () => EditorView): HTMLElement[] {
  return Object.entries(COMMON).map(([name, sign]) => {
    const insert = () => {
      target().dispatch(target().state.replaceSelection(sign), { userEvent: "input", scrollIntoView: true });
      target().focus();
    };
    const made = Object.assign(button(sign, insert, `${sign}: type \\${name} and Tab`), { tabIndex: -1 });
    made.onmousedown = (event) => event.preventDefault();
    return made;
  });
}
