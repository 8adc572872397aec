//! Text as a stream of lines, whatever its packing, encoding and line ends.

use std::collections::VecDeque;
use std::io::{self, BufRead, Cursor, Read};

use flate2::read::MultiGzDecoder;

use crate::input::{text, wording};
use crate::{Error, ErrorKind, Result};

/// The most bytes in a gzipped file once unpacked, in one line, and in one entry.
pub(super) const TEXT_BYTES: usize = 256 << 20;

/// A binary format has a NUL within this many bytes of its start.
const MAGIC_BYTES: usize = 16;

const BLOCK: usize = 1 << 16;

pub(super) type Bytes<'a> = Box<dyn Read + Send + 'a>;

pub(super) fn too_long(what: &str) -> Error {
    let limit = wording::bytes(TEXT_BYTES as f64);
    Error::limit(format!("{what} is longer than the limit of {limit}"))
}

/// Recovers an error of ours that has passed through an [`io::Read`].
pub(super) fn from_io(error: &io::Error) -> Error {
    match error
        .get_ref()
        .and_then(|inner| inner.downcast_ref::<Error>())
    {
        Some(ours) => ours.clone(),
        None => Error::new(ErrorKind::Io, error.to_string()),
    }
}

/// The first bytes of a stream, and the whole stream again.
fn peek(mut bytes: Bytes<'_>) -> io::Result<(Vec<u8>, Bytes<'_>)> {
    let mut start = Vec::new();
    bytes.by_ref().take(2).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}

/// A gzip stream, up to the limit.
struct Unpacked<'a> {
    decoder: MultiGzDecoder<Bytes<'a>>,
    length: usize,
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| {
            io::Error::other(Error::invalid(match error.kind() {
                io::ErrorKind::UnexpectedEof => "the gzipped file is truncated".to_owned(),
                _ => format!("the gzipped file is damaged: {error}"),
            }))
        })?;
        self.length += count;
        if self.length > TEXT_BYTES {
            return Err(io::Error::other(too_long("once unpacked, the file")));
        }
        Ok(count)
    }
}

/// UTF-8 with `\n` for line ends, from UTF-8, UTF-16 or Latin-1. It passes on whatever has
/// arrived, so a pipe's lines are seen as they come.
struct Decoded<'a> {
    bytes: Bytes<'a>,
    utf16: Option<fn([u8; 2]) -> u16>,
    /// The start of a character whose other bytes have yet to come.
    raw: Vec<u8>,
    text: String,
    used: usize,
    decoded: usize,
    after_return: bool,
}

impl<'a> Decoded<'a> {
    fn new(bytes: Bytes<'a>) -> io::Result<Self> {
        let (mut start, mut bytes) = peek(bytes)?;
        if start == [0x1f, 0x8b] {
            let decoder = MultiGzDecoder::new(bytes);
            (start, bytes) = peek(Box::new(Unpacked { decoder, length: 0 }))?;
        }
        Ok(Self {
            bytes,
            utf16: text::utf16_order(&start),
            raw: Vec::new(),
            text: String::new(),
            used: 0,
            decoded: 0,
            after_return: false,
        })
    }

    /// Decodes another block, and says whether there may be more.
    fn refill(&mut self) -> io::Result<bool> {
        let kept = self.raw.len();
        self.raw.resize(kept + BLOCK, 0);
        let read = self.bytes.read(&mut self.raw[kept..]);
        self.raw.truncate(kept + *read.as_ref().unwrap_or(&0));
        let ended = read? == 0;
        self.text.clear();
        self.used = 0;
        let decoded = match self.utf16 {
            Some(unit) => decode_utf16(&self.raw, unit, ended, &mut self.text),
            None => Ok(decode_utf8(&self.raw, ended, &mut self.text)),
        };
        self.raw.drain(..decoded.map_err(io::Error::other)?);
        self.normalise();
        // A stray NUL further on spoils only its own entry.
        let unchecked = MAGIC_BYTES.saturating_sub(self.decoded);
        self.decoded = self.decoded.saturating_add(self.text.len());
        if self.text.bytes().take(unchecked).any(|byte| byte == 0) {
            self.text.clear();
            return Err(io::Error::other(Error::invalid(
                "this is binary data, not text; save a spreadsheet as CSV, and unpack an archive",
            )));
        }
        Ok(!ended)
    }

    fn normalise(&mut self) {
        if self.text.is_empty() {
            return;
        }
        let ends_in_return = self.text.ends_with('\r');
        if std::mem::replace(&mut self.after_return, ends_in_return) && self.text.starts_with('\n')
        {
            self.text.remove(0);
        }
        if self.text.contains('\r') {
            self.text = self.text.replace("\r\n", "\n").replace('\r', "\n");
        }
        // Files that have been joined have a mark at each seam, and DOS ends one with Ctrl-Z.
        if !self.text.is_ascii() || self.text.contains('\x1a') {
            self.text
                .retain(|c| !matches!(c, '\u{feff}' | '\u{200b}' | '\x1a'));
        }
    }
}

/// Appends the complete characters, with stray bytes as Latin-1, and returns the bytes used.
fn decode_utf8(raw: &[u8], ended: bool, text: &mut String) -> usize {
    let mut used = 0;
    for chunk in raw.utf8_chunks() {
        text.push_str(chunk.valid());
        used += chunk.valid().len();
        if ended || used + chunk.invalid().len() < raw.len() {
            text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
            used += chunk.invalid().len();
        }
    }
    used
}

fn decode_utf16(
    raw: &[u8],
    unit: fn([u8; 2]) -> u16,
    ended: bool,
    text: &mut String,
) -> Result<usize> {
    let damaged = || Error::invalid("damaged or truncated UTF-16 text");
    let (mut pairs, _) = raw.as_chunks();
    if let [rest @ .., last] = pairs
        && (0xd800..0xdc00).contains(&unit(*last))
    {
        pairs = rest;
    }
    for character in char::decode_utf16(pairs.iter().map(|&pair| unit(pair))) {
        text.push(character.map_err(|_| damaged())?);
    }
    match ended && 2 * pairs.len() < raw.len() {
        true => Err(damaged()),
        false => Ok(2 * pairs.len()),
    }
}

impl Read for Decoded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Decoded<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.used == self.text.len() && self.refill()? {}
        Ok(&self.text.as_bytes()[self.used..])
    }

    fn consume(&mut self, count: usize) {
        self.used += count;
    }
}

/// A line without its end, and its number from 1.
#[derive(Clone)]
pub(super) struct Line {
    pub(super) number: usize,
    pub(super) text: String,
}

/// The lines of a text. Those that were read too early can be put back.
pub(super) struct Lines<'a> {
    text: Decoded<'a>,
    read: usize,
    returned: VecDeque<Line>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(bytes: Bytes<'a>) -> Result<Self> {
        Ok(Self {
            text: Decoded::new(bytes).map_err(|error| from_io(&error))?,
            read: 0,
            returned: VecDeque::new(),
        })
    }

    /// The next line, or `None` at the end.
    pub(super) fn read(&mut self) -> Result<Option<Line>> {
        if let Some(line) = self.returned.pop_front() {
            return Ok(Some(line));
        }
        let mut text = String::new();
        let mut limited = self.text.by_ref().take(TEXT_BYTES as u64);
        let length = limited.read_line(&mut text);
        if limited.limit() == 0 {
            return Err(too_long(&format!("line {}", self.read + 1)));
        }
        if length.map_err(|error| from_io(&error))? == 0 {
            return Ok(None);
        }
        text.truncate(text.strip_suffix('\n').unwrap_or(&text).len());
        self.read += 1;
        let number = self.read;
        Ok(Some(Line { number, text }))
    }

    /// The next line that is neither blank nor a comment.
    pub(super) fn read_content(&mut self) -> Result<Option<Line>> {
        while let Some(line) = self.read()? {
            let text = line.text.trim_start();
            if !text.is_empty() && !is_comment(text) {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// Makes this the next line.
    pub(super) fn put_back(&mut self, line: Line) {
        self.returned.push_front(line);
    }

    /// The rest of the text, as one stream.
    pub(super) fn into_stream(self) -> impl BufRead + Send + 'a {
        let returned = self.returned.into_iter();
        Cursor::new(returned.map(|line| line.text + "\n").collect::<String>()).chain(self.text)
    }
}

/// What a spreadsheet leaves of a signature that starts with `-`, which it takes for a formula.
pub(super) const FAILED_FORMULA: &str = "#NAME?";

/// A spreadsheet puts quotes round a comment that has its delimiter in it, and text copied from
/// Markdown comes with its fences.
pub(super) fn is_comment(text: &str) -> bool {
    let starts = ["#", "\"# ", "```"];
    starts.iter().any(|start| text.starts_with(start)) && !text.starts_with(FAILED_FORMULA)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one byte at a time, so that every character and line end is split between blocks.
    struct Trickle(Cursor<Vec<u8>>);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.by_ref().take(1).read(buffer)
        }
    }

    #[test]
    fn blocks_may_end_anywhere() {
        let text = "\u{feff}aé𝛼\r\n\r\nb\rc";
        for bytes in [
            text.as_bytes().to_vec(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ] {
            let mut lines = Lines::new(Box::new(Trickle(Cursor::new(bytes)))).unwrap();
            let found = std::iter::from_fn(|| lines.read().unwrap()).map(|line| line.text);
            assert_eq!(found.collect::<Vec<_>>(), ["aé𝛼", "", "b", "c"]);
        }
    }
}
