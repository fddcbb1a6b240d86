//! Rebuilds a release binary when a file is added to a folder that it embeds. A debug binary reads them from disk.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("PROFILE").is_ok_and(|profile| profile == "release") {
        for folder in ["features", "fixtures", "scenarios"] {
            println!("cargo::rerun-if-changed={folder}");
        }
    }
}
