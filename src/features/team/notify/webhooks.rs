//! Plain JSON, Slack, Discord and ntfy. An address is a credential, so no error repeats one.

use std::time::Duration;

use base64::Engine as _;
use jiff::Timestamp;
use serde_json::json;

use super::attempt::{SendError, TIMEOUT};
use super::{Channel, Note};
use crate::config::{Config, Opt};
use crate::system::network::{self, check_url};

pub static PLAIN: Opt<&str> = Opt::text("notify.webhook_url", "", check_url, "Gets a POST of plain JSON").secret();
pub static SLACK: Opt<&str> = Opt::text("notify.slack_url", "", check_url, "A Slack incoming webhook").secret();
pub static DISCORD: Opt<&str> = Opt::text("notify.discord_url", "", check_url, "A Discord webhook").secret();
pub static NTFY: Opt<&str> = Opt::text("notify.ntfy_url", "", check_url, "An ntfy topic").secret();
pub static NTFY_TOKEN: Opt<&str> =
    Opt::text("notify.ntfy_token", "", |_| Ok(()), "Its access token, if it needs one").secret();

pub fn address(config: &Config, channel: Channel) -> &str {
    config.get(match channel {
        Channel::Slack => &SLACK,
        Channel::Discord => &DISCORD,
        Channel::Ntfy => &NTFY,
        _ => &PLAIN,
    })
}

pub fn without_markup(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Seconds, or an HTTP date.
fn retry_after(value: &str) -> Option<Duration> {
    let until = || {
        jiff::fmt::rfc2822::DateTimeParser::new()
            .parse_timestamp(value)
            .ok()
            .map(|time| time.duration_since(Timestamp::now()).try_into().unwrap_or_default())
    };
    value.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).or_else(until)
}

pub fn send(config: &Config, channel: Channel, note: &Note) -> Result<(), SendError> {
    let address = Some(address(config, channel))
        .filter(|address| !address.is_empty())
        .ok_or_else(|| SendError::permanent(format!("notify.{}_url is not set", channel.name())))?;
    let client = network::http_client(address, TIMEOUT).map_err(|error| SendError::permanent(error.to_string()))?;
    let mut request = client.post(address);
    let text = format!("{}\n{}", note.title, note.message);
    if let Some(login) =
        network::login_in(address).filter(|_| channel != Channel::Ntfy || config.get(&NTFY_TOKEN).is_empty())
    {
        request = request.header("Authorization", login);
    }
    let body = match channel {
        Channel::Slack => {
            json!({"text": without_markup(&text), "mrkdwn": false, "parse": "none", "unfurl_links": false})
        }
        Channel::Discord => {
            json!({"content": text.chars().flat_map(|character| "\\*_~`|[<#>".contains(character).then_some('\\').into_iter().chain([character])).collect::<String>(), "allowed_mentions": {"parse": []}})
        }
        _ => json!(note),
    };
    let sent = match (channel, config.get(&NTFY_TOKEN)) {
        (Channel::Ntfy, token) => {
            // A header holds only ASCII, and ntfy reads RFC 2047.
            let title = if note.title.is_ascii() {
                note.title.clone()
            } else {
                format!("=?UTF-8?B?{}?=", base64::prelude::BASE64_STANDARD.encode(&note.title))
            };
            let request = request.header("Title", title);
            if token.is_empty() { request } else { request.header("Authorization", format!("Bearer {token}")) }
                .send(&note.message)
        }
        _ => request.content_type("application/json").send(body.to_string()),
    };
    let mut response =
        sent.map_err(|error| SendError::transient(error.to_string().replace(address, "its address"), None))?;
    // It may say what is wrong, as `invalid_token` does. Only a bare word is sure not to repeat the address.
    let said = response.body_mut().with_config().limit(60).read_to_string().unwrap_or_default();
    let is_a_word =
        |said: &&str| said.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_') && !address.contains(said);
    let cause = format!(
        "the server answered {}{}",
        response.status(),
        Some(said.trim()).filter(is_a_word).map(|word| format!(" ({word})")).unwrap_or_default()
    );
    match response.status().as_u16() {
        200..300 => Ok(()),
        408 | 429 | 500.. => Err(SendError::transient(
            cause,
            response.headers().get("retry-after").and_then(|value| retry_after(value.to_str().ok()?)),
        )),
        _ => Err(SendError::permanent(cause)),
    }
}
