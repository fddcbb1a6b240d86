//! `selftest --captures`: does `check` find each seeded fault again, in the trace of a run against it?

mod unfound;

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::io::Cursor;
use std::path::Path;

use futures::StreamExt;

use crate::capture::read::Reader;
use crate::capture::{self, Filter, Options, Rules};
use crate::input::InputError;
use crate::reference::{BuiltIn, SeededFault};
use crate::report::model::{Judged, Recheck, Report, Severity};
use crate::report::recorder::TrafficKind;
use crate::report::{Redactor, write_trace};
use crate::runner::plan::Job;
use crate::runner::{Interrupt, series};
use crate::spec::Spec;
use crate::testbed::{System, Testbed};
use unfound::Unfound;

const FAULTS_AT_ONCE: usize = 16;
const SCENARIOS_IN_A_RUN: usize = 3;
/// An arrangement is given up once this many of its runs have shown the fault to the suite, and not to `check`.
const MOST_RUNS: usize = 2;

struct Rechecker {
    alone: RefCell<Rules>,
    /// The rules differ only by the capabilities that a run does without, and these are for having them all.
    with_testbed: RefCell<Rules>,
    testbeds: HashMap<System, Testbed>,
    spec: Spec,
}

fn broken(report: &Report) -> BTreeSet<String> {
    let findings = report.findings.iter().filter(|finding| finding.severity > Severity::Note);
    findings.map(|finding| finding.requirement.clone()).collect()
}

/// Fills `report.rechecks`, and keeps each fault's last trace in `folder`.
pub async fn run(
    faults: &[SeededFault],
    jobs: &[Job],
    folder: &Path,
    interrupt: &Interrupt,
    report: &mut Report,
    on_result: &dyn Fn(),
) -> Result<(), InputError> {
    let unwritable = |error| InputError::file(folder.display(), format!("cannot be written: {error}"));
    std::fs::create_dir_all(folder).map_err(unwritable)?;
    let (spec, testbeds) = (Spec::embedded()?, HashMap::from(System::ALL.map(|it| (it, Testbed::built_in(it)))));
    let with_testbed = Rules::new(&spec, Some(&testbeds[&System::Server]))?.into();
    let rechecker = Rechecker { alone: Rules::new(&spec, None)?.into(), with_testbed, testbeds, spec };
    let unfound = Unfound::embedded()?;
    let tried = futures::stream::iter(faults.iter().enumerate()).map(async |(position, fault)| {
        let (mut result, trace) = rechecker.try_fault(fault, jobs, interrupt).await?;
        result.reason = unfound.reason_for(fault).filter(|_| !result.with_testbed).map(str::to_owned);
        let earlier = faults[..position].iter().filter(|other| other.requirement == fault.requirement).count();
        result.trace = format!("{}_{}.pcapng", fault.requirement.replace('/', "_"), earlier + 1);
        std::fs::write(folder.join(&result.trace), trace).map_err(unwritable)?;
        on_result();
        Ok((position, result))
    });
    let results: Vec<Result<_, InputError>> = tried.buffer_unordered(FAULTS_AT_ONCE).collect().await;
    let mut results = results.into_iter().collect::<Result<Vec<_>, _>>()?;
    results.sort_by_key(|(position, _)| *position);
    report.rechecks = results.into_iter().map(|(_, result)| result).collect();
    let found = report.rechecks.iter().filter(|it| it.alone || it.with_testbed);
    report.judged = found.map(|it| Judged { requirement: it.requirement.clone(), count: 1 }).collect();
    report.interrupted = interrupt.happened();
    Ok(())
}

impl Rechecker {
    async fn try_fault(
        &self,
        fault: &SeededFault,
        jobs: &[Job],
        interrupt: &Interrupt,
    ) -> Result<(Recheck, Vec<u8>), InputError> {
        let is_candidate = |job: &&Job| {
            job.skip.is_none() && job.system.contains(fault.by) && job.scenario.asserts(&fault.requirement)
        };
        let mut candidates: Vec<Job> = jobs.iter().filter(is_candidate).cloned().collect();
        candidates.sort_by_key(|job| (job.system != fault.by.alone(), job.scenario.waits_for_a_timer()));
        let share_a_lab = |one: &Job, other: &Job| {
            let key = |job: &Job| (job.system, job.scenario.file.clone(), job.scenario.without.clone());
            key(one) == key(other) && !one.scenario.waits_for_a_timer() && !other.scenario.waits_for_a_timer()
        };
        let mut result =
            Recheck { requirement: fault.requirement.clone(), mistake: fault.mistake.clone(), ..Recheck::default() };
        let (target, mut trace, mut runs) = (BuiltIn::with_fault(fault), Vec::new(), HashMap::new());
        for series in candidates.chunk_by(share_a_lab).flat_map(|alike| alike.chunks(SCENARIOS_IN_A_RUN)) {
            let runs: &mut usize = runs.entry(series[0].system).or_default();
            if *runs == MOST_RUNS {
                continue;
            }
            let mut run = Report::default();
            let recorders = series::run(series, &target, interrupt, &mut run, &|_| {}).await;
            // What the suite does not see in this run is not there to be found again.
            if !broken(&run).contains(&fault.requirement) {
                continue;
            }
            trace.clear();
            write_trace(&mut trace, &recorders, &Redactor::default()).map_err(InputError::usage)?;
            let seen = recorders.iter().flat_map(|recorder| recorder.since(Default::default()));
            let mut addresses = seen
                .filter(|it| it.kind == TrafficKind::Sip)
                .map(|it| if it.outgoing { it.destination } else { it.source });
            let Some(address) = addresses.next() else { continue };
            let mut testbed = Testbed { address, ..self.testbeds[&series[0].system].clone() };
            let without = &series[0].scenario.without;
            without.iter().for_each(|&capability| testbed.capabilities.remove(capability));
            let own =
                (!without.is_empty()).then(|| Rules::new(&self.spec, Some(&testbed))).transpose()?.map(RefCell::new);
            let rules = own.as_ref().unwrap_or(&self.with_testbed);
            let finds = |rules: &RefCell<Rules>, testbed: Option<&Testbed>| {
                let filter = Filter { senders: vec![address.into()], ..Filter::default() };
                let (mut checked, open) = (Report::default(), || Reader::new("trace", Cursor::new(trace.clone())));
                capture::check(
                    open,
                    &mut rules.borrow_mut(),
                    &Options { testbed, filter, ..Options::default() },
                    &mut checked,
                )?;
                Ok::<_, InputError>(broken(&checked))
            };
            let mut named = finds(rules, Some(&testbed))?;
            result.alone = finds(&self.alone, None)?.contains(&fault.requirement);
            result.with_testbed = named.remove(&fault.requirement);
            result.also_named = named.into_iter().collect();
            (result.system, result.address) = (testbed.system.to_string(), address.to_string());
            *runs += 1;
            if result.alone || result.with_testbed {
                break;
            }
        }
        Ok((result, trace))
    }
}
