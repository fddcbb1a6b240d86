use super::*;
use crate::cr::diff::compare;
use crate::cr::passage::from_text;

fn lint_as(specification: &str, old: &str, new: &str) -> Vec<String> {
    let clause = |text: &str| if text.is_empty() { Vec::new() } else { from_text(&format!("30.1\tVisits\n{text}")) };
    let (old, new) = (clause(old), clause(new));
    let faults = check(&old, &new, &compare(&old, &new, false), &Specification::named(specification));
    faults.iter().map(|fault| format!("{}: {}", fault.severity.name(), fault.message)).collect()
}

fn lint(text: &str) -> Vec<String> {
    lint_as("24.282", "", text)
}

#[track_caller]
fn finds(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let found = lint(text);
        assert!(found.len() == 1 && found[0].starts_with(expected), "{text}\n gave {found:#?}");
    }
}

#[test]
fn sound_text_gives_no_finding() {
    for text in [
        "0)\tx;\n1)\tx:\na0)\tx;\na)\tx;\na1)\tx;\nb)\tas in step a) above;\n1A)\tx;\n1B)\tx;\n2)\tas in step 1) b), and steps 1A and 1B.",
        "1)\tshall wait.\nUpon receiving a SIP 200 (OK) response:\n1)\tshall end what step 1) began.",
        "1.\tA asks.\n2-3.\tB answers, as in step 2b.\n4a.\tStep 9 of Figure 4.2-1 runs.\n4c.\tSee step 7 in clause 5.2 of TS 23.502 [3].",
        "NOTE 0:\tx.\nNOTE 1:\tx.\nNOTE 1A:\tx.\nNOTE 2:\tx.",
        "It shall send a <visit-reason> element, application/vnd.3gpp.mcdata-visit+xml and the g.3gpp.mcdata.es tag.",
        "It shall reply with a SIP 403 (Forbidden) response and warning \"115 Group is disabled\", or warning \"301 nobody is in\".",
        "It shall act as an MCPTT client does in 3GPP TS 24.379 [10], and follow clause 9.2.4.3.4 and clause 31.2.1.",
        "Upon receiving a SIP REFER request, it shall answer the SIP REFER request, make a SIP INVITE request and send the SIP INVITE request.",
    ] {
        assert_eq!(lint(text), [""; 0], "{text}");
    }
}

#[test]
fn numbering_faults() {
    finds(&[
        ("1)\tx;\n3)\tx.", "fail: step 2) is missing"),
        ("1)\tx:\na)\tx;\nd)\tx.", "fail: step b) to step c) are missing"),
        ("1)\tx:\nii)\tx.", "fail: step i) is missing: step ii) comes first"),
        ("1)\tx;\n2)\tx;\n2)\tx.", "fail: step 2) appears twice"),
        ("1)\tx;\n1A)\tx;\n1C)\tx.", "warning: step 1B) is missing"),
        ("1.\tx\n3.\tx", "fail: step 2 is missing"),
        ("NOTE 1:\tx.\nNOTE 3:\tx.", "fail: NOTE 2 is missing"),
        ("NOTE 1:\tx.\nNOTE 1:\tx.", "fail: NOTE 1 appears twice"),
        ("NOTE:\tx.\nNOTE 1:\tx.", "warning: this NOTE has no number"),
    ]);
}

#[test]
fn step_reference_faults() {
    finds(&[
        ("1)\tx;\n2)\tas in step 4).", "fail: step 4) is cited, but there is no such step"),
        ("1)\tx:\na)\tx;\n2)\tas in step 1) c).", "fail: step 1) c) is cited, but"),
        ("1)\tx:\na)\tx;\nb)\tas in step b) above.", "fail: step b) cites itself"),
        ("1)\tas in step 2) above;\n2)\tx.", "warning: step 2) is cited as \"above\""),
        (
            "1)\tshall wait;\n2)\tshall determine the host;\n3)\tshall greet the host determined in step 1).",
            "warning: step 1) is cited for what",
        ),
        ("1)\tas in step 3) of clause 30.2.\n30.2\tOther\n1)\tx.", "fail: step 3) of clause 30.2"),
        ("1)\tas in step 40) of clause 11.1.", "warning: step 40) of clause 11.1"),
    ]);
}

#[test]
fn citation_faults() {
    finds(&[
        ("See RFC 9001 [90], RFC 9001 [90] and RFC 9001 [91].", "fail: RFC 9001 is [91] here, but [90] in 30.1"),
        ("See RFC 9001 [90] and TS 99.001 [90].\nSee RFC 9001 [90].", "fail: [90] is TS 99.001 here, but RFC 9001"),
        ("See IETF RFC 3261 [77].", "warning: RFC 3261 is [77] here, but [4] in the known list"),
        ("See clause 9.4.2.2.7 and clause 6.7.3.1.9.", "warning: clause 6.7.3.1.9 looks like a slip for 6.3.7.1.9"),
        ("See clause 6.3.71.9.", "warning: clause 6.3.71.9 looks like a slip for 6.3.7.1.9"),
    ]);
}

#[test]
fn warning_faults() {
    finds(&[
        (
            "Send warning \"301 nobody is in\".\nSend warning \"301 nobody was in\".",
            "fail: warning 301 has two texts: \"nobody was in\" here",
        ),
        ("Send warning \"115 the host is asleep\".", "fail: warning 115 is already in use"),
        ("Send warning \"110 the host is asleep\".", "warning: warning 110 is already in use"),
        ("Send warning \"120 user is affiliated to this group\".", "warning: the text of warning 120 differs"),
        ("Send warning \"116 group is disabled\".", "fail: \"group is disabled\" is the text of warning 115"),
        (
            "Send a SIP 404 (Not Found) with warning \"115 group is disabled\".",
            "fail: warning 115 is sent with status 404",
        ),
        ("4.9.2\tTexts\n115\tthe host is asleep\tNobody opens.", "fail: warning 115 is already in use"),
    ]);
}

#[test]
fn name_faults() {
    finds(&[
        (
            "Add application/vnd.3gpp.mcdata-signaling.",
            "fail: the MIME type \"application/vnd.3gpp.mcdata-signaling\" is a misspelling",
        ),
        ("Add application/vnd.3gpp.mcptt-info+xml.", "fail: the MIME type"),
        ("Add application/resource-lists here.", "warning: the MIME type application/resource-lists lacks"),
        ("Add <mcdata-request-URI>.", "fail: the element"),
        ("Add <emergncy-ind>.", "fail: the element \"emergncy-ind\" is a misspelling of \"emergency-ind\""),
        ("Add the g.3gpp.mcdata.sdss tag.", "fail: the feature tag"),
        ("Add urn:urn-7:3gpp-service.ims.isci.mcdata.fd.", "fail: the ICSI"),
        ("Add a P-Prefered-Service header.", "fail: the header"),
        ("Add application/vnd.3gpp. mcdata-payload.", "fail: a stray space in the MIME type"),
        ("Add application/ sdp.", "fail: a stray space"),
        ("Add the g.3gpp.mcdata .sds tag.", "fail: a stray space in the feature tag"),
        ("Add <alert-ind >.", "fail: a stray space in the element name"),
        ("The MCPTT client shall wait.", "fail: \"MCPTT client\" in an MCData procedure"),
    ]);
}

#[test]
fn wording_faults() {
    finds(&[
        ("Set it to \"calm \".", "fail: a stray space inside the quotes"),
        ("Set it to \"calm; and go.", "fail: a quotation mark has no partner"),
        ("Wait for for the host.", "warning: \"for\" is written twice"),
        ("See clause 15.2.x.", "fail: the placeholder 15.2.x"),
        ("See IETF RFC 9001 [xx].", "fail: the placeholder [xx]"),
        ("Send the warning text set to \"2xy nobody is in\".", "fail: the placeholder 2xy"),
        ("30.X\tNew clause\nText.", "warning: the new clause 30.X still needs its number"),
        ("Send a SIP 404 (Forbidden) response.", "warning: SIP 404 is \"Not Found\""),
        ("Send a SIP MCData request.", "fail: \"SIP MCData request\""),
        (
            "Upon receiving a SIP MESSAGE request:\n1)\tshall reject the SIP INVITE request.",
            "warning: \"the SIP INVITE request\" does not fit",
        ),
    ]);
}

#[test]
fn mcdata_rules_leave_other_specifications_alone() {
    let text = "1)\tthe MCPTT client shall add application/vnd.3gpp.mcptt-info+xml and warning \"115 other text\";\n3)\tshall wait.";
    assert_eq!(lint_as("24.379", "", text), ["fail: step 2) is missing: step 3) follows step 1)"]);
}

#[test]
fn an_old_fault_is_a_note_and_a_new_one_is_not() {
    let old = "1)\tthe MCPTT client shall knock;\n2)\tshall wait a while;\n3)\tshall enter the room.";
    let found = lint_as("24.282", old, &old.replace("2)\tshall wait a while;\n", ""));
    assert!(
        found[0].starts_with("note: \"MCPTT client\"") && found[1].starts_with("fail: step 2) is missing"),
        "{found:?}"
    );
}

#[test]
fn a_reference_left_behind_by_a_renumbering_fails() {
    let old = "1)\tshall pick a host;\n2)\tshall greet the host of step 1).";
    let new = "1)\tmay ring first;\n2)\tshall pick a host;\n3)\tshall greet the host of step 1).";
    assert_eq!(
        lint_as("24.282", old, new),
        ["fail: step 1) is still cited, but the step that had this number is now step 2"]
    );
    assert_eq!(lint_as("24.282", old, &new.replace("step 1)", "step 2)")), [""; 0]);
}
