//! NumPy's archives of named arrays.

use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use mixflow_npy::Archive;
use ndarray::{ArrayD, ArrayView, Dimension};
use ndarray_npy::{WritableElement, WriteNpyExt};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::{FileError, Result, unusable};

/// Writes the arrays that `fill` adds.
pub(crate) fn write<W: Write + Seek>(out: W, fill: impl FnOnce(&mut Writer<W>) -> io::Result<()>) -> io::Result<()> {
    let mut out = Latch { out, error: None, position: 0 };
    let written = {
        let mut writer = Writer(ZipWriter::new(&mut out));
        fill(&mut writer).and(writer.0.finish().map(drop).map_err(io::Error::other))
    };
    out.error.map_or(written, Err)
}

pub(crate) struct Writer<'a, W: Write + Seek>(ZipWriter<&'a mut Latch<W>>);

impl<W: Write + Seek> Writer<'_, W> {
    pub(crate) fn add<T: WritableElement, D: Dimension>(
        &mut self,
        name: &str,
        array: ArrayView<T, D>,
    ) -> io::Result<()> {
        let is_large = needs_zip64::<T>(array.len());
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored).large_file(is_large);
        self.0.start_file(format!("{name}.npy"), options)?;
        array.write_npy(&mut self.0).map_err(io::Error::other)
    }
}

/// A plain zip entry ends at 4 GB. Half of that leaves room for the header.
fn needs_zip64<T>(len: usize) -> bool {
    len * size_of::<T>() > (u32::MAX / 2) as usize
}

/// Keeps the first error to itself and discards what follows. A `ZipWriter` that meets an error prints when it is dropped.
struct Latch<W> {
    out: W,
    error: Option<io::Error>,
    position: u64,
}

impl<W: Write> Write for Latch<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.error = self.error.take().or_else(|| self.out.write_all(bytes).err());
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<W: Seek> Seek for Latch<W> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        if let io::SeekFrom::Start(position) = to {
            self.position = position;
        }
        if self.error.is_none() {
            self.error = self.out.seek(to).map(|position| self.position = position).err();
        }
        Ok(self.position)
    }
}

/// An archive that may be damaged. Every array's checksum is verified before it is parsed.
pub(crate) struct Reader {
    path: PathBuf,
    archive: Archive,
}

impl Reader {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let archive = Archive::open(path).map_err(|cause| unusable(path, cause))?;
        Ok(Self { path: path.into(), archive })
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.archive.names().iter().any(|known| known == name)
    }

    pub(crate) fn array(&mut self, name: &str) -> Result<ArrayD<f64>> {
        self.archive.array(name).map_err(|cause| self.damaged(name, &cause))
    }

    /// The one number of an array.
    pub(crate) fn number(&mut self, name: &str) -> Result<f64> {
        let array = self.array(name)?;
        array.first().copied().filter(|_| array.len() == 1).ok_or_else(|| self.damaged(name, "is not one number"))
    }

    pub(crate) fn damaged(&self, name: &str, complaint: &str) -> FileError {
        unusable(&self.path, format!("is damaged: its array `{name}` {complaint}"))
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Seek, SeekFrom, Write};

    use super::{Latch, needs_zip64, write};

    #[test]
    fn only_an_array_near_four_gigabytes_needs_zip64() {
        assert!(needs_zip64::<f64>(500_000_000) && !needs_zip64::<f64>(250_000_000));
    }

    #[test]
    fn a_full_disk_is_reported_and_the_archive_still_finds_its_place() {
        let array = ndarray::aview1(&[1.0; 100]);
        assert!(write(Cursor::new([0; 500]), |archive| archive.add("array", array)).is_err());

        let mut latch = Latch { out: Cursor::new([0; 4]), error: None, position: 0 };
        latch.write_all(&[1; 10]).unwrap();
        assert_eq!(latch.stream_position().unwrap(), 10);
        assert_eq!(latch.seek(SeekFrom::Start(2)).unwrap(), 2);
    }
}
