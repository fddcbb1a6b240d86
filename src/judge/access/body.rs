//! The body as octets, and as a list of parts.

use super::{Carrier, Found, MessageView, Reading, Rewrite, Value, Written};
use crate::judge::field_type::media_type;
use crate::wire::mime::{Body, MediaType, Part};

pub(super) fn read_raw(view: &MessageView) -> Vec<Found> {
    let body = Some(view.carrier().body()).filter(|body| !body.is_empty());
    body.map(|body| Found::new(body.clone(), view.in_body(0..body.len()))).into_iter().collect()
}

pub(super) fn write_raw(carrier: &mut dyn Carrier, rewrite: &Rewrite) -> Written {
    match &rewrite.new[..] {
        [] if rewrite.drops(&carrier.octets().into()) => carrier.set_parts(&Body::new()),
        [] => {}
        [body] => {
            if carrier.header_lines("Content-Type").is_empty() {
                carrier.replace_header("Content-Type", &["text/plain".to_owned()])?;
            }
            carrier.set_octets(body.octets());
        }
        several => return Err(format!("it takes one value, not {}", several.len())),
    }
    Ok(())
}

pub(super) fn read_types(view: &MessageView, most: usize) -> Reading {
    if let Some(unreadable) = view.hidden_parts() {
        return Err(unreadable.clone());
    }
    let found = |part: &Part| Found::new(Value::Token(part.media_type().to_string()), view.in_body(part.span.clone()));
    Ok(view.body().parts.iter().take(most).map(found).collect())
}

/// TS 24.282 has Content-ID "set to" the `cid:` URL, and does not say whose header that is. So the URL itself counts
/// beside the form of RFC 2392, and the message's Content-ID stands for its resource list.
pub(super) fn read_referred_type(view: &MessageView) -> Reading {
    if let Some(unreadable) = view.hidden_parts() {
        return Err(unreadable.clone());
    }
    let referred = |url: &str| {
        let (_, id) = url.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("cid"))?;
        let id = percent_encoding::percent_decode_str(id).decode_utf8_lossy();
        let is_named = |header: &str| [url, &*id].contains(&header.trim().trim_matches(['<', '>']));
        view.body().parts.iter().find(|part| part.content_id().is_some_and(is_named)).or_else(|| {
            view.carrier().header("Content-ID").filter(|header| is_named(header))?;
            view.body().find(&MediaType::ResourceList)
        })
    };
    let found = |part: &Part| Found::new(Value::Token(part.media_type().to_string()), view.in_body(part.span.clone()));
    let targets = view.carrier().addresses("Refer-To");
    Ok(targets.iter().filter_map(|target| referred(target.uri.as_str())).map(found).collect())
}

/// Removing drops the parts of a type. Setting keeps only the parts named, in that order.
pub(super) fn write_types(body: &mut Body, rewrite: &Rewrite) -> Written {
    let kept: Vec<Part> = rewrite.texts()?.iter().map(|name| take_part(body, name)).collect::<Result<_, _>>()?;
    body.parts.retain(|part| !rewrite.drops_text(part.media_type().name()));
    body.parts.extend(kept);
    Ok(())
}

pub(super) fn move_to_front(body: &mut Body, name: &str) -> Written {
    let part = take_part(body, name)?;
    body.parts.insert(0, part);
    Ok(())
}

fn take_part(body: &mut Body, name: &str) -> Result<Part, String> {
    let wanted = media_type(name)?;
    let index = body.parts.iter().position(|part| *part.media_type() == wanted);
    Ok(body.parts.remove(index.ok_or_else(|| format!("there is no {wanted} part"))?))
}

/// A part that is set keeps its place and its headers.
pub(super) fn write_parts(body: &mut Body, media_type: &MediaType, rewrite: &Rewrite) {
    let mut new = rewrite.new.iter().map(Value::octets);
    body.parts.retain_mut(|part| {
        if part.media_type() != media_type || !rewrite.drops(&part.content.clone().into()) {
            return true;
        }
        new.next().map(|content| part.content = content).is_some()
    });
    new.for_each(|content| body.push(Part::new(media_type.clone(), content)));
}
