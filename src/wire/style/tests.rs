use super::*;
use crate::wire::sip::Message;

#[test]
fn each_pair_of_seeds_takes_every_variation_once() {
    for seed in (1..100).step_by(2) {
        let (one, other) = (Style::from_seed(seed), Style::from_seed(seed + 1));
        assert_eq!((one.opposite(), other.opposite()), (other, one));
        assert!(Variation::ALL.iter().all(|&variation| one.has(variation) != other.has(variation)));
        assert_eq!(one.names().parse::<Style>().unwrap().names(), one.names());
    }
}

#[test]
fn fifty_seeds_bring_every_two_variations_together_unless_they_are_rivals() {
    for (&one, &other) in Variation::ALL.iter().flat_map(|one| Variation::ALL.iter().map(move |other| (one, other))) {
        let meet = (1..=50).map(Style::from_seed).any(|style| style.has(one) && style.has(other));
        assert_eq!(meet, one.rival() != Some(other) && other.rival() != Some(one), "{one} and {other}");
    }
}

#[test]
fn a_wrong_name_is_refused_with_the_nearest() {
    assert!("xml-prefix".parse::<Style>().unwrap_err().contains("did you mean \"xml-prefixes\""));
    assert!("tcp-octets,tcp-batches".parse::<Style>().unwrap_err().contains("exclude each other"));
    assert!("".parse::<Style>().is_err() && "-1".parse::<Style>().is_err());
}

#[test]
fn the_manual_lists_every_variation_with_its_rule() {
    let manual = include_str!("../../../docs/styles.md");
    for variation in Variation::ALL {
        let row = format!("| `{variation}` | {} | {} |", variation.description(), variation.rule());
        assert!(manual.contains(&row), "docs/styles.md lacks {row}");
    }
}

#[test]
fn a_message_that_is_broken_stays_as_it_is() {
    let text = "MESSAGE sip:b@h SIP/2.0\r\nFrom: <sip:a@h\r\nContent-Type: multipart/mixed;boundary=x\r\n\r\n--x\r\n";
    for style in [1, 2].map(Style::from_seed) {
        let mut message = Message::parse(text.into()).unwrap();
        style.restyle_body(&mut message);
        assert_eq!(style.encode(&message), text);
    }
}
