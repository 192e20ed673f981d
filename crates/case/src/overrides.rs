//! `--set KEY=VALUE`.

use mixflow_formula::suggestion;
use toml::{Table, Value};

use crate::document::{Document, join};
use crate::{CaseError, Result, keys, text};

pub(crate) fn apply(document: &mut Document, assignment: &str) -> Result<()> {
    let location = format!("--set {assignment}");
    let fail = |cause: String| CaseError { location: location.clone(), cause };
    // A component's name may have an `=` in it, but never directly after a dot; a value may have any.
    let is_separator = |&position: &usize| !assignment[..position].ends_with('.');
    let separator = assignment.match_indices('=').map(|found| found.0).find(is_separator);
    let (key, value) = assignment.split_at(separator.ok_or_else(|| fail("the form is KEY=VALUE".into()))?);
    let (path, value) = (path(document, key.trim()).map_err(fail)?, parse(value[1..].trim()).map_err(fail)?);
    if let Some(name) = path.strip_prefix("parameters.").filter(|_| document.get(&path).is_none()) {
        let known = document.keys("parameters");
        if let Some(near) = mixflow_formula::nearest(name, known.iter().map(String::as_str)) {
            document.warnings.push(format!("{location} adds a new parameter; the case has `{near}`"));
        }
    }
    document.set(&path, value).map_err(fail)?;
    document.relocate(&path, &location);
    document.check_keys()
}

/// A TOML value, or else the bare text.
fn parse(value: &str) -> std::result::Result<Value, String> {
    let line = text::normalise(&format!("value = {value}")).map_err(|(_, cause)| cause)?;
    match line.parse::<Table>().map(|mut table| table.remove("value")) {
        Ok(Some(parsed)) if !parsed.is_datetime() => Ok(parsed),
        Err(error) if value.starts_with(['{', '"', '\'']) => {
            Err(format!("the value is not valid TOML ({})", error.message()))
        }
        // A shell takes the quotes out of ["wall","periodic"].
        _ => match value.strip_prefix('[').map(|rest| rest.strip_suffix(']')) {
            Some(Some(items)) if !items.contains(['[', '(']) => {
                items.split(',').map(|item| parse(item.trim())).collect::<std::result::Result<_, _>>().map(Value::Array)
            }
            Some(_) => Err("the list is not valid TOML; close its brackets and quote its expressions".into()),
            None => Ok(value.into()),
        },
    }
}

/// The document's path for a key in which a component goes by its name, and a wall by its side.
fn path(document: &mut Document, key: &str) -> std::result::Result<String, String> {
    /// No key lies deeper than an entry of a matrix.
    const MAX_STEPS: usize = 4;
    let (section, rest) = key.split_once('.').unwrap_or((key, ""));
    let section = keys::canonical(section);
    let label_key = match section.as_str() {
        "component" if !rest.is_empty() => "name",
        "wall" if !rest.is_empty() => "side",
        _ if key.split('.').count() > MAX_STEPS => return Err("there is no such key".into()),
        _ => return Ok(key.split('.').fold(String::new(), |path, step| join(&path, step))),
    };
    let (label, key) =
        rest.rsplit_once('.').ok_or_else(|| format!("the form is {section}.{}.KEY", label_key.to_uppercase()))?;
    let label_of = |index| document.get(&format!("{section}.{index}.{label_key}")).and_then(|entry| entry.text().ok());
    let labels: Vec<_> = (0..document.len(&section)).map(|index| label_of(index).unwrap_or_default()).collect();
    let by_index = || label.parse().ok().filter(|&index| index < labels.len());
    let index = match labels.iter().position(|known| known == label).or_else(by_index) {
        Some(index) => index,
        None if section == "wall" => {
            document.or("wall", Value::Array(Vec::new())).map_err(|error| error.cause)?;
            document.set(&format!("wall.{}.side", labels.len()), label.into())?;
            labels.len()
        }
        None => {
            let hint = Some(suggestion(label, labels.iter().map(String::as_str))).filter(|hint| !hint.is_empty());
            let hint = hint.unwrap_or_else(|| format!("; the case has {}", labels.join(", ")));
            return Err(format!("there is no component `{label}`{hint}"));
        }
    };
    Ok(join(&format!("{section}.{index}"), key))
}
