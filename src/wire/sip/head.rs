//! The start line and header lines of a message: octets, and an index into them.

use std::borrow::Cow;
use std::ops::Range;

use bytes::Bytes;
use memchr::memchr;

use super::names::{expand, is_list_header, long_name};
use super::syntax::split_list;

#[derive(Clone)]
enum Octets {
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
}

impl Line {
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
    memchr(b'\n', &octets[start..]).map_or(octets.len(), |index| start + index + 1)
}

fn without_line_end(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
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
            _ => {
                let colon = memchr(b':', text);
                let name_length = colon.map_or(0, |colon| text[..colon].trim_ascii_end().len());
                let value_offset = colon.map_or(0, |colon| colon + 1);
                lines.push(Line { start, name_length, value_offset, length: end - start, folded: false });
            }
        }
        start = end;
    }
}

impl Head {
    /// Indexes the head that `message` begins with.
    pub fn read(message: &Bytes) -> Self {
        let start_line = find_start_line(message);
        let (lines, lines_end) = index_lines(message, line_after(message, start_line.end));
        Self { octets: Octets::Received(message.slice(..line_after(message, lines_end))), start_line, lines, lines_end }
    }

    /// A head with an empty start line and no headers.
    pub fn blank() -> Self {
        let mut octets = Vec::with_capacity(1024);
        octets.extend(b"\r\n\r\n");
        Self { octets: Octets::Edited(octets), start_line: 0..0, lines: Vec::with_capacity(20), lines_end: 2 }
    }

    pub fn octets(&self) -> &[u8] {
        match &self.octets {
            Octets::Received(octets) => octets,
            Octets::Edited(octets) => octets,
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = HeaderLine<'_>> + ExactSizeIterator {
        let octets = self.octets();
        self.lines.iter().map(move |line| HeaderLine::new(octets, line))
    }

    pub fn line(&self, index: usize) -> HeaderLine<'_> {
        HeaderLine::new(self.octets(), &self.lines[index])
    }

    /// Replaces a range of the octets, and moves the lines from `first_moved` on to match.
    fn splice(&mut self, range: Range<usize>, with: &[u8], first_moved: usize) {
        let mut octets = match std::mem::replace(&mut self.octets, Octets::Edited(Vec::new())) {
            Octets::Received(octets) => octets.to_vec(),
            Octets::Edited(octets) => octets,
        };
        let (old_length, new_length) = (octets.len(), octets.len() - range.len() + with.len());
        octets.resize(old_length.max(new_length), 0);
        octets.copy_within(range.end..old_length, range.start + with.len());
        octets[range.start..][..with.len()].copy_from_slice(with);
        octets.truncate(new_length);
        self.octets = Octets::Edited(octets);
        for line in &mut self.lines[first_moved..] {
            line.start = line.start + with.len() - range.len();
        }
        self.lines_end = self.lines_end + with.len() - range.len();
    }

    pub fn set_start_line(&mut self, text: &str) {
        self.splice(self.start_line.clone(), text.as_bytes(), 0);
        self.start_line.end = self.start_line.start + text.len();
    }

    /// Puts `line`, which ends in a line end, before the line that is now at `index`.
    pub fn insert(&mut self, index: usize, line: &[u8]) {
        if !self.octets()[..self.lines_end].ends_with(b"\n") {
            self.splice(self.lines_end..self.lines_end, b"\r\n", self.lines.len());
            self.lines.last_mut().into_iter().for_each(|last| last.length += 2);
        }
        let start = self.lines.get(index).map_or(self.lines_end, |line| line.start);
        self.splice(start..start, line, index);
        let colon = memchr(b':', line);
        let name_length = colon.map_or(0, |colon| line[..colon].trim_ascii_end().len());
        let value_offset = colon.map_or(0, |colon| colon + 1);
        let folded = memchr(b'\n', without_line_end(line)).is_some();
        self.lines.insert(index, Line { start, name_length, value_offset, length: line.len(), folded });
    }

    pub fn remove(&mut self, index: usize) {
        let line = self.lines.remove(index);
        self.splice(line.range(), b"", index);
    }
}

/// One header line of a message.
#[derive(Clone, Copy)]
pub struct HeaderLine<'a> {
    head: &'a [u8],
    line: &'a Line,
}

impl<'a> HeaderLine<'a> {
    pub(super) fn new(head: &'a [u8], line: &'a Line) -> Self {
        Self { head, line }
    }

    fn raw_name(&self) -> &'a [u8] {
        &self.head[self.line.start..][..self.line.name_length]
    }

    /// The name as written. Empty when the line has no colon, or the name is not text.
    pub fn name(&self) -> &'a str {
        str::from_utf8(self.raw_name()).unwrap_or_default()
    }

    /// Whether this is the header `name`, in any case or in compact form.
    #[inline]
    pub fn is(&self, name: &str) -> bool {
        // The lengths alone rule out most lines.
        let length = self.line.name_length;
        (length == name.len() || length == 1 || name.len() == 1) && self.has_name(name)
    }

    fn has_name(&self, name: &str) -> bool {
        let ours = match self.raw_name() {
            ours @ &[letter] => expand(letter).map_or(ours, str::as_bytes),
            ours => ours,
        };
        ours.eq_ignore_ascii_case(long_name(name).as_bytes())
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
        self.raw()[self.line.value_offset..].trim_ascii()
    }

    /// The value, trimmed and unfolded.
    pub fn value(&self) -> Cow<'a, str> {
        let raw = self.raw_value();
        let text = str::from_utf8(raw).map_or_else(|_| String::from_utf8_lossy(raw), Cow::from);
        if !self.line.folded || !text.contains('\n') {
            return text;
        }
        text.split('\n').map(str::trim_ascii).collect::<Vec<_>>().join(" ").into()
    }

    /// The comma-separated values. A header that is no list, such as Date or WWW-Authenticate, is not split.
    pub fn values(&self) -> Vec<Cow<'a, str>> {
        match self.value() {
            value if value.is_empty() => Vec::new(),
            value if !value.contains(',') || !is_list_header(self.name()) => vec![value],
            Cow::Borrowed(value) => split_list(value).map(Cow::from).collect(),
            Cow::Owned(value) => split_list(&value).map(|value| value.to_owned().into()).collect(),
        }
    }
}
