// The data, and the pieces that the list and the message viewer share.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId('data').textContent);
const texts = data.texts;

/** Spells out the characters that would be invisible or would reorder the text around them. */
function visible(text) {
  return String(text).replace(/[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x20 ? String.fromCharCode(0x2400 + code) : `\\u{${code.toString(16)}}`;
  });
}

/** Builds an element from `tag.class.class`. Strings become text nodes, so data never becomes markup. */
function element(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const child of children.flat(Infinity)) {
    if (child instanceof Node) node.append(child);
    else if (child || child === 0) node.append(visible(child));
  }
  return node;
}

function button(selector, onclick, ...children) {
  return Object.assign(element(`button.${selector}`, children), { onclick });
}

function facts(pairs) {
  const known = pairs.filter(([, value]) => value);
  return known.length > 0 && element('dl', known.map(([name, value]) => [element('dt', name), element('dd', value)]));
}

function diffTable(finding) {
  const sides = [['Expected', 'old', 'ins', finding.expected], ['Received', 'new', 'del', finding.received]]
    .filter(([, , , text]) => text !== undefined);
  const cell = (pieces, tag) => element('td', pieces.map(({ text, changed }) => (changed ? element(tag, text) : text)));
  return sides.length > 0 && element('table.diff',
    element('tr', sides.map(([title]) => element('th', title))),
    finding.diff.map((row) => element('tr', sides.map(([, side, tag]) => cell(row[side], tag)))));
}

function findingCard(finding, ...more) {
  const line = finding.line ? `:${finding.line}` : '';
  return element(`div.finding.${finding.weight}`,
    element('p', element('span.badge', finding.weight), ' ', element('b', finding.requirement), ' ', finding.message),
    (finding.file || finding.quotation) && element('p.source',
      finding.file && element('span.faint', finding.file + line), element('code', finding.quotation)),
    diffTable(finding),
    facts([
      ['Place', finding.place], ['Party', finding.party], ['Seen', finding.occurrences],
      ['Basis', finding.basis], ['Waiver', finding.waived_by],
    ]),
    more);
}
