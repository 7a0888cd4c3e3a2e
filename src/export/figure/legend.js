// Chooses the lines of a legend that explain some judgments. An entry may be a change to another, so with
// σ = {x ↦ 0}, σ₁ = σ[x ↦ 1] and so on, a judgment about σ₉ needs σ₉, then σ₈ and σ₇, and the origin σ.

/** @import { Pieces } from "./elements.js" */

/** How many references are followed from a name. A chain of a thousand stores would fill any screen. */
const MOST_REFERENCES = 2;

export class Legend {
  /** @param {[name: string, meaning: Pieces][]} entries @param {string[]} constants */
  constructor(entries, constants) {
    this.names = entries.map(([name]) => name);
    this.ranks = new Map(this.names.map((name, rank) => [name, rank]));
    this.meanings = new Map(entries);
    /** @type {Map<string, Pieces>} */
    this.equations = new Map(entries.map(([name, meaning]) => [name, [["meta", name], " = ", ...meaning]]));
    /** The entry, written in full, at the start of each chain of changes. @type {Map<string, string>} */
    this.origins = new Map();
    for (const [name, meaning] of entries) {
      const [basis] = this.namesIn(meaning.slice(0, 1));
      this.origins.set(name, this.origins.get(basis) ?? name);
    }
    /** The components that no judgment shows, since they never change. */
    this.constants = constants;
  }

  /** @param {Pieces} pieces */
  namesIn(pieces) {
    return pieces.flatMap((piece) => (typeof piece !== "string" && this.meanings.has(piece[1]) ? [piece[1]] : []));
  }

  /** The names that some texts use, and then those that these refer to: the most needed first. @param {Pieces[]} texts */
  explaining(texts) {
    const used = [...new Set(texts.flatMap((pieces) => this.namesIn(pieces)))];
    const names = new Set(used);
    for (let references = 0; references < MOST_REFERENCES; references++) {
      const referred = [...names].flatMap((name) => this.namesIn(this.meanings.get(name) ?? []));
      for (const name of referred) names.add(name);
    }
    for (const name of used) names.add(this.origins.get(name) ?? name);
    return [...names];
  }

  /** @param {string[]} names */
  inOrder(names) {
    return names.toSorted((a, b) => (this.ranks.get(a) ?? 0) - (this.ranks.get(b) ?? 0));
  }

  /** @param {string} name @returns {Pieces} */
  equation(name) {
    return this.equations.get(name) ?? [];
  }
}
