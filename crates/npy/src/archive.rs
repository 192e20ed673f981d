//! `.npz` archives, stored or deflated.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use ndarray::ArrayD;
use zip::ZipArchive;

use crate::HEADER_BYTES;

/// An archive of named arrays. An error about one of them completes "the array …".
pub struct Archive(ZipArchive<BufReader<File>>);

impl Archive {
    /// Reads the list of its arrays.
    pub fn open(path: &Path) -> Result<Self, String> {
        let file = File::open(path).map_err(|error| format!("cannot be read: {error}"))?;
        ZipArchive::new(BufReader::new(file)).map(Self).map_err(|error| format!("is damaged: {error}"))
    }

    /// The names of its arrays.
    pub fn names(&self) -> Vec<String> {
        let files = (0..self.0.len()).filter_map(|index| self.0.name_for_index(index)?.ok());
        files.map(|file| file.strip_suffix(".npy").unwrap_or(&file).into()).collect()
    }

    /// The shape of an array, from its header alone.
    pub fn shape(&mut self, name: &str) -> Result<Vec<usize>, String> {
        crate::shape(&self.start(name, HEADER_BYTES)?)
    }

    /// An array, whose checksum is verified before it is parsed.
    pub fn array(&mut self, name: &str) -> Result<ArrayD<f64>, String> {
        // A small file can inflate to a huge one, so no more is read than the shape can account for.
        let most = self.shape(name)?.into_iter().fold(size_of::<f64>(), usize::saturating_mul);
        let most = most.saturating_add(HEADER_BYTES);
        match self.start(name, most.saturating_add(1))? {
            bytes if bytes.len() > most => Err("is much longer than its header says".into()),
            bytes => crate::parse(&bytes),
        }
    }

    fn start(&mut self, name: &str, limit: usize) -> Result<Vec<u8>, String> {
        let index = self.0.index_for_name(&format!("{name}.npy")).or_else(|| self.0.index_for_name(name));
        let (entry, mut bytes) = (self.0.by_index(index.ok_or("is missing")?), Vec::new());
        let read =
            entry.map_err(std::io::Error::other).and_then(|entry| entry.take(limit as u64).read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(|error| format!("cannot be read ({error})"))
    }
}
