#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mcdata_lab::internals::fuzz::capture::run(input));
