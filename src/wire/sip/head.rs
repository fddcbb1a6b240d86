//! The start line and header lines of a message: octets, and an index into them.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::ops::Range;

use bytes::Bytes;
use bytestring::ByteString;

use super::names::{expand, is_list_header};
use super::syntax::{find_any, split_list};

#[derive(Clone)]
enum Octets {
    /// Received, and found to be UTF-8 once for all its values.
    Text(ByteString),
    Received(Bytes),
    Edited(Vec<u8>),
}

/// Where one header line lies, its continuation lines included.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub start: usize,
    /// 0 when the line has no colon.
    name_length: usize,
    /// Octets before the value: up to and including the colon.
    value_offset: usize,
    /// With the line end.
    length: usize,
    folded: bool,
    /// Of its name: see [`Name`].
    digest: u32,
}

/// A header's long name, with a digest that rules out nearly every other line in one comparison.
#[derive(Clone, Copy)]
pub(super) struct Name<'a> {
    long: &'a [u8],
    digest: u32,
}

impl<'a> Name<'a> {
    #[inline]
    pub const fn new(name: &'a str) -> Self {
        Self::of(name.as_bytes())
    }

    #[inline]
    const fn of(name: &'a [u8]) -> Self {
        let long = match name {
            &[letter] if let Some(long) = expand(letter) => long.as_bytes(),
            _ => name,
        };
        let digest = match long {
            [first, .., last] => u32::from_le_bytes([*first | 0x20, *last | 0x20, long.len() as u8, 0]),
            _ => 0,
        };
        Self { long, digest }
    }

    /// As [`Line::name_bit`].
    pub const fn bit(self) -> u64 {
        digest_bit(self.digest)
    }
}

const fn digest_bit(digest: u32) -> u64 {
    1 << (digest.wrapping_mul(0x9E37_79B1) >> 26)
}

impl Line {
    /// `text` is the line at `start`, with its line end, and `colon` the place of its first colon.
    #[inline]
    fn new(start: usize, text: &[u8], colon: Option<usize>) -> Self {
        let name = colon.map_or(&[][..], |colon| text[..colon].trim_ascii_end());
        let (value_offset, digest) = (colon.map_or(0, |colon| colon + 1), Name::of(name).digest);
        Self { start, name_length: name.len(), value_offset, length: text.len(), folded: false, digest }
    }

    /// One of 64 bits, and the same one for every spelling of the header's name.
    pub fn name_bit(&self) -> u64 {
        digest_bit(self.digest)
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.length
    }
}

#[derive(Clone)]
pub(super) struct Head {
    /// Everything before the body.
    octets: Octets,
    /// Without its line end.
    pub start_line: Range<usize>,
    pub lines: Vec<Line>,
    /// Where the empty line begins, or the octets end if there is none.
    pub lines_end: usize,
}

fn line_after(octets: &[u8], start: usize) -> usize {
    find_any(&octets[start..], [b'\n']).map_or(octets.len(), |index| start + index + 1)
}

fn without_line_end(line: &[u8]) -> &[u8] {
    match line {
        [text @ .., b'\r', b'\n'] | [text @ .., b'\n' | b'\r'] | text => text,
    }
}

/// The first line that is not empty, without its line end.
pub(super) fn find_start_line(octets: &[u8]) -> Range<usize> {
    let start = octets.iter().take_while(|octet| matches!(octet, b'\r' | b'\n')).count();
    start..start + without_line_end(&octets[start..line_after(octets, start)]).len()
}

/// The header lines from `start` on, and where they end.
pub(super) fn index_lines(octets: &[u8], mut start: usize) -> (Vec<Line>, usize) {
    let mut lines: Vec<Line> = Vec::with_capacity(20);
    loop {
        let end = line_after(octets, start);
        let text = without_line_end(&octets[start..end]);
        match (text.first(), lines.last_mut()) {
            (None, _) => return (lines, start),
            (Some(b' ' | b'\t'), Some(last)) => (last.length, last.folded) = (end - last.start, true),
            _ => lines.push(Line::new(start, &octets[start..end], find_any(text, [b':']))),
        }
        start = end;
    }
}

impl Head {
    /// Indexes the head that `message` begins with.
    pub fn read(message: &Bytes) -> Self {
        let start_line = find_start_line(message);
        let (lines, lines_end) = index_lines(message, line_after(message, start_line.end));
        let octets = || message.slice(..line_after(message, lines_end));
        let octets = ByteString::try_from(octets()).map_or_else(|_| Octets::Received(octets()), Octets::Text);
        Self { octets, start_line, lines, lines_end }
    }

    /// A head of this start line, copies of these lines, and `Content-Length: 0`.
    pub fn new<'a>(start_line: &[&str], copied: impl Iterator<Item = HeaderLine<'a>>) -> Self {
        const NO_BODY: &[u8] = b"Content-Length: 0\r\n";
        let (mut octets, mut lines) = (Vec::with_capacity(768), Vec::with_capacity(16));
        start_line.iter().for_each(|text| octets.extend_from_slice(text.as_bytes()));
        unbreak(&mut octets);
        let start_line = 0..octets.len();
        octets.extend_from_slice(b"\r\n");
        for line in copied {
            let raw = line.raw();
            lines.push(Line { start: octets.len(), length: raw.len() + 2, ..*line.line });
            octets.extend_from_slice(raw);
            octets.extend_from_slice(b"\r\n");
        }
        lines.push(Line::new(octets.len(), NO_BODY, Some("Content-Length".len())));
        octets.extend_from_slice(NO_BODY);
        let lines_end = octets.len();
        octets.extend_from_slice(b"\r\n");
        Self { octets: Octets::Edited(octets), start_line, lines, lines_end }
    }

    #[inline]
    pub fn octets(&self) -> &[u8] {
        match &self.octets {
            Octets::Text(text) => text.as_bytes(),
            Octets::Received(octets) => octets,
            Octets::Edited(octets) => octets,
        }
    }

    /// All the octets if they are known to be UTF-8, and otherwise none.
    #[inline]
    pub fn known_text(&self) -> &str {
        if let Octets::Text(text) = &self.octets { text } else { "" }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = HeaderLine<'_>> + ExactSizeIterator {
        let (head, text) = (self.octets(), self.known_text());
        self.lines.iter().map(move |line| HeaderLine { head, text, line })
    }

    #[inline]
    pub fn line(&self, index: usize) -> HeaderLine<'_> {
        HeaderLine { head: self.octets(), text: self.known_text(), line: &self.lines[index] }
    }

    /// The index of the header's first line.
    #[inline]
    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions(Name::new(name)).next()
    }

    #[inline]
    pub fn positions(&self, name: Name<'_>) -> impl Iterator<Item = usize> {
        let is_it = move |(index, line): (usize, &Line)| {
            (line.digest == name.digest && HeaderLine::new(self.octets(), line).is_spelt(name.long)).then_some(index)
        };
        self.lines.iter().enumerate().filter_map(is_it)
    }

    #[inline]
    fn octets_mut(&mut self) -> &mut Vec<u8> {
        if !matches!(self.octets, Octets::Edited(_)) {
            self.octets = Octets::Edited(self.octets().to_vec());
        }
        match &mut self.octets {
            Octets::Edited(octets) => octets,
            _ => unreachable!("they have just been copied"),
        }
    }

    /// Replaces a range of the octets with what `write` appends, and moves the lines from `first_moved` on to match.
    /// Gives the length of what was written.
    fn splice(&mut self, range: Range<usize>, first_moved: usize, write: impl FnOnce(&mut Vec<u8>)) -> usize {
        let octets = self.octets_mut();
        if !range.is_empty() {
            octets.drain(range.clone());
        }
        let before = octets.len();
        write(octets);
        let written = octets.len() - before;
        octets[range.start..].rotate_right(written);
        for line in &mut self.lines[first_moved..] {
            line.start = line.start + written - range.len();
        }
        self.lines_end = self.lines_end + written - range.len();
        written
    }

    pub fn set_start_line(&mut self, text: &dyn Display) {
        let length = self.splice(self.start_line.clone(), 0, |octets| write_unbroken(octets, "", text));
        self.start_line.end = self.start_line.start + length;
    }

    /// Puts a header before the line that is now at `index`.
    pub fn insert(&mut self, index: usize, name: &str, value: &dyn Display) {
        self.insert_line(index, false, |octets| write_unbroken(octets, name, value));
    }

    /// The same for a line that is taken as it is, without its last line end.
    #[cfg(test)]
    pub fn insert_raw(&mut self, index: usize, line: &[u8]) {
        self.insert_line(index, line.contains(&b'\n'), |octets| octets.extend_from_slice(line));
    }

    fn insert_line(&mut self, index: usize, folded: bool, write: impl FnOnce(&mut Vec<u8>)) {
        if !self.octets()[..self.lines_end].ends_with(b"\n") {
            self.splice(self.lines_end..self.lines_end, self.lines.len(), |octets| octets.extend_from_slice(b"\r\n"));
            self.lines.last_mut().into_iter().for_each(|last| last.length += 2);
        }
        let start = self.lines.get(index).map_or(self.lines_end, |line| line.start);
        let length = self.splice(start..start, index, |octets| {
            write(octets);
            octets.extend_from_slice(b"\r\n");
        });
        let text = &self.octets()[start..][..length];
        let line = Line { folded, ..Line::new(start, text, find_any(text, [b':'])) };
        self.lines.insert(index, line);
    }

    /// Adds `text` to the end of a line's value.
    pub fn extend(&mut self, index: usize, text: &dyn Display) {
        let line = self.line(index);
        let end = line.span().start + line.raw().trim_ascii_end().len();
        self.lines[index].length += self.splice(end..end, index + 1, |octets| write_unbroken(octets, "", text));
    }

    pub fn remove(&mut self, index: usize) {
        let line = self.lines.remove(index);
        self.splice(line.range(), index, |_| {});
    }
}

/// Appends `name: text`, or the text alone, as one line.
fn write_unbroken(octets: &mut Vec<u8>, name: &str, text: &dyn Display) {
    struct Sink<'a>(&'a mut Vec<u8>);

    impl fmt::Write for Sink<'_> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.extend_from_slice(text.as_bytes());
            Ok(())
        }
    }

    let start = octets.len();
    if !name.is_empty() {
        octets.extend_from_slice(name.as_bytes());
        octets.extend_from_slice(b": ");
    }
    _ = fmt::write(&mut Sink(octets), format_args!("{text}"));
    unbreak(&mut octets[start..]);
}

/// A CR or LF becomes a space, so that no value can start a line of its own.
fn unbreak(octets: &mut [u8]) {
    if memchr::memchr2(b'\r', b'\n', octets).is_some() {
        octets.iter_mut().filter(|octet| matches!(octet, b'\r' | b'\n')).for_each(|octet| *octet = b' ');
    }
}

/// One header line of a message.
#[derive(Clone, Copy)]
pub struct HeaderLine<'a> {
    head: &'a [u8],
    /// See [`Head::known_text`].
    text: &'a str,
    line: &'a Line,
}

impl<'a> HeaderLine<'a> {
    pub(super) fn new(head: &'a [u8], line: &'a Line) -> Self {
        Self { head, text: "", line }
    }

    fn raw_name(&self) -> &'a [u8] {
        &self.head[self.line.start..][..self.line.name_length]
    }

    /// The name as written. Empty when the line has no colon, or the name is not text.
    pub fn name(&self) -> &'a str {
        let known = self.text.get(self.line.start..self.line.start + self.line.name_length);
        known.unwrap_or_else(|| str::from_utf8(self.raw_name()).unwrap_or_default())
    }

    /// Whether this is the header `name`, in any case or in compact form.
    #[inline]
    pub fn is(&self, name: &str) -> bool {
        self.has_name(Name::new(name))
    }

    #[inline]
    pub(super) fn has_name(&self, name: Name<'_>) -> bool {
        self.line.digest == name.digest && self.is_spelt(name.long)
    }

    fn is_spelt(&self, long: &[u8]) -> bool {
        let ours = self.raw_name();
        ours == long || Name::of(ours).long.eq_ignore_ascii_case(long)
    }

    /// The whole line as written, without its last line end.
    pub fn raw(&self) -> &'a [u8] {
        without_line_end(&self.head[self.line.range()])
    }

    /// Where [`Self::raw`] lies in the message.
    pub fn span(&self) -> Range<usize> {
        self.line.start..self.line.start + self.raw().len()
    }

    pub(super) fn raw_value(&self) -> &'a [u8] {
        self.head[self.line.range()][self.line.value_offset..].trim_ascii()
    }

    /// [`Self::raw_value`], if it is UTF-8.
    #[inline]
    pub(super) fn text_value(&self) -> Option<&'a str> {
        let known = self.text.get(self.line.start + self.line.value_offset..self.line.range().end);
        known.map(str::trim_ascii).or_else(|| str::from_utf8(self.raw_value()).ok())
    }

    /// The value, trimmed and unfolded.
    pub fn value(&self) -> Cow<'a, str> {
        let text = self.text_value().map_or_else(|| String::from_utf8_lossy(self.raw_value()), Cow::from);
        if !self.line.folded || !text.contains('\n') {
            return text;
        }
        text.split('\n').map(str::trim_ascii).collect::<Vec<_>>().join(" ").into()
    }

    /// The comma-separated values. A header that is no list, such as Date or WWW-Authenticate, is not split.
    pub fn values(&self) -> Vec<Cow<'a, str>> {
        match self.value() {
            value if value.is_empty() => Vec::new(),
            value if find_any(value.as_bytes(), [b',']).is_none() || !is_list_header(self.name()) => vec![value],
            Cow::Borrowed(value) => split_list(value).map(Cow::from).collect(),
            Cow::Owned(value) => split_list(&value).map(|value| value.to_owned().into()).collect(),
        }
    }
}
