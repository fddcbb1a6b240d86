//! An endpoint that sends in a style.

use std::sync::Arc;

use super::transport::DelayedMessages;
use super::{EndpointConfig, TcpWrites};
use crate::wire::style::{Style, Variation};

impl EndpointConfig {
    /// The body is restyled after any outbound hook, and before the transaction keeps its request: a later
    /// comparison, or a digest over the body, is then of what was really sent.
    pub fn in_style(mut self, style: Style) -> Self {
        if style.is_plain() {
            return self;
        }
        let earlier = self.outbound.take();
        self.outbound = Some(Arc::new(move |message| {
            let mut message = match &earlier {
                Some(hook) => hook(message)?,
                None => message,
            };
            style.restyle_body(&mut message);
            Some(message)
        }));
        self.encoder = Some(Arc::new(move |message| style.encode(message)));
        for variation in style.variations() {
            match variation {
                Variation::NewSourcePort => self.quirks.new_source_port = true,
                Variation::TcpOctets => self.quirks.tcp_writes = TcpWrites::OctetByOctet,
                Variation::TcpBatches => self.quirks.tcp_writes = TcpWrites::Batched,
                Variation::LateAnswers => self.quirks.held = Some(DelayedMessages::Successes),
                Variation::LateRelays => self.quirks.held = Some(DelayedMessages::Relays),
                _ => {}
            }
        }
        self
    }
}
