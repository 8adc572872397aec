//! JSON within the limits, with errors that give the line and column.

use serde::Deserialize;

use super::limits::{JSON_NESTING, NUMBER_LENGTH};
use super::wording;
use crate::{Error, Result};

/// Parses a whole document. Entries that must stay exact are borrowed as `&RawValue`.
pub(crate) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    let text = text.trim_start_matches('\u{feff}');
    if text.trim().is_empty() {
        return Err(Error::invalid("the file is empty"));
    }
    if !text.trim_start().starts_with('{') {
        return Err(Error::invalid("not a JSON object: it must start with `{`"));
    }
    check_limits(text)?;
    serde_json::from_str(text).map_err(|error| {
        let message = wording::shorten(&error.to_string(), 400);
        Error::invalid(match error.classify() {
            serde_json::error::Category::Eof => format!("the JSON is truncated: {message}"),
            serde_json::error::Category::Syntax => format!("not valid JSON: {message}"),
            _ => message,
        })
    })
}

/// Refuses a `format` key that names another format or a later version.
pub(crate) fn check_format(found: Option<&str>, expected: &str) -> Result<()> {
    match found {
        Some(found) if found != expected => Err(Error::invalid(format!(
            "the format is {}, but \"{expected}\" is needed here",
            wording::quote(found)
        ))),
        _ => Ok(()),
    }
}

fn check_limits(text: &str) -> Result<()> {
    let (mut depth, mut digits, mut line) = (0usize, 0usize, 1usize);
    let (mut in_string, mut escaped) = (false, false);
    for byte in text.bytes() {
        digits = if byte.is_ascii_digit() { digits + 1 } else { 0 };
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            b'\n' => line += 1,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > JSON_NESTING {
            return Err(Error::limit(format!(
                "line {line}: nested deeper than the limit of {JSON_NESTING} levels"
            )));
        }
        if digits > NUMBER_LENGTH {
            return Err(Error::limit(format!(
                "line {line}: a number is longer than the limit of {NUMBER_LENGTH} digits"
            )));
        }
    }
    Ok(())
}
