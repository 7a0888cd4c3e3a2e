//! Longest match: tries several ways to parse from one position, and takes the way that reads the
//! most tokens. The parser of programs makes every choice between alternatives in this way.

use chumsky::error::EmptyErr;
use lectern_kit::syntax::{ParserInput, position};

/// The result of a parser. The error is empty, since what was expected is recorded in the input.
pub type Parsed<T> = Result<T, EmptyErr>;

/// Calls `attempt` on each of the `ways`, always from the present position. Returns the result that
/// read the most tokens, or the first of several such, and leaves the input after those tokens.
/// If every attempt fails, the input is left where it was.
pub fn longest<'a, 'p, W, T>(
    input: &mut ParserInput<'a, 'p>,
    ways: impl IntoIterator<Item = W>,
    attempt: impl Fn(&mut ParserInput<'a, 'p>, W) -> Parsed<T>,
) -> Parsed<T> {
    longest_noting_ties(input, ways, attempt, |_, _, _| {})
}

/// As [`longest`], but reports each result that reads exactly as far as the best result so far.
/// `note_tie` gets the best result, its rival, and the position at which both end.
pub fn longest_noting_ties<'a, 'p, W, T>(
    input: &mut ParserInput<'a, 'p>,
    ways: impl IntoIterator<Item = W>,
    attempt: impl Fn(&mut ParserInput<'a, 'p>, W) -> Parsed<T>,
    note_tie: impl Fn(&T, T, usize),
) -> Parsed<T> {
    let start = input.save();
    let mut best: Option<Best<T, _>> = None;
    for way in ways {
        if let Ok(result) = attempt(input, way) {
            let end = position(input);
            match &best {
                Some(best) if end == best.end => note_tie(&best.result, result, end),
                Some(best) if end < best.end => {}
                _ => best = Some(Best { result, end, checkpoint: input.save() }),
            }
        }
        input.rewind(start.clone());
    }
    let best = best.ok_or_else(EmptyErr::default)?;
    input.rewind(best.checkpoint);
    Ok(best.result)
}

/// The result that has read furthest so far.
struct Best<T, Checkpoint> {
    result: T,
    /// The index of the token after the result.
    end: usize,
    /// The state of the input at `end`.
    checkpoint: Checkpoint,
}
