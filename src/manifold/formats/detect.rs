//! Telling the formats apart by content, since their extensions are unreliable.

use super::table::Columns;
use super::{Entries, diagrams, facets, gluing_table, list, recogniser, regina, snappea};
use crate::manifold::lines::{Line, Lines, TEXT_BYTES};
use crate::manifold::{Entry, names};
use crate::{Error, Result};

/// How many titles, bad entries and other lines may come before one that shows the format.
const LOOKAHEAD: usize = 200;

pub(in crate::manifold) enum Format {
    Regina,
    SnapPea,
    Diagrams,
    GluingTable,
    Recogniser,
    Facets,
    FacetRows,
    List,
    Table(Columns),
}

impl Format {
    /// Reads no further than the first line that shows the format, and puts back what it needs.
    pub(in crate::manifold) fn detect(lines: &mut Lines) -> Result<Self> {
        let (mut seen, mut bytes) = (Vec::new(), 0);
        let mut format = None;
        while format.is_none() && seen.len() < LOOKAHEAD && bytes < TEXT_BYTES {
            let Some(line) = lines.read_content()? else {
                break;
            };
            format = Self::shown_by(&line.text, &seen)?;
            bytes += line.text.len();
            seen.push(line);
        }
        let format = format.map_or_else(|| Self::failing_all(&seen), Ok)?;
        match &format {
            // What comes before these is a title.
            Self::Table(columns) if columns.has_header() => seen.clear(),
            Self::SnapPea => drop(seen.drain(..seen.len() - 1)),
            _ => {}
        }
        seen.into_iter().rev().for_each(|line| lines.put_back(line));
        Ok(format)
    }

    fn shown_by(line: &str, before: &[Line]) -> Result<Option<Self>> {
        let text = line.trim();
        Ok(Some(match text.as_bytes() {
            [b'<', ..] if before.is_empty() => Self::Regina,
            [b'{'] | [b'{', b'"', ..] => Self::Diagrams,
            [b'{', ..] if before.is_empty() => Self::Diagrams,
            _ if snappea::is_start(text) => Self::SnapPea,
            _ if gluing_table::is_start(text) => Self::GluingTable,
            _ if list::is_entry(text) => Self::List,
            _ => match Columns::shown_by(line.trim_matches(' '))? {
                Some(columns) => Self::Table(columns),
                None if recogniser::has_gluing(text) => Self::Recogniser,
                None if facets::has_bracketed_facet(text) => Self::Facets,
                None if facets::row(text).is_some() => Self::FacetRows,
                None => return Ok(None),
            },
        }))
    }

    /// Lines with no good entry are still a list if any of them comes near to being one.
    fn failing_all(seen: &[Line]) -> Result<Self> {
        let near = |line: &Line| {
            let (word, name) = list::split(&line.text);
            list::resembles_signature(word)
                || name.is_empty() && names::built_in(word).is_some()
                || name.split_whitespace().any(list::is_signature)
        };
        if seen.is_empty() || seen.iter().any(near) {
            return Ok(Self::List);
        }
        Err(Error::invalid(
            "the format is not known; a manifold can be a Regina or SnapPea file, a list of \
             signatures, a table with a column \"isosig\", a gluing table, a Recogniser file, \
             a facet list or a Heegaard diagram",
        ))
    }

    /// Whether a fault anywhere in the file casts doubt on all its entries.
    pub(in crate::manifold) fn is_one_document(&self) -> bool {
        matches!(self, Self::Regina)
    }

    pub(in crate::manifold) fn entries(self, lines: Lines<'_>) -> Entries<'_> {
        match self {
            Self::Regina => regina::entries(lines),
            Self::SnapPea => repeat(lines, snappea::read),
            Self::Diagrams => repeat(lines, diagrams::read),
            Self::GluingTable => repeat(lines, gluing_table::read),
            Self::Recogniser => repeat(lines, recogniser::read),
            Self::Facets => repeat(lines, facets::read_bracketed),
            Self::FacetRows => repeat(lines, facets::read_rows),
            Self::List => repeat(lines, list::read),
            Self::Table(columns) => repeat(lines, move |lines| columns.read(lines)),
        }
    }
}

fn repeat<'a>(
    mut lines: Lines<'a>,
    read: impl Fn(&mut Lines) -> Result<Option<Entry>> + Send + 'a,
) -> Entries<'a> {
    Box::new(std::iter::from_fn(move || read(&mut lines).transpose()))
}
