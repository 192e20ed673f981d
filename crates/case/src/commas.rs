//! Lists such as `[0,5, 1,5]`, which are valid TOML but may have decimal commas. Only their meaning tells.

use mixflow_units::has_decimal_comma;

use crate::{CaseError, Input};

/// The list at a `location`, if a space follows some of its commas but not others. `[1,5]` is plainly two numbers.
pub(crate) fn doubtful_list(input: &Input, location: &str) -> Option<String> {
    let text = input.text.replace("\r\n", "\n");
    let line = match location.strip_prefix("--set ") {
        Some(assignment) => assignment,
        None => text.split(['\n', '\r']).nth(location.rsplit_once(':')?.1.parse::<usize>().ok()?.checked_sub(1)?)?,
    };
    let list = line.split('#').next()?.split_once('=')?.1.trim();
    let is_doubtful = |row: &str| {
        let row = row.trim_start_matches([',', ' ', '[']);
        row.contains(", ") && row.split(", ").any(has_decimal_comma)
    };
    list.strip_prefix('[')?.split(']').any(is_doubtful).then(|| list.into())
}

pub(crate) fn complaint(value: &str) -> String {
    format!("`{value}` seems to have a decimal comma; write a point, and a space after a list's commas")
}

/// Names the comma as the likely cause of a mistake in such a list.
pub(crate) fn explain(input: &Input, error: CaseError) -> CaseError {
    match doubtful_list(input, &error.location) {
        Some(list) => CaseError { cause: format!("{}. As it stands, {}", complaint(&list), error.cause), ..error },
        None => error,
    }
}
