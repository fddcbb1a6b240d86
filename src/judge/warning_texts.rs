//! An MCData warning whose code and text do not belong together (clause 4.9).

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::input::embedded;
use crate::wire::Fault;
use crate::wire::sip::{HeaderLine, Warning};

/// Each known code, by the letters of its text.
static CODES: LazyLock<HashMap<String, u16>> = LazyLock::new(|| {
    let table = embedded::text("fixtures/known/warnings.tsv").unwrap_or_default();
    let row = |line: &str| Some((letters(line.rsplit_once('\t')?.1), line.split_once('\t')?.0.parse().ok()?));
    table.lines().filter_map(row).collect()
});

/// The specification itself varies in case, in punctuation, and between "authorised" and "authorized".
fn letters(text: &str) -> String {
    text.to_lowercase().replace('z', "s").chars().filter(char::is_ascii_alphanumeric).collect()
}

/// Another wording is no fault. The text of another code leaves it open which of the two is meant.
pub(super) fn faults(line: HeaderLine<'_>) -> Vec<Fault> {
    let fault = |value: &str| {
        let warning = Warning::parse(value).ok()?;
        let (code, text) = (warning.mcdata_code()?, warning.mcdata_text()?);
        let other = CODES.get(&letters(text)).filter(|&&other| other != code)?;
        Some(Fault::advisory(line.span().start, "4.9", format!("warning {code} has the text of {other}: {text}")))
    };
    line.values().into_iter().filter_map(|value| fault(&value)).collect()
}

#[cfg(test)]
mod tests {
    use crate::judge::{MessageView, well_formed};
    use crate::wire::sip::{Message, Method};

    #[test]
    fn only_the_text_of_another_code_is_a_fault() {
        for (text, is_faulty) in [
            ("115 group is disabled", false),
            ("115 the group is switched off", false),
            ("116 Group is disabled.", true),
            ("201 user not authorized to transmit data", true),
        ] {
            let message =
                Message::request(Method::Message, "sip:a").with_header("Warning", format!("399 a \"{text}\""));
            let faults = well_formed(&MessageView::new(&message));
            assert_eq!(faults.iter().any(|fault| fault.source == "4.9" && fault.advisory), is_faulty, "{text}");
        }
    }
}
