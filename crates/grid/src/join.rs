//! Two tasks in parallel.

/// Does what [`rayon::join`] does, through a single copy of its code. That would otherwise be compiled for each of the
/// hundreds of kernels, which lengthens the build and takes an eighth of the program's size.
pub fn join<R: Send>(first: impl FnOnce() -> R + Send, second: impl FnOnce() -> R + Send) -> (R, R) {
    let mut first = Some(first);
    let mut second = Some(second);
    let mut first_result = None;
    let mut second_result = None;
    let mut run_first = || first_result = first.take().map(|task| task());
    let mut run_second = || second_result = second.take().map(|task| task());
    join_erased(&mut run_first, &mut run_second);
    first_result.zip(second_result).expect("both tasks have run")
}

#[inline(never)]
fn join_erased(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}
