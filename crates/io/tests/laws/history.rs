use mixflow_io::{HISTORY, History, read_history};
use mixflow_stepper::Record;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{assert_refused, folder, model, text};

fn record(step: usize) -> Record {
    let (mut generator, mut record) = (ChaCha8Rng::seed_from_u64(step as u64), Record::default());
    let mut random = || generator.random_range(-1.0..1.0) * 10f64.powi(generator.random_range(-300..300));
    (record.step, record.iterations, record.masses) = (step, 3 * step + 1, vec![random(), random()]);
    (record.time, record.dt, record.energy, record.kinetic_energy) = (random(), random(), random(), random());
    (record.modified_energy, record.dissipation) = (step.is_multiple_of(2).then(&mut random), (step > 0).then(random));
    record
}

#[test]
fn rows_read_back_to_the_bit() {
    let ((_place, mut folder), records) = (folder(), (0..20).map(record).collect::<Vec<_>>());
    let mut history = History::create(&mut folder, &model(1)).unwrap();
    records.iter().for_each(|record| history.push(record).unwrap());
    assert_eq!(read_history(&folder.path(HISTORY)).unwrap(), records);
    assert_eq!(history.sync().unwrap(), text(&folder, HISTORY).len() as u64);
}

#[test]
fn reopening_drops_the_rows_after_the_checkpoint_and_refuses_other_changes() {
    let (_place, mut folder) = folder();
    let mut history = History::create(&mut folder, &model(1)).unwrap();
    (0..3).for_each(|step| history.push(&record(step)).unwrap());
    let saved = history.sync().unwrap();
    history.push(&record(3)).unwrap();
    for (bytes, rows) in [(saved, 2), (saved + 1, 3), (saved * 9, 4)] {
        assert_refused(History::reopen(&folder, bytes, rows), "has changed");
    }
    History::reopen(&folder, saved, 3).unwrap().push(&record(7)).unwrap();
    assert_eq!(read_history(&folder.path(HISTORY)).unwrap(), [0, 1, 2, 7].map(record));
}
