//! From a proof to its derivation, and from a stuck goal to as much of one as there is.

use lectern_engine::{Attempt, Evidence, Fault, Goal, attempts, is_matched};
use lectern_kit::figure::{Above, Derivation, Node};
use lectern_kit::{Limit, Role, Text};

use super::presenter::{Presenter, unless_halted};

/// What stands above one judgment.
#[derive(Default)]
pub struct Bar {
    pub rule: Option<usize>,
    pub evidence: Vec<Evidence>,
    /// If the judgment has no derivation, the rule that came furthest.
    pub failed: Option<Attempt>,
}

impl Presenter<'_> {
    pub fn derivation(&mut self, root: &Evidence) -> Result<Derivation, Limit> {
        let (mut nodes, mut ancestors) = (Vec::new(), Vec::new());
        // For each node on the way down: its index, its bar, and how much of that is shown.
        let mut open = vec![(0, self.node(root, None, &mut ancestors, &mut nodes)?, 0)];
        while let Some((index, bar, shown)) = open.last_mut() {
            let Some(evidence) = bar.evidence.get(*shown).cloned() else {
                open.pop();
                continue;
            };
            if self.is_full() {
                break;
            }
            *shown += 1;
            let is_under_stuck = bar.failed.is_some();
            let at_fault = bar
                .failed
                .as_ref()
                .filter(|attempt| *shown == bar.evidence.len() && !attempt.is_itself_at_fault());
            let (index, mark) = (
                *index,
                at_fault
                    .filter(|attempt| !matches!(attempt.outcome, Err(Fault::Stuck)))
                    .map(|attempt| self.mark(attempt)),
            );
            if let (Evidence::Derived(proof), true) = (&evidence, is_under_stuck) {
                self.certify_partial(proof)?;
            }
            let above = if let Evidence::Condition(..) = evidence {
                let text = self.evidence(&evidence);
                self.take(&text)?;
                mark.map_or_else(
                    || Above::Condition(text.clone()),
                    |mark| Above::FailedCondition(text.clone().and(Role::Plain, "  ").then(&mark)),
                )
            } else {
                let premise = nodes.len();
                open.push((premise, self.node(&evidence, mark, &mut ancestors, &mut nodes)?, 0));
                Above::Premise(premise)
            };
            nodes[index].above.push(above);
        }
        Ok(Derivation { nodes })
    }

    /// `mark` is what the rule below found wrong with this premise.
    fn node(
        &mut self,
        judgment: &Evidence,
        mark: Option<Text>,
        stuck_below: &mut Vec<Goal>,
        nodes: &mut Vec<Node>,
    ) -> Result<Bar, Limit> {
        let needs_itself = matches!(judgment, Evidence::Stuck(goal) if stuck_below.iter().rev().take(1000).any(|below| goal.repeats(below)));
        let bar = if needs_itself { Bar::default() } else { self.bar(judgment)? };
        let failure = match (judgment, &bar.failed) {
            _ if needs_itself => Some(Text::of(Role::Failure, "✗ needs itself")),
            (Evidence::Stuck(_), None) => Some(Text::of(Role::Failure, "✗ no rule applies")),
            (_, Some(attempt)) if attempt.is_itself_at_fault() => Some(self.mark(attempt)),
            _ => mark,
        };
        stuck_below.extend(if let Evidence::Stuck(goal) = judgment {
            Some(goal.clone())
        } else {
            None
        });
        let conclusion = self.evidence(judgment);
        self.take(&conclusion)?;
        nodes.push(Node {
            rule: bar.rule.map(|rule| self.definition.rules[rule].name.clone()),
            conclusion,
            above: Vec::new(),
            failure,
            standing: None,
        });
        Ok(bar)
    }

    pub fn bar(&self, judgment: &Evidence) -> Result<Bar, Limit> {
        Ok(match judgment {
            Evidence::Derived(proof) => {
                Bar { rule: proof.rule, evidence: proof.evidence(self.engine), failed: None }
            }
            Evidence::Condition(..) => Bar::default(),
            Evidence::Stuck(goal) => {
                // A stuck premise that some rule matched says more than one that none did, such as a value.
                let progress = |attempt: &Attempt| {
                    (
                        attempt.stuck_premise().is_some_and(|premise| {
                            is_matched(self.engine, premise) && !premise.repeats(goal)
                        }),
                        attempt.evidence.len(),
                    )
                };
                let best = unless_halted(attempts(self.engine, goal, None))?
                    .into_iter()
                    .rev()
                    .max_by_key(progress);
                best.map_or_else(Bar::default, |best| Bar {
                    rule: best.rule,
                    evidence: best.evidence.clone(),
                    failed: Some(best),
                })
            }
        })
    }

    fn mark(&mut self, attempt: &Attempt) -> Text {
        Text::of(Role::Failure, format!("✗ {}", self.fault(attempt)))
    }
}
