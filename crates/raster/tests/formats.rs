//! One field, saved in every way, reads the same.

use mixflow_raster::{Request, read};
use png::{BitDepth, ColorType};

/// The values in the order of an array that is indexed [x, y], as shares of white for a picture.
fn values(name: &str, content: impl AsRef<[u8]>, shape: &[usize]) -> Result<Vec<f64>, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), content).unwrap();
    let raster = read(&folder.path().join(name), Request { shape, name: "c" })?;
    assert_eq!(raster.values.shape(), shape);
    Ok(raster.values.iter().map(|value| value / raster.white.unwrap_or(1.0)).collect())
}

/// Three pixels wide and two high.
fn picture(colour: ColorType, depth: BitDepth, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 3, 2);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    if colour == ColorType::Indexed {
        encoder.set_palette(vec![255, 255, 255, 0, 0, 0]);
    }
    encoder.write_header().unwrap().write_image_data(data).unwrap();
    bytes
}

#[test]
fn a_picture_is_upright_at_every_depth() {
    // White along the top but for its right end.
    let grey = [255, 255, 0, 0, 0, 0];
    for file in [
        picture(ColorType::Grayscale, BitDepth::Eight, &grey),
        picture(ColorType::Grayscale, BitDepth::One, &[0b1100_0000, 0]),
        picture(ColorType::Grayscale, BitDepth::Sixteen, &grey.map(|level| [level; 2]).concat()),
        picture(ColorType::Rgb, BitDepth::Eight, &grey.map(|level| [level; 3]).concat()),
        picture(ColorType::Rgba, BitDepth::Eight, &grey.map(|level| [0, 0, 0, 255 - level]).concat()),
        picture(ColorType::Indexed, BitDepth::Eight, &[0, 0, 1, 1, 1, 1]),
    ] {
        assert_eq!(values("c.PNG", file, &[3, 2]).unwrap(), [0.0, 1.0, 0.0, 1.0, 0.0, 0.0]);
    }
    let red = picture(ColorType::Rgb, BitDepth::Eight, &[[255, 0, 0]; 6].concat());
    assert!((values("c.png", &red, &[3, 2]).unwrap()[0] - 0.299).abs() < 1e-15);
    assert_eq!(values("c.png", &red, &[2, 3]).unwrap_err(), "has 3 × 2 pixels, but the grid has 2 × 3 cells");
    assert!(values("c.png", &red[..50], &[3, 2]).unwrap_err().contains("is damaged"));
    let deep = picture(ColorType::Grayscale, BitDepth::Sixteen, &[[1, 2]; 6].concat());
    assert_eq!(values("c.png", deep, &[3, 2]).unwrap()[0], 258.0 / 65535.0);
}

#[test]
fn a_table_is_upright_in_every_dialect() {
    let long = "x,y,c\n0,0,1\n0,1,-2\n1,0,3\n1,1,4.5\n2,0,5\n2,1,6\n";
    for text in [
        "-2,4.5,6\n1,3,5",
        "\u{feff}−2, 4.5, 6,\r\n\r\n1, 3, 5,\r\n,,,\r\n",
        "sep=;\nMy field;;\n-2;4,5;6\n1;3;5\n",
        "-2\t4,5\t6\r1\t3\t5",
        "# saved by NumPy\n-2.0e+00  4.5D0 6\n 1 3 5\n# the end",
        "\"-2\",\"4,5\",\"6\"\n1,3,5",
        ",0,1,2\n0,-2,4.5,6\n1,1,3,5",
        "-2,,4.5,6\n1,,3,5",
        long,
        "# C other Y(nm) X(nm)\n6 0 9 30\n5 0 -9 30\n4.5 0 9 20\n3 0 -9 20\n-2 0 9 10\n1 0 -9 10",
        &long.replace(",c", ",density\nm,m,kg/m3"),
    ] {
        assert_eq!(values("c.csv", text, &[3, 2]), Ok(vec![1.0, -2.0, 3.0, 4.5, 5.0, 6.0]), "{text}");
    }
    let utf16: Vec<_> = format!("\u{feff}{long}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(values("c.txt", utf16, &[3, 2]), values("c.csv", long, &[3, 2]));
    for text in ["1,2,3", "1\n2\n3", "c\n1\n2\n3", "b,c\n0,1\n0,2\n0,3", "x,y\n0,1\n5,2\n9,3", "x,c\n3,3\n1,1\n2,2"] {
        assert_eq!(values("c.csv", text, &[3]), Ok(vec![1.0, 2.0, 3.0]), "{text}");
    }
}

#[test]
fn a_doubtful_table_is_refused_with_its_line() {
    for (text, cause) in [
        ("1,2,3\n4,5", "has 2 values in line 2, but 3 in line 1"),
        ("1,2\n3,4\n5,6", "has 2 columns and 3 rows of numbers, but the grid has 3 × 2 cells"),
        ("1,2,3\n4,,6", "has no value in line 2, column 2"),
        ("NA,2,3\n4,5,6", "has `NA` in line 1, column 1"),
        ("#N/A,2,3\n4,5,6", "has `#N/A` in line 1, column 1"),
        ("1,2,3\n4,nan,6", "has `nan` in line 2, column 2"),
        ("1,2,3\n4,\"1,234\",6", "no thousands separator"),
        ("1.5;2;3\n4;1,234;6", "no thousands separator"),
        ("x,y,a,b\n0,0,1,1", "has no column `c`; it has: x, y, a, b"),
        ("x,y,c\n0,0,1\n0,1,1\n1,0,1\n1,0,1\n2,0,1\n2,1,1", "a second value for one cell in line 5"),
        ("x,y,c\n0,0,1\n1,1,1\n2,1,1", "has 3 rows at 3 × 2 coordinates"),
        ("", "has no numbers"),
    ] {
        let message = values("c.csv", text, &[3, 2]).unwrap_err();
        assert!(message.contains(cause), "{text}: {message}");
    }
    assert!(values("c.jpg", "", &[3, 2]).unwrap_err().contains("save it as"));
}
