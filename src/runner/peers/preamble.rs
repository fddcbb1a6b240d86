//! Brings cast members on line before the first scenario that needs them, and takes them off after the last.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::time::Duration;

use tokio::time::{Instant, timeout};

use super::Peers;
use crate::net::{ClientTransaction, Dialog, TransactionError};
use crate::spec::Party;
use crate::testbed::{Capability, System, Testbed, User};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{HeaderValue, Message, Method, Service, Status, Uri};
use crate::wire::xml::{self, InfoElement, McdataInfo, Presence, PresenceKind};

const FOREVER: u32 = u32::MAX;
const REGISTRATION_SECONDS: u32 = 3600;
const KINDS: [PresenceKind; 2] = [PresenceKind::Affiliation, PresenceKind::FunctionalAlias];

#[derive(Default)]
pub(super) struct Online {
    users: BTreeMap<String, LoginState>,
    /// What the latest NOTIFY of each kind confirms, by MCData ID.
    confirmed: HashMap<Uri, [HashSet<Uri>; 2]>,
    /// What has failed once is not waited for again.
    failures: HashMap<Need, String>,
}

#[derive(Default)]
struct LoginState {
    /// The last REGISTER, and when to send the next.
    registration: Option<(Message, Instant)>,
    /// The entity tag of the service authorisation.
    authorisation: Option<String>,
    /// Groups, then aliases.
    published: [Published; 2],
}

#[derive(Default, Clone)]
struct Published {
    targets: BTreeSet<Uri>,
    tag: Option<String>,
    subscription: Option<Dialog>,
}

/// What a scenario needs of one user: these groups, then these aliases.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Need {
    user: String,
    targets: [BTreeSet<Uri>; 2],
}

impl Online {
    pub fn on_notify(&mut self, notify: &Message) {
        let Some(presence) = Body::of(notify).content(&MediaType::Pidf).and_then(|pidf| Presence::parse(pidf).ok())
        else {
            return;
        };
        let Some(confirmed) = Uri::parse(&presence.entity).ok().and_then(|user| self.confirmed.get_mut(&user)) else {
            return;
        };
        let entries = presence.tuples.iter().flat_map(|tuple| &tuple.entries);
        let granted = entries.filter(|entry| matches!(entry.status.as_deref(), Some("affiliated" | "activated")));
        // A document with no entry does not say which kind it is.
        let targets: HashSet<Uri> = granted.filter_map(|entry| Uri::parse(entry.target.as_ref()?).ok()).collect();
        if !targets.is_empty() {
            confirmed[presence.kind as usize] = targets;
        }
    }
}

fn needs(testbed: &Testbed, members: &BTreeSet<String>) -> Vec<Need> {
    let (cast, preamble) = (&testbed.cast, &testbed.preamble);
    let with_aliases = [Capability::FunctionalAliases, Capability::AliasBinding]
        .iter()
        .any(|&capability| testbed.capabilities.has(capability));
    let needs = cast.users().iter().filter(|user| !user.absent).filter_map(|user| {
        let groups: BTreeSet<Uri> =
            cast.groups_of(user).filter(|group| members.contains(&group.name)).map(|group| group.id.clone()).collect();
        let aliases: BTreeSet<Uri> =
            cast.aliases_of(user).filter(|alias| members.contains(&alias.name)).map(|alias| alias.id.clone()).collect();
        let is_needed = members.contains(&user.name) || !groups.is_empty() || !aliases.is_empty();
        let when = |wanted: bool, targets| if wanted { targets } else { BTreeSet::new() };
        let targets = [when(preamble.affiliate, groups), when(preamble.activate_aliases && with_aliases, aliases)];
        is_needed.then(|| Need { user: user.name.clone(), targets })
    });
    needs.collect()
}

impl Peers {
    /// Runs whatever part of the preamble these cast members still lack. The error says what to change.
    pub async fn bring_online(&mut self, members: &BTreeSet<String>) -> Result<(), String> {
        let testbed = self.testbed();
        for need in needs(&testbed, members).into_iter().filter(|_| !testbed.system.has_user()) {
            let Some(user) = testbed.cast.user_named(&need.user) else { continue };
            let alone = Need { targets: Default::default(), ..need.clone() };
            for need in [alone, need] {
                if let Some(cause) = self.online.failures.get(&need) {
                    return Err(cause.clone());
                }
                if let Err(cause) = self.satisfy(user, &need).await {
                    let cause = self.fatal_error().unwrap_or(format!("the preamble of {} failed: {cause}", user.name));
                    self.online.failures.insert(need, cause.clone());
                    return Err(cause);
                }
            }
        }
        Ok(())
    }

    async fn satisfy(&mut self, user: &User, need: &Need) -> Result<(), String> {
        let (settings, is_client) = (self.testbed.preamble.clone(), self.testbed.system != System::Controlling);
        let login = self.login(user);
        let is_registered = login.registration.as_ref().is_some_and(|(_, refresh)| Instant::now() < *refresh);
        let is_authorised = login.authorisation.is_some();
        if is_client && settings.register && !is_registered {
            let advice =
                "check domain, the user's identity and password and preamble.contact-tags, or set register: false";
            self.register(user, REGISTRATION_SECONDS).await.map_err(|cause| format!("{cause}; {advice}"))?;
        }
        if is_client && settings.authorise && user.authorises && !is_authorised {
            let advice = "check participating-psi and the user's token, or set preamble.authorise: false";
            self.authorise(user, FOREVER).await.map_err(|cause| format!("service authorisation: {cause}; {advice}"))?;
        }
        for (kind, wanted) in KINDS.into_iter().zip(&need.targets) {
            let (part, setting) =
                [("affiliation", "affiliate"), ("alias activation", "activate-aliases")][kind as usize];
            let joined = if is_client {
                self.join_as_client(user, kind, wanted).await
            } else {
                self.join_at_owner(user, kind, wanted).await
            };
            joined.map_err(|cause| {
                format!("{part}: {cause}; check that the system has the cast, or set preamble.{setting}: false")
            })?;
        }
        Ok(())
    }

    fn login(&mut self, user: &User) -> &mut LoginState {
        self.online.users.entry(user.name.clone()).or_default()
    }

    async fn register(&mut self, user: &User, seconds: u32) -> Result<(), String> {
        let party = Party::User(user.name.clone());
        let mut request = Message::request(
            Method::Register,
            &format!("sip:{}", user.identity.host().unwrap_or(&self.testbed.domain)),
        );
        request.set_header("From", format_args!("<{}>", user.identity));
        request.set_header("To", format_args!("<{}>", user.identity));
        let extra: String =
            self.testbed.preamble.contact_tags.iter().map(|tag| format!(";{}", tag.trim_start_matches(';'))).collect();
        request.set_header(
            "Contact",
            format_args!("{}{}{extra}", self.main.contact(&user.name), Service::contact_params_of(&Service::ALL)),
        );
        request.set_header("Expires", seconds);
        request.set_header("Supported", "path");
        if let Some((earlier, _)) = &self.login(user).registration {
            request.set_header("Call-ID", earlier.call_id().unwrap_or_default());
            request.set_header("CSeq", format_args!("{} REGISTER", earlier.cseq().map_or(1, |cseq| cseq.number + 1)));
        }
        if user.aka.is_some() {
            // An IMS core finds the subscriber by the private identity in a first, empty answer (TS 24.229 5.1.1.2.2).
            let (name, realm) =
                (crate::wire::sip::quote(&user.username), user.identity.host().unwrap_or(&self.testbed.domain));
            request.set_header(
                "Authorization",
                format_args!(
                    "Digest username={name}, realm=\"{realm}\", uri=\"sip:{realm}\", nonce=\"\", response=\"\""
                ),
            );
        }
        let transaction = self.dispatch(&party, request);
        let response = self.success(&transaction).await?;
        let in_contact = response
            .values("Contact")
            .iter()
            .filter_map(|contact| HeaderValue::parse(contact).params.get("expires")?.parse().ok())
            .min();
        let granted: u32 = in_contact.or_else(|| response.header("Expires")?.parse().ok()).unwrap_or(seconds);
        self.login(user).registration =
            Some((transaction.request(), Instant::now() + Duration::from_secs((granted / 2).into())));
        Ok(())
    }

    async fn authorise(&mut self, user: &User, seconds: u32) -> Result<(), String> {
        let info = McdataInfo::new()
            .with(InfoElement::AccessToken, user.token.reveal())
            .with(InfoElement::ClientId, &user.client_id);
        let body = Body::new()
            .with(MediaType::Info, info.encode())
            .with(MediaType::PocSettings, xml::poc_settings(&user.client_id, 0));
        let tag = self.login(user).authorisation.clone().filter(|tag| !tag.is_empty());
        let tag = self.publish(user, "poc-settings", seconds, tag, &body).await?;
        self.login(user).authorisation = Some(tag.unwrap_or_default());
        Ok(())
    }

    /// A client publishes all that it wants each time, and only a NOTIFY says what it got.
    async fn join_as_client(&mut self, user: &User, kind: PresenceKind, wanted: &BTreeSet<Uri>) -> Result<(), String> {
        let mut published = self.login(user).published[kind as usize].clone();
        let confirm = self.testbed.preamble.confirm;
        if !wanted.is_subset(&published.targets) {
            self.online.confirmed.entry(user.id.clone()).or_default();
            if confirm && published.subscription.is_none() {
                published.subscription = Some(self.subscribe(user, kind).await?);
                self.login(user).published[kind as usize] = published.clone();
            }
            published.targets.extend(wanted.iter().cloned());
            published.tag = self
                .publish(user, "presence", FOREVER, published.tag, &client_body(user, kind, &published.targets))
                .await?;
            self.login(user).published[kind as usize] = published;
        }
        // A system may refuse affiliation to a group that nobody can use, and that hides no check.
        let cast = &self.testbed().cast;
        let vital = |target: &&Uri| {
            confirm && cast.group(target).is_none_or(|group| !group.disabled && !group.preconfigured_only)
        };
        let lacking = |peers: &Self| {
            let confirmed = peers.online.confirmed.get(&user.id).map(|confirmed| &confirmed[kind as usize]);
            wanted.iter().filter(vital).find(|target| !confirmed.is_some_and(|confirmed| confirmed.contains(target)))
        };
        let _ = self
            .wait_through_loss(Instant::now() + self.testbed.timeout, |peers| lacking(peers).is_none().then_some(()))
            .await;
        lacking(self).map_or(Ok(()), |target| {
            Err(format!("no NOTIFY confirmed {target} (preamble.confirm: false does not wait for one)"))
        })
    }

    async fn subscribe(&mut self, user: &User, kind: PresenceKind) -> Result<Dialog, String> {
        let party = Party::User(user.name.clone());
        let mut request = self.envelope(&party, Method::Subscribe, Some(Service::Base), None);
        request.set_header("Event", "presence");
        request.set_header("Expires", FOREVER);
        request.set_header("Accept", MediaType::Pidf);
        let mut info = McdataInfo::new().with(InfoElement::RequestUri, &user.id);
        if kind == PresenceKind::FunctionalAlias {
            info.set(InfoElement::RequestType, "functional-alias-status-determination");
        }
        Body::new().with(MediaType::Info, info.encode()).put_on(&mut request);
        let transaction = self.dispatch(&party, request);
        Ok(transaction.dialog(&self.success(&transaction).await?))
    }

    /// A participating function publishes to the owner of each group or alias, whose 200 is the grant.
    async fn join_at_owner(&mut self, user: &User, kind: PresenceKind, wanted: &BTreeSet<Uri>) -> Result<(), String> {
        for target in wanted {
            if !self.login(user).published[kind as usize].targets.contains(target) {
                let published =
                    self.publish(user, "presence", FOREVER, None, &owner_body(user, kind, target, true)).await;
                let is_unusable =
                    self.testbed.cast.group(target).is_some_and(|group| group.disabled || group.preconfigured_only);
                match published {
                    Ok(_) => _ = self.login(user).published[kind as usize].targets.insert(target.clone()),
                    Err(_) if is_unusable && self.fatal_error.is_none() => {}
                    Err(cause) => return Err(format!("{target}: {cause}")),
                }
            }
        }
        Ok(())
    }

    /// Gives the publication's entity tag.
    async fn publish(
        &mut self,
        user: &User,
        event: &str,
        seconds: u32,
        tag: Option<String>,
        body: &Body,
    ) -> Result<Option<String>, String> {
        let party = Party::User(user.name.clone());
        let mut request = self
            .envelope(&party, Method::Publish, Some(Service::Base), None)
            .with_header("Event", event)
            .with_header("Expires", seconds);
        tag.iter().for_each(|tag| request.set_header("SIP-If-Match", tag));
        body.put_on(&mut request);
        let transaction = self.dispatch(&party, request);
        Ok(self.success(&transaction).await?.header("SIP-ETag").map(|tag| tag.into_owned()))
    }

    async fn success(&mut self, transaction: &ClientTransaction) -> Result<Message, String> {
        let method = transaction.request().method().map(|method| method.to_string()).unwrap_or_default();
        let was_lossy = self.update_loss_estimate();
        let mut outcome = self.while_answering(timeout(self.testbed.timeout, transaction.final_response())).await;
        if outcome.is_err() && !was_lossy && self.probe_for_loss().await {
            outcome = self.while_answering(timeout(self.whole_repair(), transaction.final_response())).await;
        }
        let cause = match outcome {
            Ok(Ok(response)) if response.status().is_some_and(Status::is_success) => return Ok(response),
            Ok(Ok(response)) if !self.is_from_proxy(response.status()) => {
                let warning =
                    response.warnings().first().map(|warning| format!(" ({})", warning.text)).unwrap_or_default();
                return Err(format!(
                    "{method} was answered {}{warning}",
                    response.start_line().trim_start_matches("SIP/2.0 ")
                ));
            }
            Ok(Err(TransactionError::Transport(error))) => format!("{method} could not be sent: {error}"),
            _ => format!("{method} got no answer"),
        };
        self.is_alive().await;
        Err(cause)
    }

    /// Undoes the preamble of every user. Gives what could not be undone.
    pub async fn undo_preamble(&mut self) -> Option<String> {
        self.state.closing = true;
        let testbed = self.testbed();
        let mut left = Vec::new();
        for user in testbed.cast.users() {
            if self.fatal_error.is_none() && self.online.users.contains_key(&user.name) {
                left.extend(self.undo(user).await.into_iter().take(1).map(|cause| format!("{}: {cause}", user.name)));
            }
        }
        self.online = Online::default();
        (!left.is_empty()).then(|| format!("the preamble could not be undone for {}", left.join("; ")))
    }

    async fn undo(&mut self, user: &User) -> Vec<String> {
        let mut results = Vec::new();
        for kind in KINDS.into_iter().rev() {
            let Published { targets, tag, subscription } = self.login(user).published[kind as usize].clone();
            if let Some(dialog) = subscription {
                let mut request =
                    dialog.request(Method::Subscribe).with_header("Event", "presence").with_header("Expires", 0);
                self.assert_identity(&Party::User(user.name.clone()), None, &mut request);
                results.push(self.success(&dialog.send(request)).await.map(drop));
            }
            if self.testbed.system == System::Controlling {
                for target in &targets {
                    results.push(
                        self.publish(user, "presence", 0, None, &owner_body(user, kind, target, false)).await.map(drop),
                    );
                }
            } else if !targets.is_empty() {
                results.push(
                    self.publish(user, "presence", 0, tag, &client_body(user, kind, &BTreeSet::new())).await.map(drop),
                );
            }
        }
        if self.login(user).authorisation.is_some() {
            results.push(self.authorise(user, 0).await);
        }
        if self.login(user).registration.is_some() {
            results.push(self.register(user, 0).await);
        }
        results.into_iter().filter_map(Result::err).collect()
    }
}

fn client_body(user: &User, kind: PresenceKind, targets: &BTreeSet<Uri>) -> Body {
    let info = McdataInfo::new().with(InfoElement::RequestUri, &user.id);
    let presence = Presence::of_client(kind, &user.id, &user.client_id, targets);
    Body::new().with(MediaType::Info, info.encode()).with(MediaType::Pidf, presence.encode())
}

fn owner_body(user: &User, kind: PresenceKind, target: &Uri, joining: bool) -> Body {
    let info = McdataInfo::new().with(InfoElement::RequestUri, target).with(InfoElement::CallingUserId, &user.id);
    let holder = if kind == PresenceKind::Affiliation { user.client_id.as_str() } else { user.id.as_str() };
    let presence = Presence::for_owner(kind, target, &user.id, joining.then_some(holder));
    Body::new().with(MediaType::Info, info.encode()).with(MediaType::Pidf, presence.encode())
}
