# yaml-language-server: $schema=testbed.schema.json
# What is under test, and how to reach it. Only the first two keys are needed; the rest show their defaults or an example.
system: server
address: 127.0.0.1:5060

# transport: auto                 # udp, tcp or tls
# timeout: 2s                     # how long to wait for an expected message
# quiet: 500ms                    # how long to listen before concluding that nothing comes
# listen: 127.0.0.1:5062          # where the lab receives SIP; by default a free port
# peers: [192.0.2.11]             # other hosts of the system, such as its media server

# domain: mcdata.test
# participating-psi: sip:participating@mcdata.test
# controlling-psi: sip:controlling@mcdata.test

# A SIP core in front of the system.
# proxy: 192.0.2.1:5060
# password: {env: SIP_PASSWORD}   # or {file: password.txt}
# tls: {ca: ca.pem, server-name: pcscf.example.org}

# What the lab does for each user before the first scenario that needs them.
# register: true                  # false turns all of it off
# preamble: {authorise: true, affiliate: true, activate-aliases: true, contact-tags: []}

# What the product supports. Scenarios that need anything else are skipped.
capabilities:
  sds: true
  sds-media: true
  sds-session: true
  fd-http: true
  fd-media: true
  ip-connectivity: false
  emergency: false
  functional-aliases: false
  alias-binding: false
  application-priority: false
  pre-established: false
  aggregation: false
  queueing: false
  stored-delivery: false
  end-to-end-security: false
  message-store: false

# Where files are uploaded for fd-http.
# storage: {url: "https://files.example.org/"}

# Your names for the cast, which `mcdata-lab steps cast` lists.
# cast:
#   sender: {id: "sip:alice@example.org", token: {env: ALICE_TOKEN}}
#   disabled-group: {absent: true}

# How the system is configured. `mcdata-lab provision` exports these too.
# limits: {signalling: 1000, sds: 8000, file: 500000}
# timers: {tdc1: 5s, session: 90s, longest-wait: 120s}

# Programs to run, without a shell.
# hooks:
#   before-run: [./start.sh]
#   after-run: [./stop.sh]
