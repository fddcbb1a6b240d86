//! The mix, the population and the ledger, with no socket.
