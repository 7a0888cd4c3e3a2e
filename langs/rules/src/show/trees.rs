//! From a search to its derivation, or to as much of one as there is.

use lectern_kit::figure::{Above, Derivation, Node};
use lectern_kit::{Limit, Role, Text};

use super::explanation::Room;
use super::printer::Printer;
use crate::engine::{Attempt, Evidence, Fault, Search};

impl Printer<'_> {
    pub(super) fn derivation(
        &mut self,
        search: &Search,
        room: &mut Room,
    ) -> Result<Derivation, Limit> {
        let mut nodes = vec![self.node(search, None)];
        // For each node on the way down: its index, its attempt, and how much of that is shown.
        let mut open: Vec<(usize, &Attempt, usize)> =
            search.best_attempt().map(|attempt| (0, attempt, 0)).into_iter().collect();
        room.take(&nodes[0].conclusion)?;
        while let Some((index, attempt, shown)) = open.pop() {
            let Some(evidence) = attempt.evidence.get(shown) else { continue };
            if room.is_full() {
                break;
            }
            open.push((index, attempt, shown + 1));
            let fault = attempt
                .fault
                .as_deref()
                .filter(|_| shown + 1 == attempt.evidence.len() && !attempt.is_itself_at_fault())
                .map(|(fault, _)| fault);
            let above = match evidence {
                Evidence::Judgment { search, .. } => {
                    let premise = nodes.len();
                    nodes.push(self.node(search, fault));
                    room.take(&nodes[premise].conclusion)?;
                    open.extend(search.best_attempt().map(|attempt| (premise, attempt, 0)));
                    Above::Premise(premise)
                }
                condition => {
                    let text = self.evidence(condition);
                    room.take(&text)?;
                    match fault {
                        Some(fault) => Above::FailedCondition(
                            text.and(Role::Plain, "  ").then(&self.mark(fault)),
                        ),
                        None => Above::Condition(text),
                    }
                }
            };
            nodes[index].above.push(above);
        }
        Ok(Derivation { nodes })
    }

    /// `fault` is what the rule below found wrong with this premise.
    fn node(&mut self, search: &Search, fault: Option<&Fault>) -> Node {
        let attempt = search.best_attempt();
        let conclusion = self.judgment(&search.goal, search.answer.as_ref());
        let own_fault = attempt
            .filter(|attempt| attempt.is_itself_at_fault())
            .and_then(|attempt| attempt.fault.as_deref());
        let failure = match (attempt, fault) {
            (None, _) => Some(Text::of(Role::Failure, "✗ no rule applies")),
            // The trouble lies further up, and is marked there.
            (_, None | Some(Fault::Stuck)) => own_fault.map(|(fault, _)| self.mark(fault)),
            (_, Some(fault)) => Some(self.mark(fault)),
        };
        let rule = attempt.map(|attempt| self.definition.rules[attempt.rule].name.clone());
        Node { rule, conclusion, above: Vec::new(), failure }
    }

    fn mark(&mut self, fault: &Fault) -> Text {
        Text::of(Role::Failure, format!("✗ {}", self.fault(fault)))
    }
}
