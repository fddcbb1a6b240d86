//! Ordinary bugs, added to the built-in system from outside. Each must fail a run, with a finding that says what happened.

mod relay;
#[path = "../support/mod.rs"]
mod support;

use std::time::Duration;

use relay::{Relay, Sip, To};
use support::{Lab, Ran, free_address};

const SDS: u8 = 1;
const FD: u8 = 2;
const SDS_NOTIFICATION: u8 = 5;

/// Reading the whole suite for each run would take most of the time.
const FEATURES: [&str; 7] = [
    "controlling/9.2.2.4.2-standalone-sds",
    "controlling/9.2.4.4.4-sds-session",
    "controlling/10.2.4.4.2-fd-http",
    "controlling/12.2.3-sds-notification",
    "participating/9.2.2.3.1-originating-sds",
    "participating/9.2.2.3.2-terminating-sds",
    "participating/9.2.2.3.1-identity",
];

// Scenarios of the suite, chosen so that the steps themselves notice as little as possible.
const GROUP_SDS: &str = "A group SDS is accepted when the group supports SDS alone";
const GROUP_FD: &str = "A group FD is accepted when the group supports FD alone";
const ONE_TO_ONE_SDS: &str = "A one-to-one SDS is accepted when nothing forbids it";
const REFUSED_SDS: &str = "A one-to-one SDS with two targets is refused";
const NOTIFICATION: &str = "The ids of an SDS that asks for a report are read and kept";
const EMERGENCY: &str = "An authorised emergency with an alert is accepted with no INFO to follow";
const GROUP_SESSION: &str = "The first acceptance is enough for the caller's answer";
const RINGING: &str = "An INVITE whose alias indication is false is not redirected";
const TERMINATING_SDS: &str = "An SDS from a caller whom the recipient accepts is delivered";
const ORIGINATING_SDS: &str = "A sending alias that is active is kept";

/// Nothing is awaited in vain, and nothing comes late.
const USUAL: &str = "timeout: 3s\nlinger: 100ms\n";
const IMPATIENT: &str = "timeout: 1s\nlinger: 100ms\n";

struct Trial {
    lab: Lab,
    ran: Ran,
}

fn trial(system: &str, settings: &str, arguments: &[&str], bug: impl FnMut(Sip) -> Vec<Sip> + Send + 'static) -> Trial {
    let lab = Lab::new();
    let common = "transport: udp\nlossy: false\nquiet: 60ms\n\
        capabilities: {emergency: true, functional-aliases: true, application-priority: true}\n";
    lab.write("served.yaml", format!("system: {system}\naddress: 127.0.0.1\n{common}"));
    let served = lab.serve("--testbed served.yaml --write-testbed direct.yaml");
    let direct = lab.read("direct.yaml");
    let value = |key: &str| direct.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(": "));

    let mut links = vec![(free_address(), ([127, 0, 0, 1], 0).into())];
    links.extend(
        value("listen-controlling").map(|address| (free_address(), address.trim_matches('"').parse().unwrap())),
    );
    let relay = Relay::start(served.address, &links, Box::new(bug));
    let mut testbed =
        format!("system: {system}\naddress: {}\nlisten: {}\n{common}{settings}", relay.address(), links[0].0);
    testbed.extend(links.get(1).map(|(lab, _)| format!("listen-controlling: {lab}\n")));
    testbed.extend(value("storage").map(|storage| format!("storage: {storage}\n")));
    lab.write("relayed.yaml", testbed).write("waivers.yaml", "waivers: [{requirement: promise/once, reason: known}]");
    let mut command = lab.command("run --testbed relayed.yaml --own-only");
    command.args(FEATURES.map(|name| format!("{}/features/{name}.feature", env!("CARGO_MANIFEST_DIR"))));
    for argument in arguments {
        match argument.starts_with("--") {
            true => command.args(argument.split(' ')),
            false => command.args(["--scenario", &argument.to_lowercase().replace([' ', '\''], "-")]),
        };
    }
    let ran = support::finish(&mut command);
    Trial { lab, ran }
}

/// A bug that puts other datagrams in the place of some.
fn when(
    applies: impl Fn(&Sip) -> bool + Send + 'static,
    instead: impl Fn(Sip) -> Vec<Sip> + Send + 'static,
) -> impl FnMut(Sip) -> Vec<Sip> + Send + 'static {
    move |sip| if applies(&sip) { instead(sip) } else { vec![sip] }
}

fn delivers(signalling_type: u8, user: &'static str) -> impl Fn(&Sip) -> bool {
    move |sip| sip.is_out("MESSAGE") && sip.is_for(user) && sip.signalling_type() == Some(signalling_type)
}

fn also_for(from: &'static str, other: &'static str) -> impl Fn(Sip) -> Vec<Sip> {
    move |sip| vec![sip.again().replace(&format!("sip:{from}@"), &format!("sip:{other}@")), sip]
}

fn names_as_caller(user: &'static str) -> impl Fn(Sip) -> Vec<Sip> {
    let element = format!(
        "<mcdata-calling-user-id type=\"Normal\"><mcdataURI>sip:{user}@mcdata.test</mcdataURI></mcdata-calling-user-id>"
    );
    move |sip| vec![sip.change_element("mcdata-calling-user-id", |_| element.clone())]
}

fn dropped(_: Sip) -> Vec<Sip> {
    Vec::new()
}

impl Trial {
    /// The run fails, with a finding for `requirement` that says `text`. Gives that finding.
    #[track_caller]
    fn fails(&self, requirement: &str, text: &str) -> serde_json::Value {
        assert_eq!(self.ran.exit, Some(1), "{}", self.ran.text);
        let report = self.lab.report();
        let is_it = |finding: &&serde_json::Value| {
            // A step that fails for the same thing names the promise in its message.
            let message = finding["message"].as_str().unwrap();
            let is_named = finding["requirement"] == requirement || message.contains(&format!("({requirement}: "));
            is_named && finding["severity"] == "fail" && message.contains(text)
        };
        let found = report["findings"].as_array().unwrap().iter().find(is_it);
        found.unwrap_or_else(|| panic!("no {requirement} that says \"{text}\" in:\n{}", self.ran.text)).clone()
    }
}

#[test]
fn the_relay_alone_fails_nothing() {
    let scenarios = [GROUP_SDS, GROUP_FD, ONE_TO_ONE_SDS, REFUSED_SDS, NOTIFICATION, EMERGENCY, GROUP_SESSION, RINGING];
    trial("server", USUAL, &scenarios, |sip| vec![sip]).ran.exits(0);
    trial("participating", USUAL, &[TERMINATING_SDS, ORIGINATING_SDS], |sip| vec![sip]).ran.exits(0);
}

#[test]
fn retransmissions_are_no_second_time() {
    trial("server", USUAL, &[GROUP_SDS, GROUP_SESSION], |sip| vec![sip.clone(), sip]).ran.exits(0);
}

#[test]
fn a_system_that_lacks_the_bystanders_passes() {
    let is_bystanders =
        |sip: &Sip| sip.is_in("REGISTER") && (sip.has("sip:outsider@") || sip.has("sip:unaffiliated-member@"));
    let bug = when(is_bystanders, |sip| vec![sip.answer("403 Forbidden")]);
    trial("server", USUAL, &[GROUP_SDS], bug).ran.exits(0);
}

#[test]
fn a_group_sds_also_goes_to_a_non_member() {
    let bug = when(delivers(SDS, "recipient"), also_for("recipient", "outsider"));
    let trial = trial("server", USUAL, &[GROUP_SDS], bug);
    let finding = trial.fails("9.2.2.4.2/6.h", "the group SDS from sender reached outsider, who is not a member");
    let report = trial.lab.report();
    let scenario = report["scenarios"].as_array().unwrap().iter().find(|it| it["id"] == finding["scenario"]).unwrap();
    assert_eq!(scenario["trace"][finding["trace_index"].as_u64().unwrap() as usize]["to"], "outsider");
}

#[test]
fn a_group_fd_also_goes_to_a_non_member() {
    let bug = when(delivers(FD, "recipient"), also_for("recipient", "outsider"));
    trial("server", USUAL, &[GROUP_FD], bug).fails("10.2.4.4.2/12.h", "reached outsider, who is not a member");
}

#[test]
fn a_second_member_gets_it_twice_and_a_waiver_can_name_the_promise() {
    let bug = || when(delivers(SDS, "second-recipient"), |sip| vec![sip.again(), sip]);
    let text = "second-recipient received the group SDS from sender a second time";
    trial("server", USUAL, &[GROUP_SDS], bug()).fails("promise/once", text);
    trial("server", USUAL, &[GROUP_SDS, "--waivers waivers.yaml"], bug()).ran.exits(0).says("waived");
}

#[test]
fn a_second_member_gets_it_with_the_wrong_caller() {
    let bug = when(delivers(SDS, "second-recipient"), names_as_caller("recipient"));
    let text = "reached second-recipient with the calling user sip:recipient@mcdata.test in place of sip:sender@";
    trial("server", USUAL, &[GROUP_SDS], bug).fails("promise/sender", text);
}

#[test]
fn each_sds_comes_again_later_and_fails_its_own_scenario() {
    let bug = when(delivers(SDS, "recipient"), |sip| vec![sip.again().after(Duration::from_millis(2500)), sip]);
    let trial = trial("server", "", &[GROUP_SDS, REFUSED_SDS], bug);
    let finding = trial.fails("promise/once", "after the scenario had ended");
    assert!(finding["scenario"].as_str().unwrap().contains("supports-sds-alone") && finding["trace_index"].is_u64());
    assert_eq!((trial.lab.count("fail"), trial.lab.count("pass")), (1, 1));
}

#[test]
fn an_emergency_invite_arrives_as_an_ordinary_call() {
    let plain = |sip: Sip| {
        vec![sip.without_element("emergency-ind").without_element("alert-ind").without_header("Resource-Priority")]
    };
    let trial = trial("server", USUAL, &[EMERGENCY], when(|sip| sip.is_out("INVITE"), plain));
    trial.fails("promise/content", "reached recipient without the emergency indication");
    trial.fails("promise/content", "without Resource-Priority");
}

#[test]
fn the_callees_invite_has_the_wrong_request_type_and_no_group() {
    let wrong =
        |sip: Sip| vec![sip.replace("group-sds-session", "one-to-one-sds").without_element("mcdata-calling-group-id")];
    let trial = trial("server", USUAL, &[GROUP_SESSION], when(|sip| sip.is_out("INVITE"), wrong));
    trial.fails("promise/content", "with the request type one-to-one-sds in place of group-sds-session");
    trial.fails("promise/content", "without the group");
}

#[test]
fn a_client_that_names_another_user_is_believed() {
    let mut claimed = None;
    let believes = move |sip: Sip| {
        if sip.is_in("MESSAGE") {
            claimed = sip.element("mcdata-calling-user-id").map(str::to_owned);
        }
        match claimed.clone().filter(|_| sip.is_out("MESSAGE")) {
            Some(claim) => vec![sip.change_element("mcdata-calling-user-id", |_| claim.clone())],
            None => vec![sip],
        }
    };
    let trial =
        trial("server", USUAL, &["A group SDS that names another caller arrives under its true sender"], believes);
    trial.fails("promise/sender", "with the calling user sip:second-recipient@mcdata.test in place of sip:sender@");
}

#[test]
fn a_user_with_no_authorisation_is_served() {
    let bug = when(|sip| sip.is_in("MESSAGE"), |sip| vec![sip.replace("sip:stranger@", "sip:sender@")]);
    let trial = trial("server", USUAL, &["An SDS from a user with no binding is refused"], bug);
    trial
        .fails("promise/authorised", "stranger is not authorised for the service, yet their SDS was accepted with 202");
}

#[test]
fn a_notification_names_the_wrong_user() {
    let bug = when(delivers(SDS_NOTIFICATION, "sender"), names_as_caller("sender"));
    let text = "the notification from recipient reached sender with the calling user sip:sender@";
    trial("server", USUAL, &[NOTIFICATION], bug).fails("promise/sender", text);
}

#[test]
fn a_bye_is_never_answered() {
    let bug = when(|sip| sip.to == To::Lab && sip.text.starts_with("SIP/2.0") && sip.has(" BYE\r\n"), dropped);
    trial("server", IMPATIENT, &[EMERGENCY], bug)
        .fails("promise/answered", "the BYE from sender got no final response");
}

#[test]
fn a_bye_is_never_passed_on() {
    let bug = when(|sip| sip.is_out("BYE"), |sip| vec![sip.answer("200 OK")]);
    let text = "sender left with a BYE, and recipient, the last party, was never released";
    trial("server", IMPATIENT, &[EMERGENCY], bug).fails("promise/answered", text);
}

#[test]
fn a_participating_function_alters_the_payload() {
    for (scenario, receiver) in [(TERMINATING_SDS, "guarded-user"), (ORIGINATING_SDS, "the controlling function")] {
        let bug = when(|sip| sip.is_out("MESSAGE"), |sip| vec![sip.replace("north gate", "south gate")]);
        let text = format!("reached {receiver} with the Payload IE \"TEXT Report to the south gate\"");
        trial("participating", USUAL, &[scenario], bug).fails("promise/content", &text);
    }
}

#[test]
fn a_participating_function_also_sends_it_to_an_outsider() {
    let bug = when(delivers(SDS, "guarded-user"), also_for("guarded-user", "outsider"));
    let text = "reached outsider, who is not its target";
    trial("participating", USUAL, &[TERMINATING_SDS], bug).fails("promise/recipients", text);
}

#[test]
fn an_invite_gets_no_answer_at_all() {
    let bug = when(|sip| sip.to == To::Lab && sip.text.starts_with("SIP/2.0") && sip.has(" INVITE\r\n"), dropped);
    let trial = trial("server", IMPATIENT, &["A false emergency-ind needs no right", "--clause 9.2.4.4.4"], bug);
    trial.fails("promise/answered", "the group INVITE from no-emergency-user got no final response");
}

#[test]
fn a_notification_that_is_dropped_with_200_is_blamed_for_the_loss_alone() {
    let bug = when(
        |sip| sip.is_in("MESSAGE") && sip.signalling_type() == Some(SDS_NOTIFICATION),
        |sip| vec![sip.answer("200 OK")],
    );
    let scenarios = [
        "A notification with no resource list is refused",
        "A notification with an unknown Message ID is refused",
        "A DELIVERED notification is accepted and reaches the sender",
    ];
    let trial = trial("server", IMPATIENT, &scenarios, bug);
    trial.fails("12.2.3/17", "the notification from recipient was accepted with 200, and never reached sender");
    assert_eq!(trial.lab.failures(), ["12.2.3/17"]);
}

#[test]
fn a_group_sds_skips_the_first_member() {
    let bug = when(delivers(SDS, "recipient"), |sip| vec![sip.answer("200 OK")]);
    trial("server", IMPATIENT, &[GROUP_SDS], bug)
        .fails("9.2.2.4.2/6.j", "was accepted with 202, and never reached recipient");
}

#[test]
fn an_unaffiliated_member_is_invited() {
    let bug = when(|sip| sip.is_out("INVITE") && sip.is_for("recipient"), also_for("recipient", "unaffiliated-member"));
    let text = "reached unaffiliated-member, who is not affiliated to team";
    trial("server", USUAL, &[GROUP_SESSION], bug).fails("9.2.4.4.4/8.h", text);
}

#[test]
fn an_sds_is_delivered_and_its_sender_is_told_of_a_refusal() {
    let bug = when(|sip| sip.text.starts_with("SIP/2.0 202"), |sip| vec![sip.replace("202 Accepted", "403 Forbidden")]);
    trial("server", USUAL, &[GROUP_SDS], bug).fails("promise/recipients", "was refused with 403, yet it reached");
}

#[test]
fn a_one_to_one_sds_is_echoed_to_its_sender() {
    let bug = when(delivers(SDS, "recipient"), also_for("recipient", "sender"));
    trial("server", USUAL, &[ONE_TO_ONE_SDS], bug).fails("9.2.2.4.2/5.b.iii", "reached sender, who is not its target");
}

#[test]
fn a_text_is_cut_short_for_one_member() {
    let cut = |sip: Sip| vec![sip.replace("\u{19}\u{1}Report to the north gate", "\u{7}\u{1}Report")];
    let trial = trial("server", USUAL, &[GROUP_SDS], when(delivers(SDS, "recipient"), cut));
    trial.fails("9.2.2.4.2/6.j", "with the Payload IE \"TEXT Report\" in place of");
}

#[test]
fn a_file_offer_names_another_group() {
    let other = |sip: Sip| vec![sip.replace("sip:fd-only-group@", "sip:team@")];
    let trial = trial("server", USUAL, &[GROUP_FD], when(delivers(FD, "second-recipient"), other));
    trial.fails("promise/content", "with the group sip:team@mcdata.test in place of sip:fd-only-group@");
}

#[test]
fn a_notification_also_goes_to_a_bystander() {
    let bug = when(delivers(SDS_NOTIFICATION, "sender"), also_for("sender", "outsider"));
    trial("server", USUAL, &[NOTIFICATION], bug).fails("12.2.3/14", "the notification from recipient reached outsider");
}

#[test]
fn a_callee_is_invited_twice() {
    let bug = when(|sip| sip.is_out("INVITE"), |sip| vec![sip.clone(), sip.again()]);
    trial("server", USUAL, &[RINGING], bug)
        .fails("promise/once", "recipient received the INVITE from sender a second time");
}

#[test]
fn a_cancel_is_never_passed_on() {
    let bug = when(|sip| sip.is_out("CANCEL"), |sip| vec![sip.answer("200 OK")]);
    let trial = trial("server", IMPATIENT, &["A false emergency-ind needs no right", "--clause 9.2.4.4.4"], bug);
    trial.fails("promise/answered", "cancelled the INVITE, and no CANCEL reached recipient");
}

#[test]
fn a_callees_200_is_never_acknowledged() {
    let trial = trial("server", IMPATIENT, &[GROUP_SESSION], when(|sip| sip.is_out("ACK"), dropped));
    trial.fails("RFC3261/13.2.2.4", "recipient accepted the group INVITE, and no ACK came");
}

#[test]
fn an_sds_that_nobody_sent_is_delivered() {
    let invents = |sip: Sip| {
        let start = sip.text.find("mcdata-signalling\r\n\r\n").unwrap();
        // The type, the date and the Conversation ID come before the Message ID.
        let id: String = sip.text[start..].chars().skip("mcdata-signalling\r\n\r\n".len() + 22).take(16).collect();
        vec![sip.clone(), sip.again().replace(&id, "not the same id!").after(Duration::from_millis(20))]
    };
    let trial = trial("server", USUAL, &[ONE_TO_ONE_SDS], when(delivers(SDS, "recipient"), invents));
    trial.fails("promise/recipients", "recipient received an SDS, and nothing that was sent to the system explains it");
}

#[test]
fn another_users_identity_is_asserted() {
    let asserts = |sip: Sip| vec![sip.replace("Identity: <sip:sender@", "Identity: <sip:recipient@")];
    let trial = trial("server", USUAL, &[GROUP_SDS], when(delivers(SDS, "second-recipient"), asserts));
    trial.fails("promise/sender", "with P-Asserted-Identity sip:recipient@mcdata.test in place of sip:sender@");
}

#[test]
fn a_stimulus_that_cannot_be_sent_is_inconclusive() {
    let lab = Lab::new();
    let _served = lab.serve("--system server --write-testbed lab.yaml");
    let too_large = "When sender sends a one-to-one SDS to recipient\n\
        | change | field | value |\n| set | payload size | 65000 |\n";
    let scenario = |name, then| format!("Scenario: {name}\n{too_large}Then {then} (step own/large)\n");
    let scenarios = [
        ("Answer", "the answer is 4xx"),
        ("Silence", "nothing is passed on"),
        ("Request", "recipient receives a MESSAGE"),
    ];
    let scenarios: String = scenarios.map(|(name, then)| scenario(name, then)).concat();
    lab.write("large.feature", format!("@server\nFeature: Too large for a datagram\n{scenarios}"));
    lab.write("lab.yaml", lab.read("lab.yaml").replace("timeout: 3s", "timeout: 1s") + "transport: udp\n");
    lab.run("run large.feature --own-only --testbed lab.yaml").exits(3).says("the lab could not send its MESSAGE");
    assert_eq!(lab.count("inconclusive"), 3);
}
