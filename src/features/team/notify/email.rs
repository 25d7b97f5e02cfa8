//! SMTP. A password is sent in the clear only to this machine, or when the user has chosen `none`.

use lettre::message::Mailbox;
use lettre::message::header::{ContentType, MIME_VERSION_1_0};
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::client::{Certificate, Tls, TlsParameters};
use lettre::{Message, SmtpTransport, Transport};

use super::Note;
use super::attempt::{SendError, TIMEOUT};
use crate::config::{Config, Opt};
use crate::system::text::named::named_enum;

pub static TO: Opt<Vec<&str>> =
    Opt::list("notify.email_to", &[], check_address, "Who gets email; without one, none is sent");
pub static FROM: Opt<&str> =
    Opt::text("notify.email_from", "", check_address, "The sender; by default the first recipient");
pub static SERVER: Opt<&str> = Opt::text("notify.smtp_server", "", |_| Ok(()), "The SMTP server's name");
pub static PORT: Opt<u64> = Opt::number("notify.smtp_port", 587, 1..=65_535, "Its port");

named_enum! {
    pub enum Security {
        Auto = "auto",
        Tls = "tls",
        Starttls = "starttls",
        None = "none",
    }
}

pub static SECURITY: Opt<Security> = Opt::choice(
    "notify.smtp_security",
    Security::Auto.name(),
    "`auto` is TLS on port 465, STARTTLS if offered on loopback, and otherwise STARTTLS",
);
pub static USER: Opt<&str> = Opt::text("notify.smtp_user", "", |_| Ok(()), "The login, if it needs one").secret();
pub static PASSWORD: Opt<&str> = Opt::text("notify.smtp_password", "", |_| Ok(()), "Its password").secret();

fn check_address(text: &str) -> Result<(), String> {
    if text.is_empty() || text.parse::<Mailbox>().is_ok() {
        Ok(())
    } else {
        Err("expected an email address".to_owned())
    }
}

pub fn missing_setting(config: &Config) -> Option<&'static str> {
    [
        (config.get(&TO).is_empty(), "notify.email_to is not set"),
        (config.get(&SERVER).is_empty(), "notify.smtp_server is not set"),
    ]
    .into_iter()
    .find_map(|(is_so, missing_setting)| is_so.then_some(missing_setting))
}

fn checked_tls(server: &str) -> anyhow::Result<TlsParameters> {
    let mut tls = TlsParameters::builder(server.to_owned());
    for root in crate::system::network::extra_roots() {
        tls = tls.add_root_certificate(Certificate::from_der(root.to_vec())?);
    }
    Ok(tls.build()?)
}

fn prepare(config: &Config, note: &Note) -> anyhow::Result<(SmtpTransport, Message)> {
    missing_setting(config).map_or(Ok(()), |missing_setting| Err(anyhow::anyhow!(missing_setting)))?;
    let server = config.get(&SERVER);
    let port = config.get(&PORT) as u16;
    let recipients = config.get(&TO);
    let sender = Some(config.get(&FROM)).filter(|sender| !sender.is_empty()).unwrap_or(recipients[0]);
    let letter = recipients.iter().try_fold(Message::builder().from(sender.parse()?), |letter, recipient| {
        recipient.parse().map(|recipient| letter.to(recipient))
    })?;
    // Gmail bounces a letter without an ID, and not every relay adds one.
    let now = jiff::Timestamp::now().as_nanosecond();
    let domain = sender.parse::<Mailbox>()?.email.domain().to_owned();
    let letter = letter.message_id(Some(format!("<{now}.{}@{domain}>", std::process::id()))).header(MIME_VERSION_1_0);
    let letter = letter.subject(&note.title).header(ContentType::TEXT_PLAIN).body(format!("{}\n", note.message))?;

    crate::system::network::prepare_tls();
    let is_loopback =
        server == "localhost" || server.parse::<std::net::IpAddr>().is_ok_and(|address| address.is_loopback());
    let tls = match config.get(&SECURITY) {
        Security::Tls => Tls::Wrapper(checked_tls(server)?),
        Security::Auto if port == 465 => Tls::Wrapper(checked_tls(server)?),
        Security::None => Tls::None,
        // A local server may take a login only over TLS. Its certificate proves nothing that loopback doesn't.
        Security::Auto if is_loopback => {
            Tls::Opportunistic(TlsParameters::builder(server.to_owned()).dangerous_accept_invalid_certs(true).build()?)
        }
        Security::Auto | Security::Starttls => Tls::Required(checked_tls(server)?),
    };
    let transport = SmtpTransport::builder_dangerous(server).port(port).tls(tls).timeout(Some(TIMEOUT));
    let login = Some(config.get(&USER))
        .filter(|user| !user.is_empty())
        .map(|user| Credentials::new(user.to_owned(), config.get(&PASSWORD).to_owned()));
    Ok((login.into_iter().fold(transport, |transport, login| transport.credentials(login)).build(), letter))
}

pub fn send(config: &Config, note: &Note) -> Result<(), SendError> {
    let (transport, letter) = prepare(config, note).map_err(|error| SendError::permanent(error.to_string()))?;
    transport.send(&letter).map(drop).map_err(|error| {
        if error.is_permanent() || error.is_client() {
            SendError::permanent(error.to_string())
        } else {
            SendError::transient(error.to_string(), None)
        }
    })
}
