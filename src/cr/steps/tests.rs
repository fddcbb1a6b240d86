use std::collections::BTreeSet;
use std::path::Path;

use super::adopt_catalogue_names;
use crate::cr::known::Known;
use crate::cr::passage::from_text;

fn ids(text: &str) -> String {
    from_text(text)[0].requirement_ids().collect::<Vec<_>>().join(" ")
}

/// A list with these labels; one that ends in a colon announces a sublist.
fn ids_of_labels(labels: &str) -> String {
    let step = |label: &str| match label.strip_suffix(':') {
        Some(label) => format!("{label})\tif it rains:\n"),
        None => format!("{label})\tshall wait;\n"),
    };
    ids(&format!("The server:\n{}", labels.split(' ').map(step).collect::<String>()))
}

#[test]
fn steps_nest_by_their_labels() {
    assert_eq!(
        ids_of_labels("1 1A 2: a0 a a1: i: A: I II B ii b 3"),
        "1 1A 2.a0 2.a 2.a1.i.A.I 2.a1.i.A.II 2.a1.i.B 2.a1.ii 2.b 3"
    );
    assert_eq!(ids_of_labels("1 i 2"), "1.i 2");
}

#[test]
fn i_is_a_letter_or_a_numeral_by_its_neighbours() {
    assert!(ids_of_labels("1: a b c d e f g h i j").ends_with("1.h 1.i 1.j"));
    assert!(ids_of_labels("1: a b c d e f g h i ii i j").ends_with("1.h.i 1.h.ii 1.i 1.j"));
    assert!(ids_of_labels("1: a b c d e f g h: i i: i ii").ends_with("1.h.i 1.i.i 1.i.ii"));
}

#[test]
fn faulty_numbering_keeps_its_level() {
    assert_eq!(ids_of_labels("1 3 3 4: b c"), "1 3 3-bis 4.b 4.c");
}

#[test]
fn unlabelled_text_inside_a_list_does_not_end_it() {
    let text = "The server:\n1)\tif:\na)\tit rains; and\nb)\tit is dark;\nthen:\na)\tshall stay in;\n2)\tvoid;\n3)\tif:\na)\tit snows;\n\tshall ski; and\n4)\tshall rest.";
    assert_eq!(ids(text), "1.a 1.b 1.then-a 3.a 4");
}

#[test]
fn other_lists_are_named_for_what_starts_them() {
    let text = "In this clause:\n1)\ta guest is a user.\nIf it is late, the client:\n1)\tshall stop.\nThe client:\n1)\tshall knock.\n\
        On receipt of a SIP 200 (OK) response, the client:\n0)\tshall enter.\n\
        Upon receiving a SIP 4xx response, the client:\n1)\tshall leave.\nOn receiving a SIP INFO request, the client shall read it.";
    assert_eq!(ids(text), "pre.1 1 on-2xx.0 on-error.1 on-info");
}

#[test]
#[ignore = "needs ../shared"]
fn shared_clauses_give_the_ids_of_the_catalogue() {
    let is_main = |id: &&str| id.starts_with(|first: char| first.is_ascii_digit());
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/spec");
    let table = std::fs::read_to_string(folder.join("requirements.tsv")).unwrap();
    let (mut main_ids, mut unmatched) = (0, Vec::new());
    for clause in Known::get().catalogue.keys().filter(|clause| !clause.contains('-')) {
        let rows: Vec<(&str, usize)> = (table.lines())
            .filter_map(|row| row.strip_prefix(&format!("{clause}/")))
            .map(|row| (row.split('\t').next().unwrap(), row.rsplit('\t').next().unwrap().parse().unwrap()))
            .collect();
        let mut passage =
            from_text(&std::fs::read_to_string(folder.join(format!("clauses/{clause}.txt"))).unwrap()).remove(0);
        let numbered: BTreeSet<&str> =
            rows.iter().map(|(id, _)| *id).filter(is_main).filter(|id| !id.ends_with(".media")).collect();
        assert_eq!(passage.requirement_ids().filter(is_main).collect::<BTreeSet<_>>(), numbered, "{clause}");
        main_ids += numbered.len();

        adopt_catalogue_names(&mut passage.items, &mut passage.lists, &Known::get().catalogue[clause]);
        let parsed =
            |id: &str, line| passage.items.iter().any(|item| item.id.as_deref() == Some(id) && item.position == line);
        unmatched.extend(rows.iter().filter(|(id, line)| !parsed(id, *line)).map(|(id, _)| format!("{clause}/{id}")));
    }
    println!("{main_ids} numbered main-list ids");
    assert!(main_ids > 500);
    // The one requirement that is an unlabelled line inside a step.
    assert_eq!(unmatched, ["10.2.5.4.4/8.media"]);
}
