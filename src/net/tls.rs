//! TLS for SIP and HTTPS alike: settings from PEM, and handshakes whose certificate faults are told apart.

use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::server::WebPkiClientVerifier;
use rustls::{AlertDescription, CertificateError, ClientConfig, RootCertStore, ServerConfig};
use tokio::net::TcpStream;
use tokio_rustls::{TlsAcceptor, TlsConnector, client, server};

use crate::input::{self, InputError};

/// PEM text, with the name that errors give it.
pub struct Pem {
    name: String,
    text: String,
}

impl Pem {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        Ok(Self::new(path.display().to_string(), input::read_text(path)?))
    }

    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    fn error(&self, cause: impl fmt::Display) -> InputError {
        InputError::file(&self.name, cause)
    }

    fn certificates(&self) -> Result<Vec<CertificateDer<'static>>, InputError> {
        match CertificateDer::pem_slice_iter(self.text.as_bytes()).collect::<Result<Vec<_>, _>>() {
            Ok(found) if found.is_empty() => Err(self.error("holds no PEM certificate")),
            Ok(found) => Ok(found),
            Err(error) => Err(self.error(format_args!("is not valid PEM: {error}"))),
        }
    }

    fn roots(&self) -> Result<RootCertStore, InputError> {
        let mut roots = RootCertStore::empty();
        for (index, certificate) in self.certificates()?.into_iter().enumerate() {
            let unusable = |error| self.error(format_args!("certificate {} cannot be used: {error}", index + 1));
            roots.add(certificate).map_err(unusable)?;
        }
        Ok(roots)
    }

    fn key(&self) -> Result<PrivateKeyDer<'static>, InputError> {
        // The parser's own error may quote a line of the key.
        PrivateKeyDer::from_pem_slice(self.text.as_bytes())
            .map_err(|_| self.error("holds no unencrypted PEM private key"))
    }
}

/// A certificate followed by its intermediates, and its private key.
pub struct Identity {
    pub chain: Pem,
    pub key: Pem,
}

impl Identity {
    fn mismatch(&self, error: &rustls::Error) -> InputError {
        self.key.error(format_args!("cannot be used with the certificate in {}: {error}", self.chain.name))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TlsError {
    /// One side refused the other's certificate: a fault in the set-up, not in the system under test.
    #[error("{0}")]
    Certificate(String),
    #[error("TLS failed: {0}")]
    Other(String),
}

impl TlsError {
    /// Explains an error of a TLS stream. Under TLS 1.3 a refused client certificate shows only at the first read.
    pub fn from_io(error: &io::Error) -> Self {
        use AlertDescription as Alert;
        match error.get_ref().and_then(|inner| inner.downcast_ref::<rustls::Error>()) {
            Some(rustls::Error::InvalidCertificate(CertificateError::UnknownIssuer)) => Self::Certificate(
                "the peer's certificate is not signed by an authority in the CA file, or its chain is incomplete"
                    .into(),
            ),
            Some(rustls::Error::InvalidCertificate(cause)) => Self::Certificate(format!(
                "the peer's certificate is refused: {}",
                input::printable(&cause.to_string())
            )),
            Some(rustls::Error::NoCertificatesPresented) => Self::Certificate("the peer has no certificate".into()),
            Some(rustls::Error::AlertReceived(Alert::CertificateRequired)) => {
                Self::Certificate("the peer requires a client certificate".into())
            }
            Some(rustls::Error::AlertReceived(
                alert @ (Alert::BadCertificate
                | Alert::UnsupportedCertificate
                | Alert::CertificateRevoked
                | Alert::CertificateExpired
                | Alert::CertificateUnknown
                | Alert::UnknownCA),
            )) => Self::Certificate(format!("the peer refused our certificate ({alert:?})")),
            _ => Self::Other(error.to_string()),
        }
    }
}

/// Whom to trust when connecting, and as whom.
#[derive(Clone)]
pub struct TlsClient {
    connector: TlsConnector,
    server_name: Option<ServerName<'static>>,
}

impl TlsClient {
    /// `server_name`, if given, is sent as SNI and required of every server in place of its host.
    pub fn new(ca: &Pem, server_name: Option<&str>, identity: Option<&Identity>) -> Result<Self, InputError> {
        let builder = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(InputError::usage)?
            .with_root_certificates(ca.roots()?);
        let config = match identity {
            Some(identity) => builder
                .with_client_auth_cert(identity.chain.certificates()?, identity.key.key()?)
                .map_err(|error| identity.mismatch(&error))?,
            None => builder.with_no_client_auth(),
        };
        let server_name = server_name.map(parse_name).transpose().map_err(InputError::usage)?;
        Ok(Self { connector: Arc::new(config).into(), server_name })
    }

    /// Shakes hands with `host`, a DNS name or an IP address. The caller bounds the time.
    pub async fn connect(&self, stream: TcpStream, host: &str) -> Result<client::TlsStream<TcpStream>, TlsError> {
        let name = self.server_name.clone().map_or_else(|| parse_name(host), Ok).map_err(TlsError::Other)?;
        self.connector.connect(name, stream).await.map_err(|error| TlsError::from_io(&error))
    }
}

#[allow(deprecated, reason = "ring lacks post-quantum key exchange, which test traffic does not need")]
fn provider() -> Arc<CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}

fn parse_name(host: &str) -> Result<ServerName<'static>, String> {
    ServerName::try_from(host.trim_matches(['[', ']']).to_owned())
        .map_err(|_| format!("the TLS server name \"{}\" is no DNS name or IP address", input::printable(host)))
}

/// The identity of a listener.
#[derive(Clone)]
pub struct TlsServer(TlsAcceptor);

impl TlsServer {
    /// With `client_ca`, every client must show a certificate that it signed.
    pub fn new(identity: &Identity, client_ca: Option<&Pem>) -> Result<Self, InputError> {
        let verifier = match client_ca {
            Some(ca) => WebPkiClientVerifier::builder_with_provider(ca.roots()?.into(), provider())
                .build()
                .map_err(|error| ca.error(error))?,
            None => WebPkiClientVerifier::no_client_auth(),
        };
        let config = ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(InputError::usage)?
            .with_client_cert_verifier(verifier)
            .with_single_cert(identity.chain.certificates()?, identity.key.key()?)
            .map_err(|error| identity.mismatch(&error))?;
        Ok(Self(Arc::new(config).into()))
    }

    /// Shakes hands with a client. The caller bounds the time.
    pub async fn accept(&self, stream: TcpStream) -> Result<server::TlsStream<TcpStream>, TlsError> {
        self.0.accept(stream).await.map_err(|error| TlsError::from_io(&error))
    }
}
