//! The elements of mcdata-info (TS 24.282 annex D.1): the place, wrapping and type of each.

use crate::wire::named::named_enum;

named_enum!(
    /// An element of `<mcdata-Params>` or of its `<anyExt>`. The former come first, in schema order.
    InfoElement {
        AccessToken = "mcdata-access-token",
        RequestType = "request-type",
        RequestUri = "mcdata-request-uri",
        CallingUserId = "mcdata-calling-user-id",
        CalledPartyId = "mcdata-called-party-id",
        CallingGroupId = "mcdata-calling-group-id",
        AlertInd = "alert-ind",
        OriginatedBy = "originated-by",
        ClientId = "mcdata-client-id",
        ControllerPsi = "mcdata-controller-psi",
        GatewayUsage = "gw-mcdata-usage",
        FunctionalAliasUri = "functional-alias-URI",
        CalledFunctionalAliasUri = "called-functional-alias-URI",
        LocationOfFunctionalAliasUri = "location-of-functional-alias-URI",
        MultipleDevicesInd = "multiple-devices-ind",
        EmergencyInd = "emergency-ind",
        ImminentPerilInd = "imminentperil-ind",
        AlertIndReceived = "alert-ind-rcvd",
        CallToFunctionalAliasInd = "call-to-functional-alias-ind",
        PreEstablishedSessionInd = "pre-established-session-ind",
        EmergencyAlertAreaInd = "emergency-alert-area-ind",
        GroupGeoAreaInd = "group-geo-area-ind",
        StoreAllPrivate = "store-all-private-comms-in-msgstore",
        StoreAllGroup = "store-all-group-comms-in-msgstore",
        StoreSpecificPrivate = "store-specific-private-comms-in-msgstore",
        StoreSpecificGroup = "store-specific-group-comms-in-msgstore",
        UserRequestedPriority = "user-requested-priority",
        AssociatedGroupId = "associated-group-id",
        Organisation = "mc-org",
        ParticipantsCriteria = "comn-participants-criteria",
        CommunicationState = "mcdata-communication-state",
        BindingInd = "binding-ind",
        EmergencyIndReceived = "emergency-ind-rcvd",
        EndToEndSecurity = "end-to-end-security",
        BindingAliasUri = "binding-fa-uri",
        UnbindingAliasUri = "unbinding-fa-uri",
        PreconfiguredGroupId = "preconfigured-group-id",
        ResponseType = "response-type",
        ApplicationData = "application-data",
        UsedPriority = "used-priority",
        ServiceAuthResult = "mc-service-auth-result",
    }
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Directly under `<mcdata-Params>`.
    Params,
    AnyExt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    Uri,
    Boolean,
    /// Not negative.
    Integer,
    Text,
}

impl InfoElement {
    pub fn place(self) -> Place {
        if self as usize <= Self::GatewayUsage as usize { Place::Params } else { Place::AnyExt }
    }

    pub fn value_type(self) -> ValueType {
        use InfoElement::*;
        match self {
            RequestUri
            | CallingUserId
            | CalledPartyId
            | CallingGroupId
            | OriginatedBy
            | ControllerPsi
            | FunctionalAliasUri
            | CalledFunctionalAliasUri
            | LocationOfFunctionalAliasUri
            | AssociatedGroupId
            | BindingAliasUri
            | UnbindingAliasUri
            | PreconfiguredGroupId => ValueType::Uri,
            AlertInd
            | GatewayUsage
            | MultipleDevicesInd
            | EmergencyInd
            | ImminentPerilInd
            | AlertIndReceived
            | CallToFunctionalAliasInd
            | PreEstablishedSessionInd
            | EmergencyAlertAreaInd
            | GroupGeoAreaInd
            | StoreAllPrivate
            | StoreAllGroup
            | BindingInd
            | EmergencyIndReceived
            | EndToEndSecurity
            | ServiceAuthResult => ValueType::Boolean,
            UserRequestedPriority | UsedPriority => ValueType::Integer,
            AccessToken | RequestType | ClientId | StoreSpecificPrivate | StoreSpecificGroup | Organisation
            | ParticipantsCriteria | CommunicationState | ResponseType | ApplicationData => ValueType::Text,
        }
    }

    /// The inner element that holds the value, if the value is wrapped.
    pub fn wrapper(self) -> Option<&'static str> {
        use InfoElement::*;
        match self {
            RequestUri
            | CallingUserId
            | CalledPartyId
            | CallingGroupId
            | OriginatedBy
            | ControllerPsi
            | FunctionalAliasUri
            | CalledFunctionalAliasUri
            | LocationOfFunctionalAliasUri => Some("mcdataURI"),
            AccessToken | ClientId => Some("mcdataString"),
            AlertInd | MultipleDevicesInd => Some("mcdataBoolean"),
            _ => None,
        }
    }

    /// Whether more than one source gives the element's form, so that a breach of it can fail a system.
    pub(super) fn is_confirmed(self) -> bool {
        (self as usize) < Self::BindingInd as usize
    }
}

named_enum!(
    /// A value of `<request-type>`.
    RequestType {
        OneToOneSds = "one-to-one-sds",
        GroupSds = "group-sds",
        OneToOneSdsSession = "one-to-one-sds-session",
        GroupSdsSession = "group-sds-session",
        OneToOneFd = "one-to-one-fd",
        GroupFd = "group-fd",
        OneToOneIpConnectivity = "one-to-one-ipconn",
        AliasGroupBinding = "fa-group-binding-req",
        MessageStoreControl = "store-comms-in-msgstore-ctrl-req",
        StorageDiscoveryRequest = "msf-disc-req",
        StorageDiscoveryResponse = "msf-disc-res",
        Notify = "notify",
    }
);

named_enum!(
    /// A value of `<mcdata-communication-state>`.
    CommunicationState {
        EstablishRequest = "establish-request",
        EstablishSuccess = "establish-success",
        EstablishFail = "establish-fail",
        TerminateRequest = "terminate-request",
        Terminated = "terminated",
    }
);
