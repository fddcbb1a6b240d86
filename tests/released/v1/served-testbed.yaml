system: server
address: "127.0.0.1:45503"
storage: {url: "http://127.0.0.1:44311/files"}
timeout: 3s
quiet: 60ms
lossy: false
keys: test
timers:
  t1: 100ms
  tdc1: 800ms
  tdp1: 400ms
  tdu1: 500ms
  default-file-availability: 2s
  max-file-availability: 4s
  session: 2s
capabilities:
  sds: true
  sds-media: true
  sds-session: true
  fd-http: true
  fd-media: true
  ip-connectivity: true
  emergency: true
  functional-aliases: true
  alias-binding: true
  application-priority: true
  pre-established: true
  aggregation: true
  queueing: true
  stored-delivery: true
  end-to-end-security: true
  message-store: true
