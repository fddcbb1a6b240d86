//! File distribution over HTTP against a `serve` process, with each way of providing the storage.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

const PATIENT: &str = "address: 127.0.0.1\ntimeout: 10s\nquiet: 200ms\n";

struct Served {
    process: Child,
    folder: TempDir,
}

impl Drop for Served {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

fn lab(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mcdata-lab"));
    command.current_dir(folder);
    command
}

impl Served {
    fn start(folder: TempDir, settings: &str) -> Self {
        std::fs::write(folder.path().join("given.yaml"), format!("{PATIENT}{settings}")).unwrap();
        let arguments = ["serve", "--testbed", "given.yaml", "--write-testbed", "testbed.yaml"];
        let mut process = lab(folder.path()).args(arguments).stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        assert!(line.starts_with("listening on"), "{line}");
        Self { process, folder }
    }

    fn with(settings: &str) -> Self {
        Self::start(tempfile::tempdir().unwrap(), settings)
    }

    fn edit_testbed(&self, change: impl FnOnce(String) -> String) {
        let path = self.folder.path().join("testbed.yaml");
        std::fs::write(&path, change(std::fs::read_to_string(&path).unwrap())).unwrap();
    }

    /// The verdict and reason of a scenario with these tags and steps.
    fn play(&self, tags: &str, steps: &str) -> (String, String) {
        let folder = self.folder.path();
        let feature = format!("{tags} @needs-fd-http\nFeature: Files\nScenario: One\n{steps}\n");
        std::fs::write(folder.join("own.feature"), feature).unwrap();
        let output = lab(folder)
            .args(["run", "own.feature", "--own-only", "--testbed", "testbed.yaml", "--out", "out"])
            .output()
            .unwrap();
        assert_ne!(output.status.code(), Some(2), "{}", String::from_utf8_lossy(&output.stderr));
        let report: Value = serde_json::from_slice(&std::fs::read(folder.join("out/report.json")).unwrap()).unwrap();
        let text = |name: &str| report["scenarios"][0][name].as_str().unwrap_or_default().to_owned();
        (text("verdict"), text("reason"))
    }
}

const REJECTED_FILE: &str = "Given sender uploads a file of 3000 octets
    When sender sends a one-to-one FD to recipient
    Then the answer is 202
    When recipient sends a download rejection to sender
    Then the stored file is gone";

fn listener() -> TcpListener {
    TcpListener::bind("127.0.0.1:0").unwrap()
}

fn was_connected_to(listener: &TcpListener) -> bool {
    listener.set_nonblocking(true).unwrap();
    listener.accept().is_ok()
}

#[test]
fn a_server_with_its_own_storage_is_tested_only_if_the_testbed_names_it() {
    let served = Served::with("system: server");
    assert_eq!(served.play("@controlling @server", REJECTED_FILE), ("pass".into(), String::new()));
    served.edit_testbed(|text| text.replace("storage:", "# storage:"));
    let (verdict, reason) = served.play("@controlling @server", REJECTED_FILE);
    assert!(verdict == "skipped" && reason.contains("storage.url") && reason.contains("storage.listen"), "{reason}");
}

#[test]
fn a_server_uses_the_labs_storage_and_follows_no_url_out_of_it() {
    let (storage, bystander) = (listener().local_addr().unwrap(), listener());
    let served = Served::with(&format!("system: controlling\nstorage: {{listen: '{storage}'}}"));
    assert_eq!(served.play("@controlling", REJECTED_FILE), ("pass".into(), String::new()));
    let other = bystander.local_addr().unwrap();
    for url in [format!("http://{other}/files/a"), format!("http://{storage}@{other}/files/a")] {
        let steps = format!(
            "Given sender uploads a file of 3000 octets\nWhen sender sends a one-to-one FD to recipient
            | change | field | value |\n| set | signalling Payload | {url} |\nThen the answer is 403 with warning 212"
        );
        assert_eq!(served.play("@controlling", &steps).0, "pass");
    }
    assert!(!was_connected_to(&bystander));
}

#[test]
fn a_client_downloads_from_no_other_storage() {
    let (served, bystander) = (Served::with("system: client"), listener());
    let steps = format!(
        "Given recipient uploads a file of 3000 octets\nWhen the server sends a relayed FD from recipient
        | change | field | value |\n| set | signalling Payload | http://{}/files/a |
        | set | signalling Mandatory download | MANDATORY DOWNLOAD |\nThen the user is told that it failed",
        bystander.local_addr().unwrap()
    );
    assert_eq!(served.play("@client", &steps), ("pass".into(), String::new()));
    assert!(!was_connected_to(&bystander));
}

#[test]
fn a_certificate_that_the_system_distrusts_is_inconclusive() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["trusted", "unknown"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        std::fs::write(folder.path().join(format!("{name}.pem")), made.cert.pem()).unwrap();
        std::fs::write(folder.path().join(format!("{name}.key")), made.signing_key.serialize_pem()).unwrap();
    }
    let settings =
        "system: client\nstorage: {https: true}\ntls: {ca: trusted.pem, certificate: trusted.pem, key: trusted.key}";
    let served = Served::start(folder, settings);
    let steps = "When the user asks to send a file over HTTP to recipient\n| option | value |\n| size | 3000 |
        Then the server receives a MESSAGE\nAnd the received names the uploaded file";
    assert_eq!(served.play("@client", steps), ("pass".into(), String::new()));
    served.edit_testbed(|text| text.replace("trusted", "unknown").replace("timeout: 10s", "timeout: 3s"));
    let (verdict, reason) = served.play("@client", steps);
    assert!(verdict == "inconclusive" && reason.contains("certificate"), "{verdict}: {reason}");
}
