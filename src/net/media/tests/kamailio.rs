//! Kamailio's `msrp` module as an outside peer.

use std::net::{SocketAddr, TcpListener, TcpStream};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;

use super::*;
use crate::wire::msrp::Uri;
use crate::wire::sdp::{Sdp, Setup};

/// Answers 415 to one media type, which shows that the frames are read and not just acknowledged.
const CONFIGURATION: &str = r#"#!KAMAILIO
children=1
tcp_children=1
auto_aliases=no
tcp_accept_no_cl=yes
loadmodule "pv.so"
loadmodule "xlog.so"
loadmodule "msrp.so"
request_route { drop; }
event_route[msrp:frame-in] {
    xlog("L_ERR", "frame $msrp(method) $hdr(Byte-Range) $msrp(bodylen)\n");
    if ($hdr(Content-Type) == "text/unwanted") { msrp_reply("415", "No"); } else { msrp_reply("200", "OK"); }
}
"#;

struct Kamailio(Child);

impl Drop for Kamailio {
    fn drop(&mut self) {
        killpg(Pid::from_raw(self.0.id() as i32), Signal::SIGKILL).ok();
        self.0.wait().ok();
    }
}

#[tokio::test]
#[ignore = "needs Kamailio"]
async fn kamailio_accepts_the_binding_send_and_a_chunked_send() {
    let folder = tempfile::tempdir().unwrap();
    let (configuration, log) = (folder.path().join("kamailio.cfg"), folder.path().join("log"));
    std::fs::write(&configuration, CONFIGURATION).unwrap();
    let address: SocketAddr = TcpListener::bind((LOOPBACK, 0)).unwrap().local_addr().unwrap();
    let mut command = Command::new("kamailio");
    command.args(["-DD", "-E", "-l", &format!("tcp:{address}"), "-f"]).arg(&configuration).arg("-Y").arg(folder.path());
    command.process_group(0).stdout(Stdio::null()).stderr(std::fs::File::create(&log).unwrap());
    let _kamailio = Kamailio(command.spawn().expect("kamailio is on the PATH"));
    let listening = (0..200).any(|_| {
        std::thread::sleep(SHORT);
        TcpStream::connect(address).is_ok()
    });
    assert!(listening, "{}", std::fs::read_to_string(&log).unwrap());

    let own = endpoint().await;
    let offer = own.offer(Direction::SendOnly);
    let answer = Sdp::msrp(address, &Uri::fresh(address).into(), Direction::RecvOnly, Setup::Passive);
    let session = own.establish(&offer, &answer, settings()).await.unwrap();
    session.send("application/vnd.3gpp.mcdata-file", &pattern(5000)).await.unwrap();
    assert_eq!(session.send("text/unwanted", b"x").await, Err(MediaError::Refused(415)));
    assert_eq!(session.faults(), []);
    let log = std::fs::read_to_string(&log).unwrap();
    for range in ["1-0/0", "1-2048/5000", "2049-4096/5000", "4097-5000/5000"] {
        assert!(log.contains(&format!("frame SEND {range} ")), "{log}");
    }
}
