//! The messages that the procedures send.

use std::time::{SystemTime, UNIX_EPOCH};

use bytes::Bytes;
use uuid::Uuid;

use super::message::LONGEST_VALUE;
use super::{Ie, IeKind, Message, MessageType, PayloadType, TooLong};

const MOST_DATA_PER_PAYLOAD: usize = LONGEST_VALUE - 1;

impl Message {
    /// A message with its mandatory IEs: the current time, fresh IDs, and the first value of any enumeration.
    pub fn new(message_type: MessageType) -> Self {
        let mut message = Self::empty(message_type);
        for &ie in message.layout().mandatory {
            let value = match ie.kind() {
                IeKind::Time => {
                    let seconds = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
                    Bytes::copy_from_slice(&seconds.to_be_bytes()[3..])
                }
                IeKind::Uuid => {
                    Bytes::copy_from_slice(uuid::Builder::from_random_bytes(rand::random()).as_uuid().as_bytes())
                }
                IeKind::Number => Bytes::from_static(&[0]),
                IeKind::Enumeration(_) => Bytes::from_static(&[1]),
                _ => Bytes::new(),
            };
            message.insert(ie, value);
        }
        message
    }

    /// A notification or termination about `original`, with its two IDs and any application IDs.
    pub fn about(message_type: MessageType, original: &Self) -> Self {
        let mut message = Self::new(message_type);
        for ie in [Ie::ConversationId, Ie::MessageId, Ie::ApplicationId, Ie::ExtendedApplicationId] {
            if let Some(value) = original.value(ie) {
                message.replace(ie, value.clone());
            }
        }
        message
    }

    pub fn with_ids(self, conversation: Uuid, message: Uuid) -> Self {
        self.with_id(Ie::ConversationId, conversation).with_id(Ie::MessageId, message)
    }

    /// A DATA PAYLOAD. Data that one Payload IE cannot hold is spread over several.
    pub fn data_payload(content_type: PayloadType, data: &[u8]) -> Result<Self, TooLong> {
        let limit = MOST_DATA_PER_PAYLOAD * usize::from(u8::MAX);
        if data.len() > limit {
            return Err(TooLong { ie: Ie::Payload, size: data.len(), limit });
        }
        let mut message = Self::new(MessageType::DataPayload);
        for piece in data.chunks(MOST_DATA_PER_PAYLOAD).chain(data.is_empty().then_some(data)) {
            message.add_payload(content_type, piece)?;
        }
        Ok(message)
    }
}
