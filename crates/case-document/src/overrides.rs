//! `--set KEY=VALUE`.

use mixflow_case_keys::{self as keys, words};
use mixflow_formula::{nearest, suggestion};
use toml::{Table, Value};

use crate::document::Document;
use crate::locations::{CALL, FLAG, join};
use crate::{CaseError, Result, text};

/// No key lies deeper than an entry of a matrix.
const MAX_STEPS: usize = 4;

/// Applies one `KEY=VALUE`, which messages show as a call if it `is_call`, and else as a flag.
pub(crate) fn apply(document: &mut Document, assignment: &str, is_call: bool) -> Result<()> {
    let key = assignment.split('=').next().unwrap_or_default();
    let location = if is_call { format!("{CALL}\"{key}\")") } else { format!("{FLAG}{assignment}") };
    let fail = |cause: String| CaseError { location: location.clone(), cause };
    // A component's name may have an `=` in it, but never directly after a dot; a value may have any.
    let is_separator = |&position: &usize| !assignment[..position].ends_with('.');
    let separator = assignment.match_indices('=').map(|(position, _)| position).find(is_separator);
    let separator = separator.ok_or_else(|| fail("the form is KEY=VALUE".into()))?;
    let path = path(document, assignment[..separator].trim()).map_err(fail)?;
    let value = parse(assignment[separator + 1..].trim()).map_err(fail)?;
    if let Some(name) = path.strip_prefix("parameters.")
        && !document.has(&path)
    {
        let known = document.keys("parameters");
        if let Some(near) = nearest(name, known.iter().map(String::as_str)) {
            document.warnings.push(format!("{location} adds a new parameter; the case has `{near}`"));
        }
    }
    document.set(&path, value).map_err(fail)?;
    document.locations.replace(&path, &location);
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
        _ if value.starts_with('[') => parse_bare_list(value),
        _ => Ok(value.into()),
    }
}

/// A list whose words lack their quotes. A shell takes those out of `["wall","periodic"]`.
fn parse_bare_list(list: &str) -> std::result::Result<Value, String> {
    match list[1..].strip_suffix(']') {
        Some(items) if !items.contains(['[', '(']) => {
            items.split(',').map(|item| parse(item.trim())).collect::<std::result::Result<_, _>>().map(Value::Array)
        }
        _ => Err("the list is not valid TOML; close its brackets and quote its expressions".into()),
    }
}

/// The document's path for a key in which a component or a probe goes by its name, a wall or an opening by its side, and a solid by
/// its index.
fn path(document: &mut Document, key: &str) -> std::result::Result<String, String> {
    let (section, rest) = key.split_once('.').unwrap_or((key, ""));
    let section = keys::canonical(section);
    let label_key = match section.as_str() {
        "component" | "probe" if !rest.is_empty() => "name",
        "wall" | "opening" if !rest.is_empty() => "side",
        "solid" if !rest.is_empty() && key.split('.').count() <= MAX_STEPS + 1 => return solid_path(document, rest),
        _ if key.split('.').count() > MAX_STEPS => return Err("there is no such key".into()),
        _ => return Ok(key.split('.').fold(String::new(), |path, step| join(&path, step))),
    };
    // Only a name may have a dot in it.
    let parts = if label_key == "name" { rest.rsplit_once('.') } else { rest.split_once('.') };
    let (label, key) = parts.ok_or_else(|| format!("the form is {section}.{}.KEY", label_key.to_uppercase()))?;
    if key.split('.').count() > 2 {
        return Err("there is no such key".into());
    }
    let label_of = |index| match &document.get(&format!("{section}.{index}.{label_key}"))?.items()[..] {
        [only] => only.text().ok(),
        _ => None,
    };
    let labels: Vec<_> = (0..document.len(&section)).map(|index| label_of(index).unwrap_or_default()).collect();
    let by_index = || label.parse().ok().filter(|&index| index < labels.len());
    let is_named =
        |known: &String| known == label || (label_key == "side" && words::plain(known) == words::plain(label));
    let index = match labels.iter().position(is_named).or_else(by_index) {
        Some(index) => index,
        None if section != "component" => {
            document.or(&section, Value::Array(Vec::new())).map_err(|error| error.cause)?;
            if section == "wall" {
                separate_wall(document, label)?;
            }
            document.set(&format!("{section}.{}.{label_key}", labels.len()), label.into())?;
            labels.len()
        }
        None => {
            let mut hint = suggestion(label, labels.iter().map(String::as_str));
            if hint.is_empty() {
                hint = format!("; the case has {}", labels.join(", "));
            }
            return Err(format!("there is no component `{label}`{hint}"));
        }
    };
    replace_rivals(document, &format!("{section}.{index}"), key);
    Ok(key.split('.').fold(format!("{section}.{index}"), |path, step| join(&path, step)))
}

/// The index after the last adds a solid.
fn solid_path(document: &mut Document, rest: &str) -> std::result::Result<String, String> {
    let count = document.len("solid");
    let (index, key) = rest.split_once('.').unwrap_or((rest, ""));
    let index = index.parse::<usize>().ok().filter(|&index| index <= count);
    let index = index.ok_or_else(|| format!("the form is solid.INDEX.KEY, with an index from 0 to {count}"))?;
    document.or("solid", Value::Array(Vec::new())).map_err(|error| error.cause)?;
    replace_rivals(document, &format!("solid.{index}"), key.split('.').next().unwrap_or(key));
    Ok(key.split_terminator('.').fold(format!("solid.{index}"), |path, step| join(&path, step)))
}

/// If a side shares its `[[wall]]` with others, adds a copy of that table for it alone.
fn separate_wall(document: &mut Document, side: &str) -> std::result::Result<(), String> {
    let sides_of = |index: usize| -> Vec<String> {
        let items = document.get(&format!("wall.{index}.side")).map(|entry| entry.items()).unwrap_or_default();
        items.iter().filter_map(|item| item.as_str().map(words::plain)).collect()
    };
    let side = words::plain(side);
    let tables = (0..document.len("wall")).map(sides_of).collect::<Vec<_>>();
    let holding = |word: &str| tables.iter().position(|sides| sides.iter().any(|own| own == word));
    if let Some(index) = holding(&side) {
        document.repeat("wall", index);
        let others: Vec<_> = tables[index].iter().filter(|own| **own != side).cloned().collect();
        document.set(&format!("wall.{index}.side"), others.into())?;
    } else if let Some(index) = holding(words::ALL) {
        document.repeat("wall", index);
    }
    Ok(())
}

/// A table has only one of some keys, so setting one takes the others away.
fn replace_rivals(document: &mut Document, table: &str, key: &str) {
    let key = keys::canonical(key);
    let groups: &[&[&str]] = match table.split('.').next() {
        Some("opening") => &[&keys::DRIVES],
        Some("wall" | "solid") => &[&keys::BODIES, &keys::ENERGIES, &keys::SLIPS, &keys::FEEDS],
        _ => &[],
    };
    let Some(rivals) = groups.iter().find(|group| group.contains(&key.as_str())) else { return };
    for rival in rivals.iter().filter(|rival| **rival != key) {
        document.remove(&format!("{table}.{rival}"));
    }
}
