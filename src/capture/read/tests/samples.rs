use std::path::PathBuf;
use std::process::Command;

use super::*;

fn samples(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/samples").join(folder)
}

#[test]
#[ignore = "needs ../shared and tshark"]
fn shared_captures_hold_the_frames_that_tshark_finds() {
    let captures = [
        ("sll-gtpu-volte-call.pcapng", 41),
        ("sll-gtpu-esp-null-volte-call.pcapng", 101),
        ("sll-ipv6-fragments.pcap", 32),
        ("eth-tcp-split.pcap", 2),
        ("eth-udp-non-default-port.pcap", 2),
    ];
    for (name, count) in captures {
        let path = samples("captures").join(name);
        let options = "-n -o esp.enable_null_encryption_decode_heuristic:TRUE -Y sip -T fields -e frame.number -r";
        let tshark = Command::new("tshark").args(options.split(' ')).arg(&path).output().unwrap();
        let expected: Vec<u64> =
            String::from_utf8(tshark.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect();
        let mut reader = Reader::open(&path).unwrap();
        let events: Vec<Event> = reader.by_ref().collect();
        let frames: Vec<u64> = messages(&events).iter().map(|message| message.at.frame).collect();
        println!("{name}: {:?}", reader.statistics());
        assert_eq!(frames, expected, "{name}");
        assert_eq!(reader.statistics().sip_messages, count, "{name}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_raw_messages_are_read_as_they_are() {
    for folder in ["messages", "rfc4475/valid", "rfc4475/invalid"] {
        for entry in std::fs::read_dir(samples(folder)).unwrap() {
            let path = entry.unwrap().path();
            let events: Vec<Event> = Reader::open(&path).unwrap().collect();
            let (first, file) = (messages(&events)[0], std::fs::read(&path).unwrap());
            assert!(first.notes.is_empty() && file.starts_with(&first.bytes), "{}", path.display());
            let holds_two = path.file_stem().is_some_and(|name| name == "dblreq");
            assert_eq!(events.len(), 1 + usize::from(holds_two), "{}", path.display());
        }
    }
}
