//! The engine's client transactions (RFC 3261 17.1.2), in a ring of a fixed size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::load::plan::Order;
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
pub struct Flight {
    pub scheduled: Micros,
    /// Of the SDS that this is, or is about.
    pub ticket: u64,
    pub order: Order,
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

impl Flight {
    pub fn new(purpose: Purpose, order: Order, ticket: u64, scheduled: Micros) -> Self {
        Self {
            scheduled,
            ticket,
            order,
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
pub enum Due {
    Retransmit(u64),
    Timeout(u64),
}

pub struct Flights {
    ring: Vec<Flight>,
    next: u64,
    /// Most are answered before their first timer, so those from here on are in no queue: they are in order already.
    young: u64,
    old: BinaryHeap<Reverse<(Micros, u64)>>,
    open: usize,
    t1: Micros,
    t2: Micros,
}

impl Flights {
    /// `capacity` is a power of two. All of its memory is taken now.
    pub fn new(capacity: usize, timers: Timers) -> Self {
        let vacant = Flight { is_open: false, ..Flight::new(Purpose::Notification, Order::default(), 0, 0) };
        let (t1, t2) = (micros(timers.t1), micros(timers.t2));
        Self { ring: vec![vacant; capacity], next: 0, young: 0, old: BinaryHeap::new(), open: 0, t1, t2 }
    }

    /// The open flight whose place the next one needs.
    pub fn in_the_way(&mut self) -> Option<u64> {
        self.next.checked_sub(self.ring.len() as u64).filter(|&number| self.get(number).is_some())
    }

    pub fn add(&mut self, mut flight: Flight, now: Micros, timeout: Micros) -> u64 {
        (flight.due, flight.expires) = (flight.offset(now + self.t1), flight.offset(now + timeout));
        let place = self.next as usize & (self.ring.len() - 1);
        self.ring[place] = flight;
        self.open += 1;
        self.next += 1;
        self.next - 1
    }

    /// `None` once it is closed.
    pub fn get(&mut self, number: u64) -> Option<&mut Flight> {
        let (length, is_held) = (self.ring.len(), number < self.next && self.next - number <= self.ring.len() as u64);
        Some(&mut self.ring[number as usize & (length - 1)]).filter(|flight| is_held && flight.is_open)
    }

    pub fn close(&mut self, number: u64) -> Option<Flight> {
        let flight = self.get(number)?;
        flight.is_open = false;
        let flight = *flight;
        self.open -= 1;
        Some(flight)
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
        if let Some(flight) = self.get(number) {
            flight.doublings = flight.doublings.max(3);
        }
    }

    /// Starts timer E afresh, for a request that answers a challenge.
    pub fn restart(&mut self, number: u64, now: Micros) {
        let t1 = self.t1;
        let Some(flight) = self.get(number) else { return };
        (flight.due, flight.doublings) = (flight.offset(now + t1), 0);
        let deadline = flight.deadline();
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
                Some(flight) if flight.attempt > 0 => {
                    let deadline = flight.deadline();
                    self.old.push(Reverse((deadline, number)));
                }
                Some(flight) => return Some((flight.deadline(), number)),
                None => {}
            }
            self.young += 1;
        }
        None
    }

    pub fn take_due(&mut self, now: Micros) -> Option<Due> {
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
            let Some(flight) = self.get(number).filter(|flight| flight.deadline() == deadline) else { continue };
            if flight.offset(now) >= flight.expires {
                return Some(Due::Timeout(number));
            }
            flight.doublings = (flight.doublings + 1).min(8);
            flight.due = flight.offset(now + (t1 << flight.doublings).min(t2));
            let (deadline, is_reliable) = (flight.deadline(), flight.is_reliable);
            self.old.push(Reverse((deadline, number)));
            if !is_reliable {
                return Some(Due::Retransmit(number));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds at which an unanswered request's timers fire; the last is its timeout.
    fn firings(prepare: impl Fn(&mut Flights)) -> Vec<Micros> {
        let mut flights = Flights::new(4, Timers::default());
        flights.add(Flight::new(Purpose::Sds, Order::default(), 0, 0), 0, 32_000_000);
        prepare(&mut flights);
        let mut times = Vec::new();
        while let Some(now) = flights.deadline() {
            let due = flights.take_due(now);
            times.extend(due.is_some().then_some(now / 1000));
            if due == Some(Due::Timeout(0)) {
                flights.close(0);
            }
        }
        times
    }

    #[test]
    fn timers_e_and_f_follow_rfc_3261() {
        let usual = [500, 1500, 3500, 7500, 11_500, 15_500, 19_500, 23_500, 27_500, 31_500, 32_000];
        assert_eq!(firings(|_| {}), usual);
        assert_eq!(firings(|flights| flights.proceed(0))[..3], [500, 4500, 8500]);
        assert_eq!(firings(|flights| flights.get(0).unwrap().is_reliable = true), [32_000]);
        assert_eq!(firings(|flights| _ = flights.close(0)), [0; 0]);
    }

    #[test]
    fn a_full_ring_names_the_oldest_open_flight() {
        let mut flights = Flights::new(4, Timers::default());
        for _ in 0..4 {
            assert_eq!(flights.in_the_way(), None);
            flights.add(Flight::new(Purpose::Sds, Order::default(), 0, 0), 0, 1000);
        }
        assert_eq!(flights.in_the_way(), Some(0));
        flights.close(0);
        flights.add(Flight::new(Purpose::Sds, Order::default(), 0, 0), 0, 1000);
        assert!(flights.get(0).is_none() && flights.open_numbers() == [1, 2, 3, 4]);
    }
}
