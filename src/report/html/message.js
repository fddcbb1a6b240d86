// One message: its octets beside its decoded fields, and the ladder diagram that leads to it.

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const KINDS = { sip: 'SIP', msrp: 'MSRP', gre: 'GRE', http: 'HTTP', 'upper-tester': 'upper tester' };

/** A line as text, or null if it is binary. Each character of `octets` stands for one octet. */
function asText(octets) {
  if (/[\0-\x08\x0b\x0c\x0e-\x1f\x7f]/.test(octets)) return null;
  try {
    return utf8.decode(Uint8Array.from(octets, (octet) => octet.charCodeAt(0)));
  } catch {
    return null;
  }
}

function asHex(octets) {
  return octets.replace(/[^]/g, (octet) => `${octet.charCodeAt(0).toString(16).padStart(2, '0')} `);
}

/** A run of a binary line: readable stretches stay readable, and the rest is hexadecimal. */
function binaryRun(octets) {
  return octets.split(/([ -~]{6,})/).map((run, index) => (index % 2 ? run : run && element('span.hex', asHex(run))));
}

const holds = (span, offset) => span.start <= offset && offset < span.end;

/** The octets, with `faults` marked and the `chosen` span outlined. */
function rawView(message, faults, chosen) {
  const spans = chosen ? [...faults, chosen] : faults;
  let offset = 0;
  const lines = message.lines.map((place) => {
    const octets = texts[place];
    const start = offset;
    offset += octets.length;
    const inside = spans.flatMap((span) => [span.start, span.end]).filter((cut) => start < cut && cut < offset);
    const cuts = [...new Set([start, ...inside, offset])].sort((a, b) => a - b);
    const binary = asText(octets) === null;
    return element('div', cuts.slice(1).map((end, index) => {
      const from = cuts[index];
      const run = octets.slice(from - start, end - start);
      const content = binary ? binaryRun(run) : (asText(run) ?? asHex(run)).replace(/\r?\n$|\r$/, '');
      const faulty = faults.some((span) => holds(span, from)) ? element('mark', content) : content;
      return chosen && holds(chosen, from) ? element('span.chosen', faulty) : faulty;
    }));
  });
  const rest = message.length - offset;
  return element('div.raw', lines, rest > 0 && element('div.faint', `… ${rest} more octets are in report.json`));
}

function decodedFields(message) {
  return message.fields.map(([depth, name, value, start, length], index) => ({
    depth, name: texts[name], value: texts[value], start, end: start + length,
    isGroup: message.fields[index + 1]?.[0] > depth,
  }));
}

/** The decoded fields, with the narrowest one around each fault marked. */
function fieldsView(message, faults, choose) {
  const fields = decodedFields(message);
  // A fault's span may take in the line end that a field's leaves out.
  const around = (span) => fields.filter((field) => holds(field, span.start) && span.end <= field.end + 2)
    .sort((a, b) => (a.end - a.start) - (b.end - b.start) || b.depth - a.depth)[0];
  const faulty = new Set(faults.map(around));
  return element('div.fields', fields.map((field) => {
    const row = button('field', () => choose(field), element('span', field.name), ' ', field.value);
    row.classList.toggle('faulty', faulty.has(field));
    row.classList.toggle('group', field.isGroup);
    row.style.paddingLeft = `${1.6 + field.depth * 1.1}em`;
    return row;
  }));
}

const findingsAt = (entry, index) => entry.findings.filter((finding) => finding.trace_index === index);

function spansOf(findings) {
  return findings.filter(({ span }) => span).map(({ span }) => ({ ...span, end: Math.max(span.end, span.start + 1) }));
}

function describeRoute(message) {
  return [
    `${texts[message.from]} → ${texts[message.to]}`, KINDS[message.kind], texts[message.route],
    `${message.length} octets`, message.frame && `frame ${message.frame}`, message.retransmission && 'retransmission',
    new Date(message.time_us / 1000).toISOString(),
  ].filter(Boolean).join(' · ');
}

/** The content of the viewer. `go` is given the index of another message, or null to close. */
function messageView(entry, index, go) {
  const message = entry.trace[index];
  const findings = findingsAt(entry, index);
  const faults = spansOf(findings);
  const raw = element('div.pane', rawView(message, faults));
  const choose = (field) => {
    raw.replaceChildren(rawView(message, faults, field));
    raw.querySelector('.chosen')?.scrollIntoView({ block: 'nearest' });
  };
  const step = (label, to) => Object.assign(button('chip', () => go(to), label), { disabled: !entry.trace[to] });
  const column = (title, ...content) => element('section', element('h3', title), content);
  return [
    element('div.heading',
      element('div', element('h2', texts[message.summary]), element('p.faint', describeRoute(message))),
      step('← Previous', index - 1), element('span.faint', `${index + 1} of ${entry.trace.length}`),
      step('Next →', index + 1), button('chip.close', () => go(null), 'Close')),
    findings.length > 0 && element('div.verdicts', findings.map((finding) => findingCard(finding))),
    element('div.panes',
      column('On the wire', raw),
      message.fields.length > 0 && column('Decoded', element('div.pane', fieldsView(message, faults, choose)))),
  ].filter(Boolean);
}

/** The messages `first..last` of an entry as a ladder diagram. `open` is given the index of a chosen one. */
function ladder(entry, open) {
  const messages = entry.trace.slice(entry.first, entry.last);
  const parties = [...new Set(messages.flatMap((message) => [message.from, message.to]))];
  const centre = (party) => (100 * (parties.indexOf(party) + 0.5)) / parties.length;
  const rungs = messages.map((message, position) => {
    const index = entry.first + position;
    const [from, to] = [centre(message.from), centre(message.to)];
    const arrow = element(`span.arrow.${to < from ? 'left' : 'right'}.${message.kind}`,
      element('span', message.retransmission && '(again) ', texts[message.summary]));
    arrow.style.marginLeft = `${Math.min(from, to)}%`;
    arrow.style.width = `${Math.abs(to - from) || 45 / parties.length}%`;
    arrow.classList.toggle('again', Boolean(message.retransmission));
    const elapsed = `${((message.time_us - messages[0].time_us) / 1000).toFixed(1)} ms`;
    const rung = button('rung', () => open(index), element('span.time', elapsed), element('span.lanes', arrow));
    const weights = findingsAt(entry, index).map((finding) => finding.weight);
    const weight = ['fail', 'warning', 'waived'].find((each) => weights.includes(each));
    if (weight) rung.classList.add(weight);
    rung.title = visible(`${texts[message.summary]}\n${describeRoute(message)}`);
    return rung;
  });
  const diagram = element('div', element('div.parties', parties.map((party) => element('span', element('b', texts[party])))), rungs);
  diagram.style.setProperty('--parties', parties.length);
  return element('div.ladder', diagram);
}
