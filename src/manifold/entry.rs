//! One item of a file, before it is known to be a manifold.

use std::sync::Arc;

use super::closed::Form;
use super::{Manifold, formats, names};
use crate::triangulation::Triangulation;
use crate::{Error, Result};

/// One item that a [`Reader`](super::Reader) found: a manifold, or something to be refused.
///
/// Decoding and checking wait for [`manifold`](Self::manifold), so they can run on other threads.
#[derive(Clone, Debug)]
pub struct Entry {
    pub(super) name: String,
    pub(super) file: Option<Arc<str>>,
    pub(super) line: Option<usize>,
    pub(super) content: Content,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    /// A signature of any kind, or a built-in name.
    Word(String),
    Parsed(Result<Form>),
}

impl Entry {
    /// An entry from a file. If the name is empty, the reader gives it the file's.
    pub(super) fn parsed(name: impl Into<String>, line: Option<usize>, form: Result<Form>) -> Self {
        Self {
            name: name.into(),
            file: None,
            line,
            content: Content::Parsed(form),
        }
    }

    /// A fault of a whole file.
    pub(super) fn fault(error: Error) -> Self {
        Self::parsed("", None, Err(error))
    }

    /// An entry of a list or table. Without a name of its own, it is called by its signature.
    pub(super) fn listed(word: &str, name: &str, line: usize) -> Self {
        Self {
            name: if name.is_empty() { word } else { name }.to_owned(),
            file: None,
            line: Some(line),
            content: Content::Word(word.to_owned()),
        }
    }

    /// The name in the file; failing that, the signature, or the name of the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of the file that it came from, if any.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// Puts this entry's file and line in front of an error's message.
    pub fn locate(&self, mut error: Error) -> Error {
        if let Some(line) = self.line {
            error = error.at(format_args!("line {line}"));
        }
        match &self.file {
            Some(file) => error.at(file),
            None => error,
        }
    }

    /// The manifold.
    ///
    /// # Errors
    /// With the file, the line and the reason, if this is not a closed, oriented manifold.
    pub fn manifold(&self) -> Result<Manifold> {
        let manifold = self.form().and_then(|form| Manifold::new(&self.name, form));
        manifold.map_err(|error| self.locate(error))
    }

    /// A triangulation of a closed, connected manifold, which need not be orientable.
    ///
    /// # Errors
    /// With the file, the line and the reason, if there is none.
    pub fn triangulation(&self) -> Result<Triangulation> {
        let triangulation = self.form().and_then(|form| match form {
            Form::Triangulation(given) => given.check_closed().map(|()| given),
            Form::Diagram(_) => Ok(form.triangulation()?.into_owned()),
        });
        triangulation.map_err(|error| self.locate(error))
    }

    fn form(&self) -> Result<Form> {
        match &self.content {
            Content::Word(word) => {
                names::built_in(word).unwrap_or_else(|| formats::signature(word))
            }
            Content::Parsed(form) => form.clone(),
        }
    }
}
