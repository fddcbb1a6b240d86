//! Reading and writing each field. A family of fields has a file here, an arm in `read` and `write` below, a
//! variant of `Target`, and its lines in `help`.

mod binary;
mod body;
mod file;
mod header;
mod info;
mod list;
mod mikey;
mod sdp;
mod start_line;
mod target;
mod warning;
mod xml;

use bytes::Bytes;

pub(super) use binary::BinaryItem;
pub(super) use header::HeaderPiece;
pub(super) use list::entries;
pub(super) use mikey::{MikeyItem, Question, i_messages};
pub(super) use sdp::SdpItem;
pub(super) use target::Target;
pub(super) use xml::XmlPath;

use super::carrier::Carrier;
use super::message_view::OpenPart;
use super::reading::{Found, Reading, Unreadable};
use super::rewrite::{Change, Rewrite};
use super::{MessageView, Value};
use crate::wire::mime::{Body, MediaType, Part};

const SIGNED: &str = "change `part mikey` or `sdp attribute key-mgmt` as a whole instead";

const READ_ONLY: &str = "it can only be read";

type Written = Result<(), String>;

impl Target {
    pub(in crate::judge) fn read(&self, view: &MessageView) -> Reading {
        match self {
            Self::Message | Self::Method | Self::Status | Self::ReasonPhrase | Self::RequestUri => {
                start_line::read(self, view)
            }
            Self::WarningCode | Self::WarningText => warning::read(self, view),
            Self::Header(name, piece) => header::read(&name.0, piece, view),
            Self::Body => Ok(body::read_raw(view)),
            Self::PartTypes => body::read_types(view, usize::MAX),
            Self::FirstPartType => body::read_types(view, 1),
            Self::ReferredPartType => body::read_referred_type(view),
            Self::Part(media_type) => read_parts(view, media_type, |open| {
                Ok(vec![Found::new(open.part.content.clone(), open.content_span())])
            }),
            Self::PartHeader(media_type, name, piece) => {
                read_parts(view, media_type, |open| header::read_in_part(&name.0, piece, view, open.part))
            }
            Self::Info { element, only_in_any_ext } => {
                read_parts(view, &MediaType::Info, |open| info::read(*element, *only_in_any_ext, open))
            }
            Self::ResourceList => list::read(view),
            Self::Entry(inner) => list::read_inside(inner, view),
            Self::Anywhere(inner) => flatten([inner.read(view), list::read_inside(inner, view)].into_iter()),
            Self::Xml(media_type, path) => read_parts(view, media_type, |open| path.read(open)),
            Self::Binary(media_type, item) => read_parts(view, media_type, |open| item.read(open)),
            Self::Mikey(item) => item.read(view),
            Self::Sdp(item) => read_parts(view, &MediaType::Sdp, |open| item.read(open)),
        }
    }

    /// Whether this change makes sense for the field at all.
    pub(in crate::judge) fn allows(&self, change: Change) -> Result<(), &'static str> {
        let is_single = match self.innermost() {
            Self::Message => return Err("change its pieces instead"),
            Self::ReferredPartType => return Err(READ_ONLY),
            _ if matches!(self, Self::Anywhere(_)) => return Err(READ_ONLY),
            Self::Mikey(_) => return Err(SIGNED),
            Self::PartTypes | Self::Body if change == Change::Add => return Err("add a `part TYPE` instead"),
            Self::Sdp(item) => item.is_mandatory(),
            Self::Binary(_, item) => *item == BinaryItem::Size,
            target => target.is_of_sip_message() || *target == Self::FirstPartType,
        };
        if is_single && change != Change::Set { Err("it can only be set") } else { Ok(()) }
    }

    pub(in crate::judge) fn write(&self, carrier: &mut dyn Carrier, rewrite: &Rewrite) -> Written {
        match self {
            Self::Message | Self::Method | Self::Status | Self::ReasonPhrase | Self::RequestUri => {
                start_line::write(self, carrier.sip()?, &rewrite.line()?)
            }
            Self::WarningCode | Self::WarningText => warning::write(self, carrier, rewrite),
            Self::Header(name, piece) => header::write(&name.0, piece, carrier, rewrite),
            Self::ReferredPartType | Self::Anywhere(_) => Err(READ_ONLY.to_owned()),
            Self::Body => body::write_raw(carrier, rewrite),
            Self::PartTypes => edit_body(carrier, |body| body::write_types(body, rewrite)),
            Self::FirstPartType => edit_body(carrier, |body| body::move_to_front(body, &rewrite.line()?)),
            Self::Part(media_type) => edit_body(carrier, |body| {
                body::write_parts(body, media_type, rewrite);
                Ok(())
            }),
            Self::PartHeader(media_type, name, piece) => edit_body(carrier, |body| {
                if body.find(media_type).is_none() && !rewrite.new.is_empty() {
                    return Err(format!("there is no {media_type} part"));
                }
                parts_mut(body, media_type).try_for_each(|part| header::write(&name.0, piece, part, rewrite))
            }),
            Self::Info { element, only_in_any_ext } => edit_parts(carrier, &MediaType::Info, rewrite, |old| {
                info::write(*element, *only_in_any_ext, old, rewrite)
            }),
            Self::ResourceList => {
                edit_parts(carrier, &MediaType::ResourceList, rewrite, |old| list::write(old, rewrite))
            }
            Self::Entry(inner) => {
                edit_parts(carrier, &MediaType::ResourceList, rewrite, |old| list::write_inside(inner, old, rewrite))
            }
            Self::Xml(media_type, path) => {
                edit_parts(carrier, media_type, rewrite, |old| path.write(media_type, old, rewrite))
            }
            Self::Binary(media_type, BinaryItem::MessageType) => {
                edit_body(carrier, |body| binary::write_type(body, media_type, rewrite))
            }
            Self::Binary(media_type, item) => {
                edit_parts(carrier, media_type, rewrite, |old| item.write(media_type, old, rewrite))
            }
            Self::Mikey(_) => Err(SIGNED.into()),
            Self::Sdp(item) => edit_parts(carrier, &MediaType::Sdp, rewrite, |old| item.write(old, rewrite)),
        }
    }
}

/// The values in every part of a type.
fn read_parts(view: &MessageView, media_type: &MediaType, read: impl Fn(OpenPart<'_>) -> Reading) -> Reading {
    let mut all = Vec::new();
    for open in view.parts(media_type)? {
        let found = read(open)?;
        if all.is_empty() { all = found } else { all.extend(found) }
    }
    Ok(all)
}

fn flatten(mut readings: impl Iterator<Item = Reading>) -> Reading {
    let mut all = readings.next().transpose()?.unwrap_or_default();
    for reading in readings {
        all.extend(reading?);
    }
    Ok(all)
}

fn edit_body(carrier: &mut dyn Carrier, edit: impl FnOnce(&mut Body) -> Written) -> Written {
    let mut body = carrier.parts();
    if let Some(fault) = body.faults.iter().find(|fault| !fault.advisory) {
        return Err(format!("the body cannot be taken apart: {}", fault.message));
    }
    edit(&mut body)?;
    carrier.set_parts(&body);
    Ok(())
}

fn parts_mut<'a>(body: &'a mut Body, media_type: &'a MediaType) -> impl Iterator<Item = &'a mut Part> {
    body.parts.iter_mut().filter(move |part| part.media_type() == media_type)
}

/// Gives each part of a type new content. Where there is none and there is something to write, `edit` makes one.
fn edit_parts(
    carrier: &mut dyn Carrier,
    media_type: &MediaType,
    rewrite: &Rewrite,
    edit: impl Fn(Option<&Bytes>) -> Result<Bytes, String>,
) -> Written {
    edit_body(carrier, |body| {
        for part in parts_mut(body, media_type) {
            part.content = edit(Some(&part.content))?;
        }
        if body.find(media_type).is_none() && !rewrite.new.is_empty() {
            body.set(media_type.clone(), edit(None)?);
        }
        Ok(())
    })
}
