//! Writes a derivation of the test language Cells as the text of a proof file. Each node is a line,
//! and a premise is indented below its conclusion:
//!
//! ```text
//! ⟨(set a 1), {a ↦ ℓ0}, {ℓ0 ↦ 0}⟩ ⇓ ⟨1, {ℓ0 ↦ 1}⟩   by Set
//!   ⟨1, {a ↦ ℓ0}, {ℓ0 ↦ 0}⟩ ⇓ ⟨1, {ℓ0 ↦ 0}⟩   by Num
//! ```

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use super::model::{Environment, Exp, Judgment, Store, Tree};

/// Whether maps are written out, or as updates of the parameters ρ and σ.
#[derive(Clone, Copy)]
pub enum Maps<'a> {
    InFull,
    /// As in `σ[ℓ0 ↦ 1]`. The fields are the maps that ρ and σ stand for in the model.
    Updates(&'a Environment, &'a Store),
}

impl Display for Exp {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Exp::Number(number) => write!(out, "{number}"),
            Exp::Variable(name) => write!(out, "{name}"),
            Exp::Assign(name, exp) => write!(out, "(set {name} {exp})"),
            Exp::Add(left, right) => write!(out, "(add {left} {right})"),
            Exp::Either(left, right) => write!(out, "(either {left} {right})"),
            Exp::Let(bindings, body) => {
                let bindings: Vec<_> =
                    bindings.iter().map(|(name, exp)| format!("({name} {exp})")).collect();
                write!(out, "(let ({}) {body})", bindings.join(" "))
            }
        }
    }
}

impl Tree {
    /// The lines of this tree, whose root is indented by `depth` levels.
    pub fn written(&self, maps: Maps, depth: usize) -> String {
        let line =
            format!("{}{}   by {}\n", "  ".repeat(depth), self.judgment.written(maps), self.rule);
        self.premises.iter().fold(line, |text, premise| text + &premise.written(maps, depth + 1))
    }
}

impl Judgment {
    fn written(&self, maps: Maps) -> String {
        let environment = environment_text(&self.environment, maps);
        let [before, after] = [&self.before, &self.after].map(|store| store_text(store, maps));
        format!("⟨{}, {environment}, {before}⟩ ⇓ ⟨{}, {after}⟩", self.exp, self.value)
    }
}

fn environment_text(environment: &Environment, maps: Maps) -> String {
    let base = if let Maps::Updates(base, _) = maps { Some(("ρ", base)) } else { None };
    map_text(environment, base, |name, location| format!("{name} ↦ ℓ{location}"))
}

fn store_text(store: &Store, maps: Maps) -> String {
    let base = if let Maps::Updates(_, base) = maps { Some(("σ", base)) } else { None };
    map_text(store, base, |location, value| format!("ℓ{location} ↦ {value}"))
}

/// Writes a map in full; or, given a parameter's name and the map that it stands for as `base`, writes
/// the parameter updated with the entries that differ.
fn map_text<K: Ord, V: PartialEq>(
    map: &BTreeMap<K, V>,
    base: Option<(&str, &BTreeMap<K, V>)>,
    entry: impl Fn(&K, &V) -> String,
) -> String {
    let is_written =
        |(key, value): &(&K, &V)| base.is_none_or(|(_, base)| base.get(key) != Some(value));
    let entries: Vec<_> =
        map.iter().filter(is_written).map(|(key, value)| entry(key, value)).collect();
    match base {
        None => format!("{{{}}}", entries.join(", ")),
        Some((parameter, _)) if entries.is_empty() => parameter.to_owned(),
        Some((parameter, _)) => format!("{parameter}[{}]", entries.join(", ")),
    }
}
