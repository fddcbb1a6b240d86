//! Octets to values. Only the layout is checked here; the rules for a PCK message are in `crypto::pck`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;

use super::reader::{Meanings, Reader, explain, integer};
use super::{Header, Message, NtpTime, Payload, Role, Section, code};
use crate::wire::Fault;

/// Bounds the memory that a long chain of empty payloads could take. An I_MESSAGE has about ten.
const MOST_PAYLOADS: usize = 256;

const PAYLOADS: Meanings = &[
    (code::LAST, "none"),
    (1, "KEMAC"),
    (2, "PKE"),
    (3, "DH"),
    (code::SIGN, "SIGN"),
    (code::T, "T"),
    (6, "ID"),
    (7, "CERT"),
    (code::SP, "SP"),
    (code::RAND, "RAND"),
    (code::IDR, "IDR"),
    (code::EXTENSION, "general extension"),
    (code::SAKKE, "SAKKE"),
];
const PRFS: Meanings = &[(0, "MIKEY-1"), (1, "PRF-HMAC-SHA-256")];
const PURPOSES: Meanings = &[(0, "GMK"), (1, "PCK"), (2, "CSK"), (3, "SPK"), (4, "MKFC"), (5, "MSCCK"), (6, "MuSiK")];
const MAPS: Meanings = &[(0, "SRTP-ID"), (1, "empty"), (2, "GENERIC-ID")];
const TIMES: Meanings = &[(0, "NTP-UTC"), (1, "NTP"), (2, "counter"), (3, "NTP-UTC-32")];
const ROLES: Meanings = &[
    (1, "initiator"),
    (2, "responder"),
    (3, "KMS"),
    (4, "pre-shared key"),
    (5, "application"),
    (6, "initiator's KMS"),
    (7, "responder's KMS"),
    (8, "hashed initiator"),
    (9, "hashed responder"),
];
const ID_TYPES: Meanings = &[(0, "NAI"), (1, "URI"), (2, "byte string")];
const SCHEMES: Meanings = &[(1, "tel URI with monthly keys"), (2, "hashed UID")];
const EXTENSIONS: Meanings = &[(0, "vendor ID"), (1, "SDP IDs"), (6, "SAKKE-to-self"), (7, "key parameters")];
const SIGNATURES: Meanings = &[(0, "RSA PKCS#1 v1.5"), (1, "RSA-PSS"), (2, "ECCSI")];

/// All that could be read. No payload can be skipped, so reading ends at the first fault.
#[derive(Clone, Debug)]
pub struct Parsed {
    /// The header and each whole payload. Absent when not even the header could be read.
    pub message: Option<Message>,
    /// The header, then each payload in order, the last perhaps in part.
    pub sections: Vec<Section>,
    pub fault: Option<Fault>,
}

/// The message in an `application/mikey` body, which may be binary or base64, or in an SDP `key-mgmt` value.
pub fn unwrap_body(body: &[u8]) -> Result<Vec<u8>, Fault> {
    if !body.iter().all(|octet| octet.is_ascii_graphic() || octet.is_ascii_whitespace()) {
        return Ok(body.to_vec());
    }
    let text: Vec<u8> = body.iter().copied().filter(|octet| !octet.is_ascii_whitespace()).collect();
    STANDARD_PAD_INDIFFERENT
        .decode(text)
        .map_err(|error| Fault::new(0, "RFC3830/10.1", format!("the MIKEY message is text, but not base64: {error}")))
}

pub fn parse(octets: &[u8]) -> Parsed {
    let mut reader = Reader::new(octets);
    let (message, fault) = match header(&mut reader) {
        Ok((header, next)) => {
            let mut payloads = Vec::new();
            let fault = chain(&mut reader, next, &mut payloads).err();
            (Some(Message { header, payloads }), fault)
        }
        Err(fault) => (None, Some(fault)),
    };
    let fault = fault.or_else(|| {
        let extra = octets.len() - reader.position;
        (extra > 0)
            .then(|| Fault::new(reader.position, "RFC3830/6", format!("{extra} octets follow the last MIKEY payload")))
    });
    Parsed { message, sections: reader.sections, fault }
}

fn header(reader: &mut Reader) -> Result<(Header, u8), Fault> {
    reader.begin("HDR", "RFC3830/6.1");
    let version = reader.octet("version", &[])?;
    let data_type = reader.octet("data type", &[(code::DATA_SAKKE, "SAKKE message")])?;
    let next = reader.octet("next payload", PAYLOADS)?;
    let flags =
        reader.field("V and PRF", 1, |data| format!("V {}, PRF {}", data[0] >> 7, explain(data[0] & 0x7f, PRFS)))?[0];
    let csb_id = reader
        .field("CSB ID", 4, |data| format!("{}, purpose {}", hex::encode(data), explain(data[0] >> 4, PURPOSES)))?;
    let session_count = reader.octet("#CS", &[])?;
    let map_type = reader.octet("CS ID map type", MAPS)?;
    let start = reader.position;
    for _ in 0..session_count {
        match map_type {
            code::MAP_SRTP => srtp_session(reader)?,
            code::MAP_GENERIC => generic_session(reader)?,
            code::MAP_EMPTY => break,
            _ => return Err(reader.fault(start - 1, format!("unknown CS ID map type {map_type}"))),
        }
    }
    let header = Header {
        version,
        data_type,
        wants_verification: flags >> 7 == 1,
        prf: flags & 0x7f,
        csb_id: integer(csb_id) as u32,
        session_count,
        map_type,
        map: reader.since(start).to_vec(),
    };
    Ok((header, next))
}

fn srtp_session(reader: &mut Reader) -> Result<(), Fault> {
    reader.number("policy number", 1)?;
    reader.hex("SSRC", 4)?;
    reader.number("ROC", 4).map(drop)
}

fn generic_session(reader: &mut Reader) -> Result<(), Fault> {
    reader.number("CS ID", 1)?;
    reader.octet("protocol", &[(0, "SRTP")])?;
    let flags = reader.field("S and #P", 1, |data| format!("S {}, #P {}", data[0] >> 7, data[0] & 0x7f))?[0];
    reader.hex("policy numbers", usize::from(flags & 0x7f))?;
    let length = reader.number("session data length", 2)?;
    reader.hex("session data", length)?;
    let length = reader.number("SPI length", 1)?;
    reader.hex("SPI", length).map(drop)
}

type ReadPayload = fn(&mut Reader) -> Result<Payload, Fault>;

fn chain(reader: &mut Reader, mut next: u8, payloads: &mut Vec<Payload>) -> Result<(), Fault> {
    let mut announced_at = 2;
    while next != code::LAST {
        if payloads.len() == MOST_PAYLOADS {
            return Err(Fault::new(
                reader.position,
                "RFC6509/2.1",
                format!("more than {MOST_PAYLOADS} MIKEY payloads"),
            ));
        }
        let (name, source, read): (_, _, ReadPayload) = match next {
            code::T => ("T", "RFC3830/6.6", timestamp),
            code::RAND => ("RAND", "RFC3830/6.11", rand),
            code::IDR => ("IDR", "RFC6043/6.6", identity),
            code::SP => ("SP", "RFC3830/6.10", policy),
            code::SAKKE => ("SAKKE", "RFC6509/4.2", sakke),
            code::EXTENSION => ("General extension", "RFC3830/6.15", extension),
            code::SIGN => ("SIGN", "RFC3830/6.5", signature),
            _ => {
                let message = format!("payload type {} has no place in an I_MESSAGE", explain(next, PAYLOADS));
                return Err(Fault::new(announced_at, "RFC6509/2.1", message));
            }
        };
        reader.begin(name, source);
        announced_at = reader.position;
        next = if next == code::SIGN { code::LAST } else { reader.octet("next payload", PAYLOADS)? };
        payloads.push(read(reader)?);
    }
    Ok(())
}

fn timestamp(reader: &mut Reader) -> Result<Payload, Fault> {
    let kind = reader.octet("TS type", TIMES)?;
    let length = match kind {
        0 | 1 => 8,
        2 | 3 => 4,
        _ => return Err(reader.fault(reader.position - 1, format!("unknown timestamp type {kind}"))),
    };
    let show =
        |data: &[u8]| NtpTime::from_octets(data).map_or_else(|| integer(data).to_string(), |time| time.to_string());
    Ok(Payload::Timestamp { kind, value: reader.field("TS value", length, show)?.to_vec() })
}

fn rand(reader: &mut Reader) -> Result<Payload, Fault> {
    let length = reader.number("length", 1)?;
    Ok(Payload::Rand(reader.hex("RAND", length)?.to_vec()))
}

fn identity(reader: &mut Reader) -> Result<Payload, Fault> {
    let role = Role(reader.octet("role", ROLES)?);
    reader.rename(role.payload_name());
    let kind = reader.octet("ID type", ID_TYPES)?;
    let length = reader.number("length", 2)?;
    let show = |data: &[u8]| if role.is_hashed() { hex::encode(data) } else { data.escape_ascii().to_string() };
    Ok(Payload::Identity { role, kind, data: reader.field("ID", length, show)?.to_vec() })
}

fn policy(reader: &mut Reader) -> Result<Payload, Fault> {
    let number = reader.octet("policy number", &[])?;
    let protocol = reader.octet("protocol", &[(0, "SRTP")])?;
    Ok(Payload::Policy { number, protocol, parameters: counted(reader, "parameters")? })
}

fn sakke(reader: &mut Reader) -> Result<Payload, Fault> {
    let parameter_set = reader.octet("parameter set", &[])?;
    let id_scheme = reader.octet("ID scheme", SCHEMES)?;
    Ok(Payload::Sakke { parameter_set, id_scheme, data: counted(reader, "encapsulated data")? })
}

fn extension(reader: &mut Reader) -> Result<Payload, Fault> {
    let kind = reader.octet("type", EXTENSIONS)?;
    Ok(Payload::Extension { kind, data: counted(reader, "data")? })
}

fn signature(reader: &mut Reader) -> Result<Payload, Fault> {
    let show = |data: &[u8]| format!("type {}, length {}", explain(data[0] >> 4, SIGNATURES), integer(data) & 0xfff);
    let head = reader.field("type and length", 2, show)?;
    Ok(Payload::Signature { kind: head[0] >> 4, data: reader.hex("signature", integer(head) & 0xfff)?.to_vec() })
}

fn counted(reader: &mut Reader, name: &'static str) -> Result<Vec<u8>, Fault> {
    let length = reader.number("length", 2)?;
    Ok(reader.hex(name, length)?.to_vec())
}
