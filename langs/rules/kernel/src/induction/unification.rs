//! Solves equations between terms, and demands that terms have sorts.
//!
//! ```text
//! with Value v ::= 0 | succ v, and v = succ t      gives   v = succ v1 and t = v1, for a new v1
//! with v = pred t                                  gives   a clash, since no value has that form
//! ```
//!
//! A split into cases unifies a known fact with the conclusion of each rule, and a clash shows that
//! the rule's case cannot arise. No solution may be lost, or the proof would miss a case. So
//! whatever cannot be solved in just one way is left as it is, as a *residue*.
//!
//! A variable is a `Term::Unknown`. A `Shape` is a pattern for terms of a sort, such as `succ v`.

use lectern_kit::deep;
use lectern_terms::grammar::Shape;
use lectern_terms::term::{ConstructorId, SortId, Term, Unknown};

use super::formula::{Atom, Substitution, variables_in};
use super::logic::{Logic, Obstacle};

/// There is no solution.
pub struct Clash;

#[derive(Clone)]
pub struct EquationSolver<'l> {
    pub logic: &'l Logic<'l>,
    pub solution: Substitution,
    pub residues: Vec<Atom>,
    /// Why the first equation among the residues could not be solved.
    pub obstacle: Option<Obstacle>,
}

impl<'l> EquationSolver<'l> {
    pub fn new(logic: &'l Logic<'l>, solution: Substitution) -> Self {
        EquationSolver { logic, solution, residues: Vec::new(), obstacle: None }
    }

    pub fn unify(&mut self, a: &Term, b: &Term) -> Result<(), Clash> {
        let a = self.solution.apply(a);
        let b = self.solution.apply(b);
        let primitives = self.logic.kernel.primitives;
        match (&a, &b) {
            _ if a == b => Ok(()),
            (Term::Unknown(x), Term::Unknown(y)) => {
                // The variable of the narrower sort stays. If the sorts are the same, the older
                // variable stays, since the proof is likelier to have given it a name.
                let within = |x: &Unknown, y: &Unknown| {
                    self.logic.grammar().is_surely_within(x.sort(), y.sort())
                };
                let keeps_x = within(x, y) && (!within(y, x) || x.id() < y.id());
                if keeps_x { self.bind(*y, &a) } else { self.bind(*x, &b) }
            }
            (Term::Unknown(variable), term) | (term, Term::Unknown(variable)) => {
                self.bind(*variable, term)
            }
            _ if a.head() != b.head() => Err(Clash),
            _ if !a.has_unknowns() && !b.has_unknowns() => {
                match primitives.ground_terms_are_equal(&a, &b) {
                    Ok(true) => Ok(()),
                    Ok(false) => Err(Clash),
                    Err(_) => self.leave_unsolved(a, b, Obstacle::TwoBinders),
                }
            }
            // `λx. t` may equal `λy. u` although `x` and `y` differ, so the fields are not unified.
            _ if !primitives.binders(&a).is_empty() || a.is_scheme() => {
                self.leave_unsolved(a, b, Obstacle::TwoBinders)
            }
            // A set is a list in a fixed order, and a list with variables may be out of that order.
            _ if a.as_list().is_some() && self.logic.grammar().has_sets() => {
                self.leave_unsolved(a, b, Obstacle::Set)
            }
            _ if a.fields().len() != b.fields().len() => Err(Clash),
            _ => a.fields().iter().zip(b.fields()).try_for_each(|(a, b)| deep(|| self.unify(a, b))),
        }
    }

    /// Makes the term belong to the sort by narrowing its variables, or else leaves a residue.
    pub fn require_sort(&mut self, term: &Term, sort: SortId) -> Result<(), Clash> {
        let grammar = self.logic.grammar();
        let term = self.solution.apply(term);
        if self.logic.kernel.symbolic().has_sort(&term, sort) {
            return Ok(());
        }
        match &term {
            // Only a search for the hole tells what is an evaluation context, so this is a residue.
            _ if grammar.is_context(sort) => {}
            Term::Unknown(variable) if grammar.is_surely_within(sort, variable.sort()) => {
                self.solution.solve(*variable, Term::Unknown(self.logic.new_variable(sort)));
                return Ok(());
            }
            Term::Unknown(variable) if !grammar.overlap(sort, variable.sort()) => {
                return Err(Clash);
            }
            Term::Unknown(_) => {}
            _ => {
                // The sort's shapes for the term's outermost constructor. Each is tried on a copy
                // of the unifier, and the copy is kept if exactly one shape fits.
                let shapes = grammar.narrowing(sort, term.head()).ok_or(Clash)?;
                let mut ways = shapes.iter().filter_map(|shape| {
                    let mut way = self.clone();
                    deep(|| way.require_shape(&term, shape)).ok().map(|()| way)
                });
                let first = ways.next().ok_or(Clash)?;
                if ways.next().is_none() && !shapes.iter().any(has_list) {
                    *self = first;
                    return Ok(());
                }
            }
        }
        self.residues.push(Atom::HasSort(term, sort));
        Ok(())
    }

    /// Makes the term have the shape. A variable that must be a node becomes a node of new
    /// variables. Nothing is demanded of a list, so callers check for that with [`has_list`].
    pub fn require_shape(&mut self, term: &Term, shape: &Shape) -> Result<(), Clash> {
        match shape {
            Shape::Any(sort) => self.require_sort(term, *sort),
            Shape::Literal(literal) => self.unify(term, literal),
            Shape::Node(ConstructorId::LIST, _) | Shape::Ellipsis(_) => Ok(()),
            Shape::Node(constructor, shapes) => {
                let mut node = self.solution.apply(term);
                if let Term::Unknown(variable) = node {
                    let sorts = self.logic.grammar()[*constructor]
                        .fields()
                        .map(|field| if field.list.is_some() { SortId::LIST } else { field.sort });
                    let fields = sorts.map(|sort| Term::Unknown(self.logic.new_variable(sort)));
                    node = Term::node(*constructor, Default::default(), fields.collect());
                    self.bind(variable, &node)?;
                }
                if node.constructor() != Some(*constructor) {
                    return Err(Clash);
                }
                let mut fields = node.fields().iter().zip(shapes);
                fields.try_for_each(|(field, shape)| self.require_shape(field, shape))
            }
        }
    }

    fn bind(&mut self, variable: Unknown, term: &Term) -> Result<(), Clash> {
        // No term is a proper part of itself.
        if variables_in([term]).contains(&variable) {
            return Err(Clash);
        }
        self.solution.solve(variable, term.clone());
        self.require_sort(term, variable.sort())
    }

    fn leave_unsolved(&mut self, a: Term, b: Term, obstacle: Obstacle) -> Result<(), Clash> {
        self.obstacle.get_or_insert(obstacle);
        self.residues.push(Atom::Equal(a, b));
        Ok(())
    }
}

/// Whether a list or an ellipsis is anywhere in the shape.
pub fn has_list(shape: &Shape) -> bool {
    match shape {
        Shape::Node(ConstructorId::LIST, _) | Shape::Ellipsis(_) => true,
        Shape::Node(_, shapes) => shapes.iter().any(has_list),
        Shape::Any(_) | Shape::Literal(_) => false,
    }
}
