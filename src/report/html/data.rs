//! What the page's script draws from. Messages repeat most of their lines and fields, so each text is sent once, in
//! `texts`, and referred to by its place there.

use std::collections::HashMap;

use serde::Serialize;

use super::matrix::clause_of;
use crate::report::console::diagnostic::occurrences;
use crate::report::diff::{self, Row};
use crate::report::index::{Index, role_under_test, shorten, weight};
use crate::report::model::{Finding, MessageKind, ScenarioResult, StepResult, TraceMessage, Verdict};
use crate::wire::describe::{self, Node};

/// The page shows this much of a message; `report.json` has the rest.
const MOST_OCTETS: usize = 16 << 10;
const MOST_FIELDS: usize = 600;

#[derive(Serialize)]
pub struct Data<'a> {
    scenarios: Vec<Scenario<'a>>,
    /// Those outside any scenario.
    findings: Vec<Shown<'a>>,
    trace: Vec<Message>,
    texts: Vec<String>,
}

#[derive(Serialize)]
struct Scenario<'a> {
    id: &'a str,
    name: &'a str,
    file: &'a str,
    line: usize,
    clause: &'a str,
    role: &'a str,
    tags: &'a [String],
    verdict: Verdict,
    reason: Option<&'a str>,
    requirements: &'a [String],
    duration_ms: f64,
    steps: &'a [StepResult],
    findings: Vec<Shown<'a>>,
    trace: Vec<Message>,
}

#[derive(Serialize)]
struct Shown<'a> {
    #[serde(flatten)]
    finding: &'a Finding,
    clause: &'a str,
    weight: &'a str,
    quotation: Option<String>,
    occurrences: Option<String>,
    diff: Vec<Row>,
}

#[derive(Serialize)]
struct Message {
    time_us: u64,
    kind: MessageKind,
    from: usize,
    to: usize,
    summary: usize,
    route: usize,
    length: usize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    retransmission: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    frame: Option<u64>,
    /// The octets, a line at a time, each octet as the character of the same number.
    lines: Vec<usize>,
    /// Each decoded field: its depth, name, value, first octet and length.
    fields: Vec<[usize; 5]>,
}

impl<'a> Data<'a> {
    pub fn new(index: &Index<'a>) -> Self {
        let mut texts = Texts::default();
        let in_order = index.clauses().into_iter().flat_map(|(_, scenarios)| scenarios);
        Self {
            scenarios: in_order.map(|each| scenario(index, each, &mut texts)).collect(),
            findings: index.loose_findings().map(|finding| shown(index, finding)).collect(),
            trace: index.report.trace.iter().map(|each| message(each, &mut texts)).collect(),
            texts: texts.into_list(),
        }
    }
}

fn scenario<'a>(index: &Index<'a>, scenario: &'a ScenarioResult, texts: &mut Texts) -> Scenario<'a> {
    Scenario {
        id: &scenario.id,
        name: &scenario.name,
        file: &scenario.file,
        line: scenario.line,
        clause: &scenario.clause,
        role: role_under_test(scenario),
        tags: &scenario.tags,
        verdict: scenario.verdict,
        reason: scenario.reason.as_deref(),
        requirements: &scenario.requirements,
        duration_ms: scenario.duration_ms,
        steps: &scenario.steps,
        findings: index.findings_of(scenario).iter().map(|finding| shown(index, finding)).collect(),
        trace: scenario.trace.iter().map(|each| message(each, texts)).collect(),
    }
}

fn shown<'a>(index: &Index, finding: &'a Finding) -> Shown<'a> {
    let side = |text: &Option<String>| shorten(text.as_deref().unwrap_or_default(), MOST_OCTETS);
    Shown {
        finding,
        clause: clause_of(&finding.requirement),
        weight: weight(finding),
        quotation: index.line_text(finding),
        occurrences: occurrences(finding),
        diff: diff::rows(&side(&finding.expected), &side(&finding.received)),
    }
}

fn message(message: &TraceMessage, texts: &mut Texts) -> Message {
    let bytes = &message.bytes.0;
    let lines = bytes[..bytes.len().min(MOST_OCTETS)].split_inclusive(|&octet| octet == b'\n');
    let route = match message.source.as_str() {
        "" => message.transport.clone(),
        source => format!("{} {source} → {}", message.transport, message.destination),
    };
    let mut fields = Vec::new();
    if matches!(message.kind, MessageKind::Sip | MessageKind::Msrp | MessageKind::Gre) {
        flatten(&describe::message(bytes).children, 0, texts, &mut fields);
    }
    Message {
        time_us: message.time_us,
        kind: message.kind,
        from: texts.place(&message.from),
        to: texts.place(&message.to),
        summary: texts.place(&message.summary),
        route: texts.place(&route),
        length: bytes.len(),
        retransmission: message.retransmission,
        frame: message.frame,
        lines: lines.map(|line| texts.place(&encoding_rs::mem::decode_latin1(line))).collect(),
        fields,
    }
}

fn flatten(nodes: &[Node], depth: usize, texts: &mut Texts, fields: &mut Vec<[usize; 5]>) {
    for node in nodes {
        if fields.len() == MOST_FIELDS {
            return;
        }
        fields.push([depth, texts.place(&node.name), texts.place(&node.value), node.span.start, node.span.len()]);
        flatten(&node.children, depth + 1, texts, fields);
    }
}

#[derive(Default)]
struct Texts(HashMap<String, usize>);

impl Texts {
    fn place(&mut self, text: &str) -> usize {
        let next = self.0.len();
        self.0.get(text).copied().unwrap_or_else(|| *self.0.entry(text.to_owned()).or_insert(next))
    }

    fn into_list(self) -> Vec<String> {
        let mut list = vec![String::new(); self.0.len()];
        self.0.into_iter().for_each(|(text, place)| list[place] = text);
        list
    }
}
