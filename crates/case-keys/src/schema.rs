//! The JSON schema with which editors complete and check a case file.
//!
//! Keys and words may be spelt in many ways, so each has its usual spelling for completion, and a pattern for the check.

use serde_json::{Map, Value, json};

use crate::keys::{
    BODIES, DRIVES, ENERGIES, FEEDS, ForeignKey, Form, IMAGE_KEYS, Key, ROOT, SLIPS, foreign_component_keys,
    foreign_energy_keys,
};
use crate::words::{HYPHENS, MODELS, SYNONYMS};

/// The schema, given the values that `solver.method` may have.
pub fn schema(solvers: &[&str]) -> String {
    let mut schema = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "mixflow case" });
    merge(&mut schema, table(ROOT, "#", solvers));
    if let Some(Value::Array(rules)) = schema.get_mut("allOf") {
        rules.extend(conditions());
    }
    format!("{schema:#}\n")
}

/// `pointer` is where the table lies in the schema.
fn table(keys: &[Key], pointer: &str, solvers: &[&str]) -> Value {
    let mut properties = Map::new();
    let mut spellings = Map::new();
    for key in keys {
        let mut property = json!({ "description": key.meaning });
        let pointer = format!("{pointer}/properties/{}", key.name);
        merge(&mut property, form(key.form, &pointer, solvers));
        properties.insert(key.name.into(), property);
        spellings.insert(key_pattern(key.name), json!({ "$ref": pointer }));
    }
    let mut table = json!({ "type": "object", "properties": properties, "patternProperties": spellings, "additionalProperties": false });
    let required: Vec<_> = keys.iter().filter(|key| key.is_required).map(|key| has(key.name)).collect();
    if !required.is_empty() {
        merge(&mut table, json!({ "allOf": required }));
    }
    table
}

fn form(form: Form, pointer: &str, solvers: &[&str]) -> Value {
    let number = || json!({ "type": ["number", "string"] });
    let list = |items: Value| json!({ "type": "array", "items": items });
    // A single value counts as a list of one.
    let per_axis =
        |item: Value| json!({ "anyOf": [item, { "type": "array", "items": item, "minItems": 1, "maxItems": 3 }] });
    match form {
        Form::Flag => json!({ "anyOf": [{ "type": "boolean" }, word(&["true", "false"])] }),
        Form::Text | Form::Number => number(),
        Form::Numbers => json!({ "anyOf": [number(), list(number())] }),
        Form::NumbersOrTable(keys) => {
            json!({ "anyOf": [number(), list(number()), table(keys, &format!("{pointer}/anyOf/2"), solvers)] })
        }
        Form::NumberPerAxis => per_axis(number()),
        Form::NumberOrMatrix => json!({ "anyOf": [number(), list(list(number()))] }),
        Form::NumberOrScan => {
            let properties =
                json!({ "image": { "type": "string" }, "labels": { "anyOf": [number(), list(number())] } });
            json!({ "anyOf": [number(), { "type": "object", "properties": properties, "required": ["image", "labels"] }] })
        }
        Form::Ranges => list(json!({ "type": "array", "items": number(), "minItems": 2, "maxItems": 2 })),
        Form::Choice(words) => choice(words),
        Form::Choices(words) => {
            json!({ "anyOf": [choice(words), { "type": "array", "items": choice(words), "minItems": 1 }] })
        }
        Form::ChoicePerAxis(words) => per_axis(choice(words)),
        Form::Fluid => {
            json!({ "type": "string", "examples": mixflow_fluids::all().iter().map(|fluid| fluid.name()).collect::<Vec<_>>() })
        }
        Form::Solver => choice(solvers),
        Form::Table(keys) => table(keys, pointer, solvers),
        Form::Tables(keys) => list(table(keys, &format!("{pointer}/items"), solvers)),
        Form::Parameters => json!({ "type": "object", "additionalProperties": number() }),
    }
}

/// What one key requires or forbids of others.
fn conditions() -> Vec<Value> {
    let mut rules = rules_of_components();
    rules.extend(needs_of_models());
    rules.extend(rules_of_the_domain());
    rules.push(rule_of_the_step());
    for list in ["wall", "solid"] {
        for rivals in [ENERGIES, SLIPS, FEEDS] {
            rules.push(in_each(list, json!({ "not": has_all(&rivals) })));
        }
    }
    let has_no_foreign = |keys: Vec<ForeignKey>| has_none(&keys.iter().map(|key| key.name).collect::<Vec<_>>());
    for model in MODELS {
        let of_energy = at("free_energy", has_no_foreign(foreign_energy_keys(model)));
        let of_components = in_each("component", has_no_foreign(foreign_component_keys(model)));
        rules.push(under_model(model, json!({ "allOf": [of_energy, of_components] })));
    }
    rules
}

/// How many components there may be, how they start, and that all or none of them have a molar mass.
fn rules_of_components() -> Vec<Value> {
    let has_fractions = json!({ "anyOf": [is_model("immiscible"), is_model("partially-miscible")] });
    vec![
        at("component", json!({ "minItems": 1, "maxItems": mixflow_energy::MAX_COMPONENTS })),
        json!({
            "if": has("phases"),
            "then": in_each("component", has_none(&["initial"])),
            "else": { "if": has_fractions, "else": in_each("component", has("initial")) },
        }),
        json!({
            "if": at("component", json!({ "maxItems": 1 })),
            "then": at("phases", has_one_of(&["pressure", "liquid"])),
            "else": at("phases", json!({ "allOf": [has("pressure"), { "anyOf": [has("liquid"), has("composition")] }] })),
        }),
        json!({ "if": at("component", json!({ "minItems": 3 })), "then": at("phases", has("composition")) }),
        json!({ "anyOf": [
            has_fractions,
            in_each("component", json!({ "anyOf": [has("molar_mass"), has("fluid")] })),
            in_each("component", has_none(&["molar_mass", "fluid"])),
        ] }),
    ]
}

/// The keys that each model of the free energy needs.
fn needs_of_models() -> Vec<Value> {
    let components = |rule| in_each("component", rule);
    let is_single = at("component", json!({ "maxItems": 1 }));
    let constants = has_all(&["critical_temperature", "critical_pressure", "acentric_factor"]);
    let properties = has_all(&["density", "shear_viscosity"]);
    vec![
        under_model("flory-huggins", at("free_energy", has("chi"))),
        json!({ "anyOf": [at("free_energy", has("model")), components(has("fluid"))] }),
        under_model("real", at("free_energy", has("temperature"))),
        under_model("real", at("free_energy", at("kappa", json!({ "not": word(&["correlation"]) })))),
        under_model("real", components(json!({ "anyOf": [has("fluid"), has("density"), constants] }))),
        under_model(
            "immiscible",
            json!({ "anyOf": [at("free_energy", has("tension")), components(has("fluid")), is_single] }),
        ),
        under_model("immiscible", components(json!({ "anyOf": [has("fluid"), properties] }))),
        under_model("immiscible", at("component", json!({ "maxItems": mixflow_model::MAX_FLUIDS }))),
        under_model("partially-miscible", at("free_energy", has("pressure"))),
        under_model(
            "partially-miscible",
            json!({ "anyOf": [at("free_energy", has("tension")), components(has("fluid"))] }),
        ),
        under_model("partially-miscible", components(json!({ "anyOf": [has("fluid"), properties] }))),
        under_model("partially-miscible", at("component", json!({ "minItems": 2, "maxItems": 2 }))),
        under_model("expression", at("free_energy", has("expression"))),
        under_model("peng-robinson", at("free_energy", has("temperature"))),
        under_model("peng-robinson", components(json!({ "anyOf": [has("fluid"), constants] }))),
    ]
}

/// What a solid and an opening need, and what the domain needs with and without an image.
fn rules_of_the_domain() -> Vec<Value> {
    vec![
        in_each("solid", has_one_of(&BODIES)),
        in_each("solid", json!({ "if": has("image"), "else": has_none(&IMAGE_KEYS) })),
        json!({
            "if": in_each("solid", has_none(&["image"])),
            "then": is("domain", json!({ "allOf": [has_all(&["size", "cells"]), has_none(&["voxel"])] })),
            "else": at("domain", json!({ "not": has_all(&["size", "voxel"]) })),
        }),
        in_each("opening", has_one_of(&DRIVES)),
    ]
}

/// A scheme with a fixed step needs `time.step`.
fn rule_of_the_step() -> Value {
    let is_not_adaptive = is("adaptive", json!({ "anyOf": [{ "const": false }, word(&["false"])] }));
    let is_fixed = json!({ "allOf": [
        { "anyOf": [is("scheme", word(&["eq-cn"])), is_not_adaptive] },
        { "not": is("scheme", word(&["projection"])) },
    ] });
    at("time", json!({ "if": is_fixed, "then": has("step") }))
}

/// Whether a case has this model of the free energy. One that names none has `real`.
fn is_model(model: &str) -> Value {
    let is_given = if model == "real" { json!(true) } else { has("model") };
    at("free_energy", json!({ "allOf": [is_given, at("model", word(&[model]))] }))
}

fn under_model(model: &str, rule: Value) -> Value {
    json!({ "if": is_model(model), "then": rule })
}

/// Holds every table of a `list` to a rule.
fn in_each(list: &str, rule: Value) -> Value {
    at(list, json!({ "items": rule }))
}

/// Requires a key, and holds it to a rule.
fn is(key: &str, rule: Value) -> Value {
    json!({ "allOf": [has(key), at(key, rule)] })
}

fn has_all(keys: &[&str]) -> Value {
    json!({ "allOf": keys.iter().map(|key| has(key)).collect::<Vec<_>>() })
}

fn has_none(keys: &[&str]) -> Value {
    json!({ "patternProperties": keys.iter().map(|key| (key_pattern(key), false.into())).collect::<Map<_, _>>() })
}

fn has_one_of(keys: &[&str]) -> Value {
    let has_only = |key: &&str| {
        let others: Vec<_> = keys.iter().copied().filter(|other| other != key).collect();
        json!({ "allOf": [has(key), has_none(&others)] })
    };
    json!({ "anyOf": keys.iter().map(has_only).collect::<Vec<_>>() })
}

/// Requires a key: where it has no other spelling, in its usual one, which editors then name.
fn has(key: &str) -> Value {
    json!({ "if": { "propertyNames": { "not": { "pattern": key_pattern(key) } } }, "then": { "required": [key] } })
}

/// Holds a key, if it is there, to a rule.
fn at(key: &str, rule: Value) -> Value {
    json!({ "patternProperties": { key_pattern(key): rule } })
}

fn choice(words: &[&str]) -> Value {
    let synonyms = SYNONYMS.iter().filter(|(_, own)| words.contains(own)).map(|(other, _)| *other);
    json!({ "anyOf": [{ "enum": words }, word(&words.iter().copied().chain(synonyms).collect::<Vec<_>>())] })
}

fn word(words: &[&str]) -> Value {
    json!({ "type": "string", "pattern": pattern(words, &String::from_iter(HYPHENS)) })
}

fn key_pattern(key: &str) -> String {
    pattern(&[key, &key.replace("isation", "ization")], "_ ")
}

/// Any of `words` in any letter case, with a hyphen or one of `joints` between its parts.
fn pattern(words: &[&str], joints: &str) -> String {
    let letter = |next: char| match next {
        '-' | '_' => format!("[{joints}-]"),
        'a'..='z' => format!("[{next}{}]", next.to_ascii_uppercase()),
        _ => format!("[{next}]"),
    };
    let mut words: Vec<String> = words.iter().map(|word| word.chars().map(letter).collect()).collect();
    words.dedup();
    format!("^\\s*({})\\s*$", words.join("|"))
}

fn merge(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}
