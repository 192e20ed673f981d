//! Reads `.npy` arrays of any real type, byte order and memory order, without trusting what their headers claim.
//!
//! An error is a phrase that completes "the file …".

use ndarray::ArrayD;
use ndarray_npy::npy::header::Header;
use ndarray_npy::{ReadNpyError, ReadNpyExt, ReadableElement};

/// No header of a plain array is longer. NumPy's take about a hundred bytes.
pub const HEADER_BYTES: usize = 1024;

/// The shape of the array whose file starts with these bytes.
pub fn shape(start: &[u8]) -> Result<Vec<usize>, String> {
    header(start).map(|header| header.shape)
}

/// The array in a whole file.
pub fn parse(bytes: &[u8]) -> Result<ArrayD<f64>, String> {
    let header = header(bytes)?;
    if header
        .shape
        .iter()
        .try_fold(1usize, |count, &len| count.checked_mul(len))
        .is_none_or(|count| count > bytes.len())
    {
        return Err("is damaged: it is shorter than its header says".into());
    }
    let readers: [fn(&[u8]) -> _; 11] = [
        |bytes| values(bytes, |value: f64| value),
        |bytes| values::<f32>(bytes, f64::from),
        |bytes| values(bytes, |value: i64| value as f64),
        |bytes| values(bytes, |value: u64| value as f64),
        |bytes| values::<i32>(bytes, f64::from),
        |bytes| values::<u32>(bytes, f64::from),
        |bytes| values::<i16>(bytes, f64::from),
        |bytes| values::<u16>(bytes, f64::from),
        |bytes| values::<i8>(bytes, f64::from),
        |bytes| values::<u8>(bytes, f64::from),
        |bytes| values::<bool>(bytes, f64::from),
    ];
    match readers.iter().map(|read| read(bytes)).find(|read| !matches!(read, Err(ReadNpyError::WrongDescriptor(_)))) {
        Some(read) => read.map_err(|error| format!("is damaged: {error}")),
        None => Err(format!("holds the type {}; save it as float64, float32 or integers", header.type_descriptor)),
    }
}

/// The header, which is checked first because its reader trusts the length and the nesting that the file claims.
fn header(mut start: &[u8]) -> Result<Header, String> {
    let length = match *start {
        [0x93, b'N', b'U', b'M', b'P', b'Y', 1, _, a, b, ..] => u32::from_le_bytes([a, b, 0, 0]),
        [0x93, b'N', b'U', b'M', b'P', b'Y', _, _, a, b, c, d, ..] => u32::from_le_bytes([a, b, c, d]),
        _ => return Err("is not an .npy file".into()),
    } as usize;
    if length > start.len().min(HEADER_BYTES)
        || start.iter().take(length + 10).filter(|byte| b"([{".contains(byte)).count() > 4
    {
        return Err("is damaged, or does not hold a plain array of numbers".into());
    }
    Header::from_reader(&mut start).map_err(|error| format!("is damaged: {error}"))
}

fn values<T: ReadableElement + Copy>(bytes: &[u8], convert: fn(T) -> f64) -> Result<ArrayD<f64>, ReadNpyError> {
    let array = ArrayD::<T>::read_npy(bytes)?;
    Ok(if array.is_standard_layout() { array.mapv(convert) } else { array.as_standard_layout().mapv(convert) })
}
