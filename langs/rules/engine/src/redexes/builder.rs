//! Reads off a language's small-step rules where in a term the next step can happen. This is only
//! for speed: with that knowledge, a long run can look for each step near the last one
//! (*refocusing*), and need not go down from the root every time.
//!
//! The result describes "the terms that may step" as a grammar would. Each rule gives one
//! alternative, called a *case*, by forgetting the names of its variables:
//!
//! ```text
//! rule                                       case of "may step"
//! n1 + n2 → n                                n + n
//! if e1 → e1' then e1 + e2 → e1' + e2        □ + e,  where □ may step
//! ```
//!
//! Such a set of terms is a *class*, and the pattern of a case is its *shape*. The `□` is the case's
//! *hole*, which stands where the rule's only premise looks. The second case is a *congruence*: the
//! whole term just takes the step of the term in the hole, so refocusing may go straight there.
//! Side conditions are ignored, so a class may hold too many terms, but never too few. That is safe,
//! because a step that then fails is simply tried again from the root.
//!
//! The rule `E[n1 + n2] → E[n]`, with `E ::= [·] | E + e | v + E`, gives the same kind of classes:
//!
//! ```text
//! "may step"              □,      where □ is a "context with a redex"
//! "context with a redex"  □,      where □ is a "redex"                   from E ::= [·]
//!                         □ + e,  where □ is a "context with a redex"    from E ::= E + e
//!                         v + □,  where □ is a "context with a redex"    from E ::= v + E
//! "redex"                 n + n
//! ```
//!
//! The cases of a class are in the order of the rules, since the first rule that applies is taken.

use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::grammar::{Grammar, Shape};
use lectern_terms::rule::{CoreRule, Form, Metavariable, Pattern, PremiseKind, RelationId};
use lectern_terms::term::{ConstructorId, SortId, Term};
use rustc_hash::FxHashMap;

use super::classes::{ClassCase, ClassId, HoleContent, RedexPositions, Stepper, TermClass};
use super::congruence::{Congruence, as_congruence, sort_of_unchanged_context};
use crate::modes::{Mode, ModedRule, ModedRules};

impl RedexPositions {
    /// Each node of a term has a few bits in which to remember the classes that it is in. Returns
    /// `None` if there are more classes than bits. The language then does without refocusing.
    pub fn of(definition: &Elaborated, moded_rules: &ModedRules) -> Option<RedexPositions> {
        let mut builder = ClassBuilder {
            definition,
            moded_rules,
            classes: Vec::new(),
            class_by_relation: FxHashMap::default(),
            class_by_context: FxHashMap::default(),
        };
        for (index, relation) in definition.relations.iter().enumerate() {
            if let Some(stepping) = &relation.stepping
                && relation.style == RelationStyle::SmallStep
            {
                builder.class_of_relation(RelationId(index));
                // `finals` is the relation that says which terms are results, and need no step.
                builder.class_of_relation(stepping.finals);
            }
        }
        let ClassBuilder { mut classes, class_by_relation, class_by_context, .. } = builder;

        // A node caches which sorts and classes it is in. The first cache slots belong to sorts.
        let grammar = &definition.grammar;
        let slots_of_sorts = grammar.sorts.iter().filter(|sort| sort.cache_slot.is_some()).count();
        let mut free_slots = slots_of_sorts as u32..Term::CACHE_SLOTS;
        for class in class_by_relation.values().chain(class_by_context.values()) {
            classes[class.0].cache_slot = Some(free_slots.next()?);
        }

        // A sort is *narrowed* if a term's outermost constructor does not always tell whether the
        // term is a member, as for `nv ::= 0 | succ nv`.
        let is_narrowed = |sort: &SortId| narrowing_shapes(grammar, *sort).next().is_some();
        let narrowed_sorts: Vec<_> = grammar.sort_ids().filter(is_narrowed).collect();
        let case_shapes = classes.iter().flat_map(|class| &class.cases).map(|case| &case.shape);
        let sort_shapes = narrowed_sorts.iter().flat_map(|sort| narrowing_shapes(grammar, *sort));
        // After a step, only this many enclosing nodes can have changed their class.
        let pattern_depth = case_shapes.chain(sort_shapes).map(depth_of).fold(1, usize::max);
        Some(RedexPositions { classes, class_by_relation, narrowed_sorts, pattern_depth })
    }
}

struct ClassBuilder<'d> {
    definition: &'d Elaborated,
    moded_rules: &'d ModedRules,
    classes: Vec<TermClass>,
    class_by_relation: FxHashMap<RelationId, ClassId>,
    class_by_context: FxHashMap<FilledContext, ClassId>,
}

/// The terms `E[t]`, for a context `E` of some sort and a term `t` of some class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FilledContext {
    sort: SortId,
    content: ClassId,
}

/// The case that stands for one rule.
struct RuleCase {
    case: ClassCase,
    /// Whether the case fits just the terms that the rule's pattern matches, tries the ways to
    /// match in the same order, and has its hole where the rule's premise looks. Only an exact case
    /// can be a congruence.
    is_exact: bool,
}

/// The state of the translation of one rule's pattern to a shape.
struct Translation {
    /// The variable that is to become the hole. `None` if there is no such variable, or the hole
    /// has been made.
    premise_subject: Option<PremiseSubject>,
    /// Whether the shape so far says all that the pattern says.
    is_exact: bool,
    /// The variables so far. A shape cannot say that a repeated variable stands for equal terms.
    seen_variables: Vec<Metavariable>,
}

/// The variable that a rule's only premise is about, and the class of that premise's relation.
struct PremiseSubject {
    variable: Metavariable,
    class: ClassId,
}

/// Whether the shape that is being made can still get a hole. A shape has at most one hole.
#[derive(Clone, Copy)]
enum HoleState {
    Available,
    Placed(HoleContent),
    /// No hole may stand inside an ellipsis.
    Forbidden,
}

impl ClassBuilder<'_> {
    fn add(&mut self, class: TermClass) -> ClassId {
        self.classes.push(class);
        ClassId(self.classes.len() - 1)
    }

    /// The class of the terms to which the rules of a relation may apply.
    fn class_of_relation(&mut self, relation: RelationId) -> ClassId {
        if let Some(known) = self.class_by_relation.get(&relation) {
            return *known;
        }
        // The class is registered before it has cases, since its cases may refer to the class.
        // Its `stepper` says which rules to run on a term of the class.
        let stepper = Some(Stepper::Relation(relation));
        let class = self.add(TermClass { stepper, ..TermClass::default() });
        self.class_by_relation.insert(relation, class);

        let definition = self.definition;
        // Each rule comes with its index, and is *moded*: prepared for running, here from the left
        // of the arrow to the right.
        let rules =
            self.moded_rules.rules(definition, relation, Mode::forward(&definition[relation]));
        // The sort of `E`, if the rule is `E[a] → E[b]` and is not a congruence.
        let context_of = |(index, moded_rule): &(usize, ModedRule)| {
            sort_of_unchanged_context(definition, &definition.core.rules[*index], moded_rule)
                .filter(|_| as_congruence(definition, *index, moded_rule).is_none())
        };
        // Neighbouring rules about one sort of context form a group. Any other rule stands alone.
        let groups = rules.chunk_by(|first, second| {
            context_of(first).is_some() && context_of(first) == context_of(second)
        });
        for group in groups {
            let case = match context_of(&group[0]) {
                Some(context_sort) => {
                    let indices = group.iter().map(|(index, _)| *index).collect();
                    self.case_of_context_rules(relation, context_sort, indices)
                }
                None => {
                    let (index, moded_rule) = &group[0];
                    self.case_of_single_rule(*index, moded_rule)
                }
            };
            self.classes[class.0].cases.push(case);
        }
        class
    }

    fn case_of_single_rule(&mut self, index: usize, moded_rule: &ModedRule) -> ClassCase {
        let definition = self.definition;
        let rule = &definition.core.rules[index];
        let RuleCase { case, is_exact } = self.translate_rule(rule, definition.subject_of(rule));
        let congruence = if is_exact { as_congruence(definition, index, moded_rule) } else { None };
        ClassCase { congruence, ..case }
    }

    /// One case for some neighbouring rules `E[a] → E[b]` that have the same sort of context.
    ///
    /// With a case for each rule, the classes of the whole term would change whenever a different
    /// rule came to apply. Refocusing would then have to go back to the root after most steps.
    fn case_of_context_rules(
        &mut self,
        relation: RelationId,
        context_sort: SortId,
        rules: Vec<usize>,
    ) -> ClassCase {
        let definition = self.definition;
        let mut cases = Vec::new();
        for index in &rules {
            let rule = &definition.core.rules[*index];
            // The last part of `E[a]` is the redex `a`.
            let redex = definition.subject_of(rule).and_then(|subject| subject.parts().last());
            cases.push(ClassCase { congruence: None, ..self.translate_rule(rule, redex).case });
        }
        let redexes = self.add(TermClass { cases, ..TermClass::default() });
        let class = self.class_of_context(FilledContext { sort: context_sort, content: redexes });
        // These are `redexes` and the classes that have just been made around it. If several
        // rules share them, the first rule tries every split before the second rule tries any, so
        // the first case that fits need not be where the step happens.
        for new_class in &mut self.classes[redexes.0..] {
            new_class.is_shared = rules.len() > 1;
        }
        self.classes[class.0].stepper = Some(Stepper::ContextRules { relation, rules });
        congruence_case(hole_shape(), class)
    }

    /// The class of the terms `E[t]`. It has a case for each alternative in the grammar of `E`.
    fn class_of_context(&mut self, context: FilledContext) -> ClassId {
        if let Some(known) = self.class_by_context.get(&context) {
            return *known;
        }
        let class = self.add(TermClass::default());
        self.class_by_context.insert(context, class);
        let grammar = &self.definition.grammar;
        for shape in &grammar[context.sort].contexts {
            // An alternative has a nested context, as `E + e` does, or else the hole itself.
            let class_in_hole = match grammar.hole_in(shape) {
                Some(Shape::Any(nested_sort)) => {
                    self.class_of_context(FilledContext { sort: *nested_sort, ..context })
                }
                Some(_) => context.content,
                None => continue,
            };
            self.classes[class.0].cases.push(congruence_case(shape.clone(), class_in_hole));
        }
        class
    }

    /// Translates `pattern`, which is the subject of `rule` or a part of the subject. A rule with
    /// no subject gets a case that fits every term.
    fn translate_rule(&mut self, rule: &CoreRule, pattern: Option<&Pattern>) -> RuleCase {
        let premise_subject = self.premise_subject(rule);
        let mut translation =
            Translation { premise_subject, is_exact: true, seen_variables: Vec::new() };
        let anything = Pattern::literal(Term::NOTHING, SortId::ANY, Default::default());
        let case = self.translate_to_case(pattern.unwrap_or(&anything), &mut translation);
        RuleCase { case, is_exact: translation.is_exact && translation.premise_subject.is_none() }
    }

    /// Returns `None` unless the rule calls no function, and has just one premise, which is a
    /// judgment about a variable.
    fn premise_subject(&mut self, rule: &CoreRule) -> Option<PremiseSubject> {
        let [only] = &rule.clause.premises[..] else { return None };
        let PremiseKind::Judgment(premise) = &only.kind else { return None };
        let variable = premise.places[self.definition[premise.relation].subject?].as_variable()?;
        let is_call = |part: &Pattern| matches!(*part.form, Form::Call(..));
        if rule.clause.patterns().any(|pattern| pattern.any(&is_call)) {
            return None;
        }
        Some(PremiseSubject { variable, class: self.class_of_relation(premise.relation) })
    }

    /// A case with a hole is a plain congruence here, which is right for the inside of `E[...]`. For a
    /// whole rule, the caller looks at the rule's result and decides again.
    fn translate_to_case(&mut self, pattern: &Pattern, translation: &mut Translation) -> ClassCase {
        let mut hole = HoleState::Available;
        let shape = self.translate_to_shape(pattern, translation, &mut hole);
        match hole {
            HoleState::Placed(content) => {
                ClassCase { shape, hole: Some(content), congruence: Some(Congruence::PLAIN) }
            }
            _ => ClassCase { shape, hole: None, congruence: None },
        }
    }

    /// A shape that fits at least all the terms that `pattern` matches. If the hole is available,
    /// it goes to the first evaluation context or subject of the premise that is in `pattern`.
    fn translate_to_shape(
        &mut self,
        pattern: &Pattern,
        translation: &mut Translation,
        hole: &mut HoleState,
    ) -> Shape {
        translation.note_variable_of(pattern);
        let is_hole_available = matches!(hole, HoleState::Available);
        match &*pattern.form {
            Form::Variable(name) if !self.definition.grammar.is_context(pattern.sort) => {
                let becomes_hole =
                    |subject: &mut PremiseSubject| subject.variable == *name && is_hole_available;
                let Some(subject) = translation.premise_subject.take_if(becomes_hole) else {
                    return Shape::Any(pattern.sort);
                };
                *hole = HoleState::Placed(HoleContent { sort: pattern.sort, class: subject.class });
                hole_shape()
            }
            // `E[inner]`, where `E` is a variable that has not occurred before.
            Form::Plug(context, inner)
                if is_hole_available
                    && let Some(name) = context.as_variable()
                    && !translation.seen_variables.contains(&name) =>
            {
                let cases = vec![self.translate_to_case(inner, translation)];
                let content = self.add(TermClass { cases, ..TermClass::default() });
                let class = self.class_of_context(FilledContext { sort: context.sort, content });
                *hole = HoleState::Placed(HoleContent { sort: SortId::ANY, class });
                hole_shape()
            }
            Form::Literal(term) if matches_only_itself(term) => Shape::Literal(term.clone()),
            Form::Node(constructor, fields, _) if *constructor != ConstructorId::HOLE => {
                Shape::Node(*constructor, self.translate_to_shapes(fields, translation, hole))
            }
            Form::List(parts) => {
                Shape::Node(ConstructorId::LIST, self.translate_to_shapes(parts, translation, hole))
            }
            Form::Ellipsis(repeated, element) => {
                // A greedy ellipsis takes only its longest match, which a shape cannot express.
                translation.is_exact &= !repeated.is_greedy;
                let element =
                    self.translate_to_shape(element, translation, &mut HoleState::Forbidden);
                Shape::Ellipsis(Box::new(element))
            }
            _ => {
                translation.is_exact = false;
                let anything = Shape::Any(SortId::ANY);
                if pattern.stands_for_many() {
                    Shape::Ellipsis(Box::new(anything))
                } else {
                    anything
                }
            }
        }
    }

    fn translate_to_shapes(
        &mut self,
        patterns: &[Pattern],
        translation: &mut Translation,
        hole: &mut HoleState,
    ) -> Vec<Shape> {
        patterns.iter().map(|pattern| self.translate_to_shape(pattern, translation, hole)).collect()
    }
}

impl Translation {
    /// Records the variable that a pattern is, or that names the length of an ellipsis.
    fn note_variable_of(&mut self, pattern: &Pattern) {
        let variable = match &*pattern.form {
            Form::Variable(name) => Some(*name),
            Form::Ellipsis(repeated, _) => repeated.length,
            _ => None,
        };
        if let Some(variable) = variable {
            self.is_exact &= !self.seen_variables.contains(&variable);
            self.seen_variables.push(variable);
        }
    }
}

/// The case in which a term of `shape` takes whatever step the term of `class` in its hole takes.
fn congruence_case(shape: Shape, class: ClassId) -> ClassCase {
    let hole = Some(HoleContent { sort: SortId::ANY, class });
    ClassCase { shape, hole, congruence: Some(Congruence::PLAIN) }
}

fn hole_shape() -> Shape {
    Shape::Node(ConstructorId::HOLE, Vec::new())
}

/// Whether a literal, used as a pattern, matches only the very same term.
fn matches_only_itself(literal: &Term) -> bool {
    matches!(literal, Term::Constant(_) | Term::Integer(_) | Term::Name(_))
        && !literal.is_identical(&Term::NOTHING)
}

/// The shapes that decide membership of a sort, for the heads (outermost constructors) that alone
/// do not decide it.
fn narrowing_shapes(grammar: &Grammar, sort: SortId) -> impl Iterator<Item = &Shape> {
    (0..grammar.head_count()).filter_map(move |head| grammar.narrowing(sort, head)).flatten()
}

/// How many levels below a term a shape looks.
fn depth_of(shape: &Shape) -> usize {
    match shape {
        Shape::Any(_) => 0,
        Shape::Literal(term) => term.height() as usize,
        Shape::Node(_, parts) => parts.iter().map(|part| 1 + depth_of(part)).max().unwrap_or(0),
        Shape::Ellipsis(element) => depth_of(element),
    }
}
