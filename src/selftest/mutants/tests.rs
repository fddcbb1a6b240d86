use std::sync::Arc;

use bytes::Bytes;
use regex::bytes::Regex;

use super::apply::Mutator;
use super::kind::{Recipient, Sorter};
use super::mutant::{Change, Mutant};
use super::pieces::Sent;
use crate::testbed::{System, Testbed};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method};

fn testbed() -> Arc<Testbed> {
    Arc::new(Testbed::built_in(System::Server))
}

fn group_invite(user: &str) -> Message {
    let sdp = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=message 40002 TCP/MSRP *\r\n\
               a=sendrecv\r\na=path:msrp://127.0.0.1:40002/a1b2c3d4;tcp\r\n";
    let info = format!(
        "<mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\"><mcdata-Params><request-type>group-sds</request-type>\
         <mcdata-request-uri><mcdataURI>sip:{user}@mcdata.test</mcdataURI></mcdata-request-uri>\
         <mcdata-calling-group-id><mcdataURI>sip:team@mcdata.test</mcdataURI></mcdata-calling-group-id>\
         </mcdata-Params></mcdatainfo>"
    );
    let mut invite = Message::request(Method::Invite, &format!("sip:{user}@mcdata.test"))
        .with_header("Via", "SIP/2.0/UDP 127.0.0.1:40001;branch=z9hG4bK1;rport=40001")
        .with_header("From", "<sip:controlling@mcdata.test>;tag=1")
        .with_header("To", format!("<sip:{user}@mcdata.test>"))
        .with_header("Call-ID", user)
        .with_header("CSeq", "1 INVITE")
        .with_header("Contact", "<sip:session@127.0.0.1:40001>;isfocus");
    Body::new().with(MediaType::Sdp, sdp).with(MediaType::Info, info).put_on(&mut invite);
    invite
}

/// Every change to every piece of `group_invite`, whether or not it can be made.
fn mutants(recipient: Recipient) -> Vec<Mutant> {
    let invite = group_invite("recipient");
    let (kind, _) = Sorter::new(System::Server).sip(&invite, &testbed().cast).unwrap();
    let pieces = Sent::Sip(invite).pieces().into_iter();
    let of_pieces = pieces.flat_map(|(piece, _)| Change::OF_A_PIECE.map(|change| (Some(piece.clone()), change)));
    let changes = of_pieces.chain(Change::OF_A_MESSAGE.map(|change| (None, change)));
    changes.map(|(piece, change)| Mutant::new(System::Server, (&kind, recipient), piece, change)).collect()
}

fn sent_under(mutator: &Arc<Mutator>, message: &Message) -> Vec<Bytes> {
    mutator.interference().sip.unwrap()(message.to_bytes()).into_iter().map(|(_, octets)| octets).collect()
}

#[test]
fn a_mutant_is_applied_only_if_it_changes_the_octets_and_none_makes_up_an_address() {
    let (testbed, invite) = (testbed(), group_invite("recipient"));
    let address = Regex::new(r"(IP[45] |//|@|UD[Pa] )\d[\d.:]*|m=\w+ \d+|rport=\d+").unwrap();
    let mut applied = 0;
    for mutant in mutants(Recipient::First) {
        let mutator = Mutator::new(&mutant, &testbed);
        let sent = sent_under(&mutator, &invite);
        let is_changed = sent != [invite.to_bytes()] || mutant.change == Change::Delay;
        assert_eq!(mutator.was_applied(), is_changed, "{mutant}");
        assert_eq!(sent_under(&mutator, &invite), sent, "{mutant}: a retransmission");
        applied += usize::from(is_changed);
        for found in sent.iter().flat_map(|octets| address.find_iter(octets)) {
            let found = String::from_utf8_lossy(found.as_bytes());
            let last = found.rsplit([' ', '/', '@', '=']).next().unwrap();
            assert!(
                ["127.0.0.1", "127.0.0.1:40001", "127.0.0.1:40002", "40001", "40002"].contains(&last),
                "{mutant}: {found}"
            );
        }
    }
    assert!(applied > 50, "{applied}");
}

#[test]
fn a_mutant_for_a_later_recipient_spares_the_first() {
    let name = "server: INVITE (group-sds): alter element mcdata-calling-group-id, for a later recipient";
    let mutant = mutants(Recipient::Later).into_iter().find(|mutant| mutant.to_string() == name).unwrap();
    let mutator = Mutator::new(&mutant, &testbed());
    let names_the_group =
        |user| String::from_utf8_lossy(&sent_under(&mutator, &group_invite(user))[0]).contains("sip:team@");
    assert!(names_the_group("recipient") && !mutator.was_applied());
    assert!(!names_the_group("second-recipient") && mutator.was_applied());
}
