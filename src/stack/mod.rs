pub mod media;
pub mod recorder;

pub use recorder::{Kind, Mark, Protocol, Record, Recorder, Seen};
