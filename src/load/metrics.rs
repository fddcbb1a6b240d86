//! The counts so far, for Prometheus to scrape.

use std::convert::Infallible;
use std::io::Write;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::Full;
use hyper::header::CONTENT_TYPE;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use tokio::net::TcpListener;

use super::control::Control;
use crate::input::InputError;
use crate::report::model::load::Tally;

const OPENMETRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const SCRAPE_WITHIN: Duration = Duration::from_secs(2);

type Labels = Vec<(&'static str, String)>;

/// Serves `/metrics`, one scrape at a time, for as long as the runtime lasts.
pub async fn serve(address: SocketAddr, control: Arc<Control>) -> Result<(), InputError> {
    let refuse = |cause: &dyn std::fmt::Display| InputError::usage(format!("--metrics {address}: {cause}"));
    if !address.ip().is_loopback() {
        return Err(refuse(&"the endpoint has no authentication, so it listens on loopback only"));
    }
    let listener = TcpListener::bind(address).await.map_err(|error| refuse(&error))?;
    _ = writeln!(
        std::io::stderr(),
        "metrics at http://{}/metrics",
        listener.local_addr().map_err(|error| refuse(&error))?
    );
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            let service = service_fn(|request: Request<_>| {
                let mut response = Response::new(Full::<Bytes>::default());
                if request.uri().path() == "/metrics" {
                    *response.body_mut() = render(&control.snapshot()).into();
                    response.headers_mut().insert(CONTENT_TYPE, hyper::header::HeaderValue::from_static(OPENMETRICS));
                } else {
                    *response.status_mut() = StatusCode::NOT_FOUND;
                }
                std::future::ready(Ok::<_, Infallible>(response))
            });
            let connection = http1::Builder::new().keep_alive(false).serve_connection(TokioIo::new(socket), service);
            _ = tokio::time::timeout(SCRAPE_WITHIN, connection).await;
        }
    });
    Ok(())
}

fn render(tally: &Tally) -> String {
    let (results, deliveries) = (Family::<Labels, Counter>::default(), Family::<Labels, Counter>::default());
    let latency = Family::<Labels, Gauge<f64, AtomicU64>>::default();
    for procedure in &tally.procedures {
        for (outcome, count) in procedure.results.sorted() {
            results
                .get_or_create(&vec![("procedure", procedure.name.clone()), ("result", outcome.to_string())])
                .inc_by(count);
        }
    }
    for (kind, all) in [("message", &tally.deliveries), ("notification", &tally.notifications)] {
        for (outcome, count) in [
            ("delivered", all.delivered),
            ("lost", all.lost),
            ("duplicated", all.duplicated),
            ("corrupted", all.corrupted),
        ] {
            deliveries.get_or_create(&vec![("kind", kind.to_owned()), ("fate", outcome.to_owned())]).inc_by(count);
        }
    }
    for (kind, times) in [("answer", &tally.overall().latency), ("delivery", &tally.deliveries.latency)] {
        for percentile in [50.0, 95.0, 99.0] {
            let labels = vec![("kind", kind.to_owned()), ("percentile", percentile.to_string())];
            latency.get_or_create(&labels).set(times.at(percentile) / 1000.0);
        }
    }
    let mut registry = Registry::with_prefix("mcdata_load");
    registry.register("offered", "Procedures that the stages called for", ConstCounter::new(tally.offered()));
    registry.register(
        "unsent",
        "Procedures that the generator could not start",
        ConstCounter::new(tally.generator.unsent),
    );
    registry.register("retransmissions", "Requests sent again", ConstCounter::new(tally.retransmissions));
    registry.register("results", "Procedures that have ended", results);
    registry.register("deliveries", "Messages for each recipient, and notifications", deliveries);
    registry.register("latency_seconds", "Percentiles since the start", latency);
    let mut text = String::new();
    _ = prometheus_client::encoding::text::encode(&mut text, &registry);
    text
}
