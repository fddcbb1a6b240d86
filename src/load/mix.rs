//! A traffic mix: its file, and every check that can be made before anything is sent.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Deserializer};

use super::population::PopulationFile;
use super::schedule::{Arrivals, Stage};
use crate::input::{self, InputError, embedded, suggestion, yaml};
use crate::report::model::load::Thresholds;
use crate::wire::binary::SdsDispositionRequest;

const HIGHEST_RATE: f64 = 100_000_000.0;
const LONGEST_STAGE: Duration = Duration::from_secs(30 * 86_400);
const LONGEST_WAIT: Duration = Duration::from_secs(300);
const MOST_KINDS: usize = 64;
const MOST_SESSION_MESSAGES: u32 = 1000;

#[derive(Debug)]
pub struct Mix {
    /// The file, as errors and reports name it.
    pub name: String,
    pub text: String,
    /// Where a list of users is looked for.
    pub folder: PathBuf,
    pub seed: u64,
    pub population: PopulationFile,
    /// Whether messages are followed to their recipients.
    pub recipients: bool,
    pub traffic: Vec<Traffic>,
    pub stages: Vec<Stage>,
    pub timeout: Option<Duration>,
    pub delivery_timeout: Duration,
    pub thresholds: Thresholds,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct MixFile {
    #[serde(default)]
    seed: u64,
    #[serde(default)]
    population: PopulationFile,
    recipients: Option<bool>,
    traffic: Vec<Traffic>,
    #[serde(default)]
    arrivals: Arrivals,
    stages: Vec<StageFile>,
    timeout: Option<Time>,
    delivery_timeout: Option<Time>,
    #[serde(default)]
    thresholds: ThresholdsFile,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Procedure {
    Sds,
    MediaSds,
    SdsSession,
    FdHttp,
    FdMsrp,
    EmergencyUpgrade,
}

impl Procedure {
    pub fn is_file(self) -> bool {
        matches!(self, Self::FdHttp | Self::FdMsrp)
    }

    pub fn is_session(self) -> bool {
        matches!(self, Self::SdsSession | Self::EmergencyUpgrade)
    }

    fn name(self) -> &'static str {
        ["sds", "media-sds", "sds-session", "fd-http", "fd-msrp", "emergency-upgrade"][self as usize]
    }

    fn largest_size(self) -> u32 {
        if self == Self::Sds { 60_000 } else { 16_000_000 }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Audience {
    #[default]
    User,
    Group,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Disposition {
    Delivery,
    Read,
    DeliveryAndRead,
}

impl Disposition {
    pub fn request(self) -> SdsDispositionRequest {
        match self {
            Self::Delivery => SdsDispositionRequest::Delivery,
            Self::Read => SdsDispositionRequest::Read,
            Self::DeliveryAndRead => SdsDispositionRequest::DeliveryAndRead,
        }
    }
}

/// One kind of traffic.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Traffic {
    pub procedure: Procedure,
    #[serde(default)]
    pub to: Audience,
    weight: Option<f64>,
    size: Option<u32>,
    max_size: Option<u32>,
    pub disposition: Option<Disposition>,
    messages: Option<u32>,
    gap: Option<Time>,
}

impl Traffic {
    pub fn name(&self) -> String {
        let report = if self.disposition.is_some() { " with disposition" } else { "" };
        format!("{} {}{report}", if self.is_group() { "group" } else { "one-to-one" }, self.procedure.name())
    }

    pub fn is_group(&self) -> bool {
        self.to == Audience::Group
    }

    pub fn weight(&self) -> f64 {
        self.weight.unwrap_or(1.0)
    }

    /// Octets of payload, or of file.
    pub fn sizes(&self) -> std::ops::RangeInclusive<u32> {
        let least = self.size.unwrap_or(if self.procedure.is_file() { 10_000 } else { 40 });
        least..=self.max_size.unwrap_or(least)
    }

    pub fn messages(&self) -> u32 {
        self.messages.unwrap_or(if self.procedure == Procedure::SdsSession { 3 } else { 1 })
    }

    /// The pause between a session's messages.
    pub fn gap(&self) -> Duration {
        self.gap.map_or(Duration::from_millis(100), |gap| gap.0)
    }

    fn fault(&self, recipients: bool) -> Option<String> {
        let (sizes, largest) = (self.sizes(), self.procedure.largest_size());
        let is_file_read =
            self.procedure.is_file() && self.disposition.is_some_and(|asked| asked != Disposition::Delivery);
        Some(if !(self.weight() > 0.0 && self.weight() <= 1e9) {
            "weight must be a number above 0".into()
        } else if sizes.is_empty() {
            format!("max-size is below the size of {}", sizes.start())
        } else if *sizes.start() == 0 || *sizes.end() > largest {
            format!("size and max-size must be from 1 to {largest} octets")
        } else if !self.procedure.is_session() && (self.messages.is_some() || self.gap.is_some()) {
            "messages and gap are for sds-session and emergency-upgrade".into()
        } else if !(1..=MOST_SESSION_MESSAGES).contains(&self.messages()) {
            format!("messages must be from 1 to {MOST_SESSION_MESSAGES}")
        } else if self.gap() * self.messages() > LONGEST_WAIT {
            "messages times gap must be at most 5 minutes".into()
        } else if self.procedure == Procedure::EmergencyUpgrade && self.is_group() {
            "only a one-to-one session can be upgraded".into()
        } else if is_file_read {
            "the only disposition of a file is delivery".into()
        } else if self.disposition.is_some() && !recipients {
            "a disposition needs recipients: true, or nobody would send it".into()
        } else {
            return None;
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StageFile {
    ramp: Option<Time>,
    hold: Option<Time>,
    burst: Option<Time>,
    rate: Option<f64>,
    arrivals: Option<Arrivals>,
}

impl StageFile {
    /// `level` is the rate that the stages so far have left in force.
    fn resolve(&self, level: &mut f64, arrivals: Arrivals) -> Result<Stage, String> {
        let rate = match self.rate {
            Some(rate) if (0.0..=HIGHEST_RATE).contains(&rate) => rate,
            Some(_) => return Err(format!("rate must be from 0 to {HIGHEST_RATE} a second")),
            None if self.hold.is_some() && *level > 0.0 => *level,
            None => return Err("rate is missing".into()),
        };
        let (length, from) = match (self.ramp, self.hold, self.burst) {
            (Some(length), None, None) => (length, std::mem::replace(level, rate)),
            (None, Some(length), None) => {
                *level = rate;
                (length, rate)
            }
            (None, None, Some(length)) => (length, rate),
            _ => return Err("give exactly one of ramp, hold and burst, with its length".into()),
        };
        Ok(Stage { seconds: length.0.as_secs_f64(), from, to: rate, arrivals: self.arrivals.unwrap_or(arrivals) })
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct ThresholdsFile {
    #[serde(deserialize_with = "given")]
    p50: Option<Time>,
    #[serde(deserialize_with = "given")]
    p95: Option<Time>,
    #[serde(deserialize_with = "given")]
    p99: Option<Time>,
    #[serde(deserialize_with = "given")]
    delivery_p99: Option<Time>,
    errors: Option<Percent>,
    loss: Option<Percent>,
    duplicates: Option<Percent>,
}

/// A threshold whose value was left out is a mistake, and must not switch the check off.
fn given<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Time>, D::Error> {
    let text = Option::<String>::deserialize(deserializer)?.unwrap_or_default();
    parse_time(&text).map(|time| Some(Time(time))).map_err(serde::de::Error::custom)
}

#[derive(Clone, Copy, Debug)]
struct Time(Duration);

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        parse_time(&String::deserialize(deserializer)?).map(Self).map_err(serde::de::Error::custom)
    }
}

#[derive(Clone, Copy)]
struct Percent(f64);

impl<'de> Deserialize<'de> for Percent {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        // A bare 0.01 could mean 1% or 0.01%.
        let number = text.strip_suffix('%').or((text == "0").then_some("0"));
        let share = number.and_then(|number| number.trim().parse().ok()).filter(|share| (0.0..=100.0).contains(share));
        let refusal =
            || serde::de::Error::custom(format!("\"{text}\" is not a percentage with its sign, such as 0.1%"));
        share.map(Self).ok_or_else(refusal)
    }
}

pub fn parse_time(text: &str) -> Result<Duration, String> {
    let time = humantime::parse_duration(text).ok().filter(|time| time.as_micros() > 0 && *time <= LONGEST_STAGE);
    time.ok_or_else(|| {
        format!("\"{text}\" is not a time above zero and up to 30 days, with its unit, such as 500ms or 2s")
    })
}

pub fn parse_rate(text: &str) -> Result<f64, String> {
    let rate = text.parse().ok().filter(|rate| *rate > 0.0 && *rate <= HIGHEST_RATE);
    rate.ok_or_else(|| format!("expected a number above 0 and up to {HIGHEST_RATE}"))
}

impl Mix {
    /// Reads a file, or else the built-in mix that `path` names, as `sds` or `scenarios/sds.yaml`.
    pub fn load(path: &Path) -> Result<Self, InputError> {
        let name = path.display().to_string();
        if path.exists() && !path.is_dir() {
            return Self::parse(&name, input::read_text(path)?, path.parent().unwrap_or(Path::new(".")));
        }
        let short = |path: &str| {
            path.trim_start_matches("./").trim_start_matches("scenarios/").trim_end_matches(".yaml").to_owned()
        };
        let mixes = embedded::files("scenarios/");
        let names: Vec<String> = mixes.iter().map(|mix| short(&mix.path)).collect();
        match mixes.into_iter().find(|mix| short(&mix.path) == short(&name)) {
            Some(mix) => Self::parse(&mix.path, mix.text, Path::new(".")),
            None => {
                let (all, near) = (names.join(", "), suggestion(&short(&name), &names));
                Err(InputError::file(name, format!("is neither a file nor a built-in mix ({all}){near}")))
            }
        }
    }

    pub fn parse(name: &str, text: String, folder: &Path) -> Result<Self, InputError> {
        let file: MixFile = yaml::parse(name, &text)?;
        let refuse = |key: &str, item, cause: String| refusal(name, &text, key, item, &cause);
        let recipients = file.recipients.unwrap_or(true);
        if !(1..=MOST_KINDS).contains(&file.traffic.len()) {
            return Err(refuse("traffic", None, format!("list from 1 to {MOST_KINDS} procedures")));
        }
        for (index, traffic) in file.traffic.iter().enumerate() {
            traffic.fault(recipients).map_or(Ok(()), |cause| Err(refuse("traffic", Some(index), cause)))?;
        }
        let (mut level, mut stages) = (0.0, Vec::new());
        for (index, stage) in file.stages.iter().enumerate() {
            stages
                .push(stage.resolve(&mut level, file.arrivals).map_err(|cause| refuse("stages", Some(index), cause))?);
        }
        if stages.iter().all(|stage| stage.to == 0.0) {
            return Err(refuse("stages", None, "no stage has a rate above 0".into()));
        }
        for (key, wait) in [("timeout", file.timeout), ("delivery-timeout", file.delivery_timeout)] {
            if wait.is_some_and(|wait| wait.0 > LONGEST_WAIT) {
                return Err(refuse(key, None, "must be at most 5 minutes".into()));
            }
        }
        let limits = file.thresholds;
        if !recipients && (limits.delivery_p99.is_some() || limits.loss.is_some() || limits.duplicates.is_some()) {
            let cause = "delivery-p99, loss and duplicates cannot be measured with recipients: false";
            return Err(refuse("thresholds", None, cause.into()));
        }
        let time = |time: Option<Time>| time.map(|time| time.0.as_secs_f64() * 1000.0);
        let share = |share: Option<Percent>| share.map_or(0.0, |share| share.0);
        Ok(Self {
            name: name.to_owned(),
            folder: folder.to_owned(),
            seed: file.seed,
            population: file.population,
            recipients,
            traffic: file.traffic,
            stages,
            timeout: file.timeout.map(|time| time.0),
            delivery_timeout: file.delivery_timeout.map_or(Duration::from_secs(5), |time| time.0),
            thresholds: Thresholds {
                p50_ms: time(limits.p50),
                p95_ms: time(limits.p95),
                p99_ms: time(limits.p99),
                delivery_p99_ms: time(limits.delivery_p99),
                errors_percent: share(limits.errors),
                loss_percent: share(limits.loss),
                duplicates_percent: share(limits.duplicates),
            },
            text,
        })
    }

    /// Both together give one steady stage. Either alone scales the stages: to that peak, or to that length.
    pub fn adjust(&mut self, rate: Option<f64>, duration: Option<Duration>) {
        let (peak, length, seconds) = (self.peak_rate(), self.seconds(), duration.map(|time| time.as_secs_f64()));
        if let (Some(rate), Some(seconds), Some(first)) = (rate, seconds, self.stages.first()) {
            self.stages = vec![Stage { seconds, from: rate, to: rate, arrivals: first.arrivals }];
            return;
        }
        let (faster, longer) = (rate.unwrap_or(peak) / peak, seconds.unwrap_or(length) / length);
        for stage in &mut self.stages {
            *stage =
                Stage { seconds: stage.seconds * longer, from: stage.from * faster, to: stage.to * faster, ..*stage };
        }
    }

    pub fn peak_rate(&self) -> f64 {
        self.stages.iter().map(|stage| stage.to).fold(0.0, f64::max)
    }

    pub fn seconds(&self) -> f64 {
        self.stages.iter().map(|stage| stage.seconds).sum()
    }

    /// The largest payload or file among the chosen procedures.
    pub fn largest(&self, is_chosen: impl Fn(Procedure) -> bool) -> u32 {
        let chosen = self.traffic.iter().filter(|traffic| is_chosen(traffic.procedure));
        chosen.map(|traffic| *traffic.sizes().end()).max().unwrap_or(0)
    }

    /// A fault under one of the file's top keys.
    pub fn refusal(&self, key: &str, cause: &str) -> InputError {
        refusal(&self.name, &self.text, key, None, cause)
    }
}

/// Points at the key, or at an item of its list.
fn refusal(file: &str, text: &str, key: &str, item: Option<usize>, cause: &str) -> InputError {
    let cause = item.map_or(format!("{key}: {cause}"), |index| format!("{key}, item {}: {cause}", index + 1));
    let lines = || text.lines().zip(1..);
    let Some((_, start)) = lines().find(|(line, _)| line.strip_prefix(key).is_some_and(|rest| rest.starts_with(':')))
    else {
        return InputError::file(file, cause);
    };
    let list = lines().skip(start).take_while(|(line, _)| !line.starts_with(char::is_alphabetic));
    let found = item.and_then(|index| list.filter(|(line, _)| line.trim_start().starts_with('-')).nth(index));
    InputError::at(file, found.map_or(start, |(_, number)| number), cause)
}
