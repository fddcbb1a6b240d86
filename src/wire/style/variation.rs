//! The freedoms that the specifications give a sender, each with the rule that gives it.

use crate::wire::named::named_enum;

macro_rules! variations {
    ($($variant:ident = $name:literal, $rule:literal, $what:literal;)+) => {
        named_enum!(Variation { $($variant = $name),+ });

        impl Variation {
            /// What allows it, as a finding names a source.
            pub fn rule(self) -> &'static str {
                match self { $(Self::$variant => $rule),+ }
            }

            pub fn description(self) -> &'static str {
                match self { $(Self::$variant => $what),+ }
            }
        }
    };
}

variations! {
    CompactNames = "compact-names", "RFC3261/7.3.3", "one-letter header names";
    FoldedHeaders = "folded-headers", "RFC3261/7.3.1", "header values that go on over several lines";
    SpacedHeaders = "spaced-headers", "RFC3261/25.1", "blanks around colons, semicolons and equals signs";
    JoinedHeaders = "joined-headers", "RFC3261/7.3.1", "all the values of a header on one line";
    SplitHeaders = "split-headers", "RFC3261/7.3.1", "each value of a header on a line of its own";
    ReorderedHeaders = "reordered-headers", "RFC3261/7.3.1", "headers in another order, each one's values kept in theirs";
    NameCase = "name-case", "RFC3261/7.3.1", "header names in capitals";
    TokenCase = "token-case", "RFC3261/7.3.1", "parameter names, option tags and media types in capitals";
    HostCase = "host-case", "RFC3261/19.1.4", "the host of a SIP URI in capitals";
    DisplayNames = "display-names", "RFC3261/20.10", "a display name in From, To, Contact and the identity headers";
    BareAddresses = "bare-addresses", "RFC3261/20.10", "From and To without angle brackets";
    ExtraHeaders = "extra-headers", "RFC3261/8.2.2", "headers that no procedure asks for";
    ExtraParameters = "extra-parameters", "RFC3261/25.1", "an unknown parameter on headers that allow one";
    ExtraWarnings = "extra-warnings", "RFC3261/20.43", "Warning values that carry no MCData code";
    ReasonPhrases = "reason-phrases", "RFC3261/21", "a reason phrase of the sender's own";

    XmlPrefixes = "xml-prefixes", "XMLNS1.0/4", "a namespace prefix on every XML element";
    XmlWhitespace = "xml-whitespace", "XML1.0/2.10", "indented XML";
    XmlPaddedValues = "xml-padded-values", "XSD2/4.3.6", "white space around a URI, a boolean or a number in mcdata-info";
    XmlComments = "xml-comments", "XML1.0/2.5", "XML comments, between elements and inside values";
    XmlCdata = "xml-cdata", "XML1.0/2.7", "XML values in CDATA sections";
    XmlReferences = "xml-references", "XML1.0/4.1", "character references, and attributes in single quotes";
    XmlNoDeclaration = "xml-no-declaration", "XML1.0/2.8", "XML with no declaration";
    XmlExtensions = "xml-extensions", "XSD1/3.10", "an element of an unknown namespace, where the schema has room for one";
    XmlNumericBooleans = "xml-numeric-booleans", "XSD2/3.2.2", "1 and 0 for true and false";

    PartOrder = "part-order", "6.4", "body parts in another order, with SDP still first";
    QuotedBoundary = "quoted-boundary", "RFC2046/5.1.1", "a multipart boundary that needs its quotes";
    Preamble = "multipart-preamble", "RFC2046/5.1.1", "text before the first part and after the last";
    PartLengths = "part-lengths", "RFC2046/5.1.1", "a Content-Length in each part";
    BinaryLineEnds = "binary-line-ends", "RFC2046/5.1.1", "a Message ID and a payload whose last octets are CR and LF";

    NewSourcePort = "new-source-port", "RFC3261/18.1.1", "each UDP request from a port of its own";
    TcpOctets = "tcp-octets", "RFC3261/18.3", "the start of a TCP connection written one octet at a time";
    TcpBatches = "tcp-batches", "RFC3261/7.5", "several messages in one TCP write, with keep-alives";
    LateAnswers = "late-answers", "RFC3261/17", "a 2xx that is overtaken by the relay or the NOTIFY that it leads to";
    LateRelays = "late-relays", "RFC3261/17", "a relay or a NOTIFY that comes a moment after the 2xx";

    ExtraProvisionals = "extra-provisionals", "RFC3261/13.3.1.1", "a 100 and a 183 before the answer to an INVITE";
    UnsolicitedOptions = "unsolicited-options", "RFC3261/11", "an OPTIONS to whoever sends a MESSAGE or an INVITE";
    NoPreferredIdentity = "no-preferred-identity", "RFC3325/9.2", "a client's request without P-Preferred-Identity";
    NoRetryAfter = "no-retry-after", "RFC3261/21.5.1", "a 500 without Retry-After";
    ServesWhenCongested = "serves-when-congested", "9.2.2.4.2/1", "a congested server that goes on, and sends no 500";
    SenderIsTarget = "sender-is-target", "6.3.4", "a group SDS that also goes to its sender";
    MsrpActive = "msrp-active", "RFC6135/4.2.2", "an invited client that opens the MSRP connection itself";
}

impl Variation {
    /// The earlier variation that this one excludes. A seed takes exactly one of the two.
    pub(super) fn rival(self) -> Option<Self> {
        match self {
            Self::SplitHeaders => Some(Self::JoinedHeaders),
            Self::BareAddresses => Some(Self::DisplayNames),
            Self::TcpBatches => Some(Self::TcpOctets),
            Self::LateRelays => Some(Self::LateAnswers),
            _ => None,
        }
    }

    /// Whether it is a choice inside a procedure, which only the built-in system makes. The lab's are in its scenarios.
    pub fn is_procedural(self) -> bool {
        self as u32 >= Self::ExtraProvisionals as u32
    }
}
