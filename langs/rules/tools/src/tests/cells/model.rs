//! The test language Cells, which has binders, lists and a store, and a naive enumerator of its
//! derivations. Nothing here uses the engine, so this model can judge what the engine accepts.
//!
//! In `(let ((a 1)) (add (set a 2) a))`, the name `a` gets a new cell, and the result is 4 or 3, by the
//! order in which the operands of `add` are evaluated. `(either e1 e2)` evaluates one of its operands.

use std::collections::BTreeMap;

use fastrand::Rng;

pub const NAMES: [&str; 3] = ["a", "b", "c"];
/// There are only so many locations, so every way to choose new ones can be tried.
pub const LOCATIONS: usize = 6;

/// The location of each name.
pub type Environment = BTreeMap<&'static str, usize>;
/// The number in each location that is in use.
pub type Store = BTreeMap<usize, i64>;

#[derive(Clone, Debug, PartialEq)]
pub enum Exp {
    Number(i64),
    Variable(&'static str),
    Assign(&'static str, Box<Exp>),
    Add(Box<Exp>, Box<Exp>),
    Either(Box<Exp>, Box<Exp>),
    Let(Vec<(&'static str, Exp)>, Box<Exp>),
}

/// A variant of Cells: which of the optional rules the language has.
#[derive(Clone, Copy)]
pub struct Rules {
    adds_left_first: bool,
    adds_right_first: bool,
    takes_either_side: bool,
}

/// `⟨exp, environment, before⟩ ⇓ ⟨value, after⟩`
#[derive(Clone, Debug, PartialEq)]
pub struct Judgment {
    pub exp: Exp,
    pub environment: Environment,
    pub before: Store,
    pub value: i64,
    pub after: Store,
}

/// A derivation.
#[derive(Clone)]
pub struct Tree {
    pub judgment: Judgment,
    pub rule: &'static str,
    pub premises: Vec<Tree>,
}

const COMMON_RULES: &str = r#"lectern 2
language Cells
Int n ::= integer
Var x ::= name
Loc ℓ ::= location
Exp e ::= n | x | "(" "set" x e ")" | "(" "add" e e ")" | "(" "either" e e ")"
        | "(" "let" "(" ("(" x e1 ")")* ")" e2 ")" {binds x in e2}
environment ρ
store σ
big-step ⟨e, ρ, σ⟩ ⇓ ⟨n, σ'⟩

(Num) n ⇓ n

ρ(x) = ℓ    σ(ℓ) = n
--- (Var)
x ⇓ n

ρ(x) = ℓ    e ⇓ ⟨n, σ'⟩
--- (Set)
(set x e) ⇓ ⟨n, σ'[ℓ ↦ n]⟩

e1 ⇓ n1  ...  ek ⇓ nk    ℓ1, ..., ℓk ∉ dom σ
⟨e, ρ[x1 ↦ ℓ1, ..., xk ↦ ℓk], σ[ℓ1 ↦ n1, ..., ℓk ↦ nk]⟩ ⇓ n
--- (Let)
(let ((x1 e1) ... (xk ek)) e) ⇓ n

e1 ⇓ n
--- (Left)
(either e1 e2) ⇓ n
"#;

impl Rules {
    pub fn random(rng: &mut Rng) -> Rules {
        let adds_left_first = rng.bool();
        Rules {
            adds_left_first,
            adds_right_first: !adds_left_first || rng.bool(),
            takes_either_side: rng.bool(),
        }
    }

    /// The text of the rule file for this variant.
    pub fn file(self) -> String {
        let optional = [
            (self.adds_left_first, "e1 ⇓ n1    e2 ⇓ n2\n--- (AddLeft)\n(add e1 e2) ⇓ n1 + n2"),
            (self.adds_right_first, "e2 ⇓ n2    e1 ⇓ n1\n--- (AddRight)\n(add e1 e2) ⇓ n1 + n2"),
            (self.takes_either_side, "e2 ⇓ n\n--- (Right)\n(either e1 e2) ⇓ n"),
        ];
        let chosen = optional.iter().filter(|(is_chosen, _)| *is_chosen);
        chosen.fold(COMMON_RULES.to_owned(), |file, (_, rule)| format!("{file}\n{rule}\n"))
    }

    pub fn is_derivable(self, judgment: &Judgment) -> bool {
        let all = self.derivations(&judgment.exp, &judgment.environment, &judgment.before);
        all.iter().any(|tree| tree.judgment == *judgment)
    }

    /// Every derivation that evaluates an expression from an environment and a store.
    pub fn derivations(self, exp: &Exp, environment: &Environment, before: &Store) -> Vec<Tree> {
        let mut trees = Vec::new();
        let mut conclude = |rule, premises, value, after| {
            let exp = exp.clone();
            let environment = environment.clone();
            let before = before.clone();
            trees.push(Tree {
                judgment: Judgment { exp, environment, before, value, after },
                rule,
                premises,
            });
        };
        let in_turn = |exps: &[&Exp]| self.in_turn(exps, environment, before);
        match exp {
            Exp::Number(number) => conclude("Num", Vec::new(), *number, before.clone()),
            Exp::Variable(name) => {
                if let Some(value) = environment.get(name).and_then(|location| before.get(location))
                {
                    conclude("Var", Vec::new(), *value, before.clone());
                }
            }
            Exp::Assign(name, exp) => {
                let Some(location) = environment.get(name) else { return Vec::new() };
                for (premises, mut after) in in_turn(&[exp]) {
                    let value = sum(&premises);
                    after.insert(*location, value);
                    conclude("Set", premises, value, after);
                }
            }
            Exp::Add(left, right) | Exp::Either(left, right) => {
                let left = &**left;
                let right = &**right;
                // For each rule: whether this variant has the rule, its name, and what it evaluates.
                let ways = match exp {
                    Exp::Add(..) => [
                        (self.adds_left_first, "AddLeft", vec![left, right]),
                        (self.adds_right_first, "AddRight", vec![right, left]),
                    ],
                    _ => {
                        [(true, "Left", vec![left]), (self.takes_either_side, "Right", vec![right])]
                    }
                };
                for (_, rule, operands) in ways.into_iter().filter(|(exists, ..)| *exists) {
                    for (premises, after) in in_turn(&operands) {
                        let value = sum(&premises);
                        conclude(rule, premises, value, after);
                    }
                }
            }
            Exp::Let(bindings, body) => {
                let exps: Vec<_> = bindings.iter().map(|(_, exp)| exp).collect();
                for (premises, store) in in_turn(&exps) {
                    let cells = bindings
                        .iter()
                        .zip(&premises)
                        .map(|((name, _), premise)| (*name, premise.judgment.value));
                    for (inner, store) in allocations(cells, environment, &store) {
                        for last in self.derivations(body, &inner, &store) {
                            let Judgment { value, after, .. } = last.judgment.clone();
                            conclude("Let", [premises.clone(), vec![last]].concat(), value, after);
                        }
                    }
                }
            }
        }
        trees
    }

    /// Every way to evaluate some expressions in order: their derivations, and the final store.
    fn in_turn(
        self,
        exps: &[&Exp],
        environment: &Environment,
        before: &Store,
    ) -> Vec<(Vec<Tree>, Store)> {
        let mut ways = vec![(Vec::new(), before.clone())];
        for exp in exps {
            let longer = |(earlier, store): (Vec<Tree>, Store)| {
                self.derivations(exp, environment, &store).into_iter().map(move |tree| {
                    let after = tree.judgment.after.clone();
                    ([earlier.clone(), vec![tree]].concat(), after)
                })
            };
            ways = ways.into_iter().flat_map(longer).collect();
        }
        ways
    }
}

/// The sum of the premises' values. For a rule with one premise, this is simply that premise's value.
fn sum(premises: &[Tree]) -> i64 {
    premises.iter().map(|premise| premise.judgment.value).sum()
}

/// Every way to bind each name to a location that is not in use, and to store its value there.
fn allocations(
    cells: impl Iterator<Item = (&'static str, i64)>,
    environment: &Environment,
    store: &Store,
) -> Vec<(Environment, Store)> {
    let mut ways = vec![(environment.clone(), store.clone())];
    for (name, value) in cells {
        let mut longer = Vec::new();
        for (environment, store) in &ways {
            for location in (0..LOCATIONS).filter(|location| !store.contains_key(location)) {
                let mut environment = environment.clone();
                let mut store = store.clone();
                environment.insert(name, location);
                store.insert(location, value);
                longer.push((environment, store));
            }
        }
        ways = longer;
    }
    ways
}

#[derive(Clone, Copy, PartialEq)]
enum ExpForm {
    Number,
    Variable,
    Assign,
    Add,
    Either,
    Let,
}

/// The forms of an expression with no depth left.
const LEAF_FORMS: &[ExpForm] = &[ExpForm::Number, ExpForm::Variable];
/// The forms of any other expression. `let` comes twice, since its rule is the hardest to check.
const INNER_FORMS: &[ExpForm] = &[
    ExpForm::Variable,
    ExpForm::Assign,
    ExpForm::Add,
    ExpForm::Either,
    ExpForm::Let,
    ExpForm::Let,
];

impl Exp {
    /// A random expression, at most `depth` deep. `cells_left` is how many more names may be bound; it
    /// keeps the expression from running out of locations.
    pub fn random(rng: &mut Rng, depth: usize, cells_left: &mut usize) -> Exp {
        let name = NAMES[rng.usize(..NAMES.len())];
        let forms = if depth == 0 { LEAF_FORMS } else { INNER_FORMS };
        let form = forms[rng.usize(..forms.len())];
        let bindings = if form == ExpForm::Let { rng.usize(..=2.min(*cells_left)) } else { 0 };
        *cells_left -= bindings;
        let first_name = rng.usize(..NAMES.len());
        let mut part = || Box::new(Exp::random(rng, depth - 1, cells_left));
        match form {
            ExpForm::Variable => Exp::Variable(name),
            ExpForm::Assign => Exp::Assign(name, part()),
            ExpForm::Add => Exp::Add(part(), part()),
            ExpForm::Either => Exp::Either(part(), part()),
            ExpForm::Let => {
                let names = NAMES.iter().cycle().skip(first_name).take(bindings);
                Exp::Let(names.map(|name| (*name, *part())).collect(), part())
            }
            ExpForm::Number => Exp::Number(rng.i64(0..4)),
        }
    }
}
