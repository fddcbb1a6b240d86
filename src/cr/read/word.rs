//! Reads WordprocessingML twice: with its tracked changes rejected, and with them accepted.

use std::collections::HashMap;

use roxmltree::{Node, ParsingOptions};

use super::Document;
use super::auto_numbers::AutoNumbers;
use super::package::Parts;
use crate::cr::paragraph::{Paragraph, Style, is_separator};

const MOST_NODES: u32 = 4_000_000;
const DEEPEST_NESTING: usize = 100;

pub fn read(parts: &Parts) -> Result<Document, String> {
    let document = parse_xml("document", &parts.document)?;
    let styles = parts.styles.as_deref().map(|xml| parse_xml("styles", xml)).transpose()?;
    let numbering = parts.numbering.as_deref().map(|xml| parse_xml("numbering", xml)).transpose()?;
    let body = child(document.root_element(), "body").ok_or("is damaged: its document has no body; save it again")?;
    let styles: HashMap<&str, Node<'_, '_>> = (styles.iter())
        .flat_map(|styles| styles.root_element().children())
        .filter_map(|style| Some((attribute(style, "styleId")?, style)))
        .collect();
    let version = |accept| -> Result<Vec<Paragraph>, String> {
        let numbers = numbering.as_ref().map(|xml| AutoNumbers::new(xml.root_element())).unwrap_or_default();
        let mut reader = Reader { accept, styles: &styles, numbers, open: None, paragraphs: Vec::new(), count: 0 };
        reader.blocks(body, 0)?;
        reader.close();
        Ok(reader.paragraphs)
    };
    let (before, after) = (version(false)?, version(true)?);
    Ok(Document { is_word: true, before: (before != after).then_some(before), after })
}

fn parse_xml<'a>(part: &str, xml: &'a str) -> Result<roxmltree::Document<'a>, String> {
    let options = ParsingOptions { allow_dtd: false, nodes_limit: MOST_NODES, ..ParsingOptions::default() };
    roxmltree::Document::parse_with_options(xml, options).map_err(|error| match error {
        roxmltree::Error::NodesLimitReached => {
            format!("has more than the limit of {MOST_NODES} XML nodes; keep only the clauses that change")
        }
        _ => format!("is damaged: word/{part}.xml is not well-formed ({error}); open it in Word and save it again"),
    })
}

pub fn child<'a, 'x>(node: Node<'a, 'x>, name: &str) -> Option<Node<'a, 'x>> {
    node.children().find(|child| child.tag_name().name() == name)
}

/// By local name, since strict and transitional files differ in their namespace.
pub fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value())
}

pub fn setting<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    attribute(child(node, name)?, "val")
}

struct Reader<'a, 'x> {
    accept: bool,
    styles: &'a HashMap<&'a str, Node<'a, 'x>>,
    numbers: AutoNumbers,
    /// Text whose paragraph mark is not in this version, so that the next paragraph continues it.
    open: Option<Paragraph>,
    paragraphs: Vec<Paragraph>,
    count: usize,
}

impl Reader<'_, '_> {
    /// Whether the element is a tracked change that this version leaves out.
    fn drops(&self, node: Node<'_, '_>) -> bool {
        let dropped = if self.accept { ["del", "moveFrom"] } else { ["ins", "moveTo"] };
        dropped.contains(&node.tag_name().name())
    }

    fn drops_mark(&self, properties: Option<Node<'_, '_>>) -> bool {
        properties.is_some_and(|properties| properties.children().any(|mark| self.drops(mark)))
    }

    fn blocks(&mut self, parent: Node<'_, '_>, depth: usize) -> Result<(), String> {
        check_depth(depth)?;
        for node in parent.children().filter(Node::is_element) {
            match node.tag_name().name() {
                "p" => self.paragraph(node, depth)?,
                "tr" => self.row(node, depth)?,
                "Fallback" | "sdtPr" => {}
                _ if self.drops(node) => {
                    self.count += node.descendants().filter(|inner| inner.has_tag_name("p")).count()
                }
                _ => self.blocks(node, depth + 1)?,
            }
        }
        Ok(())
    }

    fn row(&mut self, row: Node<'_, '_>, depth: usize) -> Result<(), String> {
        self.close();
        self.count += 1;
        if !self.drops_mark(child(row, "trPr")) {
            let mut text = String::new();
            self.text(row, depth, &mut text)?;
            self.open = Some(Paragraph { text, style: Style::Row, indented: false, position: self.count });
            self.close();
        }
        Ok(())
    }

    fn paragraph(&mut self, node: Node<'_, '_>, depth: usize) -> Result<(), String> {
        self.count += 1;
        let current = child(node, "pPr");
        let former = current.and_then(|properties| child(child(properties, "pPrChange")?, "pPr"));
        let properties = former.filter(|_| !self.accept).or(current);
        let style_id = properties.and_then(|properties| setting(properties, "pStyle")).unwrap_or_default();
        let definition = self.styles.get(style_id).copied();
        let style = style(definition.and_then(|definition| setting(definition, "name")).unwrap_or(style_id));

        let mut text = String::new();
        self.text(node, depth, &mut text)?;
        let other_heading = style == Style::Heading && self.open.as_ref().is_some_and(|open| open.style != style);
        if (other_heading && !text.is_empty()) || is_separator(&text) {
            self.close();
        }
        if let Some(open) = &mut self.open {
            open.text.push_str(&text);
        } else if !text.trim().is_empty() {
            let inherited = definition.and_then(|definition| child(definition, "pPr"));
            let numbering = [properties, inherited].into_iter().find_map(|properties| child(properties?, "numPr"));
            let label = numbering.and_then(|numbering| self.numbers.next_label(numbering));
            let text = label.map(|label| format!("{label}\t{text}")).unwrap_or(text);
            self.open = Some(Paragraph { text, style, indented: false, position: self.count });
        }
        if !self.drops_mark(current.and_then(|properties| child(properties, "rPr"))) {
            self.close();
        }
        Ok(())
    }

    fn text(&self, parent: Node<'_, '_>, depth: usize, text: &mut String) -> Result<(), String> {
        check_depth(depth)?;
        for node in parent.children().filter(|node| node.is_element() && !self.drops(*node)) {
            match node.tag_name().name() {
                "t" | "delText" => text.push_str(node.text().unwrap_or_default()),
                "tab" | "ptab" => text.push('\t'),
                "br" | "cr" => text.push(' '),
                "noBreakHyphen" => text.push('-'),
                "pPr" | "rPr" | "sdtPr" | "drawing" | "pict" | "object" | "Fallback" => {}
                name => {
                    self.text(node, depth + 1, text)?;
                    match name {
                        "p" => text.push(' '),
                        "tc" => text.push('\t'),
                        _ => {}
                    }
                }
            }
        }
        Ok(())
    }

    fn close(&mut self) {
        let closed =
            self.open.take().map(|open| Paragraph::new(&open.text.replace(" \t", "\t"), open.style, open.position));
        self.paragraphs.extend(closed.filter(|paragraph| !paragraph.text.is_empty()));
    }
}

fn check_depth(depth: usize) -> Result<(), String> {
    if depth > DEEPEST_NESTING {
        return Err(format!(
            "nests its XML deeper than the limit of {DEEPEST_NESTING}; open it in Word and save it again"
        ));
    }
    Ok(())
}

fn style(name: &str) -> Style {
    match name.to_ascii_lowercase().as_bytes() {
        name if name.starts_with(b"heading") => Style::Heading,
        [b'h', b'6'] => Style::Heading,
        [b'b', depth @ b'1'..=b'9'] => Style::List(depth - b'0'),
        [b'p', b'l'] => Style::Code,
        _ => Style::Plain,
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const STYLES: &str = r#"<styles><style styleId="berschrift3"><name val="heading 3"/></style></styles>"#;
    const NUMBERING: &str = r#"<numbering><abstractNum abstractNumId="4">
        <lvl><start val="1"/><numFmt val="decimal"/><lvlText val="%1)"/></lvl>
        <lvl><start val="1"/><numFmt val="lowerLetter"/><lvlText val="%2)"/></lvl>
        </abstractNum><num numId="2"><abstractNumId val="4"/></num></numbering>"#;

    fn document(body: &str) -> Result<Document, String> {
        let document = format!("<document><body>{body}</body></document>");
        read(&Parts { document, styles: Some(STYLES.into()), numbering: Some(NUMBERING.into()) })
    }

    /// The paragraphs before and after, joined by `|`.
    fn versions(body: &str) -> [String; 2] {
        let Document { before, after, .. } = document(body).unwrap();
        [before.unwrap(), after]
            .map(|version| version.into_iter().map(|paragraph| paragraph.text).collect::<Vec<_>>().join("|"))
    }

    #[test]
    fn edits_split_words_and_text_deleted_in_an_insertion_is_in_neither_version() {
        let body = "<p><r><t>sh</t></r><del><r><delText>ould</delText></r></del>\
            <ins><r><t>all</t></r><del><r><delText> not</delText></r></del></ins><r><t> re</t><noBreakHyphen/><t>try</t></r></p>";
        assert_eq!(versions(body), ["should re-try", "shall re-try"]);
    }

    #[test]
    fn tracked_marks_split_and_join_paragraphs() {
        let body = "<p><pPr><rPr><ins/></rPr></pPr><r><t>a</t></r></p><p><pPr><rPr><del/></rPr></pPr><r><t>b</t></r></p><p><r><t>c</t></r></p>";
        assert_eq!(versions(body), ["ab|c", "a|bc"]);
    }

    #[test]
    fn text_moves_and_rows_come_and_go() {
        let body = "<p><moveFrom><r><t>a</t></r></moveFrom></p><p><r><t>b</t></r></p><p><moveTo><r><t>a</t></r></moveTo></p>\
            <tbl><tr><trPr><ins/></trPr><tc><p><r><t>301</t></r></p></tc><tc><p><r><t>new</t></r></p></tc></tr></tbl>";
        assert_eq!(versions(body), ["a|b", "b|a|301\tnew"]);
    }

    #[test]
    fn automatic_numbers_are_counted_in_each_version() {
        let step = |depth, run: &str| {
            format!(r#"<p><pPr><numPr><ilvl val="{depth}"/><numId val="2"/></numPr></pPr>{run}</p>"#)
        };
        let body =
            step(0, "<ins><r><t>new</t></r></ins>") + &step(0, "<r><t>old</t></r>") + &step(1, "<r><t>sub</t></r>");
        assert_eq!(versions(&body), ["1)\told|a)\tsub", "1)\tnew|2)\told|a)\tsub"]);
    }

    #[test]
    fn a_localised_style_is_resolved_by_its_name_and_field_codes_are_not_text() {
        let body = r#"<p><pPr><pStyle val="berschrift3"/><tabs><tab/></tabs></pPr><r><instrText>REF x</instrText><t>7 Title</t></r></p>"#;
        let paragraph = document(body).unwrap().after.remove(0);
        assert_eq!((paragraph.style, paragraph.text.as_str()), (Style::Heading, "7 Title"));
    }

    #[test]
    fn deep_nesting_is_refused() {
        let body = format!("<p>{}{}</p>", "<ins>".repeat(5000), "</ins>".repeat(5000));
        assert!(document(&body).unwrap_err().contains("deeper than the limit"));
    }

    #[test]
    fn elements_in_any_arrangement_never_panic() {
        const NAMES: [&str; 14] =
            ["p", "r", "t", "ins", "del", "pPr", "rPr", "tr", "tc", "numPr", "numId", "ilvl", "pStyle", "pPrChange"];
        let mut random = StdRng::seed_from_u64(8);
        let mut with_text = 0;
        for _ in 0..300 {
            let (mut body, mut open) = (String::from("<p><r>"), vec!["p", "r"]);
            for _ in 0..120 {
                if let Some(name) = open.pop_if(|_| random.random_bool(0.45)) {
                    body += &format!("<t>é</t></{name}>");
                } else {
                    open.push(NAMES[random.random_range(0..NAMES.len())]);
                    body += &format!(
                        r#"<{} val="{}">"#,
                        open[open.len() - 1],
                        ["2", "B0", "B9", "99"][random.random_range(0..4)]
                    );
                }
            }
            body.extend(open.iter().rev().map(|name| format!("</{name}>")));
            with_text += usize::from(!document(&body).unwrap().after.is_empty());
        }
        assert!(with_text > 100);
    }
}
