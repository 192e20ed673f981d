use base64::prelude::{BASE64_STANDARD, Engine};
use mixflow_grid::Solids;
use mixflow_io::{SnapshotFile, escape, snapshot_name, write_series, write_snapshot};
use mixflow_model::{Model, Observed, State};
use mixflow_npy::Archive;

use crate::{AXES, assert_refused, folder, model, text};

/// A linear function, so that its mean over two faces is its value between them. Each `field` has another.
fn linear(field: usize, point: impl Iterator<Item = f64>) -> f64 {
    (field + 1) as f64 * point.zip([1.0, 16.0, 256.0]).map(|(coordinate, slope)| coordinate * slope).sum::<f64>()
}

/// The fields are numbered: two densities, two potentials, the pressure, and the velocities.
fn snapshot(model: &Model) -> Observed {
    let dimensions = model.grid.dimensions();
    let mut state = State::zeros(model);
    for i in 0..2 {
        state.fill(i, |_, _| 0.5);
    }
    let mut observed = Observed::of(model, &state, 0.1 + 0.2).unwrap();
    for (first, fields) in [(0, &mut observed.cells), (5, &mut observed.velocity)] {
        for field in 0..fields.count() {
            fields.fill(field, |_, point| linear(first + field, point.into_iter().take(dimensions)));
        }
    }
    observed
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap_or_else(|| panic!("no {start}")).1.split_once(end).unwrap().0
}

fn attribute(xml: &str, name: &str) -> Vec<f64> {
    between(xml, &format!(" {name}=\""), "\"").split(' ').map(|number| number.parse().unwrap()).collect()
}

/// The values of a binary array, which follow their length in bytes.
fn values(xml: &str, name: &str) -> Vec<f64> {
    let element = between(xml, &format!("Name=\"{name}\""), "</DataArray>");
    let bytes = BASE64_STANDARD.decode(element.split_once('>').unwrap().1).unwrap();
    let words = bytes.as_chunks().0;
    assert_eq!(u64::from_le_bytes(words[0]), bytes.len() as u64 - 8);
    words[1..].iter().copied().map(f64::from_le_bytes).collect()
}

#[test]
fn vtk_has_each_field_at_the_centres_of_the_cells_that_it_describes() {
    for dimensions in 1..=3 {
        let (_place, mut folder) = folder();
        let model = model(dimensions);
        write_snapshot(Some(&mut folder), 12, &model, &snapshot(&model)).unwrap();
        let xml = text(&folder, "snapshots/snapshot_000012.vti");
        let [extent, origin, spacing] = ["WholeExtent", "Origin", "Spacing"].map(|name| attribute(&xml, name));
        let cells: Vec<_> = extent.iter().skip(1).step_by(2).map(|&cells| cells as usize).collect();
        assert_eq!(cells, [0, 1, 2].map(|axis| if axis < dimensions { AXES[axis].0 } else { 0 }));

        // In VTK, x varies fastest.
        let expected = |field: usize, cell: usize| {
            let index = |axis: usize| cell / cells[..axis].iter().product::<usize>() % cells[axis];
            linear(field, (0..dimensions).map(|axis| origin[axis] + (index(axis) as f64 + 0.5) * spacing[axis]))
        };
        let all = 0..model.grid.cell_count();
        let scalars = ["density_a", "density_b", "chemical_potential_a", "chemical_potential_b", "pressure"];
        for (field, name) in scalars.into_iter().enumerate() {
            assert_eq!(values(&xml, name), all.clone().map(|cell| expected(field, cell)).collect::<Vec<_>>(), "{name}");
        }
        // A wall has no velocity.
        let centred = |axis: usize, cell: usize| {
            let index = cell / cells[..axis].iter().product::<usize>() % cells[axis];
            let half = 0.5 * spacing[axis];
            let face = |sign: f64| {
                expected(5 + axis, cell) + sign * linear(5 + axis, (0..3).map(|a| f64::from(a == axis) * half))
            };
            0.5 * (f64::from(index > 0) * face(-1.0) + f64::from(index + 1 < cells[axis]) * face(1.0))
        };
        let vector = |cell| [0, 1, 2].map(|axis| if axis < dimensions { centred(axis, cell) } else { 0.0 });
        assert_eq!(values(&xml, "velocity"), all.flat_map(vector).collect::<Vec<_>>());
    }
}

#[test]
fn the_series_names_each_file_with_its_time() {
    let (_place, mut folder) = folder();
    write_series(&mut folder, &[0.0, 0.1 + 0.2]).unwrap();
    let xml = text(&folder, "snapshots.pvd");
    let sets = xml.split("<DataSet").skip(1).map(|set| (attribute(set, "timestep")[0], between(set, "file=\"", "\"")));
    assert!(sets.eq([(0.0, "snapshots/snapshot_000000.vti"), (0.1 + 0.2, "snapshots/snapshot_000001.vti")]), "{xml}");
}

#[test]
fn an_archive_reads_back_for_its_own_grid_alone() {
    for dimensions in 1..=3 {
        let (_place, mut folder) = folder();
        let own = model(dimensions);
        let other = model(dimensions % 3 + 1);
        write_snapshot(Some(&mut folder), 0, &own, &snapshot(&own)).unwrap();
        let path = folder.path(&snapshot_name(0, "npz"));
        let cells = || (0..own.grid.cell_count()).rev().map(|number| own.grid.cell(number));
        let read = |model| SnapshotFile::open(&path, model).unwrap().values(mixflow_io::Quantity::Density(1), cells());
        let expected = cells().map(|cell| linear(1, own.grid.centre(cell).into_iter().take(dimensions)));
        assert_eq!(read(&own).unwrap(), expected.collect::<Vec<_>>());
        assert_refused(read(&other), "the grid's shape");
    }
}

#[test]
fn escaped_text_has_no_markup_and_nothing_that_xml_forbids() {
    assert_eq!(escape("<a b=\"µ\">&'\u{1}\u{ffff}"), "&lt;a b=&quot;µ&quot;&gt;&amp;&#39;  ");
}

#[test]
fn solids_are_marked_for_numpy_and_for_vtk() {
    let (_place, mut folder) = folder();
    let mut model = model(2);
    write_snapshot(Some(&mut folder), 0, &model, &snapshot(&model)).unwrap();
    assert!(!text(&folder, &snapshot_name(0, "vti")).contains("solid"));

    let grid = model.grid;
    let mut solids = Solids::none(&model.grid);
    solids.add_voxels(|number| grid.cell(number) == [2, 1, 0]);
    model.shape(solids, false, Vec::new());
    write_snapshot(Some(&mut folder), 1, &model, &snapshot(&model)).unwrap();
    let marks = Archive::open(&folder.path(&snapshot_name(1, "npz"))).unwrap().array("solid").unwrap();
    assert!(marks.shape() == grid.shape() && marks[[2, 1]] == 1.0 && marks.sum() == 1.0);

    let xml = text(&folder, &snapshot_name(1, "vti"));
    let element = between(&xml, "type=\"UInt8\" Name=\"solid\"", "</DataArray>");
    let bytes = BASE64_STANDARD.decode(element.split_once('>').unwrap().1).unwrap();
    assert_eq!(bytes, [&12u64.to_le_bytes()[..], &[0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0]].concat());
}
