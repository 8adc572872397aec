//! The NETWORK argument and its `--field`.

use std::path::PathBuf;

use treefold::Result;
use treefold::field::AnyField;
use treefold::network::NetworkFile;

use super::options::Options;
use super::terminal::{self, Outcome};

#[derive(clap::Args)]
pub struct NetworkSource {
    /// A tensor-network/1 file, or - for standard input.
    #[arg(value_name = "NETWORK")]
    network: PathBuf,
    /// Z, Q, Q(zeta_n), GF(p), GF(p^k), f32, f64, c32, c64 or max-plus [default: the file's].
    #[arg(long, value_name = "F")]
    field: Option<AnyField>,
}

impl NetworkSource {
    /// Runs a command on the file and its field, and reports any failure under the file's name.
    pub fn run(
        &self,
        options: &Options,
        command: impl FnOnce(NetworkFile, AnyField) -> Outcome,
    ) -> Outcome {
        let is_piped = self.network.as_os_str() == "-";
        if is_piped && options.mpi {
            return Err(terminal::Stop::Usage(
                "with --mpi every rank reads the network, so name a file".into(),
            ));
        }
        let name = if is_piped {
            "standard input".into()
        } else {
            self.network.to_string_lossy()
        };
        terminal::report(&name, options.json, || {
            let file = if is_piped {
                NetworkFile::read(std::io::stdin())?
            } else {
                NetworkFile::load(&self.network)?
            };
            let field = self.field_of(&file)?;
            command(file, field)
        })
    }

    fn field_of(&self, file: &NetworkFile) -> Result<AnyField> {
        match &self.field {
            // A flag cannot spell a modulus, so naming the file's own field keeps the file's.
            Some(asked) if asked.modulus().is_some() => Ok(Some(file.field()?)
                .filter(|own| own.to_string() == asked.to_string())
                .unwrap_or_else(|| asked.clone())),
            Some(asked) => Ok(asked.clone()),
            None => file.field(),
        }
    }
}
