//! The file selector and dates of RFC 5547, which the Metadata IE uses too.

use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use percent_encoding::percent_decode_str;

/// What is known of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FileSelector {
    pub name: Option<String>,
    pub media_type: Option<String>,
    pub size: Option<u64>,
    pub hashes: Vec<FileHash>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileHash {
    /// Such as `sha-1`, in lower case.
    pub algorithm: String,
    pub value: Vec<u8>,
}

impl FileSelector {
    /// The selectors that can be read, and what is wrong with the first that cannot.
    pub fn parse(text: &str) -> (Self, Option<String>) {
        let mut file = Self::default();
        let mut problem = None;
        let mut quoted = false;
        let at_gap = |character| {
            quoted ^= character == '"';
            character == ' ' && !quoted
        };
        for selector in text.split(at_gap).filter(|selector| !selector.is_empty()) {
            if file.read(selector).is_none() && problem.is_none() {
                problem = Some(format!("{selector} is not a valid name, type, size or hash selector"));
            }
        }
        (file, problem)
    }

    fn read(&mut self, selector: &str) -> Option<()> {
        let (keyword, value) = selector.split_once(':')?;
        match keyword.to_ascii_lowercase().as_str() {
            "name" => {
                let name = value.strip_prefix('"')?.strip_suffix('"')?;
                self.name = Some(percent_decode_str(name).decode_utf8_lossy().into_owned());
            }
            "type" if value.contains('/') => self.media_type = Some(value.to_owned()),
            "size" if !value.starts_with('+') => self.size = Some(value.parse().ok()?),
            "hash" => self.hashes.push(FileHash::parse(value)?),
            _ => return None,
        }
        Some(())
    }
}

impl fmt::Display for FileSelector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let escape = |character| match character {
            '\0' | '\r' | '\n' | '"' | '%' => format!("%{:02X}", u32::from(character)),
            _ => String::from(character),
        };
        let name = self.name.iter().map(|name| format!("name:\"{}\"", name.chars().map(escape).collect::<String>()));
        let selectors = name
            .chain(self.media_type.iter().map(|media_type| format!("type:{media_type}")))
            .chain(self.size.iter().map(|size| format!("size:{size}")))
            .chain(self.hashes.iter().map(|hash| format!("hash:{hash}")));
        f.write_str(&selectors.collect::<Vec<_>>().join(" "))
    }
}

impl FileHash {
    /// Reads `sha-1:A9:99:...`.
    pub fn parse(text: &str) -> Option<Self> {
        let (algorithm, pairs) = text.split_once(':')?;
        let octet = |pair: &str| hex::decode(pair).ok().filter(|octets| octets.len() == 1).map(|octets| octets[0]);
        Some(Self {
            algorithm: algorithm.to_ascii_lowercase(),
            value: pairs.split(':').map(octet).collect::<Option<_>>()?,
        })
    }
}

impl fmt::Display for FileHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.algorithm)?;
        self.value.iter().try_for_each(|octet| write!(f, ":{octet:02X}"))
    }
}

/// A time as RFC 5322 writes it: `Tue, 02 Jan 2024 03:04:05 +0000`.
pub fn format_date(time: SystemTime) -> String {
    let end_of_year_9999 = UNIX_EPOCH + Duration::from_secs(253_402_300_799);
    httpdate::fmt_http_date(time.clamp(UNIX_EPOCH, end_of_year_9999)).replace("GMT", "+0000")
}

/// Reads an RFC 5322 date, quoted or not, with or without its weekday and seconds.
pub fn parse_date(text: &str) -> Option<SystemTime> {
    const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    let date = text.trim().trim_matches('"').rsplit(',').next()?;
    let [day, month, year, time, zone] = date.split_ascii_whitespace().collect::<Vec<_>>()[..] else { return None };
    let month = 1 + MONTHS.iter().position(|name| name.eq_ignore_ascii_case(month))?;
    let seconds = if time.len() == "hh:mm".len() { ":00" } else { "" };
    let stamp = format!("{year}-{month:02}-{day:0>2}T{time}{seconds}Z");
    let local = humantime::parse_rfc3339(Some(&stamp).filter(|stamp| stamp.is_ascii())?).ok()?;
    let zone: i16 = if matches!(zone, "GMT" | "UT") { 0 } else { zone.parse().ok()? };
    let hours_and_minutes = u64::from(zone.unsigned_abs());
    let offset = Duration::from_secs(hours_and_minutes / 100 * 3600 + hours_and_minutes % 100 * 60);
    if zone < 0 { local.checked_add(offset) } else { local.checked_sub(offset) }
}
