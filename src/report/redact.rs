//! Keeps secrets out of everything that is shown or written.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use memchr::memmem::Finder;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

use super::model::{Report, TraceMessage};

/// Masking anything shorter would garble every message, and the gaps would spell it out.
const SHORTEST_SECRET: usize = 4;
/// This much of a secret's start is enough, so that one cut short in a quotation is masked too.
const TELLTALE: usize = 16;
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
/// Keys of `report.json` whose values are the lab's own vocabulary, which readers match on.
const VOCABULARY: [&str; 11] = [
    "command",
    "verdict",
    "severity",
    "status",
    "kind",
    "state",
    "id",
    "scenario",
    "requirement",
    "requirements",
    "started",
];

/// Replaces each octet of a secret with `*`, so that lengths and offsets still hold.
#[derive(Default)]
pub struct Redactor {
    forms: Vec<(Finder<'static>, Vec<u8>)>,
}

impl Redactor {
    pub fn new(secrets: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut forms: Vec<String> = secrets.into_iter().flat_map(|secret| forms(secret.as_ref())).collect();
        forms.sort();
        forms.dedup();
        let finder = |form: &str| Finder::new(&form.as_bytes()[..form.len().min(TELLTALE)]).into_owned();
        Self { forms: forms.into_iter().map(|form| (finder(&form), form.into_bytes())).collect() }
    }

    pub fn mask(&self, bytes: &mut [u8]) {
        // All are found before any is masked, since two secrets may overlap.
        let mut found = Vec::new();
        for (finder, form) in &self.forms {
            for start in finder.find_iter(bytes) {
                found.push(start..start + bytes[start..].iter().zip(form).take_while(|(a, b)| a == b).count());
            }
        }
        found.into_iter().for_each(|range| bytes[range].fill(b'*'));
    }

    /// Masks every text and message of the report, whichever command put it there.
    pub fn mask_report(&self, report: &mut Report) -> serde_json::Result<()> {
        if self.forms.is_empty() {
            return Ok(());
        }
        let octets: Vec<_> = messages(report).map(|message| std::mem::take(&mut message.bytes.0)).collect();
        let mut value = serde_json::to_value(&*report)?;
        self.mask_value(&mut value);
        *report = serde_json::from_value(value)?;
        for (message, octets) in messages(report).zip(octets) {
            let mut octets = Vec::from(octets);
            self.mask(&mut octets);
            message.bytes.0 = octets.into();
        }
        Ok(())
    }

    fn mask_value(&self, value: &mut Value) {
        match value {
            Value::String(text) => {
                let mut bytes = std::mem::take(text).into_bytes();
                self.mask(&mut bytes);
                *text = String::from_utf8_lossy(&bytes).into_owned();
            }
            Value::Array(items) => items.iter_mut().for_each(|item| self.mask_value(item)),
            Value::Object(fields) => {
                let open = fields.iter_mut().filter(|(key, _)| !VOCABULARY.contains(&key.as_str()));
                open.for_each(|(_, field)| self.mask_value(field));
            }
            _ => {}
        }
    }
}

fn messages(report: &mut Report) -> impl Iterator<Item = &mut TraceMessage> {
    report.scenarios.iter_mut().flat_map(|scenario| &mut scenario.trace).chain(&mut report.trace)
}

/// The ways in which a message may spell `secret`.
fn forms(secret: &str) -> Vec<String> {
    if secret.len() < SHORTEST_SECRET {
        return Vec::new();
    }
    let quoted = Value::from(secret).to_string();
    let mut forms = vec![
        secret.to_owned(),
        quoted[1..quoted.len() - 1].to_owned(),
        quick_xml::escape::escape(secret).into_owned(),
        quick_xml::escape::partial_escape(secret).into_owned(),
    ];
    for set in [RESERVED, NON_ALPHANUMERIC] {
        let encoded = || utf8_percent_encode(secret, set);
        let lower = encoded().map(|part| if part.starts_with('%') { part.to_lowercase() } else { part.to_owned() });
        forms.extend([encoded().to_string(), lower.collect()]);
    }
    for engine in [STANDARD_NO_PAD, URL_SAFE_NO_PAD] {
        forms.push(engine.encode(secret));
        // Within a longer text, the characters that depend on the secret alone, at each of three alignments.
        for shift in 0..3 {
            let encoded = engine.encode([&[0, 0][..shift], secret.as_bytes()].concat());
            forms.push(encoded[(shift * 8).div_ceil(6)..(shift + secret.len()) * 8 / 6].to_owned());
        }
    }
    forms
}

#[cfg(test)]
mod tests {
    use super::*;

    fn masked(secret: &str, text: &str) -> String {
        let mut bytes = text.as_bytes().to_vec();
        Redactor::new([secret]).mask(&mut bytes);
        String::from_utf8(bytes).unwrap()
    }

    #[test]
    fn each_spelling_is_masked_at_its_own_length() {
        for form in ["p&ss/\"w", "p%26ss%2F%22w", "p%26ss%2f%22w", "p&amp;ss/&quot;w", "p&ss/\\\"w", "cCZzcy8idw"] {
            assert_eq!(masked("p&ss/\"w", &format!("<{form}>")), format!("<{}>", "*".repeat(form.len())));
        }
    }

    #[test]
    fn a_secret_inside_longer_base64_is_masked_at_any_alignment() {
        for user in ["a:", "ab:", "abc:"] {
            let header = masked("correct horse", &STANDARD_NO_PAD.encode(format!("{user}correct horse!")));
            assert!(header.matches('*').count() >= 16, "{header}");
        }
    }

    #[test]
    fn a_long_secret_cut_short_is_still_masked() {
        assert_eq!(masked("0123456789abcdefghijklmn", "got 0123456789abcdefgh…"), format!("got {}…", "*".repeat(18)));
    }

    #[test]
    fn an_empty_secret_masks_nothing() {
        assert_eq!(masked("", "text"), "text");
    }
}
