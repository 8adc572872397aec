//! Census tables: rows with commas, semicolons, tabs, bars or spaces between their cells.

use super::{cells, list};
use crate::manifold::Entry;
use crate::manifold::lines::{Line, Lines, TEXT_BYTES, is_comment};
use crate::{Error, Result};

const DELIMITERS: [char; 5] = ['\t', ';', ',', '|', ' '];

/// Headings in order of preference, in lower case and without spaces or punctuation.
const SIGNATURE_HEADINGS: [&str; 9] = [
    "isosig",
    "isosigs",
    "isomorphismsignature",
    "isosignature",
    "decoratedisosig",
    "triangulationisosig",
    "signature",
    "sig",
    "dehydration",
];
const NAME_HEADINGS: [&str; 5] = ["name", "manifold", "manifoldname", "label", "id"];

/// The most further lines in one row, which has several if a quoted cell has line breaks.
const ROW_LINES: usize = 64;

/// Only this many cells of a row are searched for a signature, if there is no header.
const SEARCHED_CELLS: usize = 64;

/// Where a table keeps its signatures and names.
pub(in crate::manifold) struct Columns {
    delimiter: char,
    signature: usize,
    name: Option<usize>,
    header: Option<Vec<String>>,
}

fn heading(cell: &str) -> String {
    let letters = cell.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).take(32).collect()
}

impl Columns {
    /// The columns, if this line is a header, or a row with a signature in it.
    pub(super) fn shown_by(line: &str) -> Result<Option<Self>> {
        // A heading may be one word of a title, so a row of words must be all headings.
        let is_known = |cell: &String| {
            let mut known = SIGNATURE_HEADINGS.iter().chain(&NAME_HEADINGS);
            known.any(|known| *known == heading(cell))
        };
        for delimiter in DELIMITERS {
            let cells = cells::split(line, delimiter).unwrap_or_default();
            let divides = cells.len() > 1 || delimiter == ' ';
            if !divides || delimiter == ' ' && !cells.iter().all(is_known) {
                continue;
            }
            let found = Self::from_header(&cells, delimiter)?;
            if let Some(columns) = found.or_else(|| Self::from_row(&cells, delimiter)) {
                return Ok(Some(columns));
            }
        }
        Self::from_header(&[line.to_owned()], ',')
    }

    fn from_header(cells: &[String], delimiter: char) -> Result<Option<Self>> {
        let header: Vec<String> = cells.iter().map(|cell| heading(cell)).collect();
        let column = |known: &[&str]| {
            known
                .iter()
                .find_map(|k| header.iter().position(|h| h == k))
        };
        let Some(signature) = column(&SIGNATURE_HEADINGS) else {
            return Ok(None);
        };
        if header[signature + 1..].contains(&header[signature]) {
            return Err(Error::invalid(format!(
                "two columns are called \"{}\"; rename the one that is not to be read",
                header[signature]
            )));
        }
        Ok(Some(Self {
            // A lone column has no delimiter to go by.
            delimiter: if cells.len() == 1 { ',' } else { delimiter },
            signature,
            name: column(&NAME_HEADINGS),
            header: Some(header),
        }))
    }

    fn from_row(cells: &[String], delimiter: char) -> Option<Self> {
        let mut searched = cells.iter().take(SEARCHED_CELLS);
        let signature = searched.position(|cell| list::is_signature(cells::bare(cell)))?;
        let name = (0..cells.len()).find(|&i| i != signature && !cells[i].is_empty());
        Some(Self {
            delimiter,
            signature,
            name: name.or(Some(signature + 1)),
            header: None,
        })
    }

    pub(super) fn has_header(&self) -> bool {
        self.header.is_some()
    }

    pub(super) fn read(&self, lines: &mut Lines) -> Result<Option<Entry>> {
        while let Some(line) = self.next_line(lines)? {
            let number = line.number;
            let refuse = |name: &str, reason: &str| {
                Entry::parsed(name, Some(number), Err(Error::invalid(reason)))
            };
            let Some(cells) = self.row(line, lines)? else {
                return Ok(Some(refuse("", "a quote is opened and never closed")));
            };
            let cell = |column: usize| cells.get(column).map_or("", String::as_str);
            let (word, name) = (
                cells::bare(cell(self.signature)),
                self.name.map_or("", cell),
            );
            let is_rule = cells
                .iter()
                .all(|cell| cell.chars().all(|c| "-:".contains(c)));
            let header = self.header.as_ref();
            if is_rule || header.is_some_and(|header| header[self.signature] == heading(word)) {
                continue;
            }
            let filled = cells.iter().rposition(|cell| !cell.is_empty()).unwrap_or(0);
            let overflows = header.is_some_and(|header| filled >= header.len());
            return Ok(Some(match word {
                "" => refuse(name, "the row has no signature"),
                _ if overflows && !list::is_signature(word) => refuse(
                    name,
                    "the row has more cells than the header; put quotes round a cell that has \
                     the delimiter in it",
                ),
                _ => Entry::listed(word, name, number),
            }));
        }
        Ok(None)
    }

    /// A name may start with #, as in `#12`, so a row is a comment only if a space follows the #
    /// or it has no signature.
    fn next_line(&self, lines: &mut Lines) -> Result<Option<Line>> {
        while let Some(line) = lines.read()? {
            let has_signature = || {
                let cells = cells::split(&line.text, self.delimiter).unwrap_or_default();
                cells
                    .get(self.signature)
                    .is_some_and(|cell| list::is_signature(cell))
            };
            let text = line.text.trim_start();
            if !is_comment(text)
                || !text.trim_start_matches('"').starts_with("# ") && has_signature()
            {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// The cells of the row that starts on a line. If its quote is never closed, the later lines
    /// are put back.
    fn row(&self, first: Line, lines: &mut Lines) -> Result<Option<Vec<String>>> {
        let (mut text, mut later) = (first.text, Vec::new());
        let mut cells = cells::split(&text, self.delimiter);
        while cells.is_none() && later.len() < ROW_LINES && text.len() < TEXT_BYTES {
            let Some(line) = lines.read()? else { break };
            // A line that is a good row by itself is not the rest of a cell.
            let alone = cells::split(&line.text, self.delimiter).unwrap_or_default();
            let is_row = alone
                .get(self.signature)
                .is_some_and(|c| list::is_signature(c))
                && line.text.matches('"').count().is_multiple_of(2);
            text = text + "\n" + &line.text;
            later.push(line);
            if is_row {
                break;
            }
            cells = cells::split(&text, self.delimiter);
        }
        if cells.is_none() {
            later
                .into_iter()
                .rev()
                .for_each(|line| lines.put_back(line));
        }
        Ok(cells)
    }
}
