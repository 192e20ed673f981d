use std::sync::Arc;

use mixflow_grid::{Side, Solids};
use mixflow_io::{HISTORY, History, read_history};
use mixflow_model::{Drive, Opening};
use mixflow_scheme::Record;
use mixflow_scheme::history_columns;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{assert_refused, folder, model, text};

fn record(step: usize) -> Record {
    let mut generator = ChaCha8Rng::seed_from_u64(step as u64);
    let mut record = Record::default();
    let mut random = || generator.random_range(-1.0..1.0) * 10f64.powi(generator.random_range(-300..300));
    record.step = step;
    record.iterations = 3 * step + 1;
    record.masses = vec![random(), random()];
    record.time = random();
    record.dt = random();
    record.energy = random();
    record.kinetic_energy = random();
    record.modified_energy = step.is_multiple_of(2).then(&mut random);
    record.dissipation = (step > 0).then(random);
    record
}

#[test]
fn rows_read_back_to_the_bit() {
    let (_place, mut folder) = folder();
    let records = (0..20).map(record).collect::<Vec<_>>();
    let mut history = History::create(&mut folder, &model(1), &record(0)).unwrap();
    for record in records.iter() {
        history.push(record).unwrap();
    }
    assert_eq!(read_history(&folder.path(HISTORY)).unwrap(), records);
    assert_eq!(history.sync(&mut folder).unwrap(), text(&folder, HISTORY).len() as u64);
}

#[test]
fn reopening_drops_the_rows_after_the_checkpoint_and_refuses_other_changes() {
    let (_place, mut folder) = folder();
    let mut history = History::create(&mut folder, &model(1), &record(0)).unwrap();
    for step in 0..3 {
        history.push(&record(step)).unwrap();
    }
    let saved = history.sync(&mut folder).unwrap();
    history.push(&record(3)).unwrap();
    for (bytes, rows) in [(saved, 2), (saved + 1, 3), (saved * 9, 4)] {
        assert_refused(History::reopen(&folder, bytes, rows), "has changed");
    }
    History::reopen(&folder, saved, 3).unwrap().push(&record(7)).unwrap();
    assert_eq!(read_history(&folder.path(HISTORY)).unwrap(), [0, 1, 2, 7].map(record));
}

#[test]
fn openings_add_their_columns_before_the_iterations() {
    let (_place, mut folder) = folder();
    let mut model = model(2);
    let mut record = record(1);
    let opening = |axis, is_upper| Opening::new(Side { axis, is_upper }, Drive::Pressure(Arc::new(|_, _| 1.0)));
    model.shape(Solids::none(&model.grid), false, vec![opening(1, true), opening(0, false)]);
    record.inflows = vec![1.5, 2.5];
    record.outflows = vec![3.5, 4.5];
    record.pore_volumes = Some(9.5);
    record.flow_rates = vec![5.5, 6.5];
    record.pressures = vec![7.5, 8.5];
    History::create(&mut folder, &model, &record).unwrap().push(&record).unwrap();

    let file = text(&folder, HISTORY);
    let (header, row) = file.split_once('\n').unwrap();
    let added = "inflow_a,inflow_b,outflow_a,outflow_b,flow_rate_y+,flow_rate_x-,pressure_y+,pressure_x-,pore_volumes";
    assert!(header.ends_with(&format!(",mass_b,{added},iterations")), "{header}");
    assert!(row.starts_with("1,") && row.ends_with(",1.5,2.5,3.5,4.5,5.5,6.5,7.5,8.5,9.5,4\n"), "{row}");
    assert!(history_columns(&model, &record).contains(&("pressure_x-".into(), Some(8.5))));
    assert_eq!(read_history(&folder.path(HISTORY)).unwrap(), [record]);
}

#[test]
fn reading_goes_by_the_header() {
    let (_place, folder) = folder();
    let read = |header: &str| {
        std::fs::write(folder.path(HISTORY), format!("{header}\n7,x,0.25,3,1,2,4,5,,,0.5\n")).unwrap();
        read_history(&folder.path(HISTORY))
    };
    let header = "iterations,note,inflow_a,step,time,dt,energy,kinetic_energy,modified_energy,dissipation,mass_a";
    let row = read(header).unwrap().remove(0);
    assert_eq!((row.iterations, row.step, row.inflows, row.masses), (7, 3, vec![0.25], vec![0.5]));
    assert_refused(read(&header.replace("dt", "span")), "no column `dt`");
    assert_refused(read(&header.replace("note", "mass_b")), "not all numbers");
}
