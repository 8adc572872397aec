//! From the bytes that editors and spreadsheets save to a `String`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::limits::FILE_BYTES;
use super::wording;
use crate::{Error, Result};

/// Reads a text file and parses it, naming the file in any error.
pub(crate) fn load<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    let text = read_file(path).and_then(decode);
    text.and_then(|text| parse(&text))
        .map_err(|error| error.in_file(path))
}

/// A file's bytes. One that is too long is refused before it is read.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path)?;
    check_length(file.metadata()?.len())?;
    read_bytes(file)
}

/// All that a reader gives, up to the limit on a file's size.
pub(crate) fn read_bytes(reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(FILE_BYTES + 1).read_to_end(&mut bytes)?;
    check_length(bytes.len() as u64)?;
    Ok(bytes)
}

/// All that a reader gives, as text.
pub(crate) fn read(reader: impl Read) -> Result<String> {
    decode(read_bytes(reader)?)
}

fn check_length(length: u64) -> Result<()> {
    if length > FILE_BYTES {
        let limit = wording::bytes(FILE_BYTES as f64);
        return Err(Error::limit(format!("longer than the limit of {limit}")));
    }
    Ok(())
}

/// The byte order of UTF-16 text, from its mark or, failing that, from a first ASCII character.
pub(crate) fn utf16_order(start: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match start {
        [0xff, 0xfe, ..] | [1..0x80, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..0x80, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// Decodes UTF-8 or UTF-16, with or without a byte order mark; anything else is read as Latin-1.
/// Line ends become `\n`.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<String> {
    let mut text = match utf16_order(&bytes) {
        Some(unit) => {
            let (pairs, rest) = bytes.as_chunks();
            let text: Result<String, _> =
                char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).collect();
            text.ok()
                .filter(|_| rest.is_empty())
                .ok_or_else(|| Error::invalid("damaged or truncated UTF-16 text"))?
        }
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| error.as_bytes().iter().map(|&b| char::from(b)).collect()),
    };
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..marks);
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_reads_the_same() {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        for bytes in [
            "\u{feff}aé\r\nb\r".as_bytes().to_vec(),
            b"a\xe9\nb\n".to_vec(),
            utf16("\u{feff}aé\r\nb\n", u16::to_le_bytes),
            utf16("\u{feff}aé\nb\n", u16::to_be_bytes),
            utf16("aé\nb\n", u16::to_le_bytes),
        ] {
            assert_eq!(decode(bytes).unwrap(), "aé\nb\n");
        }
        assert!(decode(vec![0xff, 0xfe, b'a']).is_err());
    }
}
