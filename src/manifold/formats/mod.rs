//! The file formats, one file each. `detect.rs` tells them apart.

mod cells;
mod decorated;
mod default_curves;
mod detect;
mod diagrams;
mod facets;
mod fillings;
mod gluing_table;
mod list;
mod recogniser;
mod regina;
mod snappea;
mod table;

pub(super) use detect::Format;
pub(super) use list::{is_signature, resembles_signature, signature};

use super::Entry;
use crate::Result;

/// The entries of a file. An `Err` is a fault of the whole file, after which nothing is read.
pub(super) type Entries<'a> = Box<dyn Iterator<Item = Result<Entry>> + Send + 'a>;
