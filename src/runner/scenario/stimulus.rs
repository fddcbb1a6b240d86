//! Steps in which a party sends a SIP message.

use std::rc::Rc;

use super::ScenarioRun;
use crate::judge::{Edit, MessageView};
use crate::runner::Inconclusive;
use crate::spec::steps::Stimulus;
use crate::spec::{Party, Roles, Step, Template};

impl ScenarioRun<'_> {
    pub(super) async fn stimulate(&mut self, step: &Step, stimulus: &Stimulus) -> Result<(), Inconclusive> {
        let peers = self.peers();
        match stimulus {
            Stimulus::Send { party, template, from, to, edits } => {
                let roles = Roles { from: from.as_deref(), to: to.as_deref(), user: None };
                self.send(step, party, template, roles, edits).await?;
            }
            Stimulus::Answer { party, status, edits } => {
                let response = peers.answer(party, *status, edits).await?;
                self.remember(step, "reply", &Rc::new(MessageView::new(&response)));
            }
            Stimulus::WillAnswer { party, method, status, edits } => {
                peers.state.prepare_answer(party, method, Some((*status, edits.clone())));
            }
            Stimulus::HoldAnswer { party, method } => peers.state.prepare_answer(party, method, None),
            Stimulus::HoldAck(party) => peers.hold_ack(party),
            Stimulus::Acknowledge(party) => peers.acknowledge(party)?,
            Stimulus::Cancel(party) => peers.cancel(party)?,
        }
        Ok(())
    }

    async fn send(
        &mut self,
        step: &Step,
        party: &Party,
        template: &Template,
        roles: Roles<'_>,
        edits: &[Edit],
    ) -> Result<(), Inconclusive> {
        let (testbed, peers) = (self.testbed().clone(), &mut self.lab.peers);
        let mut start = None;
        if let (Some(change), Some(user)) = (template.login, peers.endpoints.user_of(party).cloned()) {
            let target = roles.to.and_then(|name| testbed.cast.id_of(name));
            start = Some(self.lab.preamble.request(peers, &user, (change, target)).await);
        }
        let exchange = peers.send(party, (template, start), roles, edits).await?;
        let sent = Rc::new(MessageView::from(&peers.state.exchanges[exchange].transaction.request()));
        let labels = || ["request"].into_iter().chain(template.remember.as_deref()).chain(step.label.as_deref());
        peers.state.requests.extend(labels().map(|label| (label.to_owned(), exchange)));
        peers.state.remember(labels(), &sent);
        Ok(())
    }
}
