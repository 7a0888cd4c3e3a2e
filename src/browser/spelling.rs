//! How the page's figures spell their signs, which `:set ascii` decides.

use lectern_kit::figure::{Figure, Standing};
use lectern_kit::{Limit, printable};
use serde::{Deserialize, Serialize};

use crate::export::html;
use crate::render::ascii::to_ascii;
use crate::session::ports::Appearance;

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Spelling {
    Unicode,
    Ascii,
}

impl Spelling {
    pub fn of(appearance: Appearance) -> Spelling {
        if appearance.ascii { Spelling::Ascii } else { Spelling::Unicode }
    }

    /// For text that is shown with a figure, or that the page looks for in one.
    pub fn text(self, text: &str) -> String {
        let text = printable(text);
        match self {
            Spelling::Unicode => text.into_owned(),
            Spelling::Ascii => to_ascii(&text).into_owned(),
        }
    }

    /// A figure as the text of its JSON.
    pub fn figure_data(self, mut figure: Figure) -> Result<String, Limit> {
        figure.rewrite(printable);
        match self {
            Spelling::Unicode => html::data(&figure),
            Spelling::Ascii => html::ascii_data(with_ticks_as_text(figure)),
        }
    }
}

/// The ✓ of a right node is otherwise added after the figure's text has been respelled.
fn with_ticks_as_text(mut figure: Figure) -> Figure {
    for node in figure.trees.iter_mut().flat_map(|tree| &mut tree.nodes) {
        if node.standing == Some(Standing::Right) && node.failure.is_none() {
            node.conclusion = node.line().into_owned();
            node.standing = None;
        }
    }
    figure
}
