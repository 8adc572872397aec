//! What every file reader shares: limits, text encodings, JSON, and the wording of refusals.
//!
//! It uses nothing but the error type. Read `text.rs` first.

pub(crate) mod json;
pub(crate) mod limits;
pub(crate) mod text;
pub(crate) mod wording;
