//! Whether `mpirun` or `srun` started the process, and what a build without MPI says of that.

#[cfg(feature = "mpi")]
pub(super) use super::mpi::Launch;

/// What launchers set in each process that they start: the number of those, or else only its own rank.
const SIZES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];
const RANKS: [&str; 2] = ["PMI_RANK", "PMIX_RANK"];

/// Whether the process may be one of several ranks.
pub(super) fn is_launched() -> bool {
    match SIZES.into_iter().find_map(std::env::var_os) {
        Some(size) => size != "1",
        None => RANKS.into_iter().find_map(std::env::var_os).is_some(),
    }
}

/// A process that is on its own.
#[cfg(not(feature = "mpi"))]
pub(super) struct Launch;

#[cfg(not(feature = "mpi"))]
impl Launch {
    pub(super) fn start() -> Result<Self, crate::Error> {
        Ok(Self)
    }

    /// Prints the error of an `outcome`, and returns the exit status.
    pub(super) fn finish(self, outcome: Result<u8, crate::Error>) -> u8 {
        let is_taken = |cause: &str| cause.contains(mixflow_io::IN_USE) || cause.contains(mixflow_io::ALREADY_HOLDS);
        outcome.unwrap_or_else(|error| {
            let status = super::complain(&error);
            if is_launched() && is_taken(&error.to_string()) {
                super::tell(
                    "hint",
                    "this mixflow was built without MPI, so each rank is a run of its own and needs its own --out. To \
                     split one run among ranks, install mixflow with `--features mpi`",
                );
            }
            status
        })
    }
}
