//! Rows that are nearly right.

use super::*;

#[test]
fn a_row_that_could_mean_something_else_is_refused() {
    for row in rows(
        "
        part info heading Content-ID | absent | is not a field
        header To parameter a=b | absent | parameter NAME
        signalling message type | not 0x0102 | is not a value of this field
        signalling Application ID | not 0x010203040506070809 | is not a number
        mikey key server | valid | takes only `known`
        mikey time | now | takes only `current`
        mikey PCK-ID bits | unique | takes only `random`",
    ) {
        let error = Expectation::parse(row[0], row[1]).map(drop).expect_err(row[0]);
        assert!(error.contains(row[2]), "{row:?}: {error}");
    }
}

#[test]
fn an_xml_path_has_at_most_64_steps() {
    let is_field = |steps| format!("xml info {}", vec!["a"; steps].join("/")).parse::<Field>().is_ok();
    assert_eq!([64, 65].map(is_field), [true, false]);
}

#[test]
fn a_joiner_inside_a_pattern_or_after_an_escaped_quote_is_text() {
    judge(
        &request("Subject: a\" or b"),
        r#"
        yes | header Subject | "a\" or b"
        no | header Subject | "c\" or present or \"d"
        yes | header Subject | matches / or b/"#,
    );
}

#[test]
fn a_field_that_can_only_be_read_takes_no_edit() {
    for (field, words) in [
        ("referred part type", "can only be read"),
        ("anywhere header Subject", "can only be read"),
        ("mikey PCK-ID", "as a whole"),
    ] {
        let error = Edit::parse("set", field, "a").unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}
