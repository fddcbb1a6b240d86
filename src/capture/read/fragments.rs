//! Reassembly of IPv4 and IPv6 datagrams.

use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;
use std::net::IpAddr;

use super::event::Stamp;
use super::headers::{Fragment, Ip};
use super::limits::{FRAGMENT_OCTETS, OVERHEAD_OCTETS};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    pub source: IpAddr,
    pub destination: IpAddr,
    pub protocol: u8,
    id: u32,
}

/// A datagram that will never be whole.
pub struct Abandoned {
    pub key: Key,
    pub at: Stamp,
    /// Its first fragment, or nothing.
    pub start: Vec<u8>,
}

#[derive(Default)]
struct Datagram {
    at: Stamp,
    /// By offset. They never overlap.
    pieces: BTreeMap<usize, Vec<u8>>,
    octets: usize,
    length: Option<usize>,
    /// Hashes of the pieces last completed under this key. A capture on several interfaces shows each of them again,
    /// and such a copy is no sign of loss.
    completed: Vec<u64>,
    has_new_piece: bool,
}

impl Datagram {
    fn cost(&self) -> usize {
        self.octets + OVERHEAD_OCTETS * (2 + self.pieces.len()) + 8 * self.completed.len()
    }

    fn contradicts(&self, offset: usize, data: &[u8]) -> bool {
        self.overlapping(offset, data.len()).any(|(start, piece)| {
            let from = offset.max(start);
            piece[from - start..].iter().zip(&data[from - offset..]).any(|(old, new)| old != new)
        })
    }

    fn overlapping(&self, offset: usize, length: usize) -> impl Iterator<Item = (usize, &Vec<u8>)> {
        let earlier = self.pieces.range(..offset + length).rev().map(|(&start, piece)| (start, piece));
        earlier.take_while(move |(start, piece)| start + piece.len() > offset)
    }

    fn insert(&mut self, offset: usize, data: &[u8]) {
        let mut taken: Vec<_> =
            self.overlapping(offset, data.len()).map(|(start, piece)| (start, start + piece.len())).collect();
        taken.push((offset, offset));
        let mut end = offset + data.len();
        for (start, stop) in taken {
            if stop < end {
                self.pieces.insert(stop, data[stop - offset..end - offset].to_vec());
                self.octets += end - stop;
            }
            end = start;
        }
    }

    fn is_whole(&self) -> bool {
        let end = self.pieces.last_key_value().map(|(start, piece)| start + piece.len());
        self.length == Some(self.octets) && end == self.length
    }

    fn abandon(&mut self, key: Key) -> Option<Abandoned> {
        let mut old = std::mem::take(self);
        old.has_new_piece.then(|| Abandoned { key, at: old.at, start: old.pieces.remove(&0).unwrap_or_default() })
    }
}

#[derive(Default)]
pub struct Fragments {
    datagrams: HashMap<Key, Datagram>,
    octets: usize,
    /// For the caller to take and report.
    pub abandoned: Vec<Abandoned>,
}

impl Fragments {
    /// Gives the payload of the datagram that this fragment completes.
    pub fn add(&mut self, ip: &Ip, fragment: Fragment, at: Stamp) -> Option<Vec<u8>> {
        if self.octets > FRAGMENT_OCTETS {
            let mut frames: Vec<u64> = self.datagrams.values().map(|datagram| datagram.at.frame).collect();
            let middle = frames.len() / 2;
            self.give_up(*frames.select_nth_unstable(middle).1);
        }
        let key = Key { source: ip.source, destination: ip.destination, protocol: ip.protocol, id: fragment.id };
        let hasher = self.datagrams.hasher().clone();
        self.octets -= self.datagrams.get(&key).map_or(0, Datagram::cost);
        let datagram = self.datagrams.entry(key).or_default();
        let is_new =
            datagram.completed.is_empty() || datagram.completed.binary_search(&hasher.hash_one(ip.payload)).is_err();
        // Either way, the identification has come round to another datagram.
        if (is_new && !datagram.has_new_piece) || datagram.contradicts(fragment.offset, ip.payload) {
            self.abandoned.extend(datagram.abandon(key));
        }
        if datagram.pieces.is_empty() {
            datagram.at = at;
        }
        datagram.has_new_piece |= is_new;
        datagram.insert(fragment.offset, ip.payload);
        if !fragment.more {
            datagram.length = Some(fragment.offset + ip.payload.len() + ip.missing);
        }
        let whole = datagram.is_whole().then(|| {
            let pieces: Vec<Vec<u8>> = std::mem::take(datagram).pieces.into_values().collect();
            datagram.at = at;
            datagram.completed = pieces.iter().map(|piece| hasher.hash_one(piece.as_slice())).collect();
            datagram.completed.sort_unstable();
            pieces.concat()
        });
        self.octets += datagram.cost();
        whole
    }

    /// Stops waiting for the datagrams that began at or before `frame`.
    pub fn give_up(&mut self, frame: u64) {
        for (key, mut datagram) in self.datagrams.extract_if(|_, datagram| datagram.at.frame <= frame) {
            self.octets -= datagram.cost();
            self.abandoned.extend(datagram.abandon(key));
        }
    }
}
