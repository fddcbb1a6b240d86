# Group SDS to groups of 25, so each request becomes 24 deliveries. One in five asks every member for a notification.
seed: 1
population: {users: 500, group-size: 25}
traffic:
  - {procedure: sds, to: group, weight: 4, size: 20, max-size: 200}
  - {procedure: sds, to: group, weight: 1, size: 20, max-size: 200, disposition: delivery}
arrivals: poisson
stages:
  - {ramp: 2s, rate: 20}
  - {hold: 8s}
thresholds:
  p99: 500ms
  delivery-p99: 1s
  errors: 0%
  loss: 0%
