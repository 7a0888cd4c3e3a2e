//! A language that is ready to run: its rules, and all that is worked out from them once and then
//! serves every statement. An [`Engine`](crate::Engine) borrows it to run one statement.

use std::cell::OnceCell;

use lectern_kit::Diagnostic;
use lectern_syntax::elaborate::Elaborated;
use lectern_terms::rule::RelationId;

use crate::modes::{Mode, ModedRules, can_observe_garbage};
use crate::plan::{Plans, Program, Purpose};
use crate::redexes::RedexPositions;
use crate::state::State;

/// The rules of one language, with the analyses and compiled code that are derived from them.
pub struct Semantics {
    /// The rule file, with its *core rules*: its rules with all that they leave unsaid written out.
    pub definition: Elaborated,
    /// The core rules, with their premises in an order that can run.
    pub moded_rules: ModedRules,
    /// The environments and stores before any statement has run, even those of the file's prelude.
    pub initial: State,
    // The remaining fields are caches, which are filled when they are first needed.
    plans: Plans,
    redex_positions: OnceCell<Option<RedexPositions>>,
    can_tell_garbage: OnceCell<bool>,
}

impl Semantics {
    /// Analyses a definition. Fails if some rule has no order in which its premises can run.
    pub fn of(definition: Elaborated) -> Result<Semantics, Vec<Diagnostic>> {
        Ok(Semantics {
            moded_rules: ModedRules::of(&definition)?,
            initial: State::new(definition.initial_components.clone()),
            definition,
            plans: Plans::default(),
            redex_positions: OnceCell::new(),
            can_tell_garbage: OnceCell::new(),
        })
    }

    /// Whether the rules could notice that an unreachable location had been dropped from a store.
    pub fn can_tell_garbage(&self) -> bool {
        *self
            .can_tell_garbage
            .get_or_init(|| can_observe_garbage(&self.definition, &self.moded_rules))
    }

    /// The rules of a relation, compiled for the engine's abstract machine. `mode` says which of a
    /// judgment's terms are given, and `purpose` whether the code must also build derivations, say.
    pub fn program(&self, relation: RelationId, mode: Mode, purpose: Purpose) -> &Program {
        self.plans.program(&self.definition, &self.moded_rules, relation, mode, purpose)
    }

    /// Where in a term a small step can take place. `None` if the language cannot use refocusing,
    /// which starts each small step near the last one.
    pub(crate) fn redex_positions(&self) -> Option<&RedexPositions> {
        self.redex_positions
            .get_or_init(|| RedexPositions::of(&self.definition, &self.moded_rules))
            .as_ref()
    }
}
