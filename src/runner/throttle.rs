//! Holds the next scenario back while the machine is behind with those that are running.
//!
//! Many built-in systems run at once, on timers of a second or so. Started regardless, they would starve each other on
//! a slow or busy machine, and a late message would look like a fault.

use std::time::Duration;

use tokio::sync::Mutex;
use tokio::time::{Instant, sleep};

const ACCEPTABLE_LAG: Duration = Duration::from_millis(3);
const LONGEST_HOLD: Duration = Duration::from_millis(500);

/// One scenario starts at a time, so that the next sees the load that it brings.
static TURN: Mutex<()> = Mutex::const_new(());

pub async fn wait_for_room() {
    let _turn = TURN.lock().await;
    let start = Instant::now();
    while lag().await > ACCEPTABLE_LAG && start.elapsed() < LONGEST_HOLD {
        sleep(ACCEPTABLE_LAG).await;
    }
}

/// How long it takes to get to a worker thread and back, behind all the work that is ready.
async fn lag() -> Duration {
    let start = Instant::now();
    let _ = tokio::spawn(async {}).await;
    start.elapsed()
}
