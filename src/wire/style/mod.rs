//! Styles: legal ways of saying the same thing. A style is a set of named variations, usually drawn from a seed.
//!
//! A message or a body that has a fault is left as it is, so that a mistake made on purpose arrives as it was made.

mod body;
mod head;
#[cfg(test)]
mod tests;
mod variation;
mod xml;

use std::fmt;
use std::str::FromStr;

pub use body::{end_in_line_break, end_parts_in_line_breaks};
pub use variation::Variation;

use crate::input;

/// The default is the plain style, which changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    chosen: u64,
    seed: Option<u64>,
}

impl Style {
    /// About half of the variations. Seeds 1 and 2 make opposite choices, as do 3 and 4 and so on, so each such pair
    /// has every variation both taken and not taken.
    pub fn from_seed(seed: u64) -> Self {
        let takes = |variation: &Variation| {
            let (decider, inverted) = variation.rival().map_or((*variation, false), |rival| (rival, true));
            toss(seed.div_ceil(2), decider.name()) ^ inverted ^ seed.is_multiple_of(2)
        };
        Self { seed: Some(seed), ..Variation::ALL.iter().copied().filter(takes).collect() }
    }

    /// The style of the other seed in its pair. A style given by name has the plain one.
    pub fn opposite(self) -> Self {
        let other = |seed: u64| if seed.is_multiple_of(2) { seed.saturating_sub(1) } else { seed.saturating_add(1) };
        self.seed.map(other).map(Self::from_seed).unwrap_or_default()
    }

    pub fn has(self, variation: Variation) -> bool {
        self.chosen & 1 << variation as u32 != 0
    }

    pub fn is_plain(self) -> bool {
        self.chosen == 0
    }

    pub fn variations(self) -> impl Iterator<Item = Variation> {
        Variation::ALL.iter().copied().filter(move |&variation| self.has(variation))
    }

    /// The variations, as `--style` takes them.
    pub fn names(self) -> String {
        self.variations().map(Variation::name).collect::<Vec<_>>().join(",")
    }
}

/// Depends on the name and not on the position, so that a new variation leaves the other choices of a seed alone.
fn toss(seed: u64, name: &str) -> bool {
    let mix = |state: u64, octet: u8| {
        let state = (state ^ u64::from(octet)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        state ^ state >> 29
    };
    name.bytes().fold(seed, mix) >> 63 == 1
}

impl FromIterator<Variation> for Style {
    fn from_iter<I: IntoIterator<Item = Variation>>(variations: I) -> Self {
        Self { chosen: variations.into_iter().fold(0, |chosen, variation| chosen | 1 << variation as u32), seed: None }
    }
}

impl From<Variation> for Style {
    fn from(variation: Variation) -> Self {
        [variation].into_iter().collect()
    }
}

/// A seed, or names joined by commas.
impl FromStr for Style {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Ok(seed) = text.parse() {
            return Ok(Self::from_seed(seed));
        }
        let named = |name: &str| {
            Variation::from_name(name).ok_or_else(|| {
                let nearest = input::suggestion(name, Variation::ALL.iter().map(|known| known.name()));
                format!("\"{}\" is neither a seed, such as 1, nor a variation{nearest}", input::printable(name))
            })
        };
        let style: Self = text.split(',').map(str::trim).map(named).collect::<Result<_, _>>()?;
        match style.variations().find_map(|one| Some((one, one.rival().filter(|&rival| style.has(rival))?))) {
            Some((one, rival)) => Err(format!("{rival} and {one} exclude each other")),
            None => Ok(style),
        }
    }
}

impl fmt::Display for Style {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.seed {
            Some(seed) => seed.fmt(f),
            None => f.write_str(&self.names()),
        }
    }
}
