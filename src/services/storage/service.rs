//! What a storage does with each HTTP request.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::header::{
    ALLOW, AUTHORIZATION, CONTENT_LENGTH, CONTENT_TYPE, HeaderName, HeaderValue, LOCATION, WWW_AUTHENTICATE,
};
use hyper::{Method, Request, Response, StatusCode};
use tokio::sync::Semaphore;
use uuid::Uuid;

use super::files::Files;
use super::{Access, Address, FILE_TYPE, LARGEST_FILE, StorageError};
use crate::net::sync::lock;
use crate::testbed::User;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::Uri;

/// What an upload may hold beside its file.
const LARGEST_FORM: usize = 64 << 10;
const MOST_OCTETS_ARRIVING: usize = 256 << 20;
const MOST_VISITS: usize = 64;

type Answer = Response<Full<Bytes>>;

/// An upload or a download that succeeded.
#[derive(Clone)]
pub struct Visit {
    pub url: String,
    pub has_token: bool,
    /// Of an upload: the Content-Type and the body, with the file's own octets left out.
    pub form: Option<(String, Bytes)>,
}

pub struct Service {
    pub address: Address,
    access: Access,
    files: Mutex<Files>,
    arriving: Semaphore,
    pub visits: Mutex<VecDeque<Visit>>,
    pub handshake_fault: Mutex<Option<String>>,
}

fn header<'a>(request: &'a Request<Incoming>, name: &HeaderName) -> Option<&'a str> {
    request.headers().get(name)?.to_str().ok()
}

fn answer(status: StatusCode, headers: &[(HeaderName, &str)], content: Bytes) -> Answer {
    let mut response = Response::new(Full::new(content));
    *response.status_mut() = status;
    let valid = headers.iter().filter_map(|(name, value)| Some((name.clone(), HeaderValue::from_str(value).ok()?)));
    response.headers_mut().extend(valid);
    response
}

impl Service {
    pub fn new(address: Address, access: Access, lifetime: Duration) -> Self {
        Self {
            address,
            access,
            files: Mutex::new(Files::new(lifetime, Instant::now())),
            arriving: Semaphore::new(MOST_OCTETS_ARRIVING),
            visits: Mutex::default(),
            handshake_fault: Mutex::default(),
        }
    }

    pub async fn respond(&self, request: Request<Incoming>) -> Answer {
        self.handle(request).await.unwrap_or_else(|status| {
            let headers = match status {
                StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, "Bearer")),
                StatusCode::METHOD_NOT_ALLOWED => Some((ALLOW, "GET, HEAD, POST, DELETE")),
                _ => None,
            };
            answer(status, headers.as_slice(), Bytes::new())
        })
    }

    async fn handle(&self, request: Request<Incoming>) -> Result<Answer, StatusCode> {
        let credentials = header(&request, &AUTHORIZATION).and_then(|value| value.split_once(' '));
        let token =
            credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).map(|(_, token)| token.trim());
        let (has_token, user) = (token.is_some(), self.access.identify(token));
        if request.method() == Method::POST {
            return self.upload(request, user, has_token).await;
        }
        let (user, path) = (user?, request.uri().path());
        let name = self.name_in(path).ok_or(StatusCode::NOT_FOUND)?;
        let mut files = lock(&self.files);
        let file = files.get(name, Instant::now()).ok_or(StatusCode::NOT_FOUND)?;
        match *request.method() {
            Method::GET | Method::HEAD => {
                if request.method() == Method::GET {
                    self.note(Visit { url: self.address.url_of(path), has_token, form: None });
                }
                let length = file.content.len().to_string();
                Ok(answer(
                    StatusCode::OK,
                    &[(CONTENT_TYPE, FILE_TYPE), (CONTENT_LENGTH, &length)],
                    file.content.clone(),
                ))
            }
            Method::DELETE if user.is_some_and(|user| file.owner.as_ref() != Some(&user.id)) => {
                Err(StatusCode::FORBIDDEN)
            }
            Method::DELETE => {
                files.remove(name);
                Ok(answer(StatusCode::NO_CONTENT, &[], Bytes::new()))
            }
            _ => Err(StatusCode::METHOD_NOT_ALLOWED),
        }
    }

    /// The body is read before any refusal, which a client that is still sending might not see.
    async fn upload(
        &self,
        request: Request<Incoming>,
        user: Result<Option<&User>, StatusCode>,
        has_token: bool,
    ) -> Result<Answer, StatusCode> {
        let is_here = request.uri().path().starts_with(self.address.folder());
        let content_type = header(&request, &CONTENT_TYPE).unwrap_or(FILE_TYPE).to_owned();
        let mut form = Body::parse(&content_type, self.read(request.into_body()).await?);
        let user = user?;
        if !is_here {
            return Err(StatusCode::NOT_FOUND);
        }
        let file = form.parts.iter_mut().rfind(|part| *part.media_type() != MediaType::Info);
        let content = std::mem::take(&mut file.ok_or(StatusCode::BAD_REQUEST)?.content);
        if form.parts.iter().map(|part| part.content.len()).sum::<usize>() > LARGEST_FORM {
            return Err(StatusCode::PAYLOAD_TOO_LARGE);
        }
        self.access.permit_upload(user, &form, content.len() as u64)?;
        // A copy lets go of the request, so that a file takes the room that it is counted for.
        let url = self.store(user.map(|user| &user.id), Bytes::copy_from_slice(&content))?;
        let form = Some(if form.was_multipart { form.encode_multipart() } else { (content_type, Bytes::new()) });
        self.note(Visit {
            url: url.clone(),
            has_token,
            form: form.filter(|(_, octets)| octets.len() <= 2 * LARGEST_FORM),
        });
        Ok(answer(StatusCode::CREATED, &[(LOCATION, &url)], Bytes::new()))
    }

    async fn read(&self, mut body: Incoming) -> Result<Bytes, StatusCode> {
        let full = |_| StatusCode::INSUFFICIENT_STORAGE;
        let (mut octets, mut room) = (Vec::new(), self.arriving.try_acquire().map_err(full)?);
        while let Some(frame) = body.frame().await {
            let Ok(piece) = frame.map_err(|_| StatusCode::BAD_REQUEST)?.into_data() else { continue };
            if octets.len() + piece.len() > LARGEST_FILE as usize + LARGEST_FORM {
                return Err(StatusCode::PAYLOAD_TOO_LARGE);
            }
            room.merge(self.arriving.try_acquire_many(piece.len() as u32).map_err(full)?);
            octets.extend_from_slice(&piece);
        }
        Ok(octets.into())
    }

    fn note(&self, visit: Visit) {
        let mut visits = lock(&self.visits);
        if visits.len() == MOST_VISITS {
            visits.pop_front();
        }
        visits.push_back(visit);
    }

    fn name_in(&self, path: &str) -> Option<Uuid> {
        let name = path.strip_prefix(self.address.folder())?.strip_prefix('/')?;
        // One spelling only, so that a file has one URL.
        Uuid::try_parse(name).ok().filter(|parsed| parsed.to_string() == name)
    }

    fn name_at(&self, url: &str) -> Result<Uuid, StorageError> {
        self.name_in(&self.address.admit(url)?.target).ok_or(StorageError::NO_SUCH_FILE)
    }

    pub fn store(&self, owner: Option<&Uri>, content: Bytes) -> Result<String, StatusCode> {
        let name = lock(&self.files).add(owner.cloned(), content, Instant::now());
        let name = name.ok_or(StatusCode::INSUFFICIENT_STORAGE)?;
        Ok(self.address.url_of(&format!("{}/{name}", self.address.folder())))
    }

    pub fn content_at(&self, url: &str) -> Result<Bytes, StorageError> {
        let name = self.name_at(url)?;
        lock(&self.files).get(name, Instant::now()).map(|file| file.content.clone()).ok_or(StorageError::NO_SUCH_FILE)
    }

    pub fn delete_at(&self, url: &str) -> Result<(), StorageError> {
        let name = self.name_at(url)?;
        lock(&self.files).remove(name).map(drop).ok_or(StorageError::NO_SUCH_FILE)
    }
}
