//! Lets a run end early and still tidy up and write its reports.

use tokio::signal;
use tokio::sync::watch;

#[derive(Clone)]
pub struct Interrupt(watch::Receiver<bool>);

impl Interrupt {
    /// Happens on Ctrl-C, and on the SIGTERM with which a pipeline cancels a job.
    pub fn on_signal() -> Self {
        let (sender, receiver) = watch::channel(false);
        #[cfg(unix)]
        for kind in [signal::unix::SignalKind::interrupt(), signal::unix::SignalKind::terminate()] {
            let (Ok(mut signals), sender) = (signal::unix::signal(kind), sender.clone()) else { continue };
            tokio::spawn(async move { signals.recv().await.map(|()| sender.send(true)) });
        }
        #[cfg(not(unix))]
        tokio::spawn(async move { signal::ctrl_c().await.map(|()| sender.send(true)) });
        Self(receiver)
    }

    /// Happens when `true` is sent.
    pub fn on_demand() -> (watch::Sender<bool>, Self) {
        let (sender, receiver) = watch::channel(false);
        (sender, Self(receiver))
    }

    pub fn happened(&self) -> bool {
        *self.0.borrow()
    }

    pub async fn wait(&self) {
        if self.0.clone().wait_for(|happened| *happened).await.is_err() {
            std::future::pending().await
        }
    }
}
