//! The edits that turn one sequence into another.

use std::collections::HashMap;
use std::hash::Hash;
use std::time::Instant;

use similar::DiffOp;
use similar::algorithms::{Capture, Compact, Replace, myers, patience};

#[derive(Clone, Copy)]
pub enum Method {
    /// The fewest edits.
    Myers,
    /// Anchored on the items that each side has once.
    Patience,
}

/// What turns `old` into `new`. After the deadline the result is still right, but coarser.
pub fn edits<T: Eq + Hash>(method: Method, old: &[T], new: &[T], deadline: Instant) -> Vec<DiffOp> {
    let mut numbers = HashMap::new();
    let [old, new] = [old, new].map(|items| {
        let number = |item| {
            let next = numbers.len();
            *numbers.entry(item).or_insert(next)
        };
        items.iter().map(number).collect::<Vec<_>>()
    });
    between_numbers(method, &old, &new, deadline)
}

/// The algorithms take long to compile, so they are given one type of item only.
fn between_numbers(method: Method, old: &[usize], new: &[usize], deadline: Instant) -> Vec<DiffOp> {
    let mut hook = Compact::new(Replace::new(Capture::new()), old, new);
    let Ok(()) = match method {
        Method::Myers => myers::diff_deadline(&mut hook, old, 0..old.len(), new, 0..new.len(), Some(deadline)),
        Method::Patience => patience::diff_deadline(&mut hook, old, 0..old.len(), new, 0..new.len(), Some(deadline)),
    };
    hook.into_inner().into_inner().into_ops()
}
