# One-to-one SDS, each followed to its recipient. One in ten asks for a notification, which is followed back.
seed: 1
population: {users: 1000}
traffic:
  - {procedure: sds, weight: 9, size: 20, max-size: 200}
  - {procedure: sds, weight: 1, size: 20, max-size: 200, disposition: delivery}
stages:
  - {ramp: 2s, rate: 500}
  - {hold: 8s}
thresholds:
  p99: 500ms
  delivery-p99: 1s
  errors: 0%
  loss: 0%
