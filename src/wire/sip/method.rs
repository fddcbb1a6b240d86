//! Request methods.

use std::fmt;

macro_rules! methods {
    ($($variant:ident $name:literal)*) => {
        /// Methods are case-sensitive: `message` is `Other`.
        #[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Method {
            $($variant,)*
            Other(String),
        }

        impl Method {
            pub const NAMES: &[&str] = &[$($name),*];

            pub fn as_str(&self) -> &str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Other(name) => name,
                }
            }
        }

        impl From<&str> for Method {
            fn from(name: &str) -> Self {
                match name {
                    $($name => Self::$variant,)*
                    _ => Self::Other(name.to_owned()),
                }
            }
        }
    };
}

methods! {
    Ack "ACK" Bye "BYE" Cancel "CANCEL" Info "INFO" Invite "INVITE" Message "MESSAGE" Notify "NOTIFY"
    Options "OPTIONS" Prack "PRACK" Publish "PUBLISH" Refer "REFER" Register "REGISTER" Subscribe "SUBSCRIBE"
    Update "UPDATE"
}

impl std::str::FromStr for Method {
    type Err = super::SyntaxError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        if !super::is_token(name) {
            return super::syntax::refuse(format!("the method {} is not a token", super::syntax::cite(name)));
        }
        Ok(name.into())
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
