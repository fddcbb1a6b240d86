//! The stack against a proxy that is not ours.

use std::process::{Child, Command, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::tls::Authority;
use super::*;
use crate::net::tls::TlsClient;

const SCRIPT: &str = r#"
children=1
tcp_children=1
auto_aliases=no
dns=no
rev_dns=no
enable_tls=yes
listen=udp:PLAIN
listen=tcp:PLAIN
listen=tls:SECURE
loadmodule "tls.so"
modparam("tls", "certificate", "FOLDER/chain.pem")
modparam("tls", "private_key", "FOLDER/key.pem")
modparam("tls", "tls_method", "TLSv1.2+")
loadmodule "tm.so"
loadmodule "sl.so"
loadmodule "rr.so"
loadmodule "pv.so"
loadmodule "siputils.so"
loadmodule "textops.so"
loadmodule "auth.so"
request_route {
    force_tcp_alias();
    if (is_method("OPTIONS")) { sl_send_reply("200", "OK"); exit; }
    if (!is_method("ACK")) {
        if (!pv_proxy_authenticate("lab", "s3cret", "0")) { proxy_challenge("lab", "1"); exit; }
        consume_credentials();
    }
    if (has_totag()) {
        if (loose_route()) { t_relay(); }
        exit;
    }
    record_route();
    $du = "sip:CALLEE";
    t_relay();
}
"#;

struct Kamailio {
    process: Child,
    plain: SocketAddr,
    secure: SocketAddr,
    _folder: tempfile::TempDir,
}

impl Kamailio {
    async fn start(ca: &Authority, callee: SocketAddr) -> Self {
        let (plain, secure) = {
            let reserved = (Peer::new().await, Peer::new().await);
            (reserved.0.address, reserved.1.address)
        };
        let (folder, (chain, key)) = (tempfile::tempdir().unwrap(), ca.issue("127.0.0.1"));
        let script = [("PLAIN", plain), ("SECURE", secure), ("CALLEE", callee)]
            .iter()
            .fold(SCRIPT.to_owned(), |script, (name, address)| script.replace(name, &address.to_string()))
            .replace("FOLDER", folder.path().to_str().unwrap());
        for (name, text) in [("kamailio.cfg", script), ("chain.pem", chain), ("key.pem", key)] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let process = Command::new("kamailio")
            .args(["-DD", "-E", "-f"])
            .arg(folder.path().join("kamailio.cfg"))
            .arg("-Y")
            .arg(folder.path())
            .stdout(Stdio::null())
            .spawn()
            .expect("kamailio is not installed");
        let kamailio = Self { process, plain, secure, _folder: folder };
        let (probe, _) = bind(over(Transport::Tcp)).await;
        soon(async {
            while probe.send(request(Method::Options), plain).final_response().await.is_err() {
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        })
        .await;
        kamailio
    }
}

impl Drop for Kamailio {
    fn drop(&mut self) {
        // SIGKILL would leave its children running.
        kill(Pid::from_raw(self.process.id().cast_signed()), Signal::SIGTERM).ok();
        self.process.wait().ok();
    }
}

#[tokio::test]
#[ignore = "needs Kamailio"]
async fn messages_and_sessions_pass_through_kamailio_with_digest() {
    let (ca, (callee, mut inbox)) = (Authority::new("lab"), bind(config()).await);
    let kamailio = Kamailio::start(&ca, callee.local_addr()).await;
    for (transport, proxy) in
        [(Transport::Udp, kamailio.plain), (Transport::Tcp, kamailio.plain), (Transport::Tls, kamailio.secure)]
    {
        let tls_client = Some(TlsClient::new(&ca.root(), None, None).unwrap());
        let (caller, mut caller_inbox) =
            bind(EndpointConfig { next_hop: Some(proxy), tls_client, ..over(transport) }).await;
        let send = |message, password| {
            caller.send_as(message, Destination::Routed, Some(&Credentials::password("alice", password)))
        };
        assert_eq!(outcome(&send(request(Method::Message), "wrong")).await, Ok(407));
        let message = send(request(Method::Message), "s3cret");
        next(&mut inbox).await.reply(Status::ACCEPTED);
        assert_eq!(outcome(&message).await, Ok(202));

        let invite = send(request(Method::Invite).with_header("Contact", caller.contact("alice")), "s3cret");
        let received = next(&mut inbox).await;
        let answering = received.dialog().with_credentials(Some(Credentials::password("bob", "s3cret")));
        received.respond(received.response(Status::OK).with_header("Contact", callee.contact("bob")));
        let ok = soon(invite.final_response()).await.unwrap();
        let calling = invite.dialog(&ok);
        calling.ack(&ok, calling.request(Method::Ack)).unwrap();
        assert_eq!(soon(received.acknowledged()).await.unwrap().values("Via").len(), 2);
        let bye = answering.bye(None);
        next(&mut caller_inbox).await.reply(Status::OK);
        assert_eq!(outcome(&bye).await, Ok(200));
    }
}
