//! An output folder: who may write in it, and which files are a run's own.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::panic::resume_unwind;
use std::path::{Component, Path, PathBuf};
use std::sync::mpsc;
use std::thread::JoinHandle;

use crate::commit::Staged;
use crate::{Result, cannot_write, unusable};

/// The resolved case.
pub const CASE: &str = "case.toml";
/// One row for each step.
pub const HISTORY: &str = "history.csv";
/// One row for each drop at each output time.
pub const DROPS: &str = "drops.csv";
/// One row for each wavenumber at each output time.
pub const STRUCTURE_FACTOR: &str = "structure_factor.csv";
/// The surface tension, at some of the steps.
pub const TENSION: &str = "tension.csv";
/// The last state.
pub const FINAL: &str = "final.npz";
/// All that a resumed run needs.
pub const CHECKPOINT: &str = "checkpoint.npz";
/// The page with the pictures.
pub const REPORT: &str = "report.html";
/// The status and the totals.
pub const SUMMARY: &str = "summary.json";
pub(crate) const SERIES: &str = "snapshots.pvd";
/// Lists the files that a run wrote, so that no other is ever removed. The running process holds a lock on it.
const MANIFEST: &str = ".mixflow";
/// A file is written under this name, and takes its own only when it is whole. It lies beside the file, since a
/// subfolder may be a link to another file system, and no rename crosses to one.
const PARTIAL: &str = ".mixflow.partial";

/// What is said of a folder that another run has, or has had.
pub const IN_USE: &str = "is in use by another mixflow process";
/// See [`IN_USE`].
pub const ALREADY_HOLDS: &str = "already holds";

/// The name, within the folder, of a snapshot's file with the given extension.
pub fn snapshot_name(index: usize, extension: &str) -> String {
    format!("snapshots/snapshot_{index:06}.{extension}")
}

/// A folder that this process alone writes a run to.
pub struct Folder {
    path: PathBuf,
    manifest: File,
    /// The names in the manifest.
    own: BTreeSet<String>,
    /// The files of the open batch, if there is one.
    batch: Option<Vec<Staged>>,
    /// The thread that takes the last batch to the disk.
    committer: Option<JoinHandle<Result<()>>>,
}

impl Folder {
    /// Makes room for a new run. An earlier run is removed if `force` is set, and is an error otherwise.
    pub fn create(path: &Path, force: bool) -> Result<Self> {
        let exists = |name: &&str| path.join(name).symlink_metadata().is_ok();
        let has_files = |name: &&str| path.join(name).read_dir().is_ok_and(|mut entries| entries.next().is_some());
        let in_the_way = || {
            let files = [HISTORY, CHECKPOINT, FINAL, SUMMARY, REPORT, SERIES, CASE, DROPS, STRUCTURE_FACTOR, TENSION];
            let file = files.into_iter().find(exists);
            file.or_else(|| ["plots", "snapshots"].into_iter().find(has_files))
        };
        let foreign_case =
            || unusable(&path.join(CASE), "was not written by a run, and would be overwritten; choose another --out");
        let earlier = |name| {
            unusable(path, format!("{ALREADY_HOLDS} {name}; use --force to replace the run, or choose another --out"))
        };
        if !exists(&MANIFEST) {
            if exists(&CASE) && !exists(&CHECKPOINT) {
                return Err(foreign_case());
            }
            if !force && let Some(name) = in_the_way() {
                return Err(earlier(name));
            }
            fs::create_dir_all(path).map_err(|error| unusable(path, format!("cannot be made a folder: {error}")))?;
        }
        let mut folder = Self::lock(path)?;
        // Another process may have written since then, so the checks are made again under the lock.
        if !force && let Some(name) = in_the_way() {
            return Err(earlier(name));
        }
        if exists(&CASE) && !exists(&CHECKPOINT) && !folder.own.contains(CASE) {
            return Err(foreign_case());
        }
        // The checkpoint goes first: what a kill leaves of the rest must not be resumed.
        folder.remove(CHECKPOINT)?;
        folder.remove_own(|_| true)?;
        cut(&folder.manifest, 0).map_err(cannot_write(&path.join(MANIFEST)))?;
        folder.own.clear();
        Ok(folder)
    }

    /// Takes over the folder of an earlier run, changing nothing in it.
    pub fn open(path: &Path) -> Result<Self> {
        if ![CHECKPOINT, MANIFEST].iter().any(|name| path.join(name).is_file()) {
            return Err(unusable(path, format!("holds no run to resume: it has no {CHECKPOINT}")));
        }
        Self::lock(path)
    }

    /// The path of a file in the folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Writes a file whole, or not at all.
    pub fn write(&mut self, name: &str, content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        let staged = self.stage(name, content)?;
        self.keep(staged)
    }

    /// The same for a file that can be made again, and so need not outlast a power cut.
    pub fn write_unsynced(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.stage(name, |out| out.write_all(bytes.as_ref()))?.commit(false)
    }

    fn stage(&mut self, name: &str, content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<Staged> {
        self.wait()?;
        let path = self.claim(name)?;
        let held = self.batch.as_ref().map_or(0, Vec::len);
        let partial = path.with_file_name(if held == 0 { PARTIAL.into() } else { format!("{PARTIAL}{held}") });
        Staged::write(path, partial, content)
    }

    /// Commits a file now, or with the open batch.
    pub(crate) fn keep(&mut self, staged: Staged) -> Result<()> {
        let Some(batch) = &mut self.batch else { return staged.commit(true) };
        batch.push(staged);
        Ok(())
    }

    /// The files from now on are a batch, which takes its names only after [`Folder::end_batch`].
    pub fn begin_batch(&mut self) {
        self.batch = Some(Vec::new());
    }

    /// Lets a thread take the batch to the disk in its order, if it `is_complete`. An error shows at the next write.
    pub fn end_batch(&mut self, is_complete: bool) -> Result<()> {
        let Some(batch) = self.batch.take() else { return Ok(()) };
        if !is_complete {
            return Ok(());
        }
        let commit = |batch: Vec<Staged>| batch.into_iter().try_for_each(|staged| staged.commit(true));
        let (sender, receiver) = mpsc::channel();
        self.committer = std::thread::Builder::new().spawn(move || receiver.into_iter().try_for_each(commit)).ok();
        // Without a thread, the batch comes back.
        sender.send(batch).or_else(|refused| commit(refused.0))
    }

    /// Returns once all that was written is on the disk.
    pub fn wait(&mut self) -> Result<()> {
        let Some(thread) = self.committer.take() else { return Ok(()) };
        thread.join().unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// [`Folder::write`] for content that is already in memory.
    pub fn write_bytes(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.write(name, |out| out.write_all(bytes.as_ref()))
    }

    /// Removes those of the run's own files whose names `is_stale` picks.
    pub fn remove_own(&mut self, is_stale: impl Fn(&str) -> bool) -> Result<()> {
        self.own.iter().filter(|name| is_stale(name)).try_for_each(|name| self.remove(name))
    }

    fn remove(&self, name: &str) -> Result<()> {
        match fs::remove_file(self.path(name)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(cannot_write(&self.path(name))(error)),
            _ => Ok(()),
        }
    }

    /// Lists a file as the run's own, and returns its path.
    fn claim(&mut self, name: &str) -> Result<PathBuf> {
        if !self.own.contains(name) {
            self.manifest.write_all(format!("\n{name}").as_bytes()).map_err(cannot_write(&self.path(name)))?;
            self.own.insert(name.into());
        }
        Ok(self.path(name))
    }

    fn lock(path: &Path) -> Result<Self> {
        let file = path.join(MANIFEST);
        let options = File::options().read(true).write(true).create(true).truncate(false).clone();
        let manifest = options.open(&file).map_err(cannot_write(&file))?;
        // Some network file systems have no locks at all, which must not stop a run.
        if let Err(TryLockError::WouldBlock) = manifest.try_lock() {
            return Err(unusable(path, IN_USE));
        }
        let mut folder = Self { path: path.into(), manifest, own: BTreeSet::new(), batch: None, committer: None };
        let mut listed = Vec::new();
        folder
            .manifest
            .read_to_end(&mut listed)
            .map_err(|error| unusable(&file, format!("cannot be read: {error}")))?;
        let is_inside = |name: &&str| {
            !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        folder.own = String::from_utf8_lossy(&listed).lines().filter(is_inside).map(String::from).collect();
        Ok(folder)
    }
}

/// Shortens a `file`, and writes on from its new end. Windows does not shorten a file that was opened to append.
pub(crate) fn cut(mut file: &File, len: u64) -> io::Result<()> {
    file.set_len(len)?;
    file.seek(SeekFrom::Start(len)).map(drop)
}

impl Drop for Folder {
    /// Closing the file is not enough. A child that another thread is starting has a copy of every handle for a moment,
    /// and the lock would last as long as any copy.
    fn drop(&mut self) {
        let _ = self.wait();
        let _ = self.manifest.unlock();
    }
}

#[cfg(test)]
mod tests {
    use super::Folder;

    #[test]
    fn the_lock_ends_with_the_folder_though_a_copy_of_its_handle_lives() {
        let place = tempfile::tempdir().unwrap();
        let folder = Folder::create(place.path(), false).unwrap();
        let _inherited = folder.manifest.try_clone().unwrap();
        assert!(Folder::open(place.path()).is_err());
        drop(folder);
        assert!(Folder::open(place.path()).is_ok());
    }
}
