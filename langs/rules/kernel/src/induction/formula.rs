//! The formulas of the kernel's logic, in which theorems about a language are stated and proved. A
//! [`Claim`] is made of a [`Formula`] and hypotheses, and those are made of [`Atom`]s.
//!
//! A *variable* is a parameter: a `Term::Unknown` that stands for any term of its sort. Terms are
//! made of variables and constructors alone. An operation or a call is taken out of its term, and
//! becomes an atom that says what its result is:
//!
//! ```text
//! as written          ⟨X, σ⟩ → σ(X)
//! as a formula        for some y:   σ(X) = y   and   ⟨X, σ⟩ → y
//! ```
//!
//! So unification never has to look inside an operation, and no term can lack a value.

use lectern_kit::{deep, interrupt};
use lectern_terms::rule::Metavariable;
use lectern_terms::term::{SortId, Term, Unknown};
use rustc_hash::FxHashMap;

use crate::assumptions::Operator;
use crate::statement::Statement;

#[derive(Clone, PartialEq)]
pub enum Atom {
    /// The judgment has a derivation. A statement has each environment and store twice, before and
    /// after. `Term::NOTHING` replaces a value before that the relation does not use, and a value
    /// after that the relation cannot change.
    Judgment(Statement),
    Equal(Term, Term),
    /// The application has a value, which is this term. A test such as `n < m` has the value `true`.
    Result(Application, Term),
    HasSort(Term, SortId),
}

/// A built-in operation, or a function of the rule file, with its operands.
#[derive(Clone, PartialEq)]
pub struct Application {
    pub operator: Operator,
    /// For a function, the arguments are followed by the environments and stores that it reads.
    pub operands: Vec<Term>,
    /// The sort of each operand as written. In a lookup `σ(x)`, it tells whose default applies.
    pub sorts: Vec<SortId>,
}

/// For some values of the witnesses, all the atoms of some alternative hold. With no alternative,
/// this is `impossible`.
#[derive(Clone, Default)]
pub struct Formula {
    pub witnesses: Vec<Unknown>,
    pub alternatives: Vec<Vec<Atom>>,
}

/// For all values of the parameters, if the hypotheses hold then so does the conclusion. A rule is
/// a claim, and so is a theorem.
#[derive(Clone)]
pub struct Claim {
    pub parameters: Vec<Unknown>,
    pub hypotheses: Vec<Atom>,
    pub conclusion: Formula,
    /// What the author calls the variables. Only messages use this.
    pub names: Names,
}

/// Metavariables, each with the term that it stands for.
pub type Names = Vec<(Metavariable, Term)>;

/// Terms for some variables. They are all put in at once, so one term may mention another's variable.
#[derive(Clone, Default)]
pub struct Substitution(FxHashMap<Unknown, Term>);

impl Atom {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Atom::Judgment(statement) => statement.terms().collect(),
            Atom::Equal(a, b) => vec![a, b],
            Atom::Result(application, value) => {
                application.operands.iter().chain([value]).collect()
            }
            Atom::HasSort(term, _) => vec![term],
        }
    }

    /// This atom with `change` applied to each of its terms.
    pub fn map(&self, change: impl Fn(&Term) -> Term) -> Atom {
        let mut atom = self.clone();
        let terms: Vec<&mut Term> = match &mut atom {
            Atom::Judgment(statement) => statement.terms_mut().collect(),
            Atom::Equal(a, b) => vec![a, b],
            Atom::Result(application, value) => {
                application.operands.iter_mut().chain([value]).collect()
            }
            Atom::HasSort(term, _) => vec![term],
        };
        terms.into_iter().for_each(|term| *term = change(term));
        atom
    }
}

impl Formula {
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.alternatives.iter().flatten()
    }

    /// This formula with `change` applied to each of its terms.
    pub fn map(&self, change: impl Fn(&Term) -> Term) -> Formula {
        let changed = |atoms: &Vec<Atom>| atoms.iter().map(|atom| atom.map(&change)).collect();
        let alternatives = self.alternatives.iter().map(changed).collect();
        Formula { witnesses: self.witnesses.clone(), alternatives }
    }
}

impl Substitution {
    pub fn get(&self, variable: Unknown) -> Option<&Term> {
        self.0.get(&variable)
    }

    pub fn variable_count(&self) -> usize {
        self.0.len()
    }

    /// Adds `variable ↦ term`, and replaces `variable` in the terms that are there already.
    pub fn solve(&mut self, variable: Unknown, term: Term) {
        let only_this = Substitution::from_iter([(variable, term.clone())]);
        self.0.values_mut().for_each(|earlier| *earlier = only_this.apply(earlier));
        self.0.insert(variable, term);
    }

    /// Replaces the variables in a term. An interrupt, such as Ctrl-C, leaves the work half done.
    /// That is safe, since no [`Lemma`](super::Lemma) is made after an interrupt.
    pub fn apply(&self, term: &Term) -> Term {
        match term {
            Term::Unknown(variable) => self.0.get(variable).unwrap_or(term).clone(),
            Term::Node(node) if term.has_unknowns() && interrupt::check().is_ok() => {
                let fields = deep(|| node.fields.iter().map(|field| self.apply(field)).collect());
                Term::node(node.constructor, node.span, fields)
            }
            _ => term.clone(),
        }
    }
}

impl Claim {
    /// The claim's names, once `values` are put for its variables.
    pub fn names_under(&self, values: &Substitution) -> Names {
        self.names.iter().map(|(name, term)| (*name, values.apply(term))).collect()
    }
}

impl FromIterator<(Unknown, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Unknown, Term)>>(pairs: I) -> Self {
        Substitution(pairs.into_iter().collect())
    }
}

/// The variables of some terms, each once, from left to right.
pub fn variables_in<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<Unknown> {
    let mut variables = Vec::new();
    let mut pending: Vec<_> = terms.into_iter().collect();
    pending.reverse();
    while let Some(term) = pending.pop().filter(|_| interrupt::check().is_ok()) {
        match term {
            Term::Unknown(variable) if !variables.contains(variable) => variables.push(*variable),
            _ => pending.extend(term.fields().iter().rev().filter(|field| field.has_unknowns())),
        }
    }
    variables
}
