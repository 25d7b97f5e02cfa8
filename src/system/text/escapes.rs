//! Backslash escapes, as C, `printf` and most languages' strings have them.

pub fn decode(text: &str) -> String {
    let mut decoded = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((plain, after)) = rest.split_once('\\') {
        decoded += plain;
        let number = |skip: usize, radix: u32, max_digits: usize| {
            let digits = after[skip..].chars().take(max_digits).take_while(|digit| digit.is_digit(radix)).count();
            Some((char::from_u32(u32::from_str_radix(&after[skip..skip + digits], radix).ok()?)?, skip + digits))
        };
        let escape = match after.chars().next() {
            Some('n') => Some(('\n', 1)),
            Some('t') => Some(('\t', 1)),
            Some('r') => Some(('\r', 1)),
            Some('x') => number(1, 16, 2),
            Some('u') => number(1, 16, 4),
            Some('0'..='7') => number(0, 8, 3),
            Some(quote @ ('\\' | '\'' | '"')) => Some((quote, 1)),
            _ => None,
        };
        let (character, length) = escape.unwrap_or(('\\', 0));
        decoded.push(character);
        rest = &after[length..];
    }
    decoded + rest
}
