//! NumPy's archives of named arrays.

use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use mixflow_npy::{Archive, header_bytes};
use ndarray::ArrayD;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::{FileError, Result, unusable};

/// NumPy's name of a double.
pub(crate) const DOUBLE: &str = "<f8";

/// Writes the arrays that `fill` adds.
pub(crate) fn write<W: Write + Seek>(out: W, fill: impl FnOnce(&mut Writer<W>) -> io::Result<()>) -> io::Result<()> {
    let mut writer = Writer(ZipWriter::new(out));
    let filled = fill(&mut writer);
    let finished = writer.0.finish().map(drop).map_err(io::Error::other);
    filled.and(finished)
}

/// Writes doubles in little-endian order.
pub(crate) fn write_doubles(out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    const CHUNK: usize = 1024;
    let mut bytes = [[0; 8]; CHUNK];
    for values in values.chunks(CHUNK) {
        for (bytes, value) in bytes.iter_mut().zip(values) {
            *bytes = value.to_le_bytes();
        }
        out.write_all(bytes[..values.len()].as_flattened())?;
    }
    Ok(())
}

/// An archive that is being written.
pub(crate) struct Writer<W: Write + Seek>(ZipWriter<W>);

impl<W: Write + Seek> Writer<W> {
    /// Starts an array, whose values must then be written in row-major order.
    pub(crate) fn start(&mut self, name: &str, element: &str, shape: &[usize]) -> io::Result<&mut dyn Write> {
        self.start_with(
            SimpleFileOptions::default().compression_method(CompressionMethod::Stored),
            name,
            element,
            shape,
        )
    }

    /// The same for an array that packs well.
    pub(crate) fn start_compressed(
        &mut self,
        name: &str,
        element: &str,
        shape: &[usize],
    ) -> io::Result<&mut dyn Write> {
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
        self.start_with(options.compression_level(Some(1)), name, element, shape)
    }

    fn start_with(
        &mut self,
        options: SimpleFileOptions,
        name: &str,
        element: &str,
        shape: &[usize],
    ) -> io::Result<&mut dyn Write> {
        self.0.start_file(format!("{name}.npy"), options.large_file(needs_zip64(shape.iter().product())))?;
        self.0.write_all(&header_bytes(element, shape))?;
        Ok(&mut self.0)
    }

    pub(crate) fn add(&mut self, name: &str, shape: &[usize], values: &[f64]) -> io::Result<()> {
        write_doubles(self.start(name, DOUBLE, shape)?, values)
    }
}

/// A plain zip entry ends at 4 GB. Half of that leaves room for the header.
fn needs_zip64(doubles: usize) -> bool {
    doubles * size_of::<f64>() > (u32::MAX / 2) as usize
}

/// An archive that may be damaged.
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

    /// Lets `read` take an array in parts, if it has this `shape`. What is wrong with another is `misfit`.
    pub(crate) fn with_shape<T>(
        &mut self,
        name: &str,
        (shape, misfit): (&[usize], &str),
        read: impl FnOnce(&mut Archive) -> std::result::Result<T, String>,
    ) -> Result<T> {
        let fits = self.archive.shape(name).and_then(|own| if own == shape { Ok(()) } else { Err(misfit.into()) });
        fits.and_then(|()| read(&mut self.archive)).map_err(|cause| self.damaged(name, &cause))
    }

    /// What an array of bytes holds as JSON.
    pub(crate) fn json<T: serde::de::DeserializeOwned>(&mut self, name: &str) -> Result<T> {
        let json: Vec<_> = self.array(name)?.iter().map(|&byte| byte as u8).collect();
        serde_json::from_slice(&json).map_err(|error| self.damaged(name, &format!("is not valid ({error})")))
    }

    /// The one number of an array.
    pub(crate) fn number(&mut self, name: &str) -> Result<f64> {
        let array = self.array(name)?;
        match array.first() {
            Some(&number) if array.len() == 1 => Ok(number),
            _ => Err(self.damaged(name, "is not one number")),
        }
    }

    pub(crate) fn damaged(&self, name: &str, complaint: &str) -> FileError {
        unusable(&self.path, format!("is damaged: its array `{name}` {complaint}"))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_an_array_near_four_gigabytes_needs_zip64() {
        assert!(super::needs_zip64(500_000_000) && !super::needs_zip64(250_000_000));
    }
}
