//! The engine's client transactions (RFC 3261 17.1.2), in a ring of a fixed size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::load::plan::PlannedSend;
use crate::load::preamble::Step;
use crate::load::{Micros, micros};
use crate::net::Timers;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Sds,
    Notification,
    Preamble(Step),
}

#[derive(Clone, Copy, Debug)]
pub struct PendingRequest {
    pub scheduled: Micros,
    /// Of the SDS that this is, or is about.
    pub serial: u64,
    pub planned: PlannedSend,
    /// Timers E and F, counted from `scheduled`.
    due: u32,
    expires: u32,
    pub purpose: Purpose,
    pub attempt: u8,
    /// How often the gap between retransmissions has doubled.
    doublings: u8,
    pub is_reliable: bool,
    is_open: bool,
}

impl PendingRequest {
    pub fn new(purpose: Purpose, planned: PlannedSend, serial: u64, scheduled: Micros) -> Self {
        Self {
            scheduled,
            serial,
            planned,
            due: 0,
            expires: 0,
            purpose,
            attempt: 0,
            doublings: 0,
            is_reliable: false,
            is_open: true,
        }
    }

    fn offset(&self, time: Micros) -> u32 {
        u32::try_from(time.saturating_sub(self.scheduled)).unwrap_or(u32::MAX)
    }

    fn deadline(&self) -> Micros {
        self.scheduled + Micros::from(self.due.min(self.expires))
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum ExpiredTimer {
    Retransmit(u64),
    Timeout(u64),
}

pub struct PendingRequests {
    ring: Vec<PendingRequest>,
    next: u64,
    /// Most are answered before their first timer, so those from here on are in no queue: they are in order already.
    young: u64,
    old: BinaryHeap<Reverse<(Micros, u64)>>,
    open: usize,
    t1: Micros,
    t2: Micros,
}

impl PendingRequests {
    /// `capacity` is a power of two. All of its memory is taken now.
    pub fn new(capacity: usize, timers: Timers) -> Self {
        let vacant = PendingRequest {
            is_open: false,
            ..PendingRequest::new(Purpose::Notification, PlannedSend::default(), 0, 0)
        };
        let (t1, t2) = (micros(timers.t1), micros(timers.t2));
        Self { ring: vec![vacant; capacity], next: 0, young: 0, old: BinaryHeap::new(), open: 0, t1, t2 }
    }

    /// The open request whose place the next one needs.
    pub fn in_the_way(&mut self) -> Option<u64> {
        self.next.checked_sub(self.ring.len() as u64).filter(|&number| self.get(number).is_some())
    }

    pub fn add(&mut self, mut pending: PendingRequest, now: Micros, timeout: Micros) -> u64 {
        (pending.due, pending.expires) = (pending.offset(now + self.t1), pending.offset(now + timeout));
        let place = self.next as usize & (self.ring.len() - 1);
        self.ring[place] = pending;
        self.open += 1;
        self.next += 1;
        self.next - 1
    }

    /// `None` once it is closed.
    pub fn get(&mut self, number: u64) -> Option<&mut PendingRequest> {
        let (length, is_held) = (self.ring.len(), number < self.next && self.next - number <= self.ring.len() as u64);
        Some(&mut self.ring[number as usize & (length - 1)]).filter(|pending| is_held && pending.is_open)
    }

    pub fn close(&mut self, number: u64) -> Option<PendingRequest> {
        let pending = self.get(number)?;
        pending.is_open = false;
        let pending = *pending;
        self.open -= 1;
        Some(pending)
    }

    pub fn was_sent(&self, number: u64) -> bool {
        number < self.next
    }

    pub fn is_empty(&self) -> bool {
        self.open == 0
    }

    pub fn open_numbers(&mut self) -> Vec<u64> {
        (self.next.saturating_sub(self.ring.len() as u64)..self.next)
            .filter(|&number| self.get(number).is_some())
            .collect()
    }

    /// After a provisional response, retransmissions are T2 apart.
    pub fn proceed(&mut self, number: u64) {
        if let Some(pending) = self.get(number) {
            pending.doublings = pending.doublings.max(3);
        }
    }

    /// Starts timer E afresh, for a request that answers a challenge.
    pub fn restart(&mut self, number: u64, now: Micros) {
        let t1 = self.t1;
        let Some(pending) = self.get(number) else { return };
        (pending.due, pending.doublings) = (pending.offset(now + t1), 0);
        let deadline = pending.deadline();
        if number < self.young {
            self.old.push(Reverse((deadline, number)));
        }
    }

    /// When the next timer may fire.
    pub fn deadline(&mut self) -> Option<Micros> {
        let young = self.first_young().map(|(deadline, _)| deadline);
        young.into_iter().chain(self.old.peek().map(|old| old.0.0)).min()
    }

    fn first_young(&mut self) -> Option<(Micros, u64)> {
        while self.young < self.next {
            let number = self.young;
            match self.get(number) {
                // A challenge has moved its timer, so it is out of order.
                Some(pending) if pending.attempt > 0 => {
                    let deadline = pending.deadline();
                    self.old.push(Reverse((deadline, number)));
                }
                Some(pending) => return Some((pending.deadline(), number)),
                None => {}
            }
            self.young += 1;
        }
        None
    }

    pub fn take_due(&mut self, now: Micros) -> Option<ExpiredTimer> {
        loop {
            let (deadline, number) = match self.first_young().filter(|(deadline, _)| *deadline <= now) {
                Some(young) => {
                    self.young += 1;
                    young
                }
                None if self.old.peek()?.0.0 <= now => self.old.pop()?.0,
                None => return None,
            };
            let (t1, t2) = (self.t1, self.t2);
            let Some(pending) = self.get(number).filter(|pending| pending.deadline() == deadline) else { continue };
            if pending.offset(now) >= pending.expires {
                return Some(ExpiredTimer::Timeout(number));
            }
            pending.doublings = (pending.doublings + 1).min(8);
            pending.due = pending.offset(now + (t1 << pending.doublings).min(t2));
            let (deadline, is_reliable) = (pending.deadline(), pending.is_reliable);
            self.old.push(Reverse((deadline, number)));
            if !is_reliable {
                return Some(ExpiredTimer::Retransmit(number));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds at which an unanswered request's timers fire; the last is its timeout.
    fn firings(prepare: impl Fn(&mut PendingRequests)) -> Vec<Micros> {
        let mut pending_requests = PendingRequests::new(4, Timers::default());
        pending_requests.add(PendingRequest::new(Purpose::Sds, PlannedSend::default(), 0, 0), 0, 32_000_000);
        prepare(&mut pending_requests);
        let mut times = Vec::new();
        while let Some(now) = pending_requests.deadline() {
            let due = pending_requests.take_due(now);
            times.extend(due.is_some().then_some(now / 1000));
            if due == Some(ExpiredTimer::Timeout(0)) {
                pending_requests.close(0);
            }
        }
        times
    }

    #[test]
    fn timers_e_and_f_follow_rfc_3261() {
        let usual = [500, 1500, 3500, 7500, 11_500, 15_500, 19_500, 23_500, 27_500, 31_500, 32_000];
        assert_eq!(firings(|_| {}), usual);
        assert_eq!(firings(|pending_requests| pending_requests.proceed(0))[..3], [500, 4500, 8500]);
        assert_eq!(firings(|pending_requests| pending_requests.get(0).unwrap().is_reliable = true), [32_000]);
        assert_eq!(firings(|pending_requests| _ = pending_requests.close(0)), [0; 0]);
    }

    #[test]
    fn a_full_ring_names_the_oldest_open_request() {
        let mut pending_requests = PendingRequests::new(4, Timers::default());
        for _ in 0..4 {
            assert_eq!(pending_requests.in_the_way(), None);
            pending_requests.add(PendingRequest::new(Purpose::Sds, PlannedSend::default(), 0, 0), 0, 1000);
        }
        assert_eq!(pending_requests.in_the_way(), Some(0));
        pending_requests.close(0);
        pending_requests.add(PendingRequest::new(Purpose::Sds, PlannedSend::default(), 0, 0), 0, 1000);
        assert!(pending_requests.get(0).is_none() && pending_requests.open_numbers() == [1, 2, 3, 4]);
    }
}
