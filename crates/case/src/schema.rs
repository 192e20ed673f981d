//! The JSON schema with which editors complete and check a case file.

use serde_json::{Map, Value, json};

use crate::keys::{Form, Key, ROOT};

/// The schema, given the values that `solver.method` may have.
pub fn schema(solvers: &[&str]) -> String {
    let mut schema = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "mixflow case" });
    merge(&mut schema, table(ROOT, solvers));
    merge(&mut schema, json!({ "required": ["domain", "component", "free_energy"] }));
    format!("{schema:#}\n")
}

fn table(keys: &[Key], solvers: &[&str]) -> Value {
    let property = |key: &Key| {
        let mut property = json!({ "description": key.meaning });
        merge(&mut property, form(key.form, solvers));
        (key.name.to_owned(), property)
    };
    json!({ "type": "object", "properties": keys.iter().map(property).collect::<Map<_, _>>(), "additionalProperties": false })
}

fn form(form: Form, solvers: &[&str]) -> Value {
    let number = || json!({ "type": ["number", "string"] });
    let list = |items: Value| json!({ "type": "array", "items": items });
    match form {
        Form::Text => json!({ "type": "string" }),
        Form::Flag => json!({ "type": "boolean" }),
        Form::Number => number(),
        Form::Numbers => list(number()),
        Form::NumberOrNumbers => json!({ "anyOf": [number(), list(number())] }),
        Form::NumberOrMatrix => json!({ "anyOf": [number(), list(list(number()))] }),
        Form::Choice(words) => json!({ "enum": words }),
        Form::ChoicePerAxis(words) => json!({ "anyOf": [{ "enum": words }, list(json!({ "enum": words }))] }),
        Form::Fluid => json!({ "type": "string", "examples": crate::fluids::names().collect::<Vec<_>>() }),
        Form::Solver => json!({ "enum": solvers }),
        Form::Table(keys) => table(keys, solvers),
        Form::Tables(keys) => list(table(keys, solvers)),
        Form::Parameters => json!({ "type": "object", "additionalProperties": number() }),
    }
}

fn merge(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}
