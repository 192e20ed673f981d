//! What the ranks of a run send while they step.

use mixflow_grid::Team;
use mixflow_model::significant;

use crate::Event;

#[derive(Default)]
pub(super) struct Traffic {
    /// The messages, bytes and reductions up to the first record, and up to the last.
    ends: Option<[[u64; 3]; 2]>,
    iterations: usize,
}

impl Traffic {
    pub(super) fn note(&mut self, event: Event) {
        let (Event::Step { record, .. }, sent) = (event, Team::traffic()) else { return };
        let now = [sent.messages, sent.bytes, sent.reductions];
        self.iterations += self.ends.map_or(0, |_| record.iterations);
        self.ends.get_or_insert([now; 2])[1] = now;
    }

    /// The most that any rank sent for each iteration, if there are several ranks.
    pub(super) fn describe(&self) -> Option<String> {
        let (team, [first, last]) = (Team::world(), self.ends?);
        let mut sent: [_; 3] = std::array::from_fn(|kind| last[kind] - first[kind]);
        team.merge(&mut sent, u64::max);
        let [messages, bytes, reductions] = sent.map(|count| count as f64 / self.iterations.max(1) as f64);
        let [messages, kilobytes, reductions] = [messages, bytes / 1e3, reductions].map(|count| significant(count, 3));
        let size = Some(team.size()).filter(|&size| size > 1)?;
        Some(format!(
            "{size}; in an iteration the busiest has {messages} messages, {kilobytes} kB and {reductions} reductions"
        ))
    }
}
