//! Roles as terminal colours.

use colored::{Color, Colorize};
use lectern_kit::{Role, Text, printable};

use super::ascii::to_ascii;

#[derive(Clone, Copy)]
pub struct Style {
    pub color: bool,
    pub ascii: bool,
}

impl Style {
    /// Whatever the text holds, the only escapes in the result are Lectern's own.
    pub fn paint(self, text: &Text) -> String {
        let mut painted = String::new();
        for piece in text.pieces() {
            let safe = printable(piece.text);
            let safe = if self.ascii { to_ascii(&safe) } else { safe.as_ref().into() };
            match color_of(piece.role)
                .filter(|_| self.color)
                .map(|color| safe.color(Color::AnsiColor(color)))
            {
                Some(colored) if piece.role.is_redex() => {
                    painted += &colored.bold().underline().to_string()
                }
                Some(colored) => painted += &colored.to_string(),
                None => painted += &safe,
            }
        }
        painted
    }
}

/// Middle tones of the 256-colour palette, which read on white as on black. The 16 basic colours
/// do not: yellow is lost on one, and blue on the other.
pub fn color_of(role: Role) -> Option<u8> {
    match role {
        Role::Plain | Role::Symbol | Role::Notation => None,
        Role::Keyword => Some(133),
        Role::Number => Some(32),
        Role::Type | Role::Meta => Some(30),
        Role::Rule => Some(28),
        Role::Redex | Role::RedexKeyword | Role::RedexSymbol => Some(166),
        Role::Faint => Some(243),
        Role::Failure => Some(196),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Relative luminance, as WCAG 2 defines it, of an entry of xterm's palette.
    fn luminance(index: u8) -> f64 {
        let level = |n: u8| if n == 0 { 0.0 } else { 55.0 + 40.0 * f64::from(n) };
        let rgb = match index {
            232.. => [8.0 + 10.0 * f64::from(index - 232); 3],
            _ => [(index - 16) / 36, (index - 16) / 6 % 6, (index - 16) % 6].map(level),
        };
        let linear = rgb.map(|c| ((c / 255.0 + 0.055) / 1.055f64).powf(2.4));
        0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
    }

    #[test]
    fn every_colour_stands_out_from_white_and_from_black() {
        use Role::*;
        for role in [Keyword, Number, Type, Meta, Rule, Redex, Faint, Failure] {
            let light = luminance(color_of(role).unwrap()) + 0.05;
            assert!(1.05 / light > 3.5 && light / 0.05 > 3.5, "{role:?}");
        }
    }
}
