//! Values to octets. The next-payload fields and the lengths are worked out here.

use super::{Message, Payload, code};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{length} octets do not fit in the MIKEY {payload} payload")]
pub struct TooLong {
    payload: &'static str,
    length: usize,
}

impl Message {
    pub fn encode(&self) -> Result<Vec<u8>, TooLong> {
        let code_at = |index: usize| self.payloads.get(index).map_or(code::LAST, Payload::code);
        let header = &self.header;
        let flags = u8::from(header.wants_verification) << 7 | header.prf & 0x7f;
        let mut out = vec![header.version, header.data_type, code_at(0), flags];
        out.extend(header.csb_id.to_be_bytes());
        out.extend([header.session_count, header.map_type]);
        out.extend(&header.map);
        for (index, payload) in self.payloads.iter().enumerate() {
            payload.write(code_at(index + 1), &mut out)?;
        }
        Ok(out)
    }
}

impl Payload {
    fn write(&self, next: u8, out: &mut Vec<u8>) -> Result<(), TooLong> {
        let length = |data: &[u8], most: u16| {
            let fitting = u16::try_from(data.len()).ok().filter(|&length| length <= most);
            fitting.map(u16::to_be_bytes).ok_or(TooLong { payload: self.name(), length: data.len() })
        };
        let counted = |head: &[u8], data: &[u8]| Ok([head, &length(data, u16::MAX)?, data].concat());
        out.extend(match self {
            Self::Timestamp { kind, value } => [&[next, *kind], &value[..]].concat(),
            Self::Rand(data) => [&[next, length(data, 0xff)?[1]], &data[..]].concat(),
            Self::Identity { role, kind, data } => counted(&[next, role.0, *kind], data)?,
            Self::Policy { number, protocol, parameters } => counted(&[next, *number, *protocol], parameters)?,
            Self::Sakke { parameter_set, id_scheme, data } => counted(&[next, *parameter_set, *id_scheme], data)?,
            Self::Extension { kind, data } => counted(&[next, *kind], data)?,
            Self::Signature { kind, data } => {
                let [high, low] = length(data, 0xfff)?;
                [&[kind << 4 | high, low], &data[..]].concat()
            }
        });
        Ok(())
    }
}
