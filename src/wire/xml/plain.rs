//! A quick reading of the plainest XML, which is what most systems send: small, ASCII, and with no prefix, entity,
//! comment or instruction. It never refuses a document. Whatever it does not know is for the full parser to judge.

use super::element::Name;
use super::{Attribute, Element, InfoElement, Schema};
use crate::wire::sip::{Class, all_octets, cut};

/// Far below the limits of the full parser, so that those need no check here.
const LARGEST: usize = 8 << 10;
const DEEPEST: usize = 8;
const MOST_ATTRIBUTES: usize = 8;
pub(super) static PLAIN_NAME: Class = Class::alphanumeric_and(b"-");
const DECLARATIONS: [&str; 3] = [
    r#"<?xml version="1.0" encoding="UTF-8"?>"#,
    r#"<?xml version="1.0" encoding="utf-8"?>"#,
    r#"<?xml version="1.0"?>"#,
];

/// What [`Element::parse_in_full`] would give.
pub(super) fn read(bytes: &[u8]) -> Option<Element> {
    let is_plain = |octet| (matches!(octet, b' '..=b'~') & (octet != b'&')) | matches!(octet, b'\t' | b'\r' | b'\n');
    let text = str::from_utf8(bytes).ok().filter(|text| text.len() <= LARGEST && all_octets(text, is_plain))?;
    let rest = DECLARATIONS.into_iter().find_map(|declaration| text.strip_prefix(declaration)).unwrap_or(text);
    let mut reader = Reader { rest: rest.trim_ascii_start(), length: text.len() };
    let root = reader.element("", 1)?;
    reader.rest.trim_ascii().is_empty().then_some(root)
}

struct Reader<'a> {
    rest: &'a str,
    length: usize,
}

impl<'a> Reader<'a> {
    fn offset(&self) -> usize {
        self.length - self.rest.len()
    }

    #[inline]
    fn takes(&mut self, expected: &str) -> bool {
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    fn name(&mut self) -> Option<&'a str> {
        let length = self.rest.bytes().take_while(|&octet| PLAIN_NAME.has(octet)).count();
        let name;
        (name, self.rest) = self.rest.split_at(length);
        name.as_bytes().first()?.is_ascii_alphabetic().then_some(name)
    }

    fn element(&mut self, outer_namespace: &'static str, depth: usize) -> Option<Element> {
        let start = self.offset();
        let name = (depth <= DEEPEST && self.takes("<")).then(|| self.name())??;
        let (attributes, namespace) = self.attributes()?;
        let namespace = namespace.unwrap_or(outer_namespace);
        let mut element = Element { attributes, ..Element::new(namespace, kept(name)) };
        if !self.takes("/>") {
            self.takes(">").then(|| self.content(&mut element, namespace, depth))??;
            (self.takes(name) && self.takes(">")).then_some(())?;
        }
        element.span = start..self.offset();
        Some(element)
    }

    /// Also gives the default namespace, if one is declared.
    fn attributes(&mut self) -> Option<(Vec<Attribute>, Option<&'static str>)> {
        let (mut attributes, mut namespace) = (Vec::<Attribute>::new(), None);
        while self.takes(" ") {
            let name = self.name().filter(|_| attributes.len() < MOST_ATTRIBUTES && self.takes("=\""))?;
            let value;
            (value, self.rest) = cut(self.rest, b'"')?;
            if name == "xmlns" && namespace.is_none() {
                namespace = Some(Schema::known_namespace(value)?);
                continue;
            }
            let is_repeated = name == "xmlns" || attributes.iter().any(|earlier| earlier.name == name);
            if is_repeated || !all_octets(value, |octet| (octet >= b' ') & (octet != b'<')) {
                return None;
            }
            attributes.push(Attribute { namespace: Name::default(), name: kept(name), value: value.to_owned() });
        }
        Some((attributes, namespace))
    }

    /// Reads up to the name in the end tag. Between children there may only be white space.
    fn content(&mut self, element: &mut Element, namespace: &'static str, depth: usize) -> Option<()> {
        let text;
        let length = if self.rest.starts_with('<') { 0 } else { memchr::memchr(b'<', self.rest.as_bytes())? };
        (text, self.rest) = self.rest.split_at(length);
        if self.takes("</") {
            return all_octets(text, |octet| !matches!(octet, b'\r' | b'>')).then(|| element.text = text.to_owned());
        }
        text.trim_ascii().is_empty().then_some(())?;
        while !self.takes("</") {
            element.children.push(self.element(namespace, depth + 1)?);
            self.rest = self.rest.trim_ascii_start();
        }
        Some(())
    }
}

/// The usual names cost no allocation.
fn kept(name: &str) -> Name {
    const USUAL: [&str; 10] = [
        "mcdatainfo",
        "mcdata-Params",
        "mcdataURI",
        "mcdataString",
        "anyExt",
        "type",
        "resource-lists",
        "list",
        "entry",
        "uri",
    ];
    let known = USUAL.into_iter().find(|usual| *usual == name);
    known
        .or_else(|| InfoElement::from_name(name).map(InfoElement::name))
        .map_or_else(|| name.to_owned().into(), Name::from)
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const DOCUMENTS: [&str; 2] = [
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\">\r\n\t<mcdata-Params>\
         <mcdata-request-uri type=\"Normal\"><mcdataURI> sip:a@b </mcdataURI></mcdata-request-uri><x/><y> </y>\
         </mcdata-Params></mcdatainfo>\r\n",
        "<a b=\"1\" c=\"\"><list xmlns=\"urn:ietf:params:xml:ns:resource-lists\"><entry uri=\"sip:c@d\"/></list><e>f</e></a>",
    ];
    const PIECES: [&str; 24] = [
        "<",
        ">",
        "/",
        "\"",
        "'",
        "=",
        " ",
        "\t",
        "\r",
        "\n",
        "\x0c",
        ":",
        "&",
        "]]>",
        "-",
        "1",
        "x",
        "é",
        "<e/>",
        "</e>",
        " b=\"2\"",
        " xmlns=\"\"",
        " xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\"",
        "<!---->",
    ];

    #[test]
    fn what_is_read_quickly_is_what_the_full_parser_reads() {
        assert!(DOCUMENTS.iter().all(|document| read(document.as_bytes()).is_some()));
        let (mut random, mut read_quickly) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
        for _ in 0..20_000 {
            let mut octets = DOCUMENTS.choose(&mut random).unwrap().as_bytes().to_vec();
            for _ in 0..random.random_range(1..3) {
                let start = random.random_range(0..octets.len());
                let end = octets.len().min(start + random.random_range(0..3));
                let piece = if random.random_bool(0.2) { "" } else { PIECES.choose(&mut random).unwrap() };
                octets.splice(start..end, piece.bytes());
            }
            if let Some(quick) = read(&octets) {
                let full = Element::parse_in_full(&octets);
                assert_eq!(format!("Ok({quick:?})"), format!("{full:?}"), "{}", octets.escape_ascii());
                read_quickly += 1;
            }
        }
        assert!(read_quickly > 500);
    }
}
