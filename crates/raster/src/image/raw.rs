//! Voxels that follow one another in a file, plain or compressed.

use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::bufread::{MultiGzDecoder, ZlibDecoder};
use flate2::write::GzEncoder;
use mixflow_npy::{Element, HEADER_BYTES};
use ndarray::ArrayView3;

use super::header::Header;
use super::sieve::{Order, Sieve, count};
use super::{Image, ImageRequest};
use crate::{Result, extension, joined, start, unreadable};

/// The bytes that are read at a time: a whole number of any element.
const BLOCK: u64 = 1 << 20;
const GZIP_MARK: [u8; 3] = [0x1f, 0x8b, 8];

/// Where the voxels lie in a file.
pub(super) struct Layout {
    pub(super) shape: Vec<usize>,
    pub(super) element: Element,
    /// The bytes before them. Without it they end the file.
    pub(super) skip: Option<u64>,
    /// Whether they are said to be compressed. gzip shows by itself.
    pub(super) is_compressed: bool,
}

pub(super) fn numpy(path: &Path, request: ImageRequest) -> Result<Image> {
    let header = mixflow_npy::Header::parse(&start(path, HEADER_BYTES)?)?;
    let element = Element::named(&header.element)?;
    let layout = Layout { shape: header.shape, element, skip: Some(header.len as u64), is_compressed: false };
    let order = if header.is_fortran { Order::XFastest } else { Order::LastAxisFastest };
    read(path, &layout, "its header gives", request)?.finish(order)
}

pub(super) fn from_header(path: &Path, request: ImageRequest) -> Result<Image> {
    let header = Header::read(path)?;
    let Some(name) = &header.data_file else { return described(path, header, "its header gives", request) };
    let named = path.with_file_name("").join(name.replace('\\', "/"));
    // Data are often packed or unpacked, and the header left as it was.
    let other = if extension(&named) == "gz" { named.with_extension("") } else { named.with_added_extension("gz") };
    let data = if !named.exists() && other.exists() { other } else { named };
    described(&data, header, "the header gives", request)
        .map_err(|cause| format!("has its voxels in {}, which {cause}", data.display()))
}

pub(super) fn from_data(path: &Path, request: ImageRequest) -> Result<Image> {
    File::open(path).map_err(unreadable)?;
    if let Some(file) = header_beside(path) {
        let name = file.display();
        let header = Header::read(&file).map_err(|cause| format!("has the header {name}, which {cause}"))?;
        return described(path, header, &format!("its header {name} gives"), request);
    }
    let cells = request.cells.ok_or("has no .mhd or .nhdr header beside it, and no `cells` gives its size")?;
    let layout = Layout { shape: cells.into(), element: Element::named("u1")?, skip: Some(0), is_compressed: false };
    read(path, &layout, "`cells` gives", request)?.finish(Order::XFastest)
}

/// `rock.mhd` or `rock.raw.mhd` for `rock.raw` and `rock.raw.gz`, and likewise `.nhdr`.
fn header_beside(data: &Path) -> Option<PathBuf> {
    let unpacked = if extension(data) == "gz" { data.with_extension("") } else { data.into() };
    let names = ["mhd", "nhdr", "MHD", "NHDR"]
        .into_iter()
        .flat_map(|kind| [unpacked.with_extension(kind), unpacked.with_added_extension(kind)]);
    names.into_iter().find(|name| name.is_file())
}

fn described(data: &Path, header: Header, source: &str, request: ImageRequest) -> Result<Image> {
    let image = read(data, &header.layout, source, request)?.finish(Order::XFastest)?;
    Ok(Image { voxel: header.voxel, ..image })
}

/// `source` says what gives the layout.
fn read<'a>(path: &Path, layout: &Layout, source: &str, request: ImageRequest<'a>) -> Result<Sieve<'a>> {
    let Layout { shape, element, skip, is_compressed } = layout;
    let wanted = count(shape).saturating_mul(element.size) as u64;
    let mismatch = |found: String| {
        let each = if element.size == 1 { "1 byte".into() } else { format!("{} bytes", element.size) };
        format!("{found}, but {source} {} voxels of {each}, so {wanted} bytes", joined(shape, " × "))
    };
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
    let length = file.get_ref().metadata().map_err(unreadable)?.len();
    let is_packed = *is_compressed || extension(path) == "gz";
    let skip = skip.unwrap_or(if is_packed { 0 } else { length.saturating_sub(wanted) }).min(length);
    file.seek(SeekFrom::Start(skip)).map_err(unreadable)?;
    let (stored, first) = (length - skip, file.fill_buf().map_err(unreadable)?);
    let mut stream: Box<dyn Read> = if first.starts_with(&GZIP_MARK) && (is_packed || stored != wanted) {
        Box::new(MultiGzDecoder::new(file))
    } else if *is_compressed && is_zlib(first) {
        Box::new(ZlibDecoder::new(file))
    } else if stored == wanted {
        Box::new(file)
    } else {
        return Err(mismatch(format!("has {stored} bytes of voxels")));
    };

    let (mut sieve, mut block, mut found) = (Sieve::new(shape, request)?, Vec::new(), 0);
    loop {
        block.clear();
        let outcome = stream.by_ref().take(BLOCK).read_to_end(&mut block);
        found += block.len() as u64;
        match outcome {
            Ok(0) if found == wanted => return Ok(sieve),
            Ok(0) => return Err(mismatch(format!("unpacks to {found} bytes"))),
            Ok(_) if found <= wanted => sieve.push_bytes(*element, &block),
            Ok(_) if found > request.most as u64 => return Err(mismatch(format!("unpacks to over {found} bytes"))),
            Ok(_) => {}
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                return Err(mismatch(format!("is cut short: it unpacks to {found} bytes")));
            }
            Err(error) => return Err(format!("is damaged: {error}")),
        }
    }
}

/// RFC 1950: the method is 8, and the first two bytes are a multiple of 31.
fn is_zlib(start: &[u8]) -> bool {
    matches!(*start, [method, flags, ..] if method & 15 == 8 && u16::from_be_bytes([method, flags]).is_multiple_of(31))
}

pub(super) fn to_nrrd(solid: ArrayView3<bool>, shape: &[usize]) -> Vec<u8> {
    let (dimensions, sizes) = (shape.len(), joined(shape, " "));
    let header = format!("NRRD0004\ntype: uint8\ndimension: {dimensions}\nsizes: {sizes}\nencoding: gzip\n\n");
    let (mut packed, mut bytes) = (GzEncoder::new(header.into_bytes(), Compression::new(2)), Vec::new());
    for page in solid.reversed_axes().outer_iter() {
        bytes.clear();
        page.outer_iter().for_each(|row| bytes.extend(row.iter().map(|&is_solid| u8::from(is_solid))));
        packed.write_all(&bytes).expect("memory can be written to");
    }
    packed.finish().expect("memory can be written to")
}
