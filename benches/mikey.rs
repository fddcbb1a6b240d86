//! Times the building of an I_MESSAGE, and its verifying and opening: `cargo bench --features internals --bench mikey`.

use std::process::ExitCode;
use std::time::{Duration, Instant};

const MESSAGES: usize = 51;
const TARGET: Duration = Duration::from_millis(50);

fn main() -> ExitCode {
    // The first message also pays for issuing the two users' keys.
    assert!(mcdata_lab::internals::i_message()());
    let (mut building, mut opening) = (Vec::new(), Vec::new());
    for _ in 0..MESSAGES {
        let start = Instant::now();
        let open = mcdata_lab::internals::i_message();
        building.push(start.elapsed());
        let start = Instant::now();
        assert!(open(), "the message did not yield its PCK");
        opening.push(start.elapsed());
    }
    report("build", building);
    if report("verify and open", opening) < TARGET {
        return ExitCode::SUCCESS;
    }
    eprintln!("the median time to verify and open misses the target of {TARGET:?}");
    ExitCode::FAILURE
}

/// Prints the spread and gives the median.
fn report(name: &str, mut times: Vec<Duration>) -> Duration {
    times.sort();
    let [least, median, most] = [0, times.len() / 2, times.len() - 1].map(|index| times[index]);
    println!("{name:<16} median {median:.1?}, least {least:.1?}, most {most:.1?} ({} messages)", times.len());
    median
}
