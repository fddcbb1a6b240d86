//! Mixes and lists of users, and how a plan deals them out.

use std::path::Path;
use std::time::Duration;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{STEADY, plan};
use crate::input::embedded;
use crate::load::population::Population;
use crate::load::{Mix, user_list};
use crate::report::model::load::Shard;

const USERS: &str =
    "id,password,group\nsip:a@x,one,sip:red@x\nsip:c@x,,sip:blue@x\nsip:b@x,\"t,wo\",sip:red@x\nsip:d@x,,sip:blue@x\n";

fn users(text: &str) -> Result<Population, String> {
    let mut population = Population::default();
    user_list::parse("u.csv", text, &mut population).map(|()| population).map_err(|error| error.to_string())
}

#[test]
fn each_mistake_in_a_mix_is_given_its_line() {
    let sds = "traffic:\n  - {procedure: sds}\n";
    for (text, expected) in [
        (format!("{sds}  - {{procedure: sds, weight: 0}}\n{STEADY}"), "m.yaml:3: traffic, item 2: weight must be"),
        (format!("{sds}  - {{procedure: sds, weight: .nan}}\n{STEADY}"), "m.yaml:3: "),
        (format!("{sds}  - {{procedure: sds, size: 70000}}\n{STEADY}"), "m.yaml:3: traffic, item 2: size and max-size"),
        (format!("{sds}  - {{procedure: sds, size: 9, max-size: 8}}\n{STEADY}"), "max-size is below"),
        (
            format!("{sds}  - {{procedure: fd-htp}}\n{STEADY}"),
            "m.yaml:3: unknown value \"fd-htp\"; did you mean \"fd-http\"",
        ),
        (format!("{sds}  - {{procedure: sds, to: group}}\n{STEADY}"), "needs group-size"),
        (
            format!("{sds}  - {{procedure: sds, disposition: read}}\n{STEADY}recipients: false"),
            "needs recipients: true",
        ),
        (
            format!("{sds}{STEADY}recipients: false\nthresholds: {{loss: 1%}}"),
            "m.yaml:5: thresholds: delivery-p99, loss",
        ),
        (format!("{sds}{STEADY}thresholds: {{errors: 0.01}}"), "is not a percentage with its sign"),
        (format!("{sds}{STEADY}thresholds:\n  p99:\n"), "with its unit"),
        (format!("{sds}{STEADY}thresholds: {{p99: 50}}"), "with its unit"),
        (
            format!("{sds}stages:\n  - {{hold: 1s, rate: 1}}\n  - {{burst: 1s}}"),
            "m.yaml:5: stages, item 2: rate is missing",
        ),
        (format!("{sds}stages:\n  - {{hold: 1s, ramp: 1s, rate: 1}}"), "exactly one of"),
        (format!("{sds}stages: []"), "m.yaml:3: stages: no stage has a rate"),
        (format!("{sds}{STEADY}population: {{users: 1}}"), "m.yaml:4: population: users must be from 2"),
        (format!("{sds}{STEADY}population: {{id: 'sip:same@x'}}"), "needs {n}"),
        (format!("{sds}{STEADY}population: {{id: \"sip:{{n}}@x\\r\\nTo: y\"}}"), "is not a URI"),
    ] {
        let error = plan(&text).err().unwrap_or_default();
        assert!(error.contains(expected), "{text}: {error}");
    }
}

#[test]
fn a_burst_leaves_the_rate_as_it_was_and_the_flags_scale_the_stages() {
    let text = "traffic: [{procedure: sds}]\nstages: [{ramp: 2s, rate: 10}, {burst: 1s, rate: 40}, {hold: 1s}]";
    let adjusted = |rate, seconds: Option<u64>| {
        let mut mix = plan(text).unwrap().mix;
        mix.adjust(rate, seconds.map(Duration::from_secs));
        mix.stages
            .iter()
            .map(|stage| [stage.seconds, stage.from, stage.to].map(|value| value as u32))
            .collect::<Vec<_>>()
    };
    assert_eq!(adjusted(None, None), [[2, 0, 10], [1, 40, 40], [1, 10, 10]]);
    assert_eq!(adjusted(Some(80.0), None), [[2, 0, 20], [1, 80, 80], [1, 20, 20]]);
    assert_eq!(adjusted(None, Some(8)), [[4, 0, 10], [2, 40, 40], [2, 10, 10]]);
    assert_eq!(adjusted(Some(7.0), Some(3)), [[3, 7, 7]]);
}

#[test]
fn shards_and_threads_share_out_each_user_and_each_arrival_once() {
    let text = "population: {users: 103, group-size: 5}\nstages: [{hold: 10s, rate: 100}]\n\
                traffic: [{procedure: sds, weight: 6}, {procedure: sds, to: group, weight: 3}, {procedure: fd-msrp}]";
    let plan = plan(text).unwrap();
    let shares = [(1, 1), (2, 4), (3, 2)].map(|(index, cores)| plan.shares(Shard { index, count: 3 }, cores).unwrap());
    let (mut users, mut kinds) = (Vec::new(), [0_u32; 3]);
    for share in shares.iter().flatten() {
        users.extend(share.users.clone());
        let (mut schedule, mut planned_sends) = (share.schedule(&plan, 0), share.planned_sends());
        while schedule.take_due(u64::MAX).is_some() {
            let planned = planned_sends.next(&plan);
            assert!(
                planned.sender != planned.recipient && plan.audience(planned).all(|user| share.users.contains(&user))
            );
            kinds[usize::from(planned.kind)] += 1;
        }
    }
    assert!(users.into_iter().eq(0..103));
    assert!(kinds[0] + kinds[1] == 900 && kinds[0].abs_diff(600) < 50 && kinds[2] == 100, "{kinds:?}");
    assert!(plan.shares(Shard { index: 1, count: 11 }, 1).unwrap_err().to_string().contains("at least 22 groups"));
}

#[test]
fn a_list_reads_the_same_however_a_spreadsheet_saved_it() {
    let spreadsheet = "Users;;\n\n ID ;Password;Group;Remarks\nsip:a@x;one;sip:red@x;on leave\n;;;\nsip:c@x;;sip:blue@x\nsip:b@x; t,wo ;sip:red@x\nsip:d@x;;sip:blue@x";
    for text in [USERS, spreadsheet] {
        let population = users(text).unwrap();
        assert!(population.members.iter().map(|member| &*member.id).eq(["sip:a@x", "sip:b@x", "sip:c@x", "sip:d@x"]));
        assert_eq!((population.group_of(1), population.team_of(2).users.clone()), ("sip:red@x", 2..4));
        assert_eq!(population.user(1).password.unwrap().reveal(), "t,wo");
    }
}

#[test]
fn each_mistake_in_a_list_is_given_its_line() {
    for (old, new, expected) in [
        ("password", "pasword", "u.csv:1: unknown column \"pasword\""),
        ("id,", "name,", "u.csv: has no header line"),
        ("sip:c@x", "\n\nc@x", "u.csv:5: "),
        ("sip:d@x", "sip:a@X", "u.csv:5: sip:a@X belongs to two users"),
        (",,sip:blue@x\nsip:b", ",,\nsip:b", "u.csv:3: either every user"),
        ("\"t,wo\"", "t,wo", "u.csv:4: has more cells"),
        ("\"t,wo\"", "\"t,wo", "u.csv:4: a cell holds a line break"),
        ("sip:d@x,,sip:blue", "sip:d@x,,sip:red", "u.csv:3: a group needs from 2"),
    ] {
        let error = users(&USERS.replacen(old, new, 1)).err().unwrap_or_default();
        assert!(error.starts_with(expected), "{new}: {error}");
    }
}

#[test]
fn a_mutated_mix_or_list_is_read_or_refused() {
    let mix = embedded::text("scenarios/major-incident.yaml").unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(6);
    let mut mutated = |text: &str| {
        let mut octets = text.as_bytes().to_vec();
        let place = random.random_range(0..octets.len());
        octets[place] = b"09-.:,\"{}% \n\te"[random.random_range(0..14)];
        String::from_utf8(octets).unwrap()
    };
    let accepted = (0..200).filter(|_| Mix::parse("m.yaml", mutated(&mix), Path::new(".")).is_ok()).count();
    let listed = (0..500).filter(|_| users(&mutated(USERS)).is_ok()).count();
    assert!((1..200).contains(&accepted) && (1..500).contains(&listed));
}
