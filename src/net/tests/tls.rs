use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use super::*;
use crate::net::tls::{Identity, Pem, TlsClient, TlsServer};

const NAME: &str = "server.invalid";

/// A root, and an intermediate that signs for it.
pub struct Authority {
    root: String,
    intermediate: CertifiedIssuer<'static, KeyPair>,
}

impl Authority {
    pub fn new(name: &str) -> Self {
        let params = |name: String| {
            let mut params = CertificateParams::default();
            params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
            params.distinguished_name.push(DnType::CommonName, name);
            params
        };
        let key = || KeyPair::generate().unwrap();
        let root = CertifiedIssuer::self_signed(params(format!("{name} root")), key()).unwrap();
        let intermediate = CertifiedIssuer::signed_by(params(format!("{name} intermediate")), key(), &root).unwrap();
        Self { root: root.pem(), intermediate }
    }

    pub fn root(&self) -> Pem {
        Pem::new("ca.pem", &self.root)
    }

    /// A chain and its key.
    pub fn issue(&self, name: &str) -> (String, String) {
        let key = KeyPair::generate().unwrap();
        let leaf = CertificateParams::new([name.to_owned()]).unwrap().signed_by(&key, &self.intermediate).unwrap();
        (leaf.pem() + &self.intermediate.pem(), key.serialize_pem())
    }

    fn identity(&self, name: &str) -> Identity {
        let (chain, key) = self.issue(name);
        Identity { chain: Pem::new("chain.pem", chain), key: Pem::new("key.pem", key) }
    }
}

async fn pair(client: TlsClient, server: TlsServer) -> ((Endpoint, Inbox), (Endpoint, Inbox)) {
    let client = bind(EndpointConfig { tls_client: Some(client), ..over(Transport::Tls) }).await;
    (client, bind(EndpointConfig { tls_server: Some(server), ..config() }).await)
}

#[tokio::test]
async fn mutual_tls_carries_requests_both_ways_and_is_recorded_in_the_clear() {
    let ca = Authority::new("lab");
    let client = TlsClient::new(&ca.root(), Some(NAME), Some(&ca.identity("client.invalid"))).unwrap();
    let server = TlsServer::new(&ca.identity(NAME), Some(&ca.root())).unwrap();
    let ((client, mut client_inbox), (server, mut inbox)) = pair(client, server).await;
    let received = exchange(&client, request(Method::Message), server.tls_addr().unwrap(), &mut inbox).await;
    let record = &client.recorder().records()[0];
    assert_eq!((record.protocol, &record.bytes), (Protocol::Tls, &received.request().to_bytes()));
    let mut back = request(Method::Message);
    back.set_request_uri(fields::uri_of(&client.contact("alice")).unwrap());
    exchange(&server, back, Destination::RoutedOr(received.source()), &mut client_inbox).await;
}

#[tokio::test]
async fn each_certificate_fault_is_named() {
    let (ca, other) = (Authority::new("lab"), Authority::new("other"));
    for (trusted, name, identity, client_ca, cause) in [
        (&other, NAME, None, None, "not signed by an authority"),
        (&ca, "wrong.invalid", None, None, "not valid for name"),
        (&ca, NAME, None, Some(ca.root()), "requires a client certificate"),
        (&ca, NAME, Some(other.identity("client.invalid")), Some(ca.root()), "refused our certificate"),
    ] {
        let client = TlsClient::new(&trusted.root(), Some(name), identity.as_ref()).unwrap();
        let ((client, _), (server, _)) =
            pair(client, TlsServer::new(&ca.identity(NAME), client_ca.as_ref()).unwrap()).await;
        match outcome(&client.send(request(Method::Message), server.tls_addr().unwrap())).await {
            Err(TransactionError::Transport(TransportError::Certificate(_, text))) if text.contains(cause) => {}
            other => panic!("expected \"{cause}\", and got {other:?}"),
        }
    }
}

#[test]
fn a_bad_pem_file_is_named() {
    let ca = Authority::new("lab");
    let error = TlsClient::new(&Pem::new("ca.pem", "no certificate"), None, None).err().unwrap().to_string();
    assert!(error.contains("ca.pem") && error.contains("no PEM certificate"), "{error}");
    let mismatched = Identity { key: ca.identity(NAME).key, ..ca.identity(NAME) };
    let error = TlsServer::new(&mismatched, None).err().unwrap().to_string();
    assert!(error.contains("key.pem") && error.contains("chain.pem"), "{error}");
}
