//! The suite against software that is not ours: Kamailio, SIPp and tshark.

mod support;

use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::process::Stdio;
use std::time::Duration;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use support::{Lab, Process, Served, finish, free_address, sweep, whole_machine};

const PASSWORD: &str = "correct-horse-battery";

fn eventually(what: &str, ready: impl Fn() -> bool) {
    let waited = (0..200).any(|_| {
        ready() || {
            std::thread::sleep(Duration::from_millis(50));
            false
        }
    });
    assert!(waited, "{what} did not start");
}

/// A root, an intermediate, and leaves for the core and the lab, each file with its chain.
fn write_certificates(lab: &Lab) {
    let params = |name: &str, is_ca| {
        let mut params = CertificateParams::new([name.to_owned()]).unwrap();
        params.distinguished_name.push(DnType::CommonName, name);
        params.is_ca = if is_ca { IsCa::Ca(BasicConstraints::Unconstrained) } else { IsCa::NoCa };
        params
    };
    let key = || KeyPair::generate().unwrap();
    let root = CertifiedIssuer::self_signed(params("root.test", true), key()).unwrap();
    let intermediate = CertifiedIssuer::signed_by(params("intermediate.test", true), key(), &root).unwrap();
    lab.write("ca.pem", root.pem());
    lab.write("other-ca.pem", CertifiedIssuer::self_signed(params("other.test", true), key()).unwrap().pem());
    for name in ["core", "lab"] {
        let key = key();
        let leaf = params(&format!("{name}.test"), false).signed_by(&key, &intermediate).unwrap();
        lab.write(&format!("{name}.pem"), leaf.pem() + &intermediate.pem())
            .write(&format!("{name}.key"), key.serialize_pem());
    }
}

/// The built-in server behind Kamailio, and a testbed `t.yaml` for the two.
fn behind_kamailio(lab: &Lab, transport: &str, algorithm: &str) -> (Served, Process) {
    let [client_side, server_side, tls_side] = [(); 3].map(|()| free_address());
    let server_transport = if transport == "udp" { "udp" } else { "tcp" };
    drop(lab.serve("--system server --write-testbed defaults.yaml"));
    let defaults = lab.read("defaults.yaml");
    let defaults: String =
        defaults.lines().filter(|line| !line.starts_with("storage")).map(|line| format!("{line}\n")).collect();
    lab.write("s.yaml", format!("{defaults}proxy: {server_side}\ntransport: {server_transport}\n"));
    let served = lab.serve("--testbed s.yaml --write-testbed t.yaml");

    let mut config = include_str!("outside/kamailio.cfg").to_owned();
    for (name, value) in [
        ("CLIENT_SIDE", client_side.to_string()),
        ("SERVER_SIDE", server_side.to_string()),
        ("TLS_SIDE", tls_side.to_string()),
        ("SERVER_PORT", server_side.port().to_string()),
        ("SERVER_TRANSPORT", server_transport.to_owned()),
        ("MCDATA_SERVER", served.address.to_string()),
        ("ALGORITHM", algorithm.to_owned()),
        ("PASSWORD", PASSWORD.to_owned()),
        ("FOLDER", lab.path("").display().to_string()),
    ] {
        config = config.replace(name, &value);
    }
    write_certificates(lab);
    lab.write("kamailio.cfg", config).write("password.txt", PASSWORD);
    let mut command = lab.program("kamailio");
    command.args(["-DD", "-E", "-m", "256", "-Y", ".", "-f"]).arg(lab.path("kamailio.cfg")).stdout(Stdio::null());
    command.args(if transport == "tls" { &["-A", "WITH_TLS"][..] } else { &[] });
    let kamailio = Process(command.spawn().expect("kamailio is not installed"));
    eventually("Kamailio", || TcpStream::connect(server_side).is_ok());

    let proxy = if transport == "tls" { tls_side } else { client_side };
    let testbed = lab.read("t.yaml").replace(&server_side.to_string(), &proxy.to_string());
    lab.write("t.yaml", testbed.replace(&format!("transport: {server_transport}"), &format!("transport: {transport}")));
    lab.append("t.yaml", "password: {file: password.txt}\ntls: {ca: ca.pem, server-name: core.test, certificate: lab.pem, key: lab.key}\n");
    (served, kamailio)
}

fn the_server_suite_passes_through_kamailio(transport: &str, algorithm: &str) {
    let lab = Lab::new();
    let _running = behind_kamailio(&lab, transport, algorithm);
    lab.run(&format!("run --testbed t.yaml --strict {}", sweep::scenarios(&lab, "--testbed t.yaml", 100))).exits(0);
    assert!(lab.count("pass") > if sweep::is_whole() { 500 } else { 90 }, "only {} scenarios ran", lab.count("pass"));
    let trace = lab.read("reports/trace.pcapng");
    for text in [
        "401 Unauthorized",
        "407 Proxy Authentication Required",
        "Record-Route: <sip:127.0.0.1",
        "INVITE sip:",
        "BYE sip:",
    ] {
        assert!(trace.contains(text), "the trace has no {text}");
    }
    assert!(!trace.contains(PASSWORD) && !lab.read("reports/report.json").contains(PASSWORD));
}

#[test]
#[ignore = "needs Kamailio with its TLS module"]
fn load_is_challenged_and_delivered_through_kamailio() {
    let _machine = whole_machine();
    for transport in ["udp", "tcp", "tls"] {
        let lab = Lab::new();
        let _running = behind_kamailio(&lab, transport, "MD5");
        let members = ["sender", "recipient", "second-recipient"]
            .map(|name| format!("sip:{name}@mcdata.test,sip:second-team@mcdata.test\n"));
        lab.write("u.csv", format!("id,group\n{}", members.concat()));
        for procedure in ["sds", "media-sds"] {
            let traffic = format!("[{{procedure: {procedure}, to: group, disposition: delivery}}]");
            lab.write(
                "m.yaml",
                format!("population: {{csv: u.csv}}\ntraffic: {traffic}\nstages: [{{hold: 1s, rate: 5}}]"),
            );
            lab.run("load m.yaml --testbed t.yaml").exits(0);
            assert_eq!(lab.report()["load"]["notifications"]["delivered"], 10, "{procedure} over {transport}");
        }
    }
}

#[test]
#[ignore = "needs Kamailio"]
fn the_server_suite_passes_through_kamailio_over_udp() {
    the_server_suite_passes_through_kamailio("udp", "MD5");
}

#[test]
#[ignore = "needs Kamailio"]
fn the_server_suite_passes_through_kamailio_over_tcp() {
    the_server_suite_passes_through_kamailio("tcp", "SHA-256");
}

#[test]
#[ignore = "needs Kamailio with its TLS module"]
fn the_server_suite_passes_through_kamailio_over_tls() {
    the_server_suite_passes_through_kamailio("tls", "MD5");
}

#[test]
#[ignore = "needs Kamailio with its TLS module"]
fn a_wrong_certificate_or_password_is_a_set_up_error_and_fails_no_clause() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    let _running = behind_kamailio(&lab, "tls", "MD5");
    let testbed = lab.read("t.yaml");
    for (right, wrong, cause) in [
        ("ca: ca.pem", "ca: other-ca.pem", "certificate"),
        ("server-name: core.test", "server-name: elsewhere.test", "certificate"),
        (", certificate: lab.pem, key: lab.key", "", "certificate"),
        ("{file: password.txt}", "not-the-password", "401"),
    ] {
        lab.write("t.yaml", testbed.replace(right, wrong));
        lab.run("run --testbed t.yaml --clause 9.2.2.4.2").exits(3).says(cause);
        assert_eq!(lab.count("pass") + lab.count("fail"), 0);
    }
}

fn sipp_as_controlling_function(lab: &Lab, script: &str) -> Process {
    let address: SocketAddr = free_address();
    lab.write("script.xml", script)
        .write("t.yaml", format!("system: controlling\naddress: {address}\ntransport: udp\nregister: false\n"));
    let mut command = lab.program("sipp");
    command
        .args("-sf script.xml -nostdin -timeout 60 -i 127.0.0.1 -ci 127.0.0.1 -mi 127.0.0.1".split(' '))
        .stdout(Stdio::null());
    command.args(["-p", &address.port().to_string()]);
    let sipp = Process(command.spawn().expect("sipp is not installed"));
    // A connected socket hears of it when nothing listens.
    eventually("SIPp", || {
        let probe = UdpSocket::bind("127.0.0.1:0").unwrap();
        probe.connect(address).and_then(|()| probe.send(b"\r\n\r\n")).and_then(|_| probe.send(b"\r\n\r\n")).is_ok()
    });
    sipp
}

#[test]
#[ignore = "needs SIPp"]
fn a_sipp_script_passes_with_the_right_warning_and_fails_with_another() {
    let script = include_str!("outside/controlling.xml");
    for (script, exit, failures) in
        [(script.to_owned(), 0, vec![]), (script.replace("\"115 ", "\"116 "), 1, vec!["9.2.2.4.2/6.b"])]
    {
        let lab = Lab::new();
        let _sipp = sipp_as_controlling_function(&lab, &script);
        lab.run("run --testbed t.yaml --clause 9.2.2.4.2/6.b").exits(exit);
        assert_eq!(lab.failures(), failures);
    }
}

/// One line for each value of `field` in the packets that `filter` lets through.
fn tshark(lab: &Lab, filter: &str, field: &str) -> Vec<String> {
    let arguments =
        ["-n", "-r", "reports/trace.pcapng", "-Y", filter, "-T", "fields", "-E", "aggregator=|", "-e", field];
    let ran = finish(lab.program("tshark").args(arguments).stderr(Stdio::null())).exits(0);
    ran.text.split(['\n', '|']).filter(|value| !value.is_empty()).map(str::to_owned).collect()
}

#[test]
#[ignore = "needs tshark"]
fn tshark_counts_the_trace_as_the_report_does_and_finds_nothing_malformed() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    // The clause has key material, which few scenarios do.
    let keyed = if sweep::is_whole() { "" } else { "--scenario 29.582-9.2.3.2.3/" };
    lab.run(&format!("run {} {keyed}", sweep::scenarios(&lab, "", 200))).exits(0);
    assert_eq!(Some(tshark(&lab, "sip", "sip.CSeq").len() as u64), lab.report()["messages"].as_u64());
    // Two faults are tshark's own. It takes every format of a UDP medium for an RTP payload type, and it looks for
    // the parameters of an MSRP Content-Type up to ten octets into the content.
    let ours = r#"_ws.malformed && !(sdp.media contains " udp MCDATA") && !(frame matches "(?s)mcdata-(file|signalling)\r\n\r\n.{0,9};")"#;
    assert_eq!(tshark(&lab, ours, "frame.number"), [""; 0]);
    for (protocol, field) in [("sdp", "sdp.media"), ("msrp", "msrp.transaction.id"), ("mikey", "mikey.type")] {
        assert!(!tshark(&lab, protocol, field).is_empty(), "tshark decodes no {protocol}");
    }
}
