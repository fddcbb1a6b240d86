//! Plays scenarios against a system: the parties that the lab stands for, and a scenario's life.

mod hooks;
mod interrupt;
pub mod lab;
mod peers;
pub mod plan;
pub mod preflight;
pub mod scenario;
pub mod series;
pub mod sockets;
pub mod style_bisect;
mod target;
mod throttle;

pub use interrupt::Interrupt;
pub use target::{External, SystemUnderTest, Target};
