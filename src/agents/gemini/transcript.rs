//! The lines of a chat's file. A reply is written again each time that its calls move on.

use serde_json::Value;

use super::payload;
use crate::agents::protocol::failure;
use crate::event::spending::{Request, Spending, Tokens};
use crate::event::transcript::Step;
use crate::system::json;

fn of_call(call: &Value) -> Option<[Step; 2]> {
    let id = call["id"].as_str()?.to_owned();
    let response = &call["result"][0]["functionResponse"]["response"];
    let text = response["output"].as_str().or(response["error"].as_str())?;
    // A call that hooksmith blocked didn't fail. An output that it changed says in its first line how the call ended.
    let failure = match text.split_once("[hooksmith: this call ") {
        Some((_, rest)) => rest.starts_with("exited").then(|| failure::from_error(text)),
        None if response["error"].is_string() => {
            Some(crate::event::result::Failure { is_refusal: text.contains("hooksmith "), ..failure::from_error(text) })
        }
        None => payload::failure(text),
    };
    Some([
        Step::Call { id: id.clone(), call: payload::call(call["name"].as_str()?, &call["args"], "".as_ref()) },
        Step::Result { id, text: text.to_owned(), failure, task: None, is_unfinished: false },
    ])
}

pub fn steps(line: &Value) -> Vec<Step> {
    match (line["type"].as_str(), line["toolCalls"].as_array()) {
        (Some("user"), _) => {
            let typed = line["content"][0]["text"].as_str().map(payload::typed_words);
            Vec::from_iter(
                typed
                    .filter(|text| {
                        !text.is_empty() && !text.starts_with("<session_context>") && !text.starts_with("hooksmith ")
                    })
                    .map(|text| Step::Prompt(text.to_owned())),
            )
        }
        (Some("gemini"), Some(calls)) => calls.iter().filter_map(of_call).flatten().collect(),
        (Some("gemini"), None) => Vec::from_iter(
            line["content"].as_str().filter(|text| !text.is_empty()).map(|text| Step::Reply(text.to_owned())),
        ),
        _ => Vec::new(),
    }
}

pub fn spending(bytes: &[u8]) -> Option<Spending> {
    let line = memchr::memmem::find(bytes, b"\"tokens\"").and_then(|_| json::parse(bytes).ok())?;
    let count = |name: &str| line["tokens"][name].as_u64().unwrap_or(0);
    let input = count("input").saturating_add(count("tool")).saturating_sub(count("cached"));
    let output = count("output").saturating_add(count("thoughts"));
    Some(Spending::Request(Request {
        id: line["id"].as_str().filter(|_| line["type"] == "gemini")?.to_owned(),
        model: line["model"].as_str().map(str::to_owned),
        time: line["timestamp"].as_str().and_then(|time| time.parse().ok()),
        tokens: Tokens { input, output, cache_read: count("cached"), ..Tokens::default() },
        ..Request::default()
    }))
}
