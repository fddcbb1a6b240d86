use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use super::*;
use crate::report::recorder::{Recorder, TrafficKind};
use crate::testbed::{System, Testbed};

const FILE: Bytes = Bytes::from_static(b"\0\r\n--a file\r\n");

fn anywhere(https: bool) -> Address {
    Address::at(SocketAddr::from((Ipv4Addr::LOCALHOST, 0)), https)
}

fn user<'a>(testbed: &'a Testbed, name: &str) -> &'a User {
    testbed.cast.user_named(name).unwrap()
}

async fn pair(testbed: &Testbed, https: bool, recorder: Recorder) -> (Server, Client) {
    let access = Access::Cast(Arc::new(testbed.clone()));
    let server = Server::start(&anywhere(https), access, testbed, Recorder::off()).await.unwrap();
    let client = Client::new(server.service.address.clone(), testbed, recorder).unwrap();
    (server, client)
}

#[tokio::test]
async fn a_file_is_stored_fetched_and_deleted_by_those_who_may() {
    let (testbed, recorder) = (Testbed::built_in(System::Server), Recorder::new());
    let (_server, client) = pair(&testbed, false, recorder.clone()).await;
    let (sender, other) = (user(&testbed, "sender"), user(&testbed, "recipient").token.reveal());
    let url = client.upload(sender, None, FILE).await.unwrap();
    assert_eq!(client.download(other, &url).await, Ok(FILE));
    assert_eq!(client.look_up(other, &url).await, Ok(Some(FILE.len() as u64)));
    assert_eq!(client.download("a stolen token", &url).await, Err(StorageError::Status(403)));
    assert_eq!(client.delete(other, &url).await, Err(StorageError::Status(403)));
    assert_eq!(client.delete(sender.token.reveal(), &url).await, Ok(()));
    assert_eq!(client.look_up(other, &url).await, Err(StorageError::Status(404)));

    let seen = recorder.since(Default::default());
    assert!(seen.len() == 14 && seen.iter().all(|seen| seen.kind == TrafficKind::Http));
    let (upload, created) = (String::from_utf8_lossy(&seen[0].bytes), String::from_utf8_lossy(&seen[1].bytes));
    assert!(upload.starts_with("POST /files ") && created.starts_with("HTTP/1.1 201 "), "{upload}{created}");
    assert!(upload.contains("Bearer ***") && !upload.contains(sender.token.reveal()));
}

#[tokio::test]
async fn a_request_without_a_token_or_without_sense_is_refused() {
    let (_server, client) = pair(&Testbed::built_in(System::Server), false, Recorder::off()).await;
    let post = "POST /files HTTP/1.1\r\nAuthorization: Bearer test-token-for-sender\r\n";
    for (request, status) in [
        ("GET /files/x HTTP/1.1\r\n\r\n".to_owned(), "401"),
        (format!("{post}Content-Length: 2\r\n\r\nab"), "400"),
        (format!("{post}Content-Length: 99999999999999\r\n\r\nab"), "400"),
        ("\0\u{1}nonsense\r\n\r\n".to_owned(), "400"),
    ] {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, client.address().port)).await.unwrap();
        stream.write_all(request.as_bytes()).await.unwrap();
        stream.shutdown().await.unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).await.unwrap();
        assert_eq!(response.split(' ').nth(1), Some(status), "{request}");
    }
}

#[test]
fn only_plain_urls_under_the_address_are_admitted() {
    let address: Address = "https://store.test/mcdata/files/".parse().unwrap();
    for url in ["https://store.test/mcdata/files/a%20b.txt?key=../1", "HTTPS://Store.Test:443/mcdata/files/a/b"] {
        assert!(address.admit(url).is_ok(), "{url}");
    }
    let hosts = [
        "http://store.test",
        "https://store.test:444",
        "https://store.test:65979",
        "https://store.test.other.test",
        "https://store.test@other.test",
        "https://me@store.test",
        "https://store.test\\@other.test",
        "//store.test",
        "",
        "file://store.test",
    ];
    let paths = [
        "2/a",
        "/../a",
        "/%2e%2E/a",
        "/..;x/a",
        "/..%2fa",
        "/%252e%252e/a",
        "/..\\a",
        "/./a",
        "/a#b",
        "/a b",
        "/a\r\nHost: other.test",
    ];
    let by_host = hosts.iter().map(|host| format!("{host}/mcdata/files/a"));
    for url in by_host.chain(paths.iter().map(|path| format!("https://store.test/mcdata/files{path}"))) {
        assert!(matches!(address.admit(&url), Err(StorageError::Elsewhere { .. })), "{url}");
    }
}

#[test]
fn no_change_to_a_url_gets_it_out_of_the_address() {
    let address: Address = "http://[::1]:8080/files".parse().unwrap();
    let mut random = StdRng::seed_from_u64(1);
    let mut admitted = 0;
    for _ in 0..5000 {
        let mut url: Vec<char> = "http://[::1]:8080/files/ab/cd".chars().collect();
        for _ in 0..random.random_range(1..4) {
            let characters = ['.', '/', '@', ':', '%', '2', 'e', '[', ']', '?', 'é', '\0'];
            url.insert(random.random_range(0..=url.len()), characters[random.random_range(0..characters.len())]);
        }
        if let Ok(url) = address.admit(&String::from_iter(url)) {
            let path = url.folder().to_owned() + "/";
            assert!(url.authority() == "[::1]:8080" && path.starts_with("/files/") && !path.contains("/../"), "{url}");
            admitted += 1;
        }
    }
    assert!(admitted > 0);
}

#[tokio::test]
async fn neither_a_redirect_nor_a_location_leads_to_another_server() {
    let bystander = std::net::TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    bystander.set_nonblocking(true).unwrap();
    let elsewhere = format!("http://{}/files/a", bystander.local_addr().unwrap());
    let luring = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
    let (address, location) = (Address::at(luring.local_addr().unwrap(), false), elsewhere.clone());
    tokio::spawn(async move {
        for status in [307, 201] {
            let (mut stream, _) = luring.accept().await.unwrap();
            stream.read_u8().await.unwrap();
            let response = format!("HTTP/1.1 {status} X\r\nLocation: {location}\r\nContent-Length: 0\r\n\r\n");
            stream.write_all(response.as_bytes()).await.unwrap();
            _ = stream.read_to_end(&mut Vec::new()).await;
        }
    });
    let testbed = Testbed::built_in(System::Server);
    let client = Client::new(address.clone(), &testbed, Recorder::off()).unwrap();
    assert_eq!(client.download("t", &format!("{address}/a")).await, Err(StorageError::Status(307)));
    let uploaded = client.upload(user(&testbed, "sender"), None, FILE).await;
    assert!(matches!(uploaded, Err(StorageError::Elsewhere { .. })), "{uploaded:?}");
    assert!(matches!(client.delete("t", &elsewhere).await, Err(StorageError::Elsewhere { .. })));
    assert!(client.narrowed_to(&elsewhere).is_err());
    assert!(bystander.accept().is_err(), "the other server was connected to");
}

#[tokio::test]
async fn https_works_with_the_right_authority_and_names_a_wrong_one() {
    let (folder, mut testbed) = (tempfile::tempdir().unwrap(), Testbed::built_in(System::Server));
    let write =
        |name: &str, text: String| Some(folder.path().join(name)).inspect(|path| std::fs::write(path, text).unwrap());
    let [own, other] = [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    testbed.tls.certificate = write("own.pem", own.cert.pem());
    testbed.tls.key = write("own.key", own.signing_key.serialize_pem());
    testbed.tls.ca = testbed.tls.certificate.clone();
    let (_server, client) = pair(&testbed, true, Recorder::off()).await;
    let url = client.upload(user(&testbed, "sender"), None, FILE).await.unwrap();
    assert!(url.starts_with("https://"));
    assert_eq!(client.download("test-token-for-recipient", &url).await, Ok(FILE));

    testbed.tls.ca = write("other.pem", other.cert.pem());
    let doubter = Client::new(client.address().clone(), &testbed, Recorder::off()).unwrap();
    let error = doubter.download("test-token-for-recipient", &url).await.unwrap_err();
    assert!(matches!(&error, StorageError::Unusable { cause, .. } if cause.contains("certificate")), "{error}");
}
