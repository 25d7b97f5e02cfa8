//! The ways in which a note can be sent.

use crate::system::text::named::named_enum;

named_enum! {
    pub enum Channel {
        Terminal = "terminal",
        Desktop = "desktop",
        Sound = "sound",
        Webhook = "webhook",
        Slack = "slack",
        Discord = "discord",
        Ntfy = "ntfy",
        Email = "email",
    }
}
