//! The frame of checkpoint and shard files: a line that names the format, the contents, and a
//! 128-bit XXH3 checksum of both.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::{Error, Result};

/// A writer that also hashes what passes through it.
pub(super) struct Hashing<W> {
    inner: W,
    hash: Xxh3,
}

impl<W: Write> Hashing<W> {
    pub(super) fn new(inner: W) -> Self {
        Self {
            inner,
            hash: Xxh3::new(),
        }
    }

    pub(super) fn digest(&self) -> u128 {
        self.hash.digest128()
    }
}

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.inner.write(bytes)?;
        self.hash.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// Something that writes itself.
pub(super) type Contents<'a> = &'a mut dyn FnMut(&mut dyn Write) -> Result<()>;

/// Replaces a file in one step, so that a kill or a full disk leaves the old one whole.
pub(super) fn write(path: &Path, format: &str, contents: Contents<'_>) -> Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(".partial");
    let draft = PathBuf::from(draft);
    let mut write = || {
        let mut out = Hashing::new(BufWriter::new(File::create(&draft)?));
        writeln!(out, "{format}")?;
        contents(&mut out)?;
        out.write_all(&out.digest().to_le_bytes())?;
        out.flush()?;
        out.inner.get_ref().sync_all()?;
        Ok(fs::rename(&draft, path)?)
    };
    write().map_err(|error: Error| {
        // The draft is of no use, and may be what fills the disk.
        let _ = fs::remove_file(&draft);
        error.at("cannot be written").in_file(path)
    })
}

/// The contents of a file, if it is of this format and whole.
pub(super) fn read(path: &Path, format: &str) -> Result<Vec<u8>> {
    let read = || {
        let (mut file, mut bytes) = (File::open(path)?, Vec::new());
        let line = format!("{format}\n");
        (&mut file)
            .take(line.len() as u64)
            .read_to_end(&mut bytes)?;
        if bytes != line.as_bytes() {
            return Err(Error::invalid(format!("not a {format} file, or damaged")));
        }
        file.read_to_end(&mut bytes)?;
        let whole = bytes
            .split_last_chunk()
            .filter(|(rest, sum)| xxh3_128(rest) == u128::from_le_bytes(**sum));
        bytes.truncate(whole.ok_or_else(damaged)?.0.len());
        bytes.drain(..line.len().min(bytes.len()));
        Ok(bytes)
    };
    read().map_err(|error| error.in_file(path))
}

pub(super) fn damaged() -> Error {
    Error::invalid("the file is damaged or truncated")
}
