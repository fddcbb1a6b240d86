//! Parameter set 1 (RFC 6509 appendix A) and arithmetic modulo its primes.
//!
//! The boxed integers are used because they are compiled inside their own crate, which a debug build optimises.

use std::sync::LazyLock;

use crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};
use crypto_bigint::{BoxedUint, Odd};

pub const ELEMENT_LEN: usize = 128;
const BITS: u32 = 1024;

const P: &str = "\
    997abb1f0a563fda65c61198dad0657a416c0ce19cb48261be9ae358b3e01a2e\
    f40aab27e2fc0f1b228730d531a59cb0e791b39ff7c88a19356d27f4a666a6d0\
    e26c6487326b4cd4512ac5cd65681ce1b6aff4a831852a82a7cf3c521c3c09aa\
    9f94d6af56971f1ffce3e82389857db080c5df10ac7ace87666d807afea85feb";
const Q: &str = "\
    265eaec7c2958ff69971846636b4195e905b0338672d20986fa6b8d62cf8068b\
    bd02aac9f8bf03c6c8a1cc354c69672c39e46ce7fdf222864d5b49fd2999a9b4\
    389b1921cc9ad335144ab173595a07386dabfd2a0c614aa0a9f3cf14870f026a\
    a7e535abd5a5c7c7ff38fa08e2615f6c203177c42b1eb3a1d99b601ebfaa17fb";
const BASE_X: &str = "\
    53fc09ee332c29ad0a7990053ed9b52a2b1a2fd60aec69c698b2f204b6ff7cbf\
    b5edb6c0f6ce2308ab10db9030b09e1043d5f22cdb9dfa55718bd9e7406ce890\
    9760af765dd5bccb337c86548b72f2e1a702c3397a60de74a7c1514dba66910d\
    d5cfb4cc80728d87ee9163a5b63f73ec80ec46c4967e0979880dc8abeae63895";
const BASE_Y: &str = "\
    0a8249063f6009f1f9f1f0533634a135d3e82016029906963d778d821e141178\
    f5ea69f4654ec2b9e7f7f5e5f0de55f66b598ccf9a140b2e416cff0ca9e032b9\
    70dae117ad547c6ccad696b5b7652fe0ac6f1e80164aa989492d979fc5a4d5f2\
    13515ad7e9cb99a980bdad5ad5bb4636adb9b5706a67dcde75573fd71bef16d7";
const G: &str = "\
    66fc2a432b6ea392148f15867d623068c6a87bd1fb94c41e27fabe658e015a87\
    371e94744c96feda449ae9563f8bc446cbfda85d5d00ef577072da8f541721be\
    ee0faed1828eab90b99dfb0138c7843355df0460b4a9fd74b4f1a32bcafa1ffa\
    d682c033a7942bcce3720f20b9b7b0403c8cae87b7a0042acde0fab36461ea46";

/// An integer modulo p, or modulo q where it is a multiplier.
pub type Element = BoxedMontyForm;

pub struct Parameters {
    pub p: BoxedMontyParams,
    pub q: BoxedMontyParams,
    pub base_x: Element,
    pub base_y: Element,
    pub g: Element,
}

pub static SET_1: LazyLock<Parameters> = LazyLock::new(|| {
    let integer = |text| BoxedUint::from_be_hex(text, BITS).expect("the constant is hex");
    let modulus = |text| BoxedMontyParams::new_vartime(Odd::new(integer(text)).expect("the prime is odd"));
    let p = modulus(P);
    let element = |text| Element::new(integer(text), &p);
    Parameters { base_x: element(BASE_X), base_y: element(BASE_Y), g: element(G), q: modulus(Q), p }
});

pub fn one() -> Element {
    Element::one(&SET_1.p)
}

pub fn is_zero(element: &Element) -> bool {
    element.as_montgomery().bit_width_vartime() == 0
}

/// Refuses a value that is not below p.
pub fn decode(octets: &[u8]) -> Option<Element> {
    let integer = BoxedUint::from_be_slice(octets, BITS).ok()?;
    (integer < **SET_1.p.modulus()).then(|| Element::new(integer, &SET_1.p))
}

pub fn encode(element: &Element) -> Box<[u8]> {
    element.retrieve().to_be_bytes()
}

/// Up to 128 octets as an integer modulo q.
pub fn multiplier(octets: &[u8]) -> Element {
    Element::new(BoxedUint::from_be_slice_truncated(octets, BITS), &SET_1.q)
}

/// The digits -1, 0 and 1 of the non-adjacent form, highest first. Only a third of them call for an addition.
pub fn signed_digits(multiplier: &Element) -> Vec<i8> {
    let integer = multiplier.retrieve();
    let bit = |index| i8::from(integer.bit_vartime(index));
    let mut carry = 0;
    let mut digits = Vec::new();
    for index in 0..=integer.bit_width_vartime() {
        let sum = bit(index) + carry;
        carry = (sum + bit(index + 1)) / 2;
        digits.push(sum - 2 * carry);
    }
    digits.into_iter().rev().skip_while(|&digit| digit == 0).collect()
}

/// `re + im·i` with i² = -1. Real multiples of one another stand for the same element of PF_p.
pub struct Complex {
    pub re: Element,
    pub im: Element,
}

impl Complex {
    pub fn one() -> Self {
        Self { re: one(), im: Element::zero(&SET_1.p) }
    }

    pub fn square(&self) -> Self {
        Self { re: (&self.re + &self.im) * (&self.re - &self.im), im: (&self.re * &self.im).double() }
    }

    pub fn times(&self, other: &Self) -> Self {
        let (reals, imaginaries) = (&self.re * &other.re, &self.im * &other.im);
        let all = (&self.re + &self.im) * (&other.re + &other.im);
        Self { re: &reals - &imaginaries, im: all - reals - imaginaries }
    }

    /// The one number by which RFC 6508 represents the element.
    pub fn ratio(&self) -> Option<Element> {
        Some(&self.im * self.re.invert_vartime().into_option()?)
    }
}

/// g to the power `exponent`, in PF_p.
pub fn power_of_g(exponent: &Element) -> Option<Element> {
    let g = Complex { re: one(), im: SET_1.g.clone() };
    let inverse = Complex { re: one(), im: -&SET_1.g };
    let step = |power: Complex, digit| match digit {
        0 => power.square(),
        1 => power.square().times(&g),
        _ => power.square().times(&inverse),
    };
    signed_digits(exponent).into_iter().fold(Complex::one(), step).ratio()
}
