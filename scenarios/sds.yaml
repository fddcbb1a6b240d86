# The highest rate that a server accepts: one-to-one SDS of ordinary size, each complete at its 202.
seed: 1
population: {users: 1000}
recipients: false
traffic:
  - {procedure: sds, size: 40}
stages:
  - {hold: 10s, rate: 1000}
thresholds:
  p99: 500ms
  errors: 0%
