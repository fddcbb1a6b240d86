//! The MCData code and the text of Warning values.

use super::{
    Carrier, Change, Found, HeaderPiece, MessageView, Reading, Rewrite, Target, Unreadable, Value, Written, flatten,
    header,
};
use crate::wire::sip::{Warning, split_list};

const HEADER: &str = "Warning";
const AGENT: &str = "mcdata-lab";

fn value_of(target: &Target, warning: &Warning) -> Option<Value> {
    match target {
        Target::WarningCode => warning.mcdata_code().map(|code| Value::Number(code.into())),
        _ => Some(text_of(warning).into()),
    }
}

fn text_of(warning: &Warning) -> &str {
    warning.mcdata_text().unwrap_or(&warning.text)
}

pub(super) fn read(target: &Target, view: &MessageView) -> Reading {
    flatten(header::read(HEADER, &HeaderPiece::Whole, view)?.into_iter().map(|Found { value, span, .. }| {
        let warning = Warning::parse(&value.text())
            .map_err(|cause| Unreadable::new(format!("Warning: {cause}"), span.clone()))?;
        Ok(value_of(target, &warning).map(|value| Found::new(value, span)).into_iter().collect())
    }))
}

/// Setting the code keeps the text, and setting the text keeps the code.
pub(super) fn write(target: &Target, carrier: &mut dyn Carrier, rewrite: &Rewrite) -> Written {
    let lines = carrier.header_lines(HEADER);
    let is_dropped = |old: &Warning| {
        (rewrite.change == Change::Set && old.code == Warning::MISCELLANEOUS)
            || value_of(target, old).is_some_and(|value| rewrite.drops(&value))
    };
    let old = lines.iter().flat_map(|line| split_list(line)).map(String::from);
    let (dropped, mut kept): (Vec<_>, Vec<_>) =
        old.partition(|text| Warning::parse(text).is_ok_and(|old| is_dropped(&old)));
    let model =
        dropped.iter().filter_map(|text| Warning::parse(text).ok()).find(|old| old.code == Warning::MISCELLANEOUS);
    let model =
        model.unwrap_or_else(|| Warning { code: Warning::MISCELLANEOUS, agent: AGENT.to_owned(), text: String::new() });
    for new in rewrite.lines()? {
        let warning = match (target, model.mcdata_code()) {
            (Target::WarningCode, _) => {
                let code = new
                    .parse()
                    .ok()
                    .filter(|code| *code < 1000)
                    .ok_or(format!("\"{new}\" is not a three-digit code"))?;
                Warning::mcdata(&model.agent, code, text_of(&model))
            }
            (_, Some(code)) => Warning::mcdata(&model.agent, code, &new),
            (_, None) => Warning { text: new, ..model.clone() },
        };
        kept.push(warning.to_string());
    }
    carrier.replace_header(HEADER, &kept)
}
