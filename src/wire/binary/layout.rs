//! Which IEs each message holds, in sending order.

use super::Ie::{self, *};
use super::MessageType;

pub(super) struct Layout {
    pub clause: &'static str,
    /// Untagged, straight after the message type.
    pub mandatory: &'static [Ie],
    pub optional: &'static [Ie],
    /// More than one source gives the layout, so a breach of it can fail a system.
    pub confirmed: bool,
    /// Nothing follows the mandatory IEs but optional ones.
    pub complete: bool,
}

impl Layout {
    pub const UNKNOWN: Self = Self { clause: "15.1", mandatory: &[], optional: &[], confirmed: false, complete: false };

    const fn confirmed(clause: &'static str, mandatory: &'static [Ie], optional: &'static [Ie]) -> Self {
        Self { clause, mandatory, optional, confirmed: true, complete: true }
    }

    const fn from_one_source(clause: &'static str, mandatory: &'static [Ie], optional: &'static [Ie]) -> Self {
        Self { clause, mandatory, optional, confirmed: false, complete: true }
    }

    pub fn of(message_type: MessageType) -> Self {
        match message_type {
            MessageType::SdsSignalling => Self::confirmed(
                "15.1.2",
                &[DateAndTime, ConversationId, MessageId],
                &[
                    InReplyTo,
                    ApplicationId,
                    SdsDispositionRequest,
                    ExtendedApplicationId,
                    UserLocation,
                    SenderId,
                    ApplicationMetadata,
                ],
            ),
            MessageType::FdSignalling => Self::confirmed(
                "15.1.3",
                &[DateAndTime, ConversationId, MessageId],
                &[
                    InReplyTo,
                    ApplicationId,
                    FdDispositionRequest,
                    MandatoryDownload,
                    Payload,
                    Metadata,
                    ExtendedApplicationId,
                    UserLocation,
                    SenderId,
                    ApplicationMetadata,
                ],
            ),
            MessageType::DataPayload => Self::confirmed("15.1.4", &[NumberOfPayloads], &[SecuredPayload, Payload]),
            MessageType::SdsNotification => Self::confirmed(
                "15.1.5",
                &[SdsNotificationType, DateAndTime, ConversationId, MessageId],
                &[ApplicationId, ExtendedApplicationId, SenderId],
            ),
            MessageType::FdNotification => Self::confirmed(
                "15.1.6",
                &[FdNotificationType, DateAndTime, ConversationId, MessageId],
                &[ApplicationId, ExtendedApplicationId, SenderId],
            ),
            MessageType::FdNetworkNotification => Self::confirmed(
                "15.1.9",
                &[NetworkNotificationType, DateAndTime, ConversationId, MessageId],
                &[ApplicationId, ExtendedApplicationId],
            ),
            MessageType::FdHttpTermination => Self::confirmed(
                "15.1.13",
                &[ConversationId, MessageId, TerminationType],
                &[ApplicationId, ExtensionResponse, ReleaseResponse, Payload, ExtendedApplicationId],
            ),
            MessageType::CommunicationRelease => {
                Self::from_one_source("15.1.10", &[CommReleaseType], &[DataQuery, ExtensionResponse])
            }
            MessageType::SdsOffNetworkMessage => Self {
                mandatory: &[DateAndTime, NumberOfPayloads, ConversationId, MessageId, SenderId],
                ..Self::UNKNOWN
            },
            MessageType::SdsOffNetworkNotification => {
                Self { mandatory: &[SdsNotificationType, DateAndTime, ConversationId, MessageId], ..Self::UNKNOWN }
            }
            _ => Self::UNKNOWN,
        }
    }

    /// The place of an IE in sending order. One that the message does not list comes last.
    pub fn rank(&self, ie: Ie) -> usize {
        self.mandatory.iter().chain(self.optional).position(|own| *own == ie).unwrap_or(usize::MAX)
    }
}
