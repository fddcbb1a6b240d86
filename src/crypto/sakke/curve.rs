//! The curve y² = x³ - 3x and its pairing (RFC 6508 section 3.2).

use super::field::{self, Complex, ELEMENT_LEN, Element, SET_1, is_zero, one, signed_digits};

pub const POINT_LEN: usize = 1 + 2 * ELEMENT_LEN;

/// A point of the curve other than infinity.
#[derive(Clone, PartialEq, Eq)]
pub struct Point {
    x: Element,
    y: Element,
}

impl Point {
    pub(super) fn base() -> Self {
        Self { x: SET_1.base_x.clone(), y: SET_1.base_y.clone() }
    }

    /// Refuses what is off the curve, and the points of order 2.
    pub fn decode(octets: &[u8]) -> Option<Self> {
        let coordinates = octets.strip_prefix(&[4]).filter(|_| octets.len() == POINT_LEN)?;
        let (x, y) = coordinates.split_at(ELEMENT_LEN);
        let (x, y) = (field::decode(x)?, field::decode(y)?);
        (!is_zero(&y) && y.square() == x.square() * &x - x.double() - &x).then_some(Self { x, y })
    }

    pub fn encode(&self) -> [u8; POINT_LEN] {
        let mut octets = [4; POINT_LEN];
        octets[1..=ELEMENT_LEN].copy_from_slice(&field::encode(&self.x));
        octets[1 + ELEMENT_LEN..].copy_from_slice(&field::encode(&self.y));
        octets
    }

    /// Whether the point has order q, as a quarter of the curve's points do.
    pub fn has_prime_order(&self) -> bool {
        self.times(&-Element::one(&SET_1.q)) == Some(self.negated())
    }

    /// Gives nothing for infinity, as does `plus`.
    pub(super) fn times(&self, multiplier: &Element) -> Option<Self> {
        self.walk(multiplier, |_, _| {})?.affine()
    }

    pub(super) fn plus(&self, other: &Self) -> Option<Self> {
        Jacobian::from(self).add(other).sum.affine()
    }

    /// Gives nothing unless this point has order q, which the walk to [q - 1] of it shows at no cost.
    pub(super) fn pairing(&self, other: &Self) -> Option<Element> {
        let mut value = Complex::one();
        let end = self.walk(&-Element::one(&SET_1.q), |step, doubled| {
            let line = step.line_at(other);
            value = if doubled { value.square().times(&line) } else { value.times(&line) };
        })?;
        value.square().square().ratio().filter(|_| end.affine() == Some(self.negated()))
    }

    /// Multiplies by doubling and adding. `visit` sees each step, and whether it was a doubling.
    fn walk(&self, multiplier: &Element, mut visit: impl FnMut(&Step, bool)) -> Option<Jacobian> {
        let negated = self.negated();
        let mut sum = Jacobian::from(self);
        for &digit in signed_digits(multiplier).get(1..)? {
            let mut step = sum.double();
            visit(&step, true);
            if digit != 0 {
                step = step.sum.add(if digit > 0 { self } else { &negated });
                visit(&step, false);
            }
            sum = step.sum;
        }
        Some(sum)
    }

    fn negated(&self) -> Self {
        Self { x: self.x.clone(), y: -&self.y }
    }
}

/// The point (x/z², y/z³), or infinity when z is 0. These coordinates spare an inversion at every step.
struct Jacobian {
    x: Element,
    y: Element,
    z: Element,
    z_squared: Element,
}

/// The outcome of a doubling or an addition. The line that gave it has the slope `rise / sum.z`.
struct Step {
    sum: Jacobian,
    rise: Element,
}

impl From<&Point> for Jacobian {
    fn from(point: &Point) -> Self {
        Self { x: point.x.clone(), y: point.y.clone(), z: one(), z_squared: one() }
    }
}

impl Jacobian {
    fn affine(&self) -> Option<Point> {
        let inverse = self.z.invert_vartime().into_option()?;
        let squared = inverse.square();
        Some(Point { x: &self.x * &squared, y: &self.y * squared * inverse })
    }

    fn double(&self) -> Step {
        let third = (&self.x - &self.z_squared) * (&self.x + &self.z_squared);
        let rise = third.double() + third;
        let twice_y = self.y.double();
        let scale = twice_y.square();
        let scaled_x = &self.x * &scale;
        let x = rise.square() - scaled_x.double();
        let y = &rise * (scaled_x - &x) - scale.square().div_by_2();
        let z = twice_y * &self.z;
        Step { sum: Self { x, y, z_squared: z.square(), z }, rise }
    }

    fn add(&self, other: &Point) -> Step {
        if is_zero(&self.z) {
            return Step { sum: other.into(), rise: self.z.clone() };
        }
        let run = &other.x * &self.z_squared - &self.x;
        let rise = &other.y * &self.z_squared * &self.z - &self.y;
        if is_zero(&run) && is_zero(&rise) {
            return self.double();
        }
        let run_squared = run.square();
        let run_cubed = &run_squared * &run;
        let scaled_x = &self.x * run_squared;
        let x = rise.square() - &run_cubed - scaled_x.double();
        let y = &rise * (scaled_x - &x) - &self.y * run_cubed;
        let z = &self.z * run;
        Step { sum: Self { x, y, z_squared: z.square(), z }, rise }
    }
}

impl Step {
    /// The step's line, which passes through minus the sum, at (-x, i·y). It is scaled by z³, which PF_p ignores.
    fn line_at(&self, point: &Point) -> Complex {
        let Jacobian { x, y, z, z_squared } = &self.sum;
        Complex { re: &self.rise * (&point.x * z_squared + x) + y, im: &point.y * z_squared * z }
    }
}
