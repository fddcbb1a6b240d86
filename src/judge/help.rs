//! The field language in one line an entry, for the `steps` command.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Field,
    Expected,
    Value,
    Change,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Help {
    pub topic: Topic,
    pub pattern: &'static str,
    pub meaning: &'static str,
}

type Entries = &'static [(&'static str, &'static str)];

const FIELDS: Entries = &[
    ("message", "the whole SIP message, as octets"),
    ("method", "the method of a request"),
    ("Request-URI", "the target of a request"),
    ("status", "the code of a response; 4xx stands for a class"),
    ("reason phrase", "the text after the status code"),
    ("warning code", "the MCData code in each Warning 399"),
    ("warning text", "the text of each Warning, after any MCData code"),
    ("header NAME", "each comma-separated value of the header"),
    ("header NAME uri", "the URI in each value"),
    ("header NAME value", "each value without its parameters"),
    ("header NAME parameter NAME", "that parameter of each value; one value for each ICSI"),
    ("body", "the body, as octets"),
    ("part types", "the media type of each part, in order"),
    ("first part type", "the media type of the first part"),
    ("referred part type", "the media type of the part that the cid: URL in Refer-To names"),
    (
        "part TYPE",
        "the octets of each such part; TYPE is a media type, or info, resource-list, signalling, payload, sdp, mikey, location, msgstore, pidf, poc-settings or file",
    ),
    ("part TYPE header NAME", "a header of each such part"),
    ("info ELEMENT", "an mcdata-info element, unwrapped"),
    ("info anyExt/ELEMENT", "the same, only where it stands under anyExt"),
    ("resource list", "the URI of each entry, without its ?headers"),
    ("entry FIELD", "a header or body field inside the URI of each entry, as in a REFER"),
    ("anywhere FIELD", "the values of FIELD and of entry FIELD together"),
    ("xml TYPE PATH", "elements or an @attribute of an XML part, by local names from the root"),
    ("signalling message type", "the type of each signalling message, such as SDS NOTIFICATION"),
    ("signalling IE", "an information element by its clause 15 name, such as Conversation ID"),
    ("signalling disposition request", "the SDS or FD disposition request type"),
    ("signalling notification type", "the SDS, FD or network notification type"),
    ("signalling Payload type", "the content type of the Payload IE"),
    ("signalling file name", "from the Metadata IE; also file size, file type and file hash"),
    ("payload message type", "the type of the message in the payload part"),
    ("payload data", "the data of each Payload IE"),
    ("payload type", "the content type of each Payload IE"),
    ("payload size", "the octets of data in all Payload IEs; setting it fills them with text"),
    ("sdp media", "the type on each m= line"),
    ("sdp port", "the port on each m= line"),
    ("sdp protocol", "the protocol on each m= line"),
    ("sdp formats", "each format on each m= line"),
    ("sdp address", "the c= address of each medium"),
    ("sdp direction", "the direction of each medium; sendrecv where none is written"),
    ("sdp attribute NAME", "an a= line of each medium, or else of the session; one value for each accepted type"),
    ("sdp file name", "from a=file-selector; also file size, file type and file hash"),
    ("mikey message", "each I_MESSAGE, from a mikey part, an a=key-mgmt line, or either inside a list entry"),
    ("mikey PCK-ID", "its key identifier, as 8 hexadecimal digits"),
    ("mikey purpose tag", "the top four bits of that, such as 0001"),
    ("mikey SAKKE data", "the encrypted PCK, which repeats when the key and its recipient do"),
    ("mikey structure", "expect valid: it has the payloads of a PCK message"),
    ("mikey PCK-ID bits", "expect random, or random after an earlier PCK-ID"),
    ("mikey key server", "expect known: both KMS fields name the testbed's"),
    ("mikey time", "expect current: it is dated in the present key period"),
    ("mikey initiator", "expect an MCData ID, which the field holds in clear or hashed"),
    ("mikey responder", "the same for the responder"),
    ("mikey signed by", "expect the MCData ID under which the signature verifies"),
    ("mikey encrypted to", "expect the MCData ID whose key recovers the PCK"),
];

const EXPECTED: Entries = &[
    ("VALUE", "there is a value, and every value equals this one"),
    ("present", "there is a value"),
    ("absent", "there is no value"),
    ("empty", "it is there and holds nothing; also a missing body or list"),
    ("not empty", "there is a value, and none is empty"),
    ("includes VALUE", "some value equals this one"),
    ("excludes VALUE", "no value equals this one, or there is none"),
    ("not VALUE", "there is a value, and none equals this one"),
    ("N values", "there are that many; also at least N values, at most N values"),
    ("matches /REGEX/", "every value holds a match"),
    ("contains VALUE", "every value holds this text or these octets"),
    ("at least N", "every value is a number, N or more"),
    ("at most N", "every value is a number, N or less"),
    ("recent", "every value is a time within 5 minutes of when the message was seen"),
    ("a UUID", "every value is a UUID other than all zeros, bare or as urn:uuid:"),
    ("a SIP URI", "every value is a sip: or sips: URI"),
    ("well formed", "it is there, and its header, part or message breaks no rule of form"),
    ("A and B", "both hold"),
    ("A or B", "either holds; and binds tighter than or"),
];

const VALUES: Entries = &[
    ("\"text\"", "text in which no word is a keyword"),
    ("0x0102", "octets"),
    ("{name}", "a variable; alone, it keeps its type and may have several values or none"),
    (";name=value", "for a header: these parameters, whatever else the value holds"),
];

const CHANGES: Entries = &[
    ("set", "makes this the field's only value, creating the part or element"),
    ("add", "adds a value beside those that are there"),
    ("remove", "removes every value, or those that equal the one given"),
];

/// Every field, expected value, form of value and change, in that order.
pub fn field_help() -> Vec<Help> {
    let topics =
        [(Topic::Field, FIELDS), (Topic::Expected, EXPECTED), (Topic::Value, VALUES), (Topic::Change, CHANGES)];
    let entries = topics.into_iter().flat_map(|(topic, entries)| entries.iter().map(move |entry| (topic, *entry)));
    entries.map(|(topic, (pattern, meaning))| Help { topic, pattern, meaning }).collect()
}
