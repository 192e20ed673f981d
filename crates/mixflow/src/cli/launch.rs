//! Whether `mpirun` or `srun` started the process, and what a build without MPI says of that.

#[cfg(feature = "mpi")]
pub(super) use super::mpi::Launch;

/// What launchers set in each process that they start. The first three are the number of those.
const MARKS: [&str; 5] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS", "PMI_RANK", "PMIX_RANK"];

/// Whether the process may be one of several ranks.
pub(super) fn is_launched() -> bool {
    let mut values = MARKS.iter().enumerate().filter_map(|(index, name)| Some((index, std::env::var_os(name)?)));
    values.next().is_some_and(|(index, value)| index > 2 || value != "1")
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
