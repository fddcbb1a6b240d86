//! Uses a storage over HTTP. It connects to the one address that it was given: no redirect or proxy leads elsewhere.

use std::net::IpAddr;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::{BodyExt, Full, Limited};
use hyper::header::{AUTHORIZATION, CONNECTION, CONTENT_LENGTH, CONTENT_TYPE, HOST, LOCATION};
use hyper::{Method, Request, Response};
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;

use super::tap::{Ends, Stream, Tap};
use super::{Address, FILE_TYPE, LARGEST_FILE, StorageError};
use crate::input::{InputError, printable};
use crate::net::tls::{Identity, Pem, TlsClient};
use crate::report::recorder::Recorder;
use crate::testbed::{Testbed, Tls, User};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::Uri;
use crate::wire::xml::{InfoElement, McdataInfo, RequestType};

/// A file takes longer than a SIP message.
const TIMEOUTS_PER_EXCHANGE: u32 = 5;

#[derive(Clone)]
pub struct Client {
    address: Address,
    tls: Option<TlsClient>,
    patience: Duration,
    recorder: Recorder,
}

pub(super) fn identity(tls: &Tls) -> Result<Option<Identity>, InputError> {
    let files = tls.certificate.as_ref().zip(tls.key.as_ref());
    files.map(|(chain, key)| Ok(Identity { chain: Pem::read(chain)?, key: Pem::read(key)? })).transpose()
}

impl Client {
    /// The testbed gives the timeout and the TLS settings.
    pub fn new(address: Address, testbed: &Testbed, recorder: Recorder) -> Result<Self, String> {
        let secure = || {
            let ca = testbed.tls.ca.as_ref();
            let ca = ca.ok_or_else(|| {
                InputError::usage(format!("to use {address}, the testbed needs the authorities to trust, in tls.ca"))
            })?;
            let name = testbed.tls.server_name.as_deref().filter(|_| address.host().parse::<IpAddr>().is_ok());
            TlsClient::new(&Pem::read(ca)?, name, identity(&testbed.tls)?.as_ref())
        };
        let tls = address.https.then(secure).transpose().map_err(|error| error.to_string())?;
        Ok(Self { address, tls, patience: testbed.timeout * TIMEOUTS_PER_EXCHANGE, recorder })
    }

    pub fn address(&self) -> &Address {
        &self.address
    }

    /// A client of `url`, which must lie under this one's address.
    pub fn narrowed_to(&self, url: &str) -> Result<Self, StorageError> {
        Ok(Self { address: self.address.admit(url)?, ..self.clone() })
    }

    /// Clause 10.2.2. Gives the file's URL.
    pub async fn upload(&self, user: &User, group: Option<&Uri>, content: Bytes) -> Result<String, StorageError> {
        let request_type = if group.is_some() { RequestType::GroupFd } else { RequestType::OneToOneFd };
        let mut info =
            McdataInfo::new().with(InfoElement::RequestType, request_type).with(InfoElement::CallingUserId, &user.id);
        if let Some(group) = group {
            info.set(InfoElement::RequestUri, group);
        }
        let form = Body::new().with(MediaType::Info, info.encode()).with(MediaType::of(FILE_TYPE), content).encode();
        let response = self.ask(Method::POST, &self.address, user.token.reveal(), Some(form)).await?;
        let location = response.headers().get(LOCATION).and_then(|location| location.to_str().ok());
        let location = location.ok_or_else(|| self.unusable("its answer to an upload has no Location"))?;
        let is_path = location.starts_with('/') && !location.starts_with("//");
        let url = if is_path { self.address.url_of(location) } else { location.to_owned() };
        self.address.admit(&url).map(|_| url)
    }

    /// Clause 10.2.3.
    pub async fn download(&self, token: &str, url: &str) -> Result<Bytes, StorageError> {
        Ok(self.ask(Method::GET, &self.address.admit(url)?, token, None).await?.into_body())
    }

    pub async fn look_up(&self, token: &str, url: &str) -> Result<Option<u64>, StorageError> {
        let response = self.ask(Method::HEAD, &self.address.admit(url)?, token, None).await?;
        Ok(response.headers().get(CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse().ok()))
    }

    pub async fn delete(&self, token: &str, url: &str) -> Result<(), StorageError> {
        self.ask(Method::DELETE, &self.address.admit(url)?, token, None).await.map(drop)
    }

    async fn ask(
        &self,
        method: Method,
        url: &Address,
        token: &str,
        form: Option<(String, Bytes)>,
    ) -> Result<Response<Bytes>, StorageError> {
        let mut request = Request::builder()
            .method(method)
            .uri(&url.target)
            .header(HOST, self.address.authority())
            .header(AUTHORIZATION, format!("Bearer {token}"))
            .header(CONNECTION, "close");
        let (content_type, content) = form.unzip();
        if let Some(content_type) = content_type {
            request = request.header(CONTENT_TYPE, content_type);
        }
        let request = request.body(Full::new(content.unwrap_or_default())).map_err(|error| self.unusable(error))?;
        let answered = tokio::time::timeout(self.patience, self.exchange(request)).await;
        let response =
            answered.map_err(|_| self.unusable("it did not answer in time"))?.map_err(|error| self.unusable(error))?;
        if response.status().is_success() {
            Ok(response)
        } else {
            Err(StorageError::Status(response.status().as_u16()))
        }
    }

    async fn exchange(
        &self,
        request: Request<Full<Bytes>>,
    ) -> Result<Response<Bytes>, Box<dyn std::error::Error + Send + Sync>> {
        let socket = TcpStream::connect((self.address.host(), self.address.port)).await?;
        let ends = Ends::of(&socket, self.tls.is_some())?;
        let stream: Box<dyn Stream> = match &self.tls {
            Some(tls) => Box::new(tls.connect(socket, self.address.host()).await?),
            None => Box::new(socket),
        };
        let io = TokioIo::new(Tap::new(stream, ends, self.recorder.clone()));
        let (mut sender, connection) =
            hyper::client::conn::http1::Builder::new().title_case_headers(true).handshake(io).await?;
        let asked = async move {
            let (head, body) = sender.send_request(request).await?.into_parts();
            let content = Limited::new(body, LARGEST_FILE as usize).collect().await?.to_bytes();
            Ok(Response::from_parts(head, content))
        };
        // When the connection ends, what it has delivered is still to be read.
        let driven = async {
            _ = connection.await;
            std::future::pending().await
        };
        tokio::select! {
            response = asked => response,
            never = driven => never,
        }
    }

    fn unusable(&self, cause: impl std::fmt::Display) -> StorageError {
        StorageError::Unusable { address: self.address.to_string(), cause: printable(&cause.to_string()) }
    }
}
