//! Runs the asynchronous work of a command or a lab.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Wake, Waker};

use crate::input::InputError;

/// Runs `work` on this thread, with the sockets' tasks on others.
pub fn block_on<T>(work: impl Future<Output = T>) -> Result<T, InputError> {
    let runtime =
        tokio::runtime::Runtime::new().map_err(|error| InputError::usage(format!("cannot start: {error}")))?;
    let result = runtime.block_on(keeping_wakes(work));
    runtime.shutdown_background();
    Ok(result)
}

struct Noted {
    is_woken: AtomicBool,
    outer: Waker,
}

impl Wake for Noted {
    fn wake(self: Arc<Self>) {
        self.is_woken.store(true, Ordering::SeqCst);
        self.outer.wake_by_ref();
    }
}

/// Repeats each wake that comes during a poll. A channel's `try_recv` may park the thread for a moment, and so use up
/// the very wake that `block_on` goes on to wait for; the run would then hang.
async fn keeping_wakes<T>(work: impl Future<Output = T>) -> T {
    let outer = std::future::poll_fn(|context| context.waker().clone().into()).await;
    let noted = Arc::new(Noted { is_woken: AtomicBool::new(false), outer });
    let (mut work, waker) = (pin!(work), Waker::from(noted.clone()));
    std::future::poll_fn(|_| {
        noted.is_woken.store(false, Ordering::SeqCst);
        let poll = work.as_mut().poll(&mut Context::from_waker(&waker));
        if noted.is_woken.load(Ordering::SeqCst) {
            noted.outer.wake_by_ref();
        }
        poll
    })
    .await
}

#[cfg(test)]
mod tests {
    use std::task::Poll;

    use super::*;

    #[test]
    fn a_wake_that_is_used_up_during_a_poll_is_repeated() {
        for is_woken in [false, true] {
            let thread = Arc::new(Noted { is_woken: AtomicBool::new(false), outer: Waker::noop().clone() });
            let work = std::future::poll_fn(|context| {
                is_woken.then(|| context.waker().wake_by_ref());
                thread.is_woken.store(false, Ordering::SeqCst);
                Poll::<()>::Pending
            });
            let waker = Waker::from(thread.clone());
            assert!(pin!(keeping_wakes(work)).poll(&mut Context::from_waker(&waker)).is_pending());
            assert_eq!(thread.is_woken.load(Ordering::SeqCst), is_woken);
        }
    }
}
