//! The features, traffic mixes and fixtures that travel inside the binary.

use rust_embed::RustEmbed;

use super::File;

#[derive(RustEmbed)]
#[folder = "features"]
struct Features;

#[derive(RustEmbed)]
#[folder = "fixtures"]
struct Fixtures;

#[derive(RustEmbed)]
#[folder = "scenarios"]
struct Mixes;

/// The file at `path`, such as `fixtures/cast.yaml`.
pub fn text(path: &str) -> Option<String> {
    let (folder, name) = path.split_once('/')?;
    let file = match folder {
        "features" => Features::get(name),
        "fixtures" => Fixtures::get(name),
        "scenarios" => Mixes::get(name),
        _ => None,
    }?;
    String::from_utf8(file.data.into_owned()).ok()
}

/// Every text file whose path starts with `prefix`, in path order.
pub fn files(prefix: &str) -> Vec<File> {
    let mut paths: Vec<String> = (Features::iter().map(|name| format!("features/{name}")))
        .chain(Fixtures::iter().map(|name| format!("fixtures/{name}")))
        .chain(Mixes::iter().map(|name| format!("scenarios/{name}")))
        .filter(|path| path.starts_with(prefix) && !path.contains("/."))
        .collect();
    paths.sort();
    paths.into_iter().filter_map(|path| Some(File { text: text(&path)?, path })).collect()
}
