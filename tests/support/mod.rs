//! Drives the real binary as a user would, in a folder of its own.
#![allow(dead_code, reason = "each test binary uses a part of it")]

pub mod snapshot;
pub mod sweep;

use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_mcdata-lab");

pub struct Lab(TempDir);

pub struct Ran {
    pub exit: Option<i32>,
    /// Standard output, then standard error.
    pub text: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.exit, Some(code), "{}", self.text);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.text.contains(text), "no \"{text}\" in:\n{}", self.text);
        self
    }
}

/// A process that ends with its test.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, signal: nix::sys::signal::Signal) {
        let _ = nix::sys::signal::kill(nix::unistd::Pid::from_raw(self.0.id() as i32), signal);
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) {
            // Not SIGKILL, which would orphan Kamailio's workers.
            self.signal(nix::sys::signal::Signal::SIGTERM);
        }
        let _ = self.0.wait();
    }
}

pub struct Served {
    pub address: SocketAddr,
    pub process: Process,
}

impl Lab {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap()).into_owned()
    }

    pub fn append(&self, name: &str, text: &str) -> &Self {
        self.write(name, self.read(name) + text)
    }

    /// Any program, started in the lab's folder.
    pub fn program(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path()).stdin(Stdio::null()).env_remove("RUST_LOG");
        // A nested cargo would take these for changed inputs of a build script, and each side would build again.
        for (name, _) in std::env::vars_os() {
            if ["CARGO_MANIFEST_", "CARGO_PKG_", "OUT_DIR"].iter().any(|set| name.to_string_lossy().starts_with(set)) {
                command.env_remove(name);
            }
        }
        command
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        finish(&mut self.command(arguments))
    }

    /// Starts `serve`, and waits until it listens.
    pub fn serve(&self, arguments: &str) -> Served {
        let mut process = Process(self.command(&format!("serve {arguments}")).stdout(Stdio::piped()).spawn().unwrap());
        let mut line = String::new();
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        // The built-in system sends nothing late, so a run against it need not listen on for long.
        let written = arguments.split_whitespace().skip_while(|word| *word != "--write-testbed").nth(1);
        if let Some(name) = written.filter(|name| self.path(name).exists() && !self.read(name).contains("linger:")) {
            self.append(name, "linger: 50ms\n");
        }
        Served {
            address: line.trim().trim_start_matches("listening on ").parse().expect("serve did not start"),
            process,
        }
    }

    pub fn report(&self) -> Value {
        serde_json::from_str(&self.read("reports/report.json")).unwrap()
    }

    /// The requirements that the failures of the latest report name.
    pub fn failures(&self) -> Vec<String> {
        let report = self.report();
        let failures = report["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] == "fail");
        let mut named: Vec<String> =
            failures.map(|finding| finding["requirement"].as_str().unwrap().to_owned()).collect();
        named.sort();
        named.dedup();
        named
    }

    /// How many scenarios of the latest report have this verdict.
    pub fn count(&self, verdict: &str) -> usize {
        self.report()["scenarios"].as_array().unwrap().iter().filter(|scenario| scenario["verdict"] == verdict).count()
    }
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap_or_else(|error| panic!("{:?} did not start: {error}", command.get_program()));
    Ran {
        exit: output.status.code(),
        text: String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned(),
    }
}

/// A loopback address that the system has just found free for both UDP and TCP.
pub fn free_address() -> SocketAddr {
    let attempt = |_| {
        let listener = TcpListener::bind("127.0.0.1:0").ok()?;
        UdpSocket::bind(listener.local_addr().ok()?).ok()?.local_addr().ok()
    };
    (0..100).find_map(attempt).expect("no port is free")
}

/// Held by a test that keeps the machine busy, so that two of them do not starve each other's timers.
pub fn whole_machine() -> MutexGuard<'static, ()> {
    static MACHINE: Mutex<()> = Mutex::new(());
    MACHINE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A UDP peer that gives each request to `answer`, and sends back a response with the status line and extra headers
/// that it returns. It ends when nothing has come for a while.
pub fn scripted_peer(answer: impl Fn(&str) -> Option<String> + Send + 'static) -> SocketAddr {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
    let address = socket.local_addr().unwrap();
    std::thread::spawn(move || {
        let mut buffer = vec![0; 65_536];
        while let Ok((length, source)) = socket.recv_from(&mut buffer) {
            let request = String::from_utf8_lossy(&buffer[..length]);
            let Some(start) = answer(&request).filter(|_| !request.starts_with("ACK ")) else { continue };
            let mut response = format!("SIP/2.0 {start}\r\n");
            for line in request.lines().take_while(|line| !line.is_empty()) {
                match line.split(':').next().unwrap() {
                    "To" if !line.contains(";tag=") => response += &format!("{line};tag=peer\r\n"),
                    "Via" | "From" | "To" | "Call-ID" | "CSeq" => response += &format!("{line}\r\n"),
                    _ => {}
                }
            }
            let _ = socket.send_to(format!("{response}Content-Length: 0\r\n\r\n").as_bytes(), source);
        }
    });
    address
}
