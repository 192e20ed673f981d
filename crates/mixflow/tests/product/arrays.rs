//! Initial fields from `.npy` files.

use crate::{Desk, array};

pub(crate) fn npy(kind: &str, is_fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{kind}', 'fortran_order': {}, 'shape': {shape}, }}",
        if is_fortran { "True" } else { "False" }
    );
    b"\x93NUMPY\x01\x00\x76\x00".iter().copied().chain(format!("{header:117}\n").bytes()).chain(data).collect()
}

const RUN: &str =
    "run case.toml --force --out run --set domain.cells=[2,3] --set component.b.initial=b.npy --set time.end=0";

#[test]
fn every_type_and_order_that_numpy_writes() {
    let (desk, by_rows, by_columns) = (Desk::new(), [1u8, 2, 3, 4, 5, 6], [1u8, 4, 2, 5, 3, 6]);
    for file in [
        npy("<f8", false, "(2, 3)", by_rows.map(|value| f64::from(value).to_le_bytes()).concat()),
        npy(">f8", true, "(2, 3)", by_columns.map(|value| f64::from(value).to_be_bytes()).concat()),
        npy("<f4", true, "(2, 3)", by_columns.map(|value| f32::from(value).to_le_bytes()).concat()),
        npy(">i4", false, "(2, 3)", by_rows.map(|value| i32::from(value).to_be_bytes()).concat()),
        npy("<i8", false, "(2, 3)", by_rows.map(|value| i64::from(value).to_le_bytes()).concat()),
        npy("|u1", true, "(2, 3)", by_columns),
    ] {
        desk.write("b.npy", file);
        desk.ok(RUN);
        assert_eq!(array(&desk.path("run/final.npz"), "density").1[6..], by_rows.map(f64::from));
    }
    // The folder has its own copy.
    std::fs::remove_file(desk.path("b.npy")).unwrap();
    desk.ok("resume run --set time.end=1e-9");
    desk.ok("run run/case.toml --out again");
    assert_eq!(desk.read("run/final.npz"), desk.read("again/final.npz"));
}

#[test]
fn a_wrong_file_is_named() {
    let desk = Desk::new();
    for (file, message) in [
        (npy("|u1", false, "(3, 2)", [1; 6]), "has the shape (3, 2), but the grid has (2, 3)"),
        (npy("<f8", false, "(99999999999, 9999999)", []), "has the shape (99999999999, 9999999)"),
        (npy("<f8", false, "(2, 3)", [0; 20]), "is damaged"),
        (npy("<c8", false, "(2, 3)", [0; 48]), "save it as float64"),
        (npy("<f8", false, "(2, 3)", [255; 48]), "is not finite"),
        (b"1,2,3\n4,5,6\n".into(), "is not an .npy file"),
    ] {
        desk.write("b.npy", file);
        desk.fails(RUN, 2, message);
    }
}
