//! What the generator really sends, held against the tables with which the suite judges a client.

use std::collections::HashSet;
use std::net::UdpSocket;
use std::path::Path;
use std::time::{Duration, SystemTime};

use bytes::Bytes;

use super::testbed;
use crate::judge::{Context, MessageView, Outcome, Resolution, check as check_field, well_formed};
use crate::load::delivery_tracker::signalling_of;
use crate::load::population::{Population, uri};
use crate::load::{Mix, Options, run};
use crate::spec::Spec;
use crate::wire::binary::MessageType;
use crate::wire::mime::Body;
use crate::wire::sip::{Message, Method, Status};

const SAMPLE: usize = 5;
/// Rows about what that scenario's user typed.
const OWN_TO_THE_SCENARIO: [&str; 2] = ["Road is clear", "site-plan.bin"];

/// One of a population of two, whose ids have a character that XML reserves.
struct Sender<'a> {
    population: &'a Population,
    number: u32,
}

impl Context for Sender<'_> {
    fn resolve(&self, name: &str) -> Resolution {
        match name {
            "participating-psi" => Resolution::one(testbed("address: 127.0.0.1").participating_psi),
            "recipient" => Resolution::one(uri(&self.population.member(1 - self.number).id)),
            "team" => Resolution::one(uri(self.population.group_of(self.number))),
            "user.client-id" => Resolution::one(&*self.population.member(self.number).client_id),
            "priority.normal" => Resolution::one("mcpttp.4"),
            // The tracker checks these on the way back.
            "sds: signalling Conversation ID" | "sds: signalling Message ID" => Resolution::Unknown,
            _ => Resolution::Error(format!("{name} is not known to this test")),
        }
    }

    fn now(&self) -> SystemTime {
        SystemTime::now()
    }
}

/// Runs a kind of traffic against a peer that declines each INVITE, and sends each MESSAGE back to the other user.
fn sample(traffic: &str, encoding: &str) -> (Vec<Message>, Population) {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(Duration::from_millis(20))).unwrap();
    let settings = format!(
        "address: {}\ntransport: udp\nregister: false\nquiet: 10ms\nencoding: {encoding}",
        socket.local_addr().unwrap()
    );
    let text = format!(
        "population: {{users: 2, group-size: 2, id: 'sip:r&d{{n}}@{{domain}}'}}\ntraffic: [{{{traffic}}}]\n\
         stages: [{{hold: 100ms, rate: 50}}]\ndelivery-timeout: 100ms\n"
    );
    let (mix, testbed) = (Mix::parse("m.yaml", text, Path::new(".")).unwrap(), testbed(&settings));
    let population = Population::of(&mix, &testbed).unwrap();
    let running = std::thread::spawn(|| run(mix, Options { testbed: Some(testbed), ..Options::default() }).map(drop));
    let (mut requests, mut buffer) = (Vec::<Message>::new(), vec![0; 65_536]);
    while !running.is_finished() {
        let Ok((length, source)) = socket.recv_from(&mut buffer) else { continue };
        let request = Message::parse(Bytes::copy_from_slice(&buffer[..length])).unwrap();
        let status = match request.method() {
            _ if requests.contains(&request) => continue,
            Some(Method::Message) => Status::ACCEPTED,
            Some(Method::Invite) => Status::BUSY_HERE,
            _ => continue,
        };
        if status == Status::ACCEPTED && !is_notification(&request) {
            let mut delivery = request.clone();
            delivery.set_request_uri(&population.member(1 - sender_of(&request, &population)).identity);
            let mut body = Body::of(&delivery);
            body.remove(&crate::wire::mime::MediaType::Info);
            body.put_on(&mut delivery);
            socket.send_to(&delivery.to_bytes(), source).unwrap();
        }
        socket.send_to(&Message::response_to(&request, status).to_bytes(), source).unwrap();
        requests.push(request);
    }
    running.join().unwrap().unwrap();
    (requests, population)
}

fn is_notification(request: &Message) -> bool {
    signalling_of(&Body::of(request)).any(|signalling| signalling.message_type == MessageType::SdsNotification)
}

fn sender_of(request: &Message, population: &Population) -> u32 {
    population.find(request.from().unwrap().uri.as_str()).unwrap()
}

#[test]
fn generated_requests_meet_the_suites_expectations_of_a_client() {
    let suite = Spec::embedded().unwrap();
    let cases = [
        (
            "procedure: sds, size: 1, max-size: 900",
            "binary",
            "A one-to-one SDS names its target and carries the message",
        ),
        ("procedure: sds, size: 200", "base64", "A one-to-one SDS names its target and carries the message"),
        ("procedure: sds, to: group", "binary", "A group SDS names its group and its client"),
        (
            "procedure: sds, disposition: delivery",
            "binary",
            "A one-to-one SDS that asks for it is reported as delivered",
        ),
        (
            "procedure: sds, to: group, disposition: delivery",
            "binary",
            "The report on a group SDS names the group and goes to the sender",
        ),
        ("procedure: media-sds", "binary", "A one-to-one SDS is offered, sent and released"),
        ("procedure: sds-session", "binary", "A one-to-one session is set up and carries messages both ways"),
        ("procedure: sds-session, to: group", "binary", "A group session names its group and its client"),
        ("procedure: fd-msrp, size: 3000", "binary", "A one-to-one file is offered and arrives whole"),
    ];
    for (traffic, encoding, name) in cases {
        let mut of_clients = suite
            .scenarios
            .iter()
            .filter(|scenario| scenario.file.contains("client/") && !scenario.file.contains("pre-established"));
        let scenario =
            of_clients.find(|scenario| scenario.name == name).unwrap_or_else(|| panic!("no scenario is called {name}"));
        let checks = &scenario.steps.iter().find(|step| !step.checks.is_empty()).unwrap().checks;
        let (mut requests, population) = sample(traffic, encoding);
        requests.retain(|request| is_notification(request) == traffic.contains("disposition"));
        let call_ids: HashSet<_> = requests.iter().map(Message::call_id).collect();
        let message_ids: Vec<_> =
            requests.iter().filter_map(|request| signalling_of(&Body::of(request)).next()?.message_id()).collect();
        assert_eq!((requests.len(), call_ids.len()), (SAMPLE, SAMPLE), "{traffic}");
        assert_eq!(message_ids.iter().collect::<HashSet<_>>().len(), message_ids.len(), "{traffic}");
        for request in &requests {
            let (view, sender) = (
                MessageView::new(request),
                Sender { population: &population, number: sender_of(request, &population) },
            );
            assert_eq!(well_formed(&view), [], "{traffic}");
            for check in checks.iter().filter(|check| !OWN_TO_THE_SCENARIO.iter().any(|own| check.text.contains(own))) {
                let outcome = check_field(&check.expectation, &view, &sender);
                let is_met = matches!(outcome, Outcome::Held { .. })
                    || (check.text.contains("{sds:") && matches!(outcome, Outcome::Undecided(_)));
                assert!(is_met, "{traffic}: {}: {outcome:?}", check.text);
            }
        }
    }
}
