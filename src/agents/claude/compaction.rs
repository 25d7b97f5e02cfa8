//! The window at which the user has Claude Code compact, from its settings.

use std::ops::RangeInclusive;

use serde_json::Value;

pub const KEY: &str = "autoCompactWindow";
/// It wins over every file's window.
pub const WINDOW_VARIABLE: &str = "CLAUDE_CODE_AUTO_COMPACT_WINDOW";
pub const SHARE_VARIABLE: &str = "CLAUDE_AUTOCOMPACT_PCT_OVERRIDE";
/// The client ignores any other window, and says nothing.
pub const WINDOWS: RangeInclusive<u64> = 100_000..=1_000_000;
/// The client keeps this much of a window free for the summary, and compacts `HEADROOM` short of the rest.
const FOR_THE_SUMMARY: u64 = 20_000;
const HEADROOM: u64 = 13_000;

/// The size of context at which the client compacts, with this window.
pub fn point(window: u64) -> u64 {
    window.saturating_sub(FOR_THE_SUMMARY + HEADROOM)
}

/// The client brings the variable's value into range.
pub fn window_in(variable: &str) -> Option<u64> {
    variable
        .trim()
        .parse()
        .ok()
        .filter(|window| *window > 0)
        .map(|window: u64| window.clamp(*WINDOWS.start(), *WINDOWS.end()))
}

pub fn share_in(variable: &str) -> Option<f64> {
    let percent: f64 = variable.trim().trim_end_matches('%').parse().ok()?;
    (percent > 0.0 && percent < 100.0).then_some(percent / 100.0)
}

/// The user's window. `settings` come weakest first, and the strongest file that has a window
/// decides. Within a file, a window for this model wins over the general one.
pub fn window(settings: &[Value], model: Option<&str>) -> Option<u64> {
    let chosen = settings.iter().rev().find_map(|file| {
        model
            .and_then(|model| of_model(file, model))
            .or(Some(&file[KEY]).filter(|window| window.as_u64().is_some_and(|tokens| WINDOWS.contains(&tokens))))
    });
    // "auto" is the client's own choice, which it doesn't tell.
    chosen?.as_u64()
}

fn of_model<'a>(file: &'a Value, model: &str) -> Option<&'a Value> {
    let models = file["modelSettings"].as_object()?;
    let model = canonical(model);
    let is_sound =
        |window: &&Value| *window == "auto" || window.as_u64().is_some_and(|tokens| tokens >= *WINDOWS.start());
    let under = |name: &str| {
        models.iter().filter(|(key, _)| canonical(key) == name).map(|(_, settings)| &settings[KEY]).find(is_sound)
    };
    // A key may also be the family's alias, such as `opus`.
    under(model).or_else(|| under(model.split('-').nth(1)?))
}

/// A model's name without its date, `[1m]`, or what Bedrock and Vertex add.
fn canonical(model: &str) -> &str {
    let name = &model[model.find("claude-").unwrap_or(0)..];
    let mut name = name.split(['[', '@', ':']).next().unwrap_or(name);
    let is_a_number = |text: &str| text.parse::<u32>().is_ok();
    while let Some((rest, last)) = name.rsplit_once('-')
        && (last == "0" || (last.len() == 8 && is_a_number(last)) || last.strip_prefix('v').is_some_and(is_a_number))
    {
        name = rest;
    }
    name
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    const MODEL: &str = "claude-opus-5-5";

    fn for_model(key: &str, window: impl Into<Value>) -> Value {
        json!({"modelSettings": {key: {KEY: window.into()}}})
    }

    /// As `/autocompact` of Claude Code 2.1.353 reports them.
    #[test]
    fn the_strongest_file_decides_and_within_it_the_model() {
        let general = || json!({KEY: 300_000});
        let both = |window: Value| json!({KEY: 300_000, "modelSettings": {MODEL: {KEY: window}}});
        for (settings, expected) in [
            (vec![both(json!(150_000))], Some(150_000)),
            (vec![for_model(MODEL, 150_000), general()], Some(300_000)),
            (vec![general(), for_model(MODEL, 150_000)], Some(150_000)),
            (vec![general(), for_model(MODEL, "auto")], None),
            (vec![general(), json!({KEY: 99_999})], Some(300_000)),
            (vec![both(json!(5000))], Some(300_000)),
            (vec![for_model("claude-opus-5-5[1m]", 150_000)], Some(150_000)),
            (vec![for_model("opus", 150_000)], Some(150_000)),
            (vec![for_model("claude-opus-5", 150_000)], None),
        ] {
            assert_eq!(window(&settings, Some(MODEL)), expected, "{settings:?}");
        }
    }

    #[test]
    fn a_model_is_known_by_each_provider_s_name() {
        for name in ["claude-opus-5-5-20260801", "us.anthropic.claude-opus-5-5-20260801-v1:0", "claude-opus-5-5@2026"] {
            assert_eq!(canonical(name), MODEL);
        }
        assert_eq!(canonical("claude-opus-4-20250514"), canonical("claude-opus-4-0"));
    }
}
