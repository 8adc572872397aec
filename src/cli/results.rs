//! A contraction's result, as text, JSON or a file.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::json;
use treefold::field::{AnyField, Notation};
use treefold::{Error, Tensor};

use super::running::check_writable;
use super::terminal::{self, Outcome, Stop};

/// A sparse result with more entries than this is listed by its non-zeros.
const MOST_FLAT: f64 = (1u64 << 26) as f64;

/// Where a result goes.
pub struct Destination<'a> {
    file: Option<&'a Path>,
    json: bool,
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

impl<'a> Destination<'a> {
    pub fn new(file: Option<&'a Path>, json: bool) -> Outcome<Self> {
        if let Some(path) = file {
            if !has_extension(path, "npy") && !has_extension(path, "json") {
                return Err(Stop::Usage(format!(
                    "-o {}: the name must end in .npy or .json",
                    path.display()
                )));
            }
            check_writable(path)?;
        }
        Ok(Self { file, json })
    }

    /// Writes the result. If its file cannot take it, it is printed, so that the work is not lost.
    pub fn deliver<F: Notation>(
        &self,
        name: &AnyField,
        field: &F,
        result: &Tensor<F::Element>,
    ) -> Outcome {
        let entries: f64 = result.shape().iter().map(|&size| size as f64).product();
        let tensor = if entries <= MOST_FLAT {
            &result.to_dense(field)?
        } else {
            result
        };
        let report = Report {
            name,
            field,
            tensor,
        };
        let saved = self.file.map(|path| match has_extension(path, "npy") {
            true => tensor.save_npy(field, path),
            false => File::create(path)
                .and_then(|file| report.write_json(&mut BufWriter::new(file)))
                .map_err(|error| Error::from(error).in_file(path)),
        });
        if self.json {
            terminal::write(|out| report.write_json(out))?;
        } else if !matches!(saved, Some(Ok(()))) {
            terminal::write(|out| report.write_text(out))?;
        }
        Ok(saved.unwrap_or(Ok(()))?)
    }
}

struct Report<'a, F: Notation> {
    name: &'a AnyField,
    field: &'a F,
    tensor: &'a Tensor<F::Element>,
}

impl<F: Notation> Report<'_, F> {
    /// A scalar alone, or a line for each entry with its coordinates first.
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for (coordinates, value) in self.tensor.entries() {
            coordinates
                .iter()
                .try_for_each(|coordinate| write!(out, "{coordinate}\t"))?;
            writeln!(out, "{}", self.field.write(value))?;
        }
        Ok(())
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, self)?;
        writeln!(out)?;
        out.flush()
    }
}

impl<F: Notation> Serialize for Report<'_, F> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut object = out.serialize_map(None)?;
        object.serialize_entry("field", &self.name.to_string())?;
        if let Some(modulus) = self.name.modulus() {
            object.serialize_entry("modulus", &modulus.to_string())?;
        }
        object.serialize_entry("shape", self.tensor.shape())?;
        if self.tensor.is_sparse() {
            let entry = |(at, value): (Vec<usize>, _)| -> Vec<_> {
                at.iter()
                    .map(|i| json!(i))
                    .chain([json!(self.field.write(value))])
                    .collect()
            };
            object.serialize_entry("nonzero", &Streamed(|| self.tensor.entries().map(entry)))?;
        } else {
            let values = || {
                self.tensor
                    .values()
                    .iter()
                    .map(|value| self.field.write(value))
            };
            object.serialize_entry("values", &Streamed(values))?;
        }
        object.end()
    }
}

/// A list that is written as it is made.
struct Streamed<M>(M);

impl<M: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Streamed<M> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(self.0())
    }
}
