//! Word files with tracked changes.

use crate::Desk;
use crate::docx::{cover, docx, paragraph, table, zip};

pub fn visiting_hours(number: &str, clauses_affected: &str) -> Vec<u8> {
    docx(&[
        cover(number, clauses_affected),
        paragraph("", "=== 1st change ==="),
        paragraph("Titre4", "30.1\tVisits"),
        paragraph("Titre4", "30.1.1\tArriving"),
        paragraph("", "The MCData client:"),
        paragraph("B1", "1)\tshall greet the MCPTT user;"),
        paragraph("B1", "{+2)\tmay ring twice;+}"),
        paragraph("B1", "{-2-}{+3+})\tsh{-ould-}{+all+} add an <alert-ind> element; and"),
        paragraph("B1", "{-3-}{+4+})\tshall wait at the door."),
        paragraph("", "=== next change ==="),
        paragraph("", "30.2\tLeaving"),
        paragraph("", "The MCData client shall wave."),
    ])
}

#[test]
fn a_sound_change_passes_and_an_old_fault_is_a_note() {
    let outcome = Desk::new().with("cr.docx", visiting_hours("0412", "30.1.1")).run(&["cr", "cr.docx"]);
    assert_eq!(outcome.exit, 0, "{}", outcome.stdout);
    assert_eq!(
        [outcome.cover("Specification"), outcome.cover("CR"), outcome.cover("Title")],
        ["24.282", "0412", "Visiting hours"]
    );
    assert_eq!(outcome.clauses(), ["30.1", "30.1.1", "30.2"]);
    assert_eq!(outcome.changes(), ["added >2", "reworded 2>3", "renumbered 3>4"]);
    assert_eq!(outcome.changed()[1]["wire"][0], "strength should → shall");
    assert_eq!(
        outcome.findings(),
        ["note 30.1.1 step 1, paragraph 8: \"MCPTT user\" in an MCData procedure; is MCData meant?"]
    );
}

#[test]
fn the_cover_sheet_must_agree_with_the_changes() {
    let outcome = Desk::new().with("cr.docx", visiting_hours("xxxx", "30.2, 31.4 (new)")).run(&["cr", "cr.docx"]);
    assert_eq!((outcome.exit, outcome.findings().len()), (1, 5));
    outcome.assert_finds(&[
        "the CR number is \"xxxx\"",
        "clause 30.1.1 is changed, but",
        "lists 30.2, but",
        "lists 31.4, but",
    ]);
    for listed in ["30.1", "29.9 to 30.1.4", "Figure 30.1.1-2, of TS 24.282"] {
        assert_eq!(
            Desk::new().with("cr.docx", visiting_hours("7", listed)).run(&["cr", "cr.docx"]).exit,
            0,
            "{listed}"
        );
    }
}

#[test]
fn the_zip_that_3gpp_distributes_reads_like_its_word_file() {
    let word = visiting_hours("0412", "30.1.1");
    let packed = zip(&[("__MACOSX/._C1-1.docx", b"junk"), ("annex.docx", b"other"), ("C1-1 visits.docx", &word)]);
    assert_eq!(Desk::new().with("C1-1.zip", packed).run(&["cr", "C1-1.zip"]).changes().len(), 3);
}

#[test]
fn whole_clauses_come_and_go_and_a_new_table_row_may_not_take_a_code_in_use() {
    let body = [
        cover("9", "4.9.2, 30.1, 30.2"),
        paragraph("Titre4", "4.9.2\tWarning texts"),
        table(&[&["Code", "Text"], &["{+115+}", "{+the host is asleep+}"]]),
        paragraph("Titre4", "{-30.1\tKnocking-}"),
        paragraph("B1", "{-1)\tshall knock.-}"),
        paragraph("Titre4", "{+30.2\tRinging+}"),
        paragraph("B1", "{+1)\tshall ring.+}"),
    ];
    let outcome = Desk::new().with("cr.docx", docx(&body)).run(&["cr", "cr.docx"]);
    assert_eq!(outcome.changes(), ["added >", "removed >", "removed 1>", "added >", "added >1"]);
    assert_eq!(outcome.findings().len(), 1);
    outcome.assert_finds(&["warning 115 is already in use"]);
}

#[test]
fn without_tracked_changes_a_fault_still_fails() {
    let body =
        [paragraph("Titre4", "30.1\tVisits"), paragraph("B1", "1)\tshall knock;"), paragraph("B1", "3)\tshall enter.")];
    let outcome = Desk::new().with("cr.docx", docx(&body)).run(&["cr", "cr.docx"]);
    assert_eq!(outcome.exit, 1);
    assert!(outcome.stdout.contains("no clause has tracked changes"));
}
