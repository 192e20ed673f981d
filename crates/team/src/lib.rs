//! The processes that share a run, which are called ranks, and what passes between them.
//!
//! Every rank must make the same calls on a [`Team`] in the same order, and never from a parallel task.

mod collective;
mod route;
mod tally;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use bytemuck::Pod;
pub use route::{Parcel, Route};
pub use tally::Tally;

/// What carries bytes between ranks.
pub trait Transport: Send + Sync {
    /// This process's number, from 0.
    fn rank(&self) -> usize;

    /// The number of ranks.
    fn size(&self) -> usize;

    /// The number of ranks on this machine.
    fn lodgers(&self) -> usize;

    /// Sends each message to its rank, and fills each buffer from its own. Those between two ranks keep their order.
    fn exchange(&self, messages: &[(usize, &[u8])], buffers: &mut [(usize, &mut [u8])]);

    /// Tells each rank one number, and returns the one that each has told this.
    fn tell_each(&self, numbers: &[u64]) -> Vec<u64>;
}

static WORLD: OnceLock<Team> = OnceLock::new();
static TRAFFIC: [AtomicU64; 3] = [const { AtomicU64::new(0) }; 3];

/// What this rank has sent so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// Its messages, those of the reductions among them.
    pub messages: u64,
    /// Their bytes.
    pub bytes: u64,
    /// The reductions over all ranks.
    pub reductions: u64,
}

/// All ranks, or one by itself.
#[derive(Clone, Copy)]
pub struct Team(Option<&'static dyn Transport>);

impl Team {
    /// This process by itself.
    pub const ALONE: Self = Self(None);

    /// The ranks that `transport` joins.
    pub fn of(transport: &'static dyn Transport) -> Self {
        Self(Some(transport))
    }

    /// Makes this the team that shares the process's cases. Only the first call counts.
    pub fn install(self) {
        WORLD.get_or_init(|| self);
    }

    /// The team that shares the process's cases, if one was installed. It may have a single rank.
    pub fn installed() -> Option<Self> {
        WORLD.get().copied()
    }

    /// That team, or else this process by itself.
    pub fn world() -> Self {
        Self::installed().unwrap_or(Self::ALONE)
    }

    /// The [world](Self::world) for what `is_shared`, and else this process by itself.
    pub fn sharing(is_shared: bool) -> Self {
        if is_shared { Self::world() } else { Self::ALONE }
    }

    /// This process's number.
    pub fn rank(self) -> usize {
        self.0.map_or(0, Transport::rank)
    }

    /// The number of ranks.
    pub fn size(self) -> usize {
        self.0.map_or(1, Transport::size)
    }

    /// The number of ranks on this machine.
    pub fn lodgers(self) -> usize {
        self.0.map_or(1, Transport::lodgers)
    }

    /// Whether this is the first rank, which writes the files and the messages.
    pub fn leads(self) -> bool {
        self.rank() == 0
    }

    /// What this rank has sent so far.
    pub fn traffic() -> Traffic {
        let [messages, bytes, reductions] = TRAFFIC.each_ref().map(|count| count.load(Ordering::Relaxed));
        Traffic { messages, bytes, reductions }
    }

    /// Sends each of `messages` to its rank, and returns one for each rank and length that is `expected`. A rank may
    /// send to itself.
    pub fn trade<T: Pod>(
        self,
        messages: Vec<(usize, Vec<T>)>,
        expected: impl IntoIterator<Item = (usize, usize)>,
    ) -> Vec<Vec<T>> {
        let (kept, sent): (Vec<_>, Vec<_>) = messages.into_iter().partition(|message| message.0 == self.rank());
        let mut kept = kept.into_iter().map(|message| message.1);
        let room = |(rank, len)| {
            (rank, if rank == self.rank() { kept.next().unwrap_or_default() } else { vec![T::zeroed(); len] })
        };
        let mut received: Vec<_> = expected.into_iter().map(room).collect();
        let sent = sent.iter().filter(|message| !message.1.is_empty());
        let awaited = received.iter_mut().filter(|(rank, values)| *rank != self.rank() && !values.is_empty());
        self.exchange(
            &sent.map(|(rank, values)| (*rank, bytemuck::cast_slice(values))).collect::<Vec<_>>(),
            &mut awaited.map(|(rank, values)| (*rank, bytemuck::cast_slice_mut(values))).collect::<Vec<_>>(),
        );
        received.into_iter().map(|message| message.1).collect()
    }

    fn exchange(self, messages: &[(usize, &[u8])], buffers: &mut [(usize, &mut [u8])]) {
        TRAFFIC[0].fetch_add(messages.len() as u64, Ordering::Relaxed);
        TRAFFIC[1].fetch_add(messages.iter().map(|message| message.1.len() as u64).sum(), Ordering::Relaxed);
        self.0.iter().for_each(|transport| transport.exchange(messages, buffers));
    }
}
