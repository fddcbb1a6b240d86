//! The file distributions whose TDC2 is running.

use std::collections::{BTreeMap, HashMap};

use tokio::time::Instant;

use super::FileRequest;
use crate::reference::controlling::correlation::MessageKey;
use crate::wire::binary::{self, FdNotification, Ie, MessageType};
use crate::wire::sip::Uri;
use crate::wire::xml::InfoElement;

const MOST_RUNNING: usize = 200_000;
const LONGEST_APPLICATION_ID: usize = 256;

pub struct Transmission {
    /// Its IDs.
    pub about: binary::Message,
    pub url: String,
    pub originator: Option<Uri>,
    pub group: Option<Uri>,
    /// Each with what it reported last.
    pub recipients: Vec<(Uri, Option<FdNotification>)>,
}

impl Transmission {
    pub(super) fn new(file: &FileRequest<'_>, group: Option<&Uri>, recipients: &[Uri]) -> Self {
        let mut about = binary::Message::about(MessageType::FdNotification, &file.signalling);
        about
            .retain(|element| element.ie != Ie::ExtendedApplicationId || element.value.len() <= LONGEST_APPLICATION_ID);
        Self {
            // Decoding a copy lets go of the request that the IDs lie in.
            about: binary::Message::parse(&about.encode()).unwrap_or(about),
            url: file.url.clone(),
            originator: file.request.info_uri(InfoElement::CallingUserId),
            group: group.cloned(),
            recipients: recipients.iter().map(|recipient| (recipient.clone(), None)).collect(),
        }
    }
}

/// When a timer expires, and a number that tells equal times apart.
type Expiry = (Instant, u64);

#[derive(Default)]
pub struct Transmissions {
    by_key: HashMap<MessageKey, (Expiry, Transmission)>,
    by_expiry: BTreeMap<Expiry, MessageKey>,
    timers_by_url: HashMap<String, usize>,
    started: u64,
}

impl Transmissions {
    pub fn is_full(&self) -> bool {
        self.by_key.len() >= MOST_RUNNING
    }

    /// Gives whether this is the first that was ever started.
    pub fn start(&mut self, key: MessageKey, transmission: Transmission, expires: Instant) -> bool {
        self.stop(key);
        self.started += 1;
        *self.timers_by_url.entry(transmission.url.clone()).or_default() += 1;
        self.by_expiry.insert((expires, self.started), key);
        self.by_key.insert(key, ((expires, self.started), transmission));
        self.started == 1
    }

    pub fn get_mut(&mut self, key: MessageKey) -> Option<&mut Transmission> {
        self.by_key.get_mut(&key).map(|(_, transmission)| transmission)
    }

    pub fn stop(&mut self, key: MessageKey) -> Option<Transmission> {
        let (expiry, transmission) = self.by_key.remove(&key)?;
        self.by_expiry.remove(&expiry);
        match self.timers_by_url.get_mut(&transmission.url) {
            Some(timers) if *timers > 1 => *timers -= 1,
            _ => _ = self.timers_by_url.remove(&transmission.url),
        }
        Some(transmission)
    }

    pub fn timers_for(&self, url: &str) -> usize {
        self.timers_by_url.get(url).copied().unwrap_or_default()
    }

    pub fn next_to_expire(&self) -> Option<(Instant, MessageKey)> {
        self.by_expiry.first_key_value().map(|((expires, _), key)| (*expires, *key))
    }
}
