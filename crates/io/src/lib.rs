//! The files of an output folder: history and other tables, snapshots for NumPy and ParaView, the summary and the checkpoint.

mod checkpoint;
mod commit;
mod core;
mod folder;
mod history;
mod latch;
mod mask;
mod npz;
mod snapshot;
mod summary;
mod table;
mod vtk;

use std::path::{Path, PathBuf};

pub use self::core::{CoreCheckpoint, Distribution, holds_curves};
pub use checkpoint::{Checkpoint, Journal};
pub use commit::write_whole;
pub use folder::{
    ALREADY_HOLDS, CASE, CHECKPOINT, DROPS, FINAL, Folder, HISTORY, IN_USE, REPORT, STRUCTURE_FACTOR, SUMMARY, TENSION,
    snapshot_name,
};
pub use history::{History, history_rows, read_history};
pub use snapshot::{Quantity, SnapshotFile, write_npz, write_series, write_snapshot};
pub use summary::{Status, Summary, mass_drift};
pub use table::{Table, column_names, csv_text, number_cell, read_columns, text_cell};
pub use vtk::escape;

/// Why a file could not be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// The system would not write it.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// It is missing, damaged, in use or in the way. Nothing was changed.
    #[error("{} {cause}", path.display())]
    Unusable {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it, as the rest of a sentence.
        cause: String,
    },
}

type Result<T> = std::result::Result<T, FileError>;

fn cannot_write(path: &Path) -> impl Fn(std::io::Error) -> FileError {
    move |cause| FileError::Write { path: path.into(), cause }
}

fn unusable(path: &Path, cause: impl Into<String>) -> FileError {
    FileError::Unusable { path: path.into(), cause: cause.into() }
}
