//! What a file selector says, in SDP or in the Metadata IE.

use super::{Rewrite, Value, Written};
use crate::judge::field_type::FieldType;
use crate::wire::mime::MediaType;
use crate::wire::sdp::{FileHash, FileSelector};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::judge) enum FileProperty {
    Name,
    Size,
    Type,
    Hash,
}

impl FileProperty {
    pub const NAMED: [(&str, Self); 4] =
        [("file name", Self::Name), ("file size", Self::Size), ("file type", Self::Type), ("file hash", Self::Hash)];

    pub fn kind(self) -> FieldType {
        match self {
            Self::Name => FieldType::Text,
            Self::Size => FieldType::Number,
            Self::Type => FieldType::MediaType,
            Self::Hash => FieldType::Token,
        }
    }

    pub(super) fn read(self, file: &FileSelector) -> Vec<Value> {
        match self {
            Self::Name => file.name.iter().map(|name| name.as_str().into()).collect(),
            Self::Size => file.size.into_iter().map(Value::Number).collect(),
            Self::Type => file.media_type.iter().map(|name| Value::Token(MediaType::of(name).to_string())).collect(),
            Self::Hash => file.hashes.iter().map(|hash| Value::Token(hash.to_string())).collect(),
        }
    }

    pub(super) fn write(self, file: &mut FileSelector, rewrite: &Rewrite) -> Written {
        let kept = self.read(file).into_iter().filter(|old| !rewrite.drops(old)).map(|old| old.to_string());
        let mut texts: Vec<String> = kept.chain(rewrite.texts()?).collect();
        match self {
            Self::Hash => {
                let hash =
                    |text: &String| FileHash::parse(text).ok_or(format!("\"{text}\" is not a hash like sha-1:A9:99"));
                file.hashes = texts.iter().map(hash).collect::<Result<_, _>>()?;
            }
            _ if texts.len() > 1 => return Err("a file has only one".into()),
            Self::Name => file.name = texts.pop(),
            Self::Type => file.media_type = texts.pop(),
            Self::Size => {
                file.size = texts
                    .pop()
                    .map(|text| text.parse().map_err(|_| format!("\"{text}\" is not a number")))
                    .transpose()?;
            }
        }
        Ok(())
    }
}
