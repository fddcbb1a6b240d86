//! The HTTP servers around MCData.

pub mod storage;
