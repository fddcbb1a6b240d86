//! The media storage function, which holds the files of file distribution over HTTP (clauses 10.2.2 and 10.2.3).
//!
//! A [`Server`] is one; a [`Client`] uses one at a fixed [`Address`]; [`Storage`] is either, for those who only need files.

mod address;
mod client;
mod files;
mod policy;
mod server;
mod service;
mod tap;
#[cfg(test)]
mod tests;

pub use address::Address;
use bytes::Bytes;
pub use client::Client;
pub use policy::Access;
pub use server::Server;
pub use service::Visit;

use crate::testbed::User;
use crate::wire::sip::Uri;

/// No larger file is stored, sent or fetched.
pub const LARGEST_FILE: u64 = 64 << 20;
const FILE_TYPE: &str = "application/octet-stream";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StorageError {
    #[error("{url} is not a plain URL under the storage address {address}, so it is not followed")]
    Elsewhere { url: String, address: String },
    #[error("the storage answered {0}")]
    Status(u16),
    #[error("the storage at {address} cannot be used: {cause}")]
    Unusable { address: String, cause: String },
}

impl StorageError {
    const NO_SUCH_FILE: Self = Self::Status(404);

    /// The storage itself says that it has no such file.
    pub fn is_missing(&self) -> bool {
        matches!(self, Self::Status(404 | 410))
    }
}

pub enum Storage {
    /// Runs in this process, and is used without HTTP.
    Own(Server),
    Remote(Client),
}

impl Storage {
    pub fn address(&self) -> &Address {
        match self {
            Self::Own(server) => &server.service.address,
            Self::Remote(client) => client.address(),
        }
    }

    /// Gives the file's URL. Without a group, the file is for one-to-one distribution.
    pub async fn upload(&self, user: &User, group: Option<&Uri>, content: Bytes) -> Result<String, StorageError> {
        match self {
            Self::Own(server) => {
                server.service.store(Some(&user.id), content).map_err(|status| StorageError::Status(status.as_u16()))
            }
            Self::Remote(client) => client.upload(user, group, content).await,
        }
    }

    pub async fn download(&self, token: &str, url: &str) -> Result<Bytes, StorageError> {
        match self {
            Self::Own(server) => server.service.content_at(url),
            Self::Remote(client) => client.download(token, url).await,
        }
    }

    /// Clause 6.7.3: succeeds if the file exists, with its size if the storage tells it.
    pub async fn look_up(&self, token: &str, url: &str) -> Result<Option<u64>, StorageError> {
        match self {
            Self::Own(server) => server.service.content_at(url).map(|content| Some(content.len() as u64)),
            Self::Remote(client) => client.look_up(token, url).await,
        }
    }

    pub async fn delete(&self, token: &str, url: &str) -> Result<(), StorageError> {
        match self {
            Self::Own(server) => server.service.delete_at(url),
            Self::Remote(client) => client.delete(token, url).await,
        }
    }
}
