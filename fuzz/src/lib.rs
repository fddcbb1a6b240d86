//! The product's parsers, included by path under the names that they have there, and a fuzz target for each.
//!
//! The product keeps its items private, and most of it is not needed here.

#![allow(dead_code, unused_imports, reason = "the rest of the product uses these")]

pub mod targets;

mod input;

#[path = "../../src/wire"]
mod wire {
    pub mod binary;
    mod fault;
    pub mod mikey;
    pub mod mime;
    pub mod msrp;
    mod named;
    pub mod pasted;
    pub mod sdp;
    pub mod sip;
    pub mod sniff;
    pub mod xml;

    pub use fault::Fault;
}

#[path = "../../src/judge"]
mod judge {
    mod verdict;

    pub use verdict::Severity;
}

#[path = "../../src/capture"]
mod capture {
    pub mod read;
}

#[path = "../../src/cr"]
mod cr {
    pub mod cover;
    pub mod diff;
    pub mod facts;
    pub mod identify;
    mod known;
    pub mod lint;
    pub mod passage;
    mod patterns;
    pub mod read;
    mod steps;

    use patterns::pattern;
}

#[path = "../../src/report"]
mod report {
    pub mod model {
        mod change_request;
        mod finding;

        pub use change_request::{Change, Piece};
        pub use finding::Finding;
    }
}
