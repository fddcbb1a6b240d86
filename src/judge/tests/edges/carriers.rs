//! Edits that depend on what the message, entity or list entry already holds.

use super::*;

#[test]
fn a_body_is_removed_only_if_it_is_the_one_named() {
    for (named, left) in [("x", "absent"), ("y", "x")] {
        let removal = format!("remove | body | {named}");
        judge(&edited(request("").with_body("a/b", "x"), &removal), &format!("yes | body | {left}"));

        let entry = edited(listing("sip:a@h?body=x"), &format!("remove | entry body | {named}"));
        judge(&entry, &format!("yes | entry body | {left}"));

        let mut entity = Entity { content_type: "a/b".into(), bytes: "x".into() };
        apply_to_entity(&edits(&removal), &mut entity, &Variables).unwrap();
        judge(MessageView::entity(&entity.content_type, entity.bytes), &format!("yes | body | {left}"));
    }
}

#[test]
fn a_new_body_keeps_the_type_of_an_entity_or_is_plain_text() {
    for (before, after) in [("a/b", "a/b"), ("", "text/plain")] {
        let mut entity = Entity { content_type: before.into(), bytes: Bytes::new() };
        apply_to_entity(&edits("set | body | x"), &mut entity, &Variables).unwrap();
        assert_eq!(entity, Entity { content_type: after.into(), bytes: "x".into() });
    }
}

#[test]
fn an_entry_keeps_what_an_edit_does_not_name() {
    judge(
        &edited(listing("sip:a@h?Supported=a"), "add | entry header Supported | b\nset | entry body | x"),
        "yes | entry header Supported | {list: a b}\nyes | entry body | x",
    );
}

#[test]
fn a_new_entry_with_headers_of_its_own_inherits_none() {
    judge(
        &edited(listing("sip:a@h?Subject=old"), "set | resource list | sip:b@h?Subject=new"),
        "yes | entry header Subject | new",
    );
}

#[test]
fn removing_a_parameter_of_a_missing_header_changes_nothing() {
    assert_eq!(edited(request(""), "remove | header Contact parameter expires"), request(""));
}

#[test]
fn octets_go_into_an_element_of_any_kind_as_they_are() {
    let message = carrying(&[(MediaType::Signalling, &binary("01 T C M"))]);
    judge(&edited(message, "set | signalling Application ID | 0x37"), "yes | signalling Application ID | 55");
}

#[test]
fn colons_are_escaped_only_in_an_icsi() {
    judge(&edited(request(""), "set | header From parameter x | a:b"), "yes | header From parameter x | a:b");
}
