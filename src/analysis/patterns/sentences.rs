//! The words that a person wrote themselves, sentence by sentence: no code, quotation or pasted middle.

/// A request stands at one end of a long prompt.
const BYTES_READ_AT_EACH_END: usize = 1500;
/// The word that stands for a comma, a colon or a dash.
pub const PAUSE: &str = ",";

pub fn of(prompt: &str) -> Vec<Vec<String>> {
    let mut sentences = Vec::new();
    let mut is_in_code = false;
    let mut offset = 0;
    for line in prompt.split_inclusive('\n') {
        offset += line.len();
        let is_at_an_end =
            offset - line.len() < BYTES_READ_AT_EACH_END || prompt.len() - offset < BYTES_READ_AT_EACH_END;
        let is_a_fence = ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence));
        is_in_code ^= is_a_fence;
        let is_set_off = line.starts_with("    ") || line.starts_with(['\t', '>', '#', '|']);
        if is_at_an_end && !(is_in_code || is_a_fence || is_set_off) {
            let start = &line[..line.floor_char_boundary(2 * BYTES_READ_AT_EACH_END)];
            sentences.extend(in_line(&without_quotations(start)));
        }
    }
    sentences
}

fn without_quotations(line: &str) -> String {
    let parts = line.split(['"', '`', '“', '”']).step_by(2);
    parts.collect::<Vec<_>>().join(" _ ").replace('’', "'").to_lowercase()
}

fn in_line(line: &str) -> Vec<Vec<String>> {
    let mut sentences = vec![Vec::new()];
    for piece in line.split_whitespace() {
        let word = piece.trim_matches(|character: char| !character.is_alphanumeric() && character != '_');
        let after = &piece[piece.rfind(word).map_or(0, |start| start + word.len())..];
        let Some(sentence) = sentences.last_mut() else { break };
        let word =
            word.replace("map/reduce", "mapreduce").replace("map-reduce", "mapreduce").replace("sub-agent", "subagent");
        match word.as_str() {
            "" => sentence.push(PAUSE.to_owned()),
            "reduce" if sentence.last().is_some_and(|last| last == "map") => {
                sentence.pop();
                sentence.push("mapreduce".to_owned());
            }
            _ => sentence.extend(word.split('-').map(str::to_owned)),
        }
        if after.contains(['.', '!', '?', ';']) {
            sentences.push(Vec::new());
        } else if after.contains([',', ':', '—']) {
            sentence.push(PAUSE.to_owned());
        }
    }
    sentences
}
