//! Written derivations and drafts as figures.

use lectern_kit::figure::{Above, Derivation, Figure, Node, Standing};
use lectern_kit::{Limit, Role, Span, Text};

use super::presenter::Presenter;
use super::source::written;
use crate::proofs::{Draft, Exercise, MarkedLine, Verdict, as_goal};

impl Presenter<'_> {
    /// As its author wrote it. A run has a tree for each step.
    pub fn exercise(&mut self, exercise: &Exercise, figure: &mut Figure) -> Result<(), Limit> {
        let text = |span: Span| written(&self.definition.grammar, span, &[], &[]);
        let (lines, mut nodes) = (&exercise.lines, Vec::new());
        let judgments: Vec<_> =
            (0..lines.len()).filter(|index| !lines[*index].is_condition || *index == 0).collect();
        for line in judgments.iter().map(|index| &lines[*index]) {
            let above =
                |index: &usize| match (judgments.binary_search(index), failure(&lines[*index])) {
                    (Ok(node), _) => Above::Premise(node),
                    (_, Some(mark)) => Above::FailedCondition(
                        text(lines[*index].text).and(Role::Plain, "  ").then(&mark),
                    ),
                    _ => Above::Condition(text(lines[*index].text)),
                };
            let rule = line.rule.map(Span::quote).filter(|name| name != "?");
            nodes.push(Node {
                rule,
                conclusion: text(line.text),
                above: line.premises.iter().map(above).collect(),
                failure: failure(line),
                standing: match line.text.source() {
                    _ if line.is_right => Some(Standing::Right),
                    Some(source) if line.is_open() && !exercise.is_run => {
                        Some(Standing::Open(source.bytes(line.text).start))
                    }
                    _ => None,
                },
            });
        }
        figure
            .legend
            .extend(exercise.abbreviations.iter().map(|(name, term)| (name.text(), text(*term))));
        nodes.iter().try_for_each(|node| self.take(&node.conclusion))?;
        self.was_cut |= self.lines == 0;
        match exercise.is_run {
            true => {
                figure.trees.extend(nodes.into_iter().map(|node| Derivation { nodes: vec![node] }))
            }
            false => figure.trees.push(Derivation { nodes }),
        }
        Ok(())
    }

    /// Has unknowns and parameters printed as the draft knows them.
    pub fn show_draft(&mut self, draft: &Draft) {
        self.printer.solution = draft.state.solution();
        self.engine.primitives.set_assumptions(draft.assumptions.clone());
        self.name_parameters(&draft.parameters);
    }

    /// With its open goals numbered.
    pub fn draft(&mut self, draft: &Draft) -> Result<Derivation, Limit> {
        let (mut nodes, mut pending, mut goals) = (Vec::<Node>::new(), vec![(0, None)], 0);
        self.show_draft(draft);
        self.printer.inline_entries = Some(3);
        while let Some((index, parent)) = pending.pop() {
            let (node, (goal, answer)) =
                (&draft.nodes[index], as_goal(&draft.nodes[index].statement));
            self.reserve_names(&goal);
            let conclusion = self.judgment(&goal, Some(&answer));
            self.take(&conclusion)?;
            goals += usize::from(node.rule.is_none());
            let (own, failure) = (
                nodes.len(),
                node.rule.is_none().then(|| Text::of(Role::Redex, format!("(goal {goals})"))),
            );
            parent
                .into_iter()
                .for_each(|parent: usize| nodes[parent].above.push(Above::Premise(own)));
            nodes.push(Node {
                rule: node.rule.map(|rule| self.definition.rules[rule].name.clone()),
                conclusion,
                above: Vec::new(),
                failure,
                standing: None,
            });
            pending.extend(node.premises.iter().rev().map(|premise| (*premise, Some(own))));
        }
        self.printer.inline_entries = None;
        Ok(Derivation { nodes })
    }
}

fn failure(line: &MarkedLine) -> Option<Text> {
    let mark = line.mark.as_ref()?;
    Some(match mark.verdict {
        Verdict::Unfinished if line.is_undecided => Text::of(Role::Redex, "(undecided)"),
        Verdict::Unfinished => Text::of(Role::Redex, "(open)"),
        _ => Text::of(Role::Failure, format!("✗ {}", mark.error.message)),
    })
}
