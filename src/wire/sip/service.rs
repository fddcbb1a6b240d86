//! The MCData services as SIP names them: feature tags (RFC 3840) and ICSIs (TS 24.229).

use std::sync::LazyLock;

use percent_encoding::percent_decode_str;

use super::Params;

/// The parameter that lists ICSIs.
pub const ICSI_REF: &str = "+g.3gpp.icsi-ref";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Service {
    Base,
    Sds,
    Fd,
    IpConn,
}

impl Service {
    pub const ALL: [Self; 4] = [Self::Base, Self::Sds, Self::Fd, Self::IpConn];

    pub fn icsi(self) -> &'static str {
        match self {
            Self::Base => "urn:urn-7:3gpp-service.ims.icsi.mcdata",
            Self::Sds => "urn:urn-7:3gpp-service.ims.icsi.mcdata.sds",
            Self::Fd => "urn:urn-7:3gpp-service.ims.icsi.mcdata.fd",
            Self::IpConn => "urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn",
        }
    }

    /// The tag as a parameter name, with its `+`.
    pub fn feature_tag(self) -> &'static str {
        match self {
            Self::Base => "+g.3gpp.mcdata",
            Self::Sds => "+g.3gpp.mcdata.sds",
            Self::Fd => "+g.3gpp.mcdata.fd",
            Self::IpConn => "+g.3gpp.mcdata.ipconn",
        }
    }

    pub fn from_icsi(icsi: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|service| service.icsi().eq_ignore_ascii_case(icsi))
    }

    /// The two Accept-Contact values that ask for this service: by feature tag, then by ICSI.
    pub fn accept_contacts(self) -> &'static [String; 2] {
        static VALUES: LazyLock<[[String; 2]; 4]> = LazyLock::new(|| {
            let required = |param: &str| format!("*;{param};require;explicit");
            Service::ALL.map(|service| [required(service.feature_tag()), required(&icsi_param(&[service]))])
        });
        &VALUES[self as usize]
    }

    /// What follows the `>` of a Contact that offers this service, from the first semicolon on.
    pub fn contact_params(self) -> String {
        Self::contact_params_of(&[self])
    }

    /// The same for several services, whose ICSIs share one parameter.
    pub fn contact_params_of(services: &[Self]) -> String {
        let tags: String = services.iter().flat_map(|service| [";", service.feature_tag()]).collect();
        format!("{tags};{}", icsi_param(services))
    }

    /// Whether the parameters carry this service's feature tag as true.
    pub fn is_tagged_in(self, params: &Params) -> bool {
        params.get(self.feature_tag()).is_some_and(|value| value.is_empty() || value.eq_ignore_ascii_case("TRUE"))
    }

    /// Whether the parameters list this service's ICSI.
    pub fn is_referenced_in(self, params: &Params) -> bool {
        icsi_refs(params).iter().any(|icsi| icsi.eq_ignore_ascii_case(self.icsi()))
    }
}

fn icsi_param(services: &[Service]) -> String {
    let escaped: Vec<_> = services.iter().map(|service| service.icsi().replace(':', "%3A")).collect();
    format!("{ICSI_REF}=\"{}\"", escaped.join(","))
}

/// Every ICSI that the parameters list, percent-decoded.
pub fn icsi_refs(params: &Params) -> Vec<String> {
    let decode = |icsi: &str| percent_decode_str(icsi.trim()).decode_utf8_lossy().into_owned();
    let lists = params.iter().filter(|param| param.name.eq_ignore_ascii_case(ICSI_REF));
    lists
        .flat_map(|list| list.text().split(',').map(decode).collect::<Vec<_>>())
        .filter(|icsi| !icsi.is_empty())
        .collect()
}
