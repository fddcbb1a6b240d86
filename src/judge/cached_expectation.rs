//! An expectation that remembers the header lines which met it. Traffic repeats them, and matching one is slow.

use std::cell::RefCell;
use std::collections::VecDeque;

use super::access::Target;
use super::check::decide;
use super::predicate::{Property, Test};
use super::{Context, Expectation, MessageView, Outcome};

const MOST_PRECEDENTS: usize = 8;
const MOST_OCTETS: usize = 1024;

#[derive(Debug)]
pub struct CachedExpectation {
    expectation: Expectation,
    /// Whether the lines of one header decide it, with nothing else of the message and nothing of the context.
    rests_on_lines: bool,
    /// Each holds all the lines of that header in one message, as written.
    held: RefCell<VecDeque<Vec<Vec<u8>>>>,
}

impl CachedExpectation {
    pub fn new(expectation: Expectation) -> Self {
        let rests_on_lines = expectation.predicate.alternatives.iter().flatten().all(|test| match test {
            Test::Is(Property::Recent | Property::WellFormed) => false,
            Test::Is(Property::Present | Property::Absent | Property::Empty | Property::NotEmpty) => true,
            Test::Is(Property::Uuid | Property::SipUri) | Test::Count(..) | Test::Matches(_) => true,
            Test::Compare(_, operand) => operand.variables().is_empty(),
        });
        Self { expectation, rests_on_lines, held: RefCell::default() }
    }

    pub fn expectation(&self) -> &Expectation {
        &self.expectation
    }

    /// The same as [`super::check`] gives, but it does not name the variables that leave it undecided.
    pub fn check(&self, view: &MessageView, context: &dyn Context) -> Outcome {
        let check = || decide(&self.expectation, view, context).unwrap_or(Outcome::Undecided(String::new()));
        let (Target::Header(name, _), true) = (&self.expectation.field.target, self.rests_on_lines) else {
            return check();
        };
        let lines = || view.carrier().lines(&name.0).map(|line| line.raw());
        if self.held.borrow().iter().any(|earlier| lines().eq(earlier.iter().map(Vec::as_slice))) {
            return Outcome::Held { note: None };
        }
        let outcome = check();
        if outcome == (Outcome::Held { note: None }) && lines().map(<[u8]>::len).sum::<usize>() <= MOST_OCTETS {
            let mut held = self.held.borrow_mut();
            held.truncate(MOST_PRECEDENTS - 1);
            held.push_front(lines().map(Vec::from).collect());
        }
        outcome
    }
}
