//! The one way in for text: programs, scripts, rule files, pipes and `-e` all pass through here.

use std::io::{self, ErrorKind, Read};

use encoding_rs::{Decoder, UTF_16BE, UTF_16LE, WINDOWS_1252};
use lectern_kit::{interrupt, limit};

/// Reads UTF-8, UTF-16 or Windows-1252 as it arrives, and gives it [`clean`].
pub struct TextReader<R> {
    bytes: R,
    encoding: Option<Encoding>,
    undecoded: Vec<u8>,
    text: String,
    /// How much of `text` has been handed out.
    taken: usize,
    after_return: bool,
    is_first_line: bool,
    has_ended: bool,
}

enum Encoding {
    /// UTF-8, in which a byte that does not belong is taken as Windows-1252.
    Bytes,
    Utf16(Decoder),
}

/// Turns every kind of line end into `\n`, and what slides put in place of spaces and minus
/// signs into those.
pub fn clean(text: &str) -> String {
    let plain = |c| match c {
        '\r' | '\u{b}' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
        '\u{a0}' | '\u{2007}' | '\u{202f}' => ' ',
        '\u{2212}' => '-',
        other => other,
    };
    let is_clean = text.is_ascii() && !text.contains(['\r', '\u{b}']);
    if is_clean { text.into() } else { text.replace("\r\n", "\n").chars().map(plain).collect() }
}

impl<R: Read> TextReader<R> {
    pub fn new(bytes: R) -> Self {
        TextReader {
            bytes,
            encoding: None,
            undecoded: Vec::new(),
            text: String::new(),
            taken: 0,
            after_return: false,
            is_first_line: true,
            has_ended: false,
        }
    }

    /// It needs no second byte to tell the encoding, so an empty first line is not waited on.
    pub fn of_terminal(bytes: R) -> Self {
        TextReader { encoding: Some(Encoding::Bytes), ..TextReader::new(bytes) }
    }

    pub fn read_all(mut self) -> io::Result<String> {
        while !self.has_ended {
            interrupt::check().map_err(|_| ErrorKind::Interrupted)?;
            self.fill()?;
        }
        Ok(without_preamble(&self.text).to_owned())
    }

    /// Whether a line can be had without waiting.
    pub fn has_line(&self) -> bool {
        self.text[self.taken..].contains('\n')
    }

    pub fn read_line(&mut self) -> io::Result<Option<String>> {
        let mut searched = 0;
        while !self.has_ended && !self.text[self.taken + searched..].contains('\n') {
            self.text.drain(..std::mem::take(&mut self.taken));
            searched = self.text.len();
            self.fill()?;
        }
        let Some(line) = self.text[self.taken..].split_inclusive('\n').next() else {
            return Ok(None);
        };
        self.taken += line.len();
        let line =
            if std::mem::take(&mut self.is_first_line) { without_preamble(line) } else { line };
        Ok(Some(line.trim_end_matches('\n').to_owned()))
    }

    fn fill(&mut self) -> io::Result<()> {
        let mut chunk = [0; 16 << 10];
        let length = match self.bytes.read(&mut chunk) {
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(()),
            read => read?,
        };
        self.has_ended = length == 0;
        self.undecoded.extend(&chunk[..length]);
        if self.encoding.is_none() {
            if self.undecoded.len() < 2 && !self.has_ended {
                return Ok(());
            }
            self.encoding = Some(detect(&self.undecoded)?);
        }
        let decoded = self.decode();
        if !decoded.is_empty() {
            let is_split_line_end =
                std::mem::replace(&mut self.after_return, decoded.ends_with('\r'))
                    && decoded.starts_with('\n');
            self.text += &clean(&decoded[usize::from(is_split_line_end)..]);
        }
        if self.text.len() as u64 > limit::SOURCE_BYTES { Err(too_large()) } else { Ok(()) }
    }

    /// Leaves undecoded a character that the next chunk will finish.
    fn decode(&mut self) -> String {
        let bytes = std::mem::take(&mut self.undecoded);
        let mut decoded = String::with_capacity(3 * bytes.len() + 8);
        if let Some(Encoding::Utf16(decoder)) = &mut self.encoding {
            let _ = decoder.decode_to_string(&bytes, &mut decoded, self.has_ended);
            return decoded;
        }
        let mut chunks = bytes.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            decoded += chunk.valid();
            if chunks.peek().is_none() && !self.has_ended {
                self.undecoded.extend(chunk.invalid());
            } else {
                decoded += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
            }
        }
        decoded
    }
}

pub fn too_large() -> io::Error {
    io::Error::new(
        ErrorKind::FileTooLarge,
        format!("it is too large: the limit is {} MiB", limit::SOURCE_BYTES >> 20),
    )
}

/// Drops a byte-order mark and a `#!` line, whose newline stays so that lines keep their numbers.
fn without_preamble(text: &str) -> &str {
    let text = text.trim_start_matches('\u{feff}');
    if text.starts_with("#!") { &text[text.find('\n').unwrap_or(text.len())..] } else { text }
}

fn detect(start: &[u8]) -> io::Result<Encoding> {
    let refuse = |reason| Err(io::Error::new(ErrorKind::InvalidData, reason));
    let is_control = |byte: &u8| byte.is_ascii_control() && !b"\t\n\r\x0b\x0c\x1b".contains(byte);
    // Program text is mostly ASCII, so in UTF-16 most pairs are a letter and a zero.
    let is_utf16 = |letter: usize| {
        let pairs = start.chunks_exact(2);
        2 * pairs.clone().filter(|pair| pair[1 - letter] == 0 && !is_control(&pair[letter])).count()
            > pairs.len()
    };
    let controls = start.iter().filter(|byte| is_control(byte)).count();
    let encoding = match start {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return refuse("it is in UTF-32; save it as UTF-8");
        }
        [0xff, 0xfe, ..] => UTF_16LE,
        [0xfe, 0xff, ..] => UTF_16BE,
        _ if is_utf16(0) => UTF_16LE,
        _ if is_utf16(1) => UTF_16BE,
        _ if controls >= 8 && 20 * controls > start.len() => {
            return refuse("it is a binary file, not text");
        }
        _ => return Ok(Encoding::Bytes),
    };
    Ok(Encoding::Utf16(encoding.new_decoder_without_bom_handling()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one byte at a time, as a slow pipe may.
    struct Trickle<'a>(&'a [u8]);

    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }

    #[test]
    fn characters_and_line_ends_survive_being_split() {
        let text = "\u{feff}#!x\r\nλ −1\r\n\ré";
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16] {
            let mut reader = TextReader::new(Trickle(bytes));
            let lines: Vec<_> = std::iter::from_fn(|| reader.read_line().unwrap()).collect();
            assert_eq!(lines, ["", "λ -1", "", "é"]);
        }
    }
}
