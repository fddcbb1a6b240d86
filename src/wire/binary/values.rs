//! The enumerated values of clause 15, under the specification's names.

use std::fmt;

use super::Ie;

/// The code and name of each value of an enumeration. Any other code is reserved.
pub type Names = &'static [(u8, &'static str)];

/// A value that fills one information element.
pub trait Enumerated: Copy {
    const IE: Ie;
    fn to_octet(self) -> u8;
    fn from_octet(octet: u8) -> Option<Self>;
}

macro_rules! coded_enum {
    ($type:ident $(in $ie:ident)? { $($variant:ident = $code:literal $name:literal),+ $(,)? }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[allow(clippy::enum_variant_names, reason = "the names are the specification's")]
        pub enum $type { $($variant = $code),+ }

        #[allow(dead_code, reason = "not every enumeration is both read and written")]
        impl $type {
            pub const NAMES: Names = &[$(($code, $name)),+];

            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }

            pub fn from_code(code: u8) -> Option<Self> {
                match code { $($code => Some(Self::$variant),)+ _ => None }
            }

            /// The value with this name, in any letter case.
            pub fn from_name(name: &str) -> Option<Self> {
                code_named(Self::NAMES, name).and_then(Self::from_code)
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(self.name())
            }
        }

        $(impl Enumerated for $type {
            const IE: Ie = Ie::$ie;

            fn to_octet(self) -> u8 {
                self as u8
            }

            fn from_octet(octet: u8) -> Option<Self> {
                Self::from_code(octet)
            }
        })?
    };
}

pub(super) fn code_named(names: Names, name: &str) -> Option<u8> {
    names.iter().find(|(_, own)| own.eq_ignore_ascii_case(name)).map(|(code, _)| *code)
}

pub(super) fn name_of(names: Names, code: u8) -> Option<&'static str> {
    names.iter().find(|(own, _)| *own == code).map(|(_, name)| *name)
}

coded_enum!(MessageType {
    SdsSignalling = 0x01 "SDS SIGNALLING PAYLOAD",
    FdSignalling = 0x02 "FD SIGNALLING PAYLOAD",
    DataPayload = 0x03 "DATA PAYLOAD",
    SdsNotification = 0x05 "SDS NOTIFICATION",
    FdNotification = 0x06 "FD NOTIFICATION",
    SdsOffNetworkMessage = 0x07 "SDS OFF-NETWORK MESSAGE",
    SdsOffNetworkNotification = 0x08 "SDS OFF-NETWORK NOTIFICATION",
    FdNetworkNotification = 0x09 "FD NETWORK NOTIFICATION",
    CommunicationRelease = 0x0A "COMMUNICATION RELEASE",
    DeferredListRequest = 0x0B "DEFERRED LIST ACCESS REQUEST",
    DeferredListResponse = 0x0C "DEFERRED LIST ACCESS RESPONSE",
    FdHttpTermination = 0x0D "FD HTTP TERMINATION",
    GroupEmergencyAlert = 0x11 "GROUP EMERGENCY ALERT",
    GroupEmergencyAlertAck = 0x12 "GROUP EMERGENCY ALERT ACK",
    GroupEmergencyAlertCancel = 0x13 "GROUP EMERGENCY ALERT CANCEL",
    GroupEmergencyAlertCancelAck = 0x14 "GROUP EMERGENCY ALERT CANCEL ACK",
});

coded_enum!(SdsDispositionRequest in SdsDispositionRequest {
    Delivery = 1 "DELIVERY",
    Read = 2 "READ",
    DeliveryAndRead = 3 "DELIVERY AND READ",
});

coded_enum!(FdDispositionRequest in FdDispositionRequest { CompletedUpdate = 1 "FILE DOWNLOAD COMPLETED UPDATE" });

coded_enum!(MandatoryDownload in MandatoryDownload { Mandatory = 1 "MANDATORY DOWNLOAD" });

coded_enum!(SdsNotification in SdsNotificationType {
    Undelivered = 1 "UNDELIVERED",
    Delivered = 2 "DELIVERED",
    Read = 3 "READ",
    DeliveredAndRead = 4 "DELIVERED AND READ",
    PreventedBySystem = 5 "DISPOSITION PREVENTED BY SYSTEM",
});

coded_enum!(FdNotification in FdNotificationType {
    Accepted = 1 "FILE DOWNLOAD REQUEST ACCEPTED",
    Rejected = 2 "FILE DOWNLOAD REQUEST REJECTED",
    Completed = 3 "FILE DOWNLOAD COMPLETED",
    Deferred = 4 "FILE DOWNLOAD DEFERRED",
});

coded_enum!(NetworkNotification in NetworkNotificationType {
    Expired = 1 "FILE EXPIRED UNAVAILABLE TO DOWNLOAD",
    Deleted = 2 "FILE DELETED UNAVAILABLE TO DOWNLOAD",
});

coded_enum!(Termination in TerminationType {
    Request = 1 "TERMINATION REQUEST",
    Response = 2 "TERMINATION RESPONSE",
    TransmissionStopped = 3 "TRANSMISSION STOPPED",
    IntentToRelease = 4 "INTENT TO RELEASE COMM OVER HTTP",
    ExtensionRequest = 5 "EXTENSION REQUEST FOR COMM OVER HTTP",
    ExtensionResponse = 6 "EXTENSION RESPONSE FOR COMM OVER HTTP",
    AuthorisedUserRequest = 7 "AUTH USER TERMINATION REQUEST FOR COMM OVER HTTP",
});

coded_enum!(ExtensionResponse in ExtensionResponse { Accepted = 1 "ACCEPTED", Rejected = 2 "REJECTED" });

coded_enum!(ReleaseResponse in ReleaseResponse { Success = 1 "RELEASE SUCCESS", Failed = 2 "RELEASE FAILED" });

coded_enum!(CommRelease in CommReleaseType {
    Intent = 1 "INTENT TO RELEASE",
    ExtensionRequest = 2 "EXTENSION REQUEST",
    ExtensionResponse = 3 "EXTENSION RESPONSE",
    AuthorisedUserRequest = 4 "AUTH USER RELEASE REQ",
});

coded_enum!(DataQuery in DataQuery { RemainingAmount = 1 "REMAINING AMOUNT OF DATA" });

coded_enum!(PayloadType {
    Text = 0x01 "TEXT",
    Binary = 0x02 "BINARY",
    Hyperlinks = 0x03 "HYPERLINKS",
    FileUrl = 0x04 "FILEURL",
    Location = 0x05 "LOCATION",
    EnhancedStatus = 0x06 "ENHANCED STATUS",
    Interworking = 0x07 "INTERWORKING",
    LocationAltitude = 0x08 "LOCATION ALTITUDE",
    LocationTimestamp = 0x09 "LOCATION TIMESTAMP",
    CodedText = 0x0A "CODED TEXT",
});

coded_enum!(ApplicationIdType { Text = 1 "TEXT", Uri = 2 "URI" });
