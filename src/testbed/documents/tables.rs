//! The cast as JSON and CSV, for a vendor's own loader.

use bytes::Bytes;
use serde_json::{Value, json};

use crate::testbed::{Alias, Group, Testbed, User};

pub fn files(testbed: &Testbed) -> Result<Vec<(String, Bytes)>, String> {
    let (cast, timers) = (&testbed.cast, &testbed.timers);
    let users: Vec<_> = cast.users().iter().filter(|user| !user.absent).map(|member| user(testbed, member)).collect();
    let groups: Vec<_> = cast.groups().iter().filter(|group| !group.absent).map(group).collect();
    let aliases: Vec<_> = cast.aliases().iter().filter(|alias| !alias.absent).map(alias).collect();
    let objects = |rows: &[Row]| rows.iter().map(|row| row.iter().cloned().collect()).collect::<Vec<Value>>();
    let whole = json!({
        "format": 1,
        "participating-psi": testbed.participating_psi,
        "controlling-psi": testbed.controlling_psi,
        "limits": testbed.limits,
        "priorities": testbed.priorities,
        "timers-in-seconds": {
            "tdc1": timers.tdc1.as_secs_f64(),
            "tdp1": timers.tdp1.as_secs_f64(),
            "tdu1": timers.tdu1.as_secs_f64(),
            "default-file-availability": timers.default_file_availability.as_secs_f64(),
            "max-file-availability": timers.max_file_availability.as_secs_f64(),
        },
        "users": objects(&users),
        "groups": objects(&groups),
        "aliases": objects(&aliases),
    });
    let mut files = vec![("cast.json".to_owned(), super::json(&whole)?)];
    for (name, rows) in [("users.csv", users), ("groups.csv", groups), ("aliases.csv", aliases)] {
        files.push((name.to_owned(), csv(&rows).map_err(|error| error.to_string())?));
    }
    Ok(files)
}

type Row = Vec<(&'static str, Value)>;

fn user(testbed: &Testbed, user: &User) -> Row {
    vec![
        ("name", json!(user.name)),
        ("id", json!(user.id)),
        ("identity", json!(user.identity)),
        ("client-id", json!(user.client_id)),
        ("username", json!(user.username)),
        // A token from the testbed is a secret; the default one is not.
        ("token", json!((!testbed.secrets.contains(&user.token)).then(|| user.token.reveal()))),
        ("authorised", json!(user.authorises)),
        ("affiliates", json!(user.affiliates)),
        ("has-controlling-function", json!(user.routed)),
        ("denied", json!(user.denied)),
        ("may-call", json!(user.may_call)),
        ("may-be-called-by", json!(user.may_be_called_by)),
        ("request-limit", json!(user.request_limit)),
        ("about", json!(user.about)),
    ]
}

fn group(group: &Group) -> Row {
    vec![
        ("name", json!(group.name)),
        ("id", json!(group.id)),
        ("has-document", json!(group.exists)),
        ("has-controlling-function", json!(group.routed)),
        ("members", json!(group.members)),
        ("may-not-transmit", json!(group.muted)),
        ("disabled", json!(group.disabled)),
        ("preconfigured-only", json!(group.preconfigured_only)),
        ("allows-sds", json!(group.allows_sds)),
        ("allows-fd", json!(group.allows_fd)),
        ("services", json!(group.services)),
        ("request-limit", json!(group.request_limit)),
        ("sds-limit", json!(group.sds_limit)),
        ("file-limit", json!(group.file_limit)),
        ("about", json!(group.about)),
    ]
}

fn alias(alias: &Alias) -> Row {
    vec![
        ("name", json!(alias.name)),
        ("id", json!(alias.id)),
        ("users", json!(alias.users)),
        ("activated", json!(alias.active)),
        ("about", json!(alias.about)),
    ]
}

fn csv(rows: &[Row]) -> Result<Bytes, Box<dyn std::error::Error>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    if let Some(first) = rows.first() {
        writer.write_record(first.iter().map(|(column, _)| column))?;
    }
    for row in rows {
        writer.write_record(row.iter().map(|(_, value)| cell(value)))?;
    }
    Ok(writer.into_inner()?.into())
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}
