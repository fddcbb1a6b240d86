# A routine shift that turns into a major incident: every procedure at once, with a burst as the alarm goes out.
seed: 1
population: {users: 600, group-size: 6}
traffic:
  # Status messages and orders.
  - {procedure: sds, weight: 40, size: 10, max-size: 200}
  - {procedure: sds, weight: 15, size: 10, max-size: 200, disposition: delivery-and-read}
  - {procedure: sds, to: group, weight: 20, size: 20, max-size: 400}
  - {procedure: sds, to: group, weight: 5, size: 20, max-size: 400, disposition: delivery}
  # Situation reports, too long for the signalling plane.
  - {procedure: media-sds, weight: 3, size: 2000, max-size: 8000, disposition: delivery}
  - {procedure: media-sds, to: group, weight: 1, size: 2000, max-size: 8000}
  # Conversations, some of which become emergencies.
  - {procedure: sds-session, weight: 4, messages: 4, gap: 250ms, disposition: delivery}
  - {procedure: sds-session, to: group, weight: 1, messages: 3, gap: 250ms}
  - {procedure: emergency-upgrade, weight: 3}
  # Photographs and site plans.
  - {procedure: fd-http, weight: 4, size: 20000, max-size: 200000, disposition: delivery}
  - {procedure: fd-http, to: group, weight: 2, size: 20000, max-size: 200000}
  - {procedure: fd-msrp, weight: 2, size: 20000, max-size: 200000, disposition: delivery}
arrivals: poisson
stages:
  - {ramp: 3s, rate: 20}
  - {hold: 3s}
  - {burst: 2s, rate: 100}
  - {ramp: 2s, rate: 50}
  - {hold: 5s}
thresholds:
  p99: 1s
  delivery-p99: 2s
  errors: 0.1%
  loss: 0%
