//! Derivations as the text of a `.proof` file that checks.

use lectern_engine::{Phase, State, Steps};
use lectern_kernel::Statement;
use lectern_kit::{Limit, Role, Text};
use lectern_syntax::print::{Entry, Legend};
use lectern_syntax::written::Abbreviation;
use lectern_terms::term::{Map, Term};

use super::judgments::Part;
use super::presenter::Presenter;
use super::steps::inner_step;
use crate::proofs::{Draft, as_goal};

/// A line's indent, its judgment or step, and its rule; or `None` for no `by`.
type Line = (usize, Text, Option<String>);

impl Presenter<'_> {
    pub fn phase_as_proof(&mut self, phase: &Phase, initial: &State) -> Result<String, Limit> {
        self.start_proof(phase.start.state.components());
        let mut lines = Vec::new();
        match (&phase.proofs[..], phase.is_stepwise) {
            ([], _) => {
                let (steps, start) = (Steps::of(self.engine, phase.start.relation), &phase.start);
                let relation = self.definition[start.relation]
                    .stepping
                    .as_ref()
                    .map_or(start.relation, |own| own.closure);
                let (before, end) = (
                    start.state.components().to_vec(),
                    steps.ending_at(&start.given, start.state.clone()),
                );
                let places = start.given.iter().chain(&end.found).cloned().collect();
                lines.push((
                    0,
                    self.statement(&Statement { relation, places, after: before.clone(), before }),
                    Some("no step".into()),
                ));
            }
            (steps, true) => {
                lines.push((0, self.part_of(&phase.start, None, Part::Left), None));
                for step in steps {
                    let spine = std::iter::successors(Some(step), |own| inner_step(own));
                    let text = self.part_of(&step.goal, Some(&step.answer()), Part::Right);
                    self.take(&text)?;
                    lines.push((0, text, spine.filter_map(|own| self.rule_name(own.rule)).last()));
                }
            }
            ([.., root], false) => {
                let mut pending = vec![(0, root.clone())];
                while let Some((depth, proof)) = pending.pop() {
                    let text = self.judgment(&proof.goal, Some(&proof.answer()));
                    self.take(&Text::plain("  ".repeat(depth)).then(&text))?;
                    lines.push((depth, text, Some(self.by(proof.rule))));
                    pending.extend(
                        proof
                            .premises_in_order(self.engine)
                            .into_iter()
                            .rev()
                            .map(|premise| (depth + 1, premise)),
                    );
                }
            }
        }
        let assumptions =
            phase.proofs.last().map(|proof| self.assumptions_for(&proof.state)).unwrap_or_default();
        Ok(assumptions + &self.proof_text(&lines, phase.start.state.components(), initial)?)
    }

    /// An unknown that was left unsolved under a binder stands for any term that the binder does not capture.
    fn assumptions_for(&mut self, state: &State) -> String {
        let line = |(name, unknown): (&Term, &Term)| {
            let unknown = self.printer.term(unknown).to_string();
            format!(
                "assume {} ∉ FV(?{})\n",
                self.printer.term(name),
                unknown.trim_start_matches(|c: char| !c.is_alphabetic())
            )
        };
        state.names_kept_out().map(line).collect()
    }

    pub fn draft_as_proof(&mut self, draft: &Draft, initial: &State) -> Result<String, Limit> {
        let root = &draft.nodes[0].statement.before;
        self.show_draft(draft);
        self.printer.has_holes = true;
        self.start_proof(root);
        let (mut lines, mut pending) = (Vec::new(), vec![(0, 0)]);
        while let Some((depth, index)) = pending.pop() {
            let node = &draft.nodes[index];
            lines.push((depth, self.statement(&node.statement), Some(self.by(node.rule))));
            pending.extend(node.premises.iter().rev().map(|own| (depth + 1, *own)));
        }
        self.proof_text(&lines, root, initial)
    }

    /// As lines of a derivation that has these abbreviations, and the `where` lines that they need besides.
    pub fn as_goals(
        &mut self,
        goals: &[Statement],
        known: &[Abbreviation],
    ) -> (Vec<String>, Vec<String>) {
        let is_in_force = |(index, own): &(usize, &Abbreviation)| {
            known[index + 1..].iter().all(|later| later.name != own.name)
        };
        let maps =
            known.iter().enumerate().filter(is_in_force).filter_map(|(_, own)| match &own.term {
                Term::Map(map) => Some((own.name, own.sort, map)),
                _ => None,
            });
        let (maps, mut legend): (Vec<_>, _) = (maps.collect(), Legend::for_proofs());
        maps.iter().for_each(|(name, sort, map)| legend.define(name.as_str(), *sort, map));
        (self.printer.legend, self.printer.inline_entries) = (Some(legend), Some(3));
        let goals = goals.iter().map(|goal| self.statement(goal).to_string()).collect();
        let mut lines = Vec::new();
        while let Some(entry) =
            self.printer.legend.as_ref().and_then(|own| own.entry(maps.len() + lines.len()))
        {
            let bases = maps
                .iter()
                .filter(|(_, sort, basis)| *sort == entry.sort && is_basis(basis, &entry.map));
            let text = match bases.max_by_key(|(.., basis)| basis.len()) {
                Some((name, _, basis)) => self.extension(name.as_str(), basis, &entry),
                None => self.printer.entries(entry.sort, &entry.map, None),
            };
            lines.push(format!("where {} = {text}", entry.name));
        }
        // One that is named later is used by one before it.
        lines.reverse();
        (goals, lines)
    }

    /// `ρ + {x ↦ 1}`, or `Γ, x:T`.
    fn extension(&mut self, name: &str, basis: &Map, entry: &Entry) -> Text {
        let changed: Vec<_> = entry.map.changed_since(basis).collect();
        let changes =
            self.printer.entries(entry.sort, &entry.map.retain(|key| changed.contains(&key)), None);
        let sign = if changes.to_string().starts_with('{') { " + " } else { ", " };
        Text::plain(format!("{name}{sign}")).then(&changes)
    }

    fn statement(&mut self, statement: &Statement) -> Text {
        let (goal, answer) = as_goal(statement);
        self.reserve_names(&goal);
        self.judgment(&goal, Some(&answer))
    }

    fn by(&self, rule: Option<usize>) -> String {
        rule.map_or("?".into(), |_| self.rule_name(rule).unwrap_or("_".into()))
    }

    /// Each component's own name goes to its value at the root.
    fn start_proof(&mut self, components: &[Term]) {
        let mut legend = Legend::for_proofs();
        for (component, term) in self.definition.grammar.components.iter().zip(components) {
            if let Term::Map(map) = term {
                legend.name(&self.definition.grammar, component.sort, map);
            }
        }
        (self.printer.legend, self.printer.inline_entries) = (Some(legend), Some(3));
    }

    fn proof_text(
        &mut self,
        lines: &[Line],
        root: &[Term],
        initial: &State,
    ) -> Result<String, Limit> {
        const WIDEST: usize = 72;
        let width = |(depth, text, _): &Line| 2 * depth + text.width();
        let column = lines.iter().map(width).filter(|width| *width <= WIDEST).max().unwrap_or(0);
        let mut text = String::new();
        for line @ (depth, judgment, rule) in lines {
            let by = rule.as_ref().map(|rule| {
                format!("{}   by {rule}", " ".repeat(column.saturating_sub(width(line))))
            });
            text += &format!("{}{judgment}{}\n", "  ".repeat(*depth), by.unwrap_or_default());
        }
        let used = lines.iter().flat_map(|(_, text, _)| names_in(text)).collect();
        Ok(text + &self.abbreviations(used, root, initial)?)
    }

    /// Each after those that it uses. `ρ₀` keeps the initial value, where `ρ` is given another.
    fn abbreviations(
        &mut self,
        used: Vec<String>,
        root: &[Term],
        initial: &State,
    ) -> Result<String, Limit> {
        let (grammar, mut all, mut first) = (&self.definition.grammar, Vec::new(), String::new());
        let mut wanted = Vec::new();
        for ((component, term), initial) in
            grammar.components.iter().zip(root).zip(initial.components())
        {
            match term {
                _ if term == initial => {}
                Term::Map(_) => wanted.push(component.name.to_string()),
                _ => {
                    first += &format!(
                        "where {} = {}\n",
                        component.name,
                        self.printer.term_of(component.sort, term)
                    )
                }
            }
        }
        while let Some(entry) =
            self.printer.legend.as_ref().and_then(|legend| legend.entry(all.len()))
        {
            let component = grammar[entry.sort]
                .component
                .map(|index| (grammar.components[index].name, &initial.components()[index]));
            let text = match component {
                Some((name, term))
                    if entry.name == name.as_str() && *term == Term::Map(entry.map.clone()) =>
                {
                    Text::default()
                }
                Some((name, Term::Map(basis))) if is_basis(basis, &entry.map) => {
                    let line = format!("where {name}₀ = {name}\n");
                    first += if first.contains(&line) { "" } else { &line };
                    self.extension(&format!("{name}₀"), basis, &entry)
                }
                _ => self.printer.entries(entry.sort, &entry.map, None),
            };
            self.take(&text)?;
            all.push((entry.name, text));
        }
        let mut left: rustc_hash::FxHashMap<_, _> =
            all.into_iter().filter(|(_, text)| !text.is_empty()).collect();
        let mut pending: Vec<_> =
            wanted.into_iter().chain(used).rev().map(|name| (name, None)).collect();
        while let Some((name, text)) = pending.pop() {
            match text {
                Some(text) => first += &format!("where {name} = {text}\n"),
                None if let Some(text) = left.remove(&name) => {
                    let inner: Vec<_> = names_in(&text).map(|name| (name, None)).collect();
                    pending.extend([(name, Some(text))].into_iter().chain(inner));
                }
                None => {}
            }
        }
        Ok(first)
    }
}

/// Whether a map is better written as an extension of `basis`.
fn is_basis(basis: &Map, map: &Map) -> bool {
    basis.len() > 3 && basis.iter().all(|(key, _)| map.get(key).is_some())
}

fn names_in(text: &Text) -> impl Iterator<Item = String> {
    text.pieces().filter(|piece| piece.role == Role::Meta).map(|piece| piece.text.to_owned())
}
