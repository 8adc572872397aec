//! `--mpi`: the process as one rank of many.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use treefold::contract::Cluster;
use treefold::manifold::Entry;
use treefold::{Error, ErrorKind};

use super::batch::{Row, Rows, Turn};
use super::terminal::{self, Outcome, Stop};

/// An entry's name and rows on their way to rank 0. An error travels as its message.
type Report = (String, Vec<Result<Row, String>>);

static FINISHED: AtomicBool = AtomicBool::new(false);

/// Whether all ranks have come to the end of a batch together.
pub fn has_finished() -> bool {
    FINISHED.load(Ordering::Relaxed)
}

/// Starts MPI. Only rank 0 prints results.
pub fn join() -> Outcome<Arc<Cluster>> {
    let cluster = Cluster::join()?;
    if cluster.rank() > 0 {
        terminal::mute();
    }
    Ok(Arc::new(cluster))
}

/// Reports a fault that other ranks cannot know of, and ends them all.
pub fn abort(cluster: &Cluster, error: &Error) -> ! {
    terminal::warn(format_args!("error: rank {}: {error}", cluster.rank()));
    cluster.abort()
}

/// Runs a batch with an entry at a time on each rank, and prints it in order on rank 0.
pub fn share_out(
    cluster: &Cluster,
    entries: impl Iterator<Item = Entry>,
    work: impl Fn(&Entry, Turn) -> Rows,
    mut print: impl FnMut(&str, Rows) -> Outcome + Send,
) {
    let report = |entry: Entry| {
        let rows = work(
            &entry,
            Turn {
                sharers: 1,
                only: false,
            },
        )
        .unwrap_or_else(|error| vec![Err(error)]);
        let rows = rows
            .into_iter()
            .map(|row| row.map_err(|error| error.to_string()));
        let report: Report = (entry.name().into(), rows.collect());
        serde_json::to_vec(&report).expect("names and rows are plain data")
    };

    let deliver = |bytes: Vec<u8>| {
        let (name, rows): Report =
            serde_json::from_slice(&bytes).map_err(|error| Error::invalid(error.to_string()))?;
        let rows = rows
            .into_iter()
            .map(|row| row.map_err(Error::invalid))
            .collect();
        match print(&name, Ok(rows)) {
            Ok(()) => Ok(()),
            Err(Stop::Failed(error)) => Err(error),
            Err(_) => Err(Error::new(ErrorKind::Io, "standard output is closed")),
        }
    };
    cluster
        .share_out(entries, report, deliver)
        .unwrap_or_else(|error| abort(cluster, &error));
    FINISHED.store(true, Ordering::Relaxed);
}
