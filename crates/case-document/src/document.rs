//! The TOML of a case, with the place that each value came from. Defaults are written into it as they are read, so
//! in the end it is the resolved case.

use std::rc::Rc;

use mixflow_case_keys::{self as keys, Form, Key, words};
use mixflow_units as units;
use toml::de::DeTable;
use toml::{Table, Value};

use crate::entry::{Doubts, Entry};
use crate::locations::{CALL, FLAG, Locations, join};
use crate::{CaseError, Choice, Result, commas, text};

/// The values of a case. They are addressed by dotted paths, in which a table of a list goes by its index:
/// `component.0.name`.
pub struct Document {
    /// The text as it was given.
    source: String,
    root: Value,
    pub(crate) locations: Locations,
    /// The parameters that have been read.
    parameters: Rc<Vec<(String, f64)>>,
    /// What is allowed but doubtful in the case as a whole. See also [`Entry::warn`].
    pub warnings: Vec<String>,
    /// The values that were chosen for the user.
    pub choices: Vec<Choice>,
    /// The warnings that reading its values gave.
    doubts: Doubts,
}

impl Document {
    /// Parses a `source` that messages call `file`. They name a line of it only if it `has_lines`.
    pub fn parse(file: &str, source: &str, has_lines: bool) -> Result<Self> {
        let place = |line: usize| if has_lines { format!("{file}:{line}") } else { file.into() };
        let at_line = |line: usize, cause: String| CaseError { location: place(line), cause };
        // A byte of a file becomes at most three of UTF-8.
        if source.len() > 3 * text::MAX_FILE_BYTES {
            return Err(at_line(1, "the text is larger than the limit for a case".into()));
        }
        let text = text::normalise(source).map_err(|(line, cause)| at_line(line, cause))?;
        let line_ends: Vec<_> = text.match_indices('\n').map(|(position, _)| position).collect();
        let line_of = |position: usize| 1 + line_ends.partition_point(|&end| end < position);
        let syntax_error = |error: toml::de::Error| {
            let line = line_of(error.span().map_or(0, |span| span.start));
            let excerpt: String = text.lines().nth(line - 1).unwrap_or_default().trim().chars().take(80).collect();
            at_line(line, format!("this is not valid TOML ({}): {excerpt}", error.message()))
        };
        let root = Value::Table(text.parse().map_err(syntax_error)?);
        let spanned = DeTable::parse(&text).map_err(syntax_error)?.into_inner();

        let mut document = Self {
            source: source.into(),
            root,
            locations: Locations::new(file, &spanned, |position| place(line_of(position))),
            parameters: Rc::default(),
            warnings: Vec::new(),
            choices: Vec::new(),
            doubts: Doubts::default(),
        };
        document.check_keys()?;
        Ok(document)
    }

    /// Reads `[parameters]`, which expressions can use from then on. Each may use those before it, and none may have
    /// the name of one of the `variables`.
    pub fn read_parameters(&mut self, variables: &[&str]) -> Result<()> {
        for name in self.keys("parameters") {
            let path = format!("parameters.{name}");
            let is_word = name.starts_with(|first: char| first.is_alphabetic() || first == '_')
                && name.chars().all(|next| next.is_alphanumeric() || next == '_');
            if !is_word {
                return Err(self.error(&path, "must be named by a letter and then letters, digits or `_`"));
            }
            if mixflow_formula::is_reserved(&name) || variables.contains(&name.as_str()) {
                return Err(self.error(&path, "has a name that expressions already use; choose another"));
            }
            let value = self.required(&path)?.number(None)?;
            Rc::make_mut(&mut self.parameters).push((name, value));
        }
        Ok(())
    }

    /// The names of the parameters that have been read.
    pub fn parameter_names(&self) -> impl Iterator<Item = &str> {
        self.parameters.iter().map(|(name, _)| name.as_str())
    }

    /// Whether a parameter of this name has been read.
    pub fn has_parameter(&self, name: &str) -> bool {
        self.parameter_names().any(|known| known == name)
    }

    /// Whether there is a value at `path`.
    pub fn has(&self, path: &str) -> bool {
        self.value(path).is_some()
    }

    /// Whether the value at `path` is this `word`, in any of its spellings.
    pub fn has_word(&self, path: &str, word: &str) -> bool {
        self.value(path).and_then(Value::as_str).is_some_and(|given| words::plain(given) == word)
    }

    /// Whether the value at `path` comes from an override.
    pub fn is_overridden(&self, path: &str) -> bool {
        let location = self.locations.of(path);
        location.starts_with(FLAG) || location.starts_with(CALL)
    }

    /// If the list at `path` is spaced as if it had decimal commas, a clause that says so.
    pub fn doubt_of_commas(&self, path: &str) -> Option<String> {
        commas::doubtful_list(&self.source, self.locations.of(path)).map(|list| commas::complaint(&list))
    }

    fn value(&self, path: &str) -> Option<&Value> {
        path.split('.').try_fold(&self.root, child)
    }

    /// The value at `path`, if there is one.
    pub fn get(&self, path: &str) -> Option<Entry> {
        let value = self.value(path)?;
        Some(Entry::new(
            value.clone(),
            self.label(path),
            self.locations.of(path).into(),
            Rc::clone(&self.parameters),
            Rc::clone(&self.doubts),
        ))
    }

    /// The value at `path`, which the case must give.
    pub fn required(&self, path: &str) -> Result<Entry> {
        self.get(path).ok_or_else(|| self.error(path, "is missing"))
    }

    /// The value at `path`, after filling in `default` if there is none.
    pub fn or(&mut self, path: &str, default: impl Into<Value>) -> Result<Entry> {
        if !self.has(path) {
            self.set(path, default.into()).map_err(|cause| self.error(path, &cause))?;
        }
        self.required(path)
    }

    /// [`Document::or`], of a number whose source the user is told.
    pub fn choose(&mut self, path: &str, (value, source): (f64, String)) -> Result<Entry> {
        if !self.has(path) {
            self.tell(self.label(path).trim_start_matches("component.").replace(['.', '_'], " "), (value, source));
        }
        self.or(path, value)
    }

    /// Notes a value that was chosen, and where it is from, so that the user can be told.
    pub fn tell(&mut self, label: String, (value, source): (f64, String)) {
        self.choices.push(Choice { label, value, source });
    }

    /// The one of `keys` that the table at `path` must have.
    pub fn one_of(&self, path: &str, keys: &[&'static str]) -> Result<&'static str> {
        let given = self.at_most_one(path, keys)?.map(|(key, _)| key);
        given.ok_or_else(|| self.error(path, &format!("needs one of {}", keys.join(", "))))
    }

    /// The one of `keys` that the table at `path` may have, and its value.
    pub fn at_most_one(&self, path: &str, keys: &[&'static str]) -> Result<Option<(&'static str, Entry)>> {
        let mut given: Vec<_> =
            keys.iter().filter_map(|&key| Some((key, self.get(&format!("{path}.{key}"))?))).collect();
        if given.len() > 1 {
            let keys: Vec<_> = given.iter().map(|(key, _)| *key).collect();
            return Err(self.error(path, &format!("has {}, but takes only one of them", keys.join(" and "))));
        }
        Ok(given.pop())
    }

    /// Adds a copy of one table of a list of the root to the end of that list.
    pub(crate) fn repeat(&mut self, key: &str, index: usize) {
        self.locations.copy(&format!("{key}.{index}"), &format!("{key}.{}", self.len(key)));
        if let Some(list) = self.root.get_mut(key).and_then(Value::as_array_mut) {
            list.extend(list.get(index).cloned());
        }
    }

    /// The number of tables in a list of the root.
    pub fn len(&self, key: &str) -> usize {
        self.root.get(key).and_then(Value::as_array).map_or(0, Vec::len)
    }

    /// The keys of a table of the root.
    pub fn keys(&self, key: &str) -> Vec<String> {
        self.root.get(key).and_then(Value::as_table).map(|table| table.keys().cloned().collect()).unwrap_or_default()
    }

    /// Whether any value is a quantity with a unit.
    pub fn has_unit(&self) -> bool {
        has_unit(&self.root)
    }

    /// Writes a value, making the tables on the way. An index one past the end of a list extends it.
    pub fn set(&mut self, path: &str, value: Value) -> std::result::Result<(), String> {
        let mut node = &mut self.root;
        for step in path.split('.') {
            node = match (node, step.parse::<usize>()) {
                (Value::Table(table), _) => table.entry(step).or_insert_with(|| Table::new().into()),
                (Value::Array(list), Ok(index)) if index <= list.len() => {
                    list.resize(list.len().max(index + 1), Table::new().into());
                    &mut list[index]
                }
                _ => return Err(format!("there is no `{step}` inside that key")),
            };
        }
        *node = value;
        Ok(())
    }

    /// Removes a key of a table.
    pub fn remove(&mut self, path: &str) {
        let (parent, key) = path.rsplit_once('.').unwrap_or_default();
        let table = parent.split('.').try_fold(&mut self.root, |node, step| match step.parse::<usize>() {
            Ok(index) => node.get_mut(index),
            Err(_) => node.get_mut(step),
        });
        if let Some(Value::Table(table)) = table {
            table.remove(key);
        }
    }

    /// An error that reads "location: key `complaint`".
    pub fn error(&self, path: &str, complaint: &str) -> CaseError {
        CaseError { location: self.locations.of(path).into(), cause: format!("{} {complaint}", self.label(path)) }
    }

    /// Every warning so far.
    pub fn take_warnings(&mut self) -> Vec<String> {
        [self.doubts.take(), std::mem::take(&mut self.warnings)].concat()
    }

    /// The TOML, in the order of the key tables.
    pub fn to_text(&self) -> String {
        let sections =
            keys::ROOT.iter().filter_map(|key| Some((key.name.to_owned(), self.root.get(key.name)?.clone())));
        sections.collect::<Table>().to_string()
    }

    /// `path` as `--set` would spell it, with a component's or a probe's name or an opening's side for its index.
    fn label(&self, path: &str) -> String {
        let steps: Vec<_> = path.splitn(3, '.').collect();
        let naming_key = match steps[..] {
            ["component" | "probe", _, _] => "name",
            ["opening", _, "side"] => return path.into(),
            ["opening", _, ..] => "side",
            _ => return path.into(),
        };
        let name = [steps[0], steps[1], naming_key].into_iter().try_fold(&self.root, child).and_then(Value::as_str);
        let name: String = name.unwrap_or(steps[1]).chars().take(40).collect();
        [&[steps[0], &name], &steps[2..]].concat().join(".")
    }

    /// Gives every key its canonical spelling, and refuses the unknown ones.
    pub(crate) fn check_keys(&mut self) -> Result<()> {
        self.root = self.checked_table(&self.root, "", keys::ROOT)?;
        Ok(())
    }

    fn checked_table(&self, value: &Value, path: &str, known: &[Key]) -> Result<Value> {
        let table = value.as_table().ok_or_else(|| self.error(path, &format!("must be a table, under [{path}]")))?;
        let mut checked = Table::new();
        for (name, value) in table {
            let name = keys::canonical(name);
            let inner = join(path, &name);
            let Some(key) = known.iter().find(|key| key.name == name) else {
                let cause = keys::explain_unknown(&name, path.split('.').next().unwrap_or_default(), known);
                return Err(CaseError { location: self.locations.of(&inner).into(), cause });
            };
            let value = match (key.form, value) {
                (Form::Table(keys), _) | (Form::NumbersOrTable(keys), Value::Table(_)) => {
                    self.checked_table(value, &inner, keys)?
                }
                (Form::Tables(keys), Value::Array(tables)) => {
                    let each = |(index, table)| self.checked_table(table, &format!("{inner}.{index}"), keys);
                    Value::Array(tables.iter().enumerate().map(each).collect::<Result<_>>()?)
                }
                (Form::Tables(_), _) => return Err(self.error(&inner, &format!("needs double brackets: [[{name}]]"))),
                (Form::Parameters, _) if !value.is_table() => return Err(self.error(&inner, "must be a table")),
                _ => value.clone(),
            };
            if checked.insert(name, value).is_some() {
                return Err(self.error(&inner, "is given twice"));
            }
        }
        Ok(checked.into())
    }
}

fn has_unit(value: &Value) -> bool {
    const TEXTS: [&str; 6] = ["title", "name", "image", "dispersed", "wetting", "membrane"];
    match value {
        Value::Table(table) => table.iter().any(|(key, value)| !TEXTS.contains(&key.as_str()) && has_unit(value)),
        Value::Array(items) => items.iter().any(has_unit),
        Value::String(text) => {
            units::split(text).is_some_and(|(_, unit)| !unit.is_empty())
                && matches!(units::convert(text, None), Some(Ok(_)))
        }
        _ => false,
    }
}

fn child<'a>(node: &'a Value, step: &str) -> Option<&'a Value> {
    if node.is_array() { node.get(step.parse::<usize>().ok()?) } else { node.get(step) }
}
