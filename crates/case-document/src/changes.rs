//! What differs between two resolved cases.

use mixflow_case_keys::words;
use mixflow_units as units;
use toml::{Table, Value};

use crate::locations::join;

/// The keys whose values are words in any spelling.
const CHOICES: [&str; 9] = ["measure", "boundary", "side", "fluid", "model", "flow", "scheme", "adaptive", "method"];

/// The dotted keys whose values differ between two texts from [`Document::to_text`](crate::Document::to_text).
pub fn changed_keys(before: &str, after: &str) -> Vec<String> {
    let table = |text: &str| Value::Table(text.parse().unwrap_or_default());
    let mut keys = Vec::new();
    differences("", Some(&table(before)), Some(&table(after)), &mut keys);
    keys
}

/// Collects the paths at which two values differ. A table of a list goes by its name.
fn differences(path: &str, before: Option<&Value>, after: Option<&Value>, out: &mut Vec<String>) {
    let empty = Table::new();
    let as_table = |value: Option<&Value>| value.map_or(Some(&empty), Value::as_table).cloned();
    if let (Some(before), Some(after)) = (as_table(before), as_table(after)) {
        for key in before.keys().chain(after.keys().filter(|key| !before.contains_key(*key))) {
            differences(&join(path, key), before.get(key), after.get(key), out);
        }
        return;
    }
    match (before, after) {
        (Some(Value::Array(before)), Some(Value::Array(after))) if before.len() == after.len() => {
            for (before, after) in before.iter().zip(after) {
                let name = before.get("name").and_then(Value::as_str).map(|name| format!("{path}.{name}"));
                differences(name.as_deref().unwrap_or(path), Some(before), Some(after), out);
            }
            out.dedup();
        }
        (Some(before), Some(after)) if are_alike(path, before, after) => {}
        _ => out.push(path.into()),
    }
}

/// Whether two values are spellings of one.
fn are_alike(path: &str, before: &Value, after: &Value) -> bool {
    let number = |value: &Value| match value {
        Value::Integer(whole) => Some(*whole as f64),
        Value::Float(real) => Some(*real),
        _ => units::convert(value.as_str()?, None)?.ok(),
    };
    let word = |value: &Value| value.as_str().map_or_else(|| value.to_string(), words::plain);
    let is_choice = path.rsplit('.').next().is_some_and(|key| CHOICES.contains(&key));
    before == after
        || (is_choice && word(before) == word(after))
        || number(before).is_some_and(|before| Some(before) == number(after))
}
