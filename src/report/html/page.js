// The list of results and its filters. The state lives in the URL's fragment, so any view can be linked to.

const ORDER = ['fail', 'inconclusive', 'warning', 'waived', 'pass', 'note', 'skipped'];
const ROWS_AT_A_TIME = 200;
const OPEN_AT_START = 3;
const LONGEST_LADDER = 1000;
const NEIGHBOURS = 4;

function scenarioEntry(scenario) {
  const warned = scenario.findings.some((finding) => finding.weight === 'warning');
  const states = warned ? [scenario.verdict, 'warning'] : [scenario.verdict];
  return { ...scenario, states, first: 0, last: LONGEST_LADDER };
}

/** A finding outside any scenario, with the messages around its own. */
function findingEntry(finding, number) {
  const at = finding.trace_index;
  const [first, last] = at === undefined ? [0, 0] : [Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS + 1];
  return {
    id: `finding-${number + 1}`, name: finding.message, label: finding.requirement, clause: finding.clause,
    role: finding.place ?? finding.party ?? '', verdict: finding.weight, states: [finding.weight],
    findings: [finding], steps: [], trace: data.trace, first, last,
  };
}

const entries = [...data.scenarios.map(scenarioEntry), ...data.findings.map(findingEntry)];
if (data.trace.length > 0) {
  entries.push({
    id: 'messages', name: 'Messages', clause: '', role: '', verdict: 'note', states: [],
    findings: data.findings, steps: [], trace: data.trace, first: 0, last: LONGEST_LADDER, ladderOnly: true,
  });
}
const rank = (entry) => Math.min(...entry.states.map((name) => ORDER.indexOf(name)), ORDER.length);
entries.sort((a, b) => rank(a) - rank(b));

let state = new URLSearchParams(location.hash.slice(1));
let rowLimit = ROWS_AT_A_TIME;

function remember(changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (value === null || value === '') state.delete(key);
    else state.set(key, value);
  }
  try {
    history.replaceState(null, '', `#${state}`);
  } catch {
    // A sandboxed frame may refuse, and then only links are lost.
  }
}

function filter(changes) {
  remember({ ...changes, open: null });
  rowLimit = ROWS_AT_A_TIME;
  drawList();
}

function searchable(entry) {
  entry.searchable ??= [
    entry.id, entry.name, entry.reason, entry.role, entry.tags, entry.requirements,
    entry.steps.map((step) => [step.text, step.table]),
    entry.findings.map((it) => [it.requirement, it.message, it.expected, it.received, it.waived_by]),
  ].flat(Infinity).join('\n').toLowerCase();
  return entry.searchable;
}

let lowerTexts;

/** A test for entries that have `word` in their own text or in one of their messages. */
function mentions(word) {
  lowerTexts ??= texts.map((text) => text.toLowerCase());
  const inText = (place) => lowerTexts[place].includes(word);
  return (entry) => searchable(entry).includes(word)
    || entry.trace.slice(entry.first, entry.last).some((message) => message.lines.some(inText));
}

function matching() {
  const [verdict, clause, role] = ['verdict', 'clause', 'role'].map((key) => state.get(key));
  const tests = (state.get('q') ?? '').toLowerCase().split(/\s+/).filter(Boolean).map(mentions);
  return entries.filter((entry) => (!verdict || entry.states.includes(verdict))
    && (!clause || entry.clause === clause) && (!role || entry.role === role) && tests.every((test) => test(entry)));
}

function stepView(step) {
  return element(`li.signed.${step.status}`, element('span.number', step.line),
    element('div', element('b', step.keyword.trim()), ' ', step.text,
      step.status === 'not-run' && element('span.faint', ' (not run)'),
      step.table && element('table.grid', step.table.map((row) => element('tr', row.map((cell) => element('td', cell))))),
      step.doc_string && element('pre', step.doc_string)));
}

function entryBody(entry) {
  const open = (index) => showMessage(entry, index);
  const findings = entry.ladderOnly ? [] : entry.findings;
  const shownTo = (finding) => entry.trace[finding.trace_index]
    && button('chip', () => open(finding.trace_index), 'Open the message');
  // Paper has no viewer, so the offending messages are printed in place.
  const offending = [...new Set(findings.map((finding) => finding.trace_index))].filter((index) => entry.trace[index]);
  const printed = offending.map((index) => element('div.print-only',
    element('p.faint', describeRoute(entry.trace[index])), rawView(entry.trace[index], spansOf(findingsAt(entry, index)))));
  const undrawn = entry.last === LONGEST_LADDER ? entry.trace.length - entry.last : 0;
  return element('div.body',
    entry.reason && element('p.reason', element('span.badge', entry.verdict), ' ', entry.reason),
    findings.map((finding) => findingCard(finding, shownTo(finding))),
    entry.steps.length > 0 && element('ol.steps', entry.steps.map(stepView)),
    entry.trace.length > 0 && entry.last > 0 && ladder(entry, open),
    undrawn > 0 && element('p.faint', `… ${undrawn} more messages are in report.json`),
    printed,
    entry.file && facts([
      ['Scenario', entry.id], ['Source', `${entry.file}:${entry.line}`],
      ['Requirements', entry.requirements.join(', ')], ['Duration', `${entry.duration_ms.toFixed(1)} ms`],
    ]));
}

function expand(entry) {
  const row = rowOf(entry);
  if (row.children.length === 1) row.append(entryBody(entry));
  row.open = true;
}

function rowOf(entry) {
  if (!entry.row) {
    const warned = entry.states.length > 1 && element('span.badge.warning', 'warning');
    const summary = element('summary', element('span.badge', entry.verdict), element('b', entry.label ?? entry.clause),
      element('span.name', entry.name), warned, element('span.faint', entry.role));
    entry.row = element(`details.${entry.verdict}`, summary);
    entry.row.ontoggle = () => entry.row.open && expand(entry);
    summary.onclick = () => remember({ open: entry.row.open ? null : entry.id });
  }
  return entry.row;
}

function drawChips() {
  const chip = (value, label, count) => {
    const chip = button(`chip.${value ?? 'all'}`, () => filter({ verdict: value }), `${label} `, element('b', count));
    return Object.assign(chip, { value: value ?? '' });
  };
  const counts = ORDER.map((name) => [name, entries.filter((entry) => entry.states.includes(name)).length]);
  byId('chips').append(chip(null, 'all', entries.length), ...counts.filter(([, count]) => count).map(([name, count]) => chip(name, name, count)));
}

function drawList() {
  const found = matching();
  byId('list').replaceChildren(...found.slice(0, rowLimit).map(rowOf));
  byId('more').hidden = found.length <= rowLimit;
  const [clause, role] = [state.get('clause'), state.get('role')];
  const clear = () => {
    byId('search').value = '';
    filter({ verdict: null, clause: null, role: null, q: null });
  };
  const narrowed = ['verdict', 'clause', 'role', 'q'].some((key) => state.has(key));
  byId('count').replaceChildren(element('span', narrowed && [
    `${found.length} of ${entries.length} shown`, clause && ` · clause ${clause}`, role && ` · ${role}`, ' ',
    button('link', clear, 'Clear the filters'),
  ]));
  for (const chip of byId('chips').children) chip.ariaPressed = chip.value === (state.get('verdict') ?? '');
  for (const cell of document.querySelectorAll('#matrix button')) {
    cell.ariaPressed = cell.dataset.clause === clause && cell.dataset.role === (role ?? '');
  }
  return found;
}

function showMessage(entry, index) {
  const viewer = byId('viewer');
  if (index === null) viewer.close();
  if (!entry.trace[index]) return;
  remember({ open: entry.id, message: index + 1 });
  viewer.replaceChildren(...messageView(entry, index, (to) => showMessage(entry, to)));
  viewer.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step && !event.altKey && !event.shiftKey) showMessage(entry, index + step);
  };
  if (!viewer.open) viewer.showModal();
  viewer.querySelector('.close').focus();
  viewer.querySelectorAll('.raw, .fields').forEach((pane) => pane.querySelector('mark, .faulty')?.scrollIntoView({ block: 'center' }));
}

/** Draws what the fragment asks for; without one, the first failures are open. */
function restore() {
  byId('search').value = state.get('q') ?? '';
  const linked = entries.find((entry) => entry.id === state.get('open'));
  rowLimit = Math.max(ROWS_AT_A_TIME, matching().indexOf(linked) + 1);
  const found = drawList();
  if (!linked) {
    found.filter((entry) => entry.verdict === 'fail').slice(0, OPEN_AT_START).forEach(expand);
    return;
  }
  expand(linked);
  const reveal = () => linked.row.scrollIntoView({ block: 'nearest' });
  if (state.has('message')) showMessage(linked, Number(state.get('message')) - 1);
  if (byId('viewer').open) byId('viewer').addEventListener('close', reveal, { once: true });
  else reveal();
}

function listen() {
  byId('search').oninput = (event) => filter({ q: event.target.value });
  byId('more').onclick = () => {
    rowLimit += 5 * ROWS_AT_A_TIME;
    drawList();
  };
  byId('matrix')?.addEventListener('click', (event) => {
    const cell = event.target.closest('button');
    if (!cell) return;
    const { clause = null, role = null } = cell.ariaPressed === 'true' ? {} : cell.dataset;
    filter({ clause, role, verdict: null });
    byId('count').scrollIntoView({ block: 'nearest' });
  });
  byId('skip')?.addEventListener('click', (event) => {
    event.preventDefault();
    byId('search').focus();
  });
  byId('viewer').onclose = () => remember({ message: null });
  byId('viewer').onmousedown = (event) => event.target === byId('viewer') && byId('viewer').close();
  addEventListener('keydown', (event) => {
    if (event.key !== '/' || event.target === byId('search') || byId('viewer').open) return;
    event.preventDefault();
    byId('search').focus();
  });
  addEventListener('hashchange', () => {
    state = new URLSearchParams(location.hash.slice(1));
    restore();
  });
  addEventListener('beforeprint', () => {
    rowLimit = Infinity;
    drawList().filter((entry) => rank(entry) < ORDER.indexOf('pass')).forEach(expand);
  });
}

byId('fallback').remove();
byId('results').hidden = entries.length === 0;
drawChips();
listen();
restore();
