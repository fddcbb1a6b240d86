//! The elements of mcdata-info.

use bytes::Bytes;

use super::{Found, OpenPart, Reading, Rewrite, Unreadable};
use crate::judge::document::InfoValues;
use crate::judge::field_type::FieldType;
use crate::wire::xml::{Element, InfoElement, McdataInfo, Place, ValueType};

pub(in crate::judge) fn kind(element: InfoElement) -> FieldType {
    match element.value_type() {
        ValueType::Uri => FieldType::Uri,
        ValueType::Boolean => FieldType::Boolean,
        ValueType::Integer => FieldType::Number,
        ValueType::Text if element == InfoElement::ClientId => FieldType::TextOrUri,
        ValueType::Text => FieldType::Text,
    }
}

impl InfoValues {
    fn get(&self, element: InfoElement) -> Option<&Reading> {
        self.0.iter().find(|(known, _)| *known == element).map(|(_, reading)| reading)
    }

    fn gather(&mut self, info: &McdataInfo, parent: &Element) {
        for child in &parent.children {
            if let Some(element) = InfoElement::from_name(&child.name).filter(|&it| self.get(it).is_none()) {
                self.0.push((element, values_in(info, element, false)));
            }
            self.gather(info, child);
        }
    }
}

pub(super) fn read(element: InfoElement, only_in_any_ext: bool, open: OpenPart<'_>) -> Reading {
    let info = open.info()?;
    let known = open.shared().info_values.get_or_init(|| {
        let mut values = InfoValues(Vec::new());
        values.gather(info, &info.document);
        values
    });
    let placed = |reading: &Reading| {
        let place = |found: &Found| Found { span: found.span.clone().map(|span| open.locate(span)), ..found.clone() };
        Ok(reading.as_ref().map_err(|unreadable| open.placed(unreadable))?.iter().map(place).collect())
    };
    match known.get(element) {
        None => Ok(Vec::new()),
        Some(_) if only_in_any_ext => placed(&values_in(info, element, true)),
        Some(reading) => placed(reading),
    }
}

fn values_in(info: &McdataInfo, element: InfoElement, only_in_any_ext: bool) -> Reading {
    let kind = kind(element);
    let occurrences = info.occurrences(element.name());
    let occurrences = occurrences.filter(|found| !only_in_any_ext || found.place == Place::AnyExt);
    occurrences
        .map(|found| {
            let span = found.element.span.clone();
            let unreadable = |cause: &str| Unreadable::new(format!("<{element}> {cause}"), span.clone());
            let note = match (element.place(), found.place) {
                (Place::AnyExt, Place::Params) => {
                    Some(format!("<{element}> stands directly under <mcdata-Params>; its place is under <anyExt>"))
                }
                (Place::Params, Place::AnyExt) if !only_in_any_ext => {
                    return Err(unreadable("stands under <anyExt>; its place is directly under <mcdata-Params>"));
                }
                _ => None,
            };
            let text = found.value().ok_or_else(|| unreadable("is encrypted"))?;
            // XML Schema allows a plus sign before an integer.
            let text = text.strip_prefix('+').filter(|_| kind == FieldType::Number).unwrap_or(text);
            let value =
                kind.convert(&text.into()).map_err(|cause| unreadable(&format!("holds a wrong value: {cause}")))?;
            Ok(Found { value, span: Some(span), note })
        })
        .collect()
}

pub(super) fn write(
    element: InfoElement,
    only_in_any_ext: bool,
    old: Option<&Bytes>,
    rewrite: &Rewrite,
) -> Result<Bytes, String> {
    let mut info =
        old.map_or_else(|| Ok(McdataInfo::new()), |old| McdataInfo::parse(old)).map_err(|fault| fault.message)?;
    let spares_others = only_in_any_ext && rewrite.new.is_empty();
    info.remove_where(|found| {
        found.element.name == element.name()
            && (!spares_others || found.place == Place::AnyExt)
            && rewrite.drops_text(found.value().unwrap_or_default())
    });
    for text in rewrite.texts()? {
        info.add(element.name(), if only_in_any_ext { Place::AnyExt } else { element.place() }, text);
    }
    Ok(info.encode())
}
