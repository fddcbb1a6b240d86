//! Holds each top-level module to importing only from the layers before it.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

const LAYERS: &[&str] = &[
    "input",
    "wire",
    "crypto",
    "testbed",
    "report",
    "net",
    "services",
    "judge",
    "spec",
    "runner",
    "reference",
    "capture",
    "cr",
    "load",
    "explore",
    "selftest",
    "api",
    "cli",
    "internals",
    "layer_tests",
];

/// Stands for a glob or an alias of the crate root, or a `#[path]`. Each can reach any layer.
const ANYTHING: &str = "*";

/// The words and punctuation of Rust code, without its comments and literals.
fn tokens(code: &str) -> Vec<&str> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let comment = r"//[^\n]*|/\*.*?\*/";
        let raw_string = r###"b?r(?:"[^"]*"|#".*?"#|##".*?"##)"###;
        let literal = r#"b?"(?:\\.|[^"\\])*"|b?'(?:\\.[^']*|[^'\\])'"#;
        Regex::new(&format!(r"(?s)(?<skipped>{comment}|{raw_string}|{literal})|\w+|::|\S")).unwrap()
    });
    let kept = TOKEN.captures_iter(code).filter(|found| found.name("skipped").is_none());
    kept.map(|found| found.get(0).unwrap().as_str()).collect()
}

/// Follows a path, or a tree of them, from a module `depth` below the crate root. Adds what it names in the root.
fn follow_path<'a>(path: &[&'a str], depth: usize, names: &mut Vec<&'a str>) {
    match *path {
        [step @ ("crate" | "super" | "self"), next, ref rest @ ..] => {
            let depth = match step {
                "crate" => 0,
                "super" => depth.saturating_sub(1),
                _ => depth,
            };
            match next {
                "::" => follow_path(rest, depth, names),
                "as" if depth == 0 => names.push(ANYTHING),
                _ => {}
            }
        }
        ["{", ..] => {
            let mut nesting = 0;
            for (at, &token) in path.iter().enumerate() {
                nesting += i32::from(token == "{") - i32::from(token == "}");
                match (token, nesting) {
                    (_, 0) => break,
                    ("{" | ",", 1) => follow_path(&path[at + 1..], depth, names),
                    _ => {}
                }
            }
        }
        [name, ..] if depth == 0 && name != "}" => names.push(name),
        _ => {}
    }
}

/// What `code` names in the crate root, if its module is `depth` below that.
fn root_names(code: &str, depth: usize) -> Vec<&str> {
    let tokens = tokens(code);
    let mut names = Vec::new();
    // For each open brace, whether it began an inline module.
    let mut braces = Vec::new();
    for at in 0..tokens.len() {
        match (&tokens[..at], &tokens[at..]) {
            (before, ["{", ..]) => braces.push(matches!(before, [.., "mod", _])),
            (_, ["}", ..]) => _ = braces.pop(),
            (_, ["#", "[", "path", ..] | ["extern", "crate", "self", ..]) => names.push(ANYTHING),
            ([.., "::"], _) => {}
            (_, path @ (["crate" | "super", ..] | ["self", "::", ..])) => {
                let inline_modules = braces.iter().filter(|&&is_module| is_module).count();
                follow_path(path, depth + inline_modules, &mut names);
            }
            _ => {}
        }
    }
    names
}

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(rust_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    files
}

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|&name| name == module)
}

/// What is wrong with the imports of one file, whose path starts below `src/`.
fn faults(file: &str, code: &str) -> Vec<String> {
    let module: Vec<_> = file.trim_end_matches(".rs").trim_end_matches("/mod").split('/').collect();
    let Some(own_layer) = layer(module[0]) else { return vec![format!("{file}: {} is in no layer", module[0])] };
    let is_allowed = |name: &str| {
        // Whatever else the root holds is the public API.
        name != ANYTHING && layer(name).or(layer("api")).is_some_and(|used| used <= own_layer)
    };
    let forbidden = root_names(code, module.len()).into_iter().filter(|name| !is_allowed(name));
    forbidden.map(|name| format!("{file} imports crate::{name}")).collect()
}

#[test]
fn each_module_imports_only_from_the_layers_before_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut found = Vec::new();
    for path in rust_files(&source) {
        let file = path.strip_prefix(&source).unwrap().to_str().unwrap();
        let code = fs::read_to_string(&path).unwrap();
        match file {
            "main.rs" => {}
            "lib.rs" => {
                let tokens = tokens(&code);
                let unlisted = tokens.windows(2).filter(|pair| pair[0] == "mod" && layer(pair[1]).is_none());
                found.extend(unlisted.map(|pair| format!("{file}: {} is in no layer", pair[1])));
            }
            _ => found.extend(faults(file, &code)),
        }
    }
    assert!(found.is_empty(), "the order of the layers is {}\n{}", LAYERS.join(", "), found.join("\n"));
}

#[test]
fn no_spelling_of_an_import_escapes() {
    for code in [
        "use crate::reference::Options;",
        "use crate::{wire::{sip, sdp}, reference};",
        "use crate::{wire, {reference::Options}};",
        "use super::super::reference;",
        "use self::super::super::reference;",
        "use super::{Field, super::{wire, reference}};",
        "mod tests { use super::super::super::reference; }",
        "mod tests {} use super::super::reference;",
        "fn f() { g('\"', crate::reference::start(), '\"') }",
        "use crate::*;",
        "use crate as root;",
        "use super::super::{self as root};",
        "use crate::Lab;",
        "#[path = \"../reference/mod.rs\"] mod borrowed;",
    ] {
        assert!(!faults("judge/check.rs", code).is_empty(), "{code}");
    }
    assert_eq!(faults("judge/mod.rs", "use super::spec;"), ["judge/mod.rs imports crate::spec"]);
    assert_eq!(faults("extras/mod.rs", ""), ["extras/mod.rs: extras is in no layer"]);
}

#[test]
fn lower_layers_comments_and_strings_are_allowed() {
    let code = r##"
        use crate::{judge::Field, wire::{reference, sip},};
        pub(crate) use super::reference;
        // crate::reference
        const TEXT: [&str; 2] = ["\" crate::reference", r#"" crate::reference"#];
        mod tests { use super::super::*; }
    "##;
    assert_eq!(faults("judge/check.rs", code), [""; 0]);
}
