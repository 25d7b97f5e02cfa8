//! Reads arguments as `getopt` does: clusters, `--name=value`, any order, and `--`.

use crate::system::text::words;

struct Flag<'a> {
    is_long: bool,
    name: &'a str,
    value: Option<&'a str>,
}

impl Flag<'_> {
    fn is_among(&self, spellings: &str) -> bool {
        let dashes = if self.is_long { "--" } else { "-" };
        spellings.split(' ').any(|spelling| spelling.strip_prefix(dashes) == Some(self.name))
    }
}

#[derive(Default)]
pub struct Options<'a> {
    flags: Vec<Flag<'a>>,
    pub operands: Vec<&'a str>,
    /// How many operands came before `--`, if there is one.
    pub before_dashes: Option<usize>,
}

impl<'a> Options<'a> {
    pub fn anywhere(arguments: &'a [String], valued: &str) -> Self {
        let mut options = Self::default();
        let mut rest = arguments;
        loop {
            rest = options.take_flags(rest, valued);
            let Some((operand, after)) = rest.split_first() else { return options };
            options.operands.push(operand);
            rest = after;
        }
    }

    /// The options before the first operand, and everything from there on.
    pub fn leading(arguments: &'a [String], valued: &str) -> (Self, &'a [String]) {
        let mut options = Self::default();
        let rest = options.take_flags(arguments, valued);
        (options, rest)
    }

    fn take_flags(&mut self, arguments: &'a [String], valued: &str) -> &'a [String] {
        let mut rest = arguments.iter();
        while self.before_dashes.is_none()
            && let Some(word) = rest.as_slice().first().filter(|word| word.len() > 1 && word.starts_with('-'))
        {
            rest.next();
            if word == "--" {
                self.before_dashes = Some(self.operands.len());
            } else if let Some(long) = word.strip_prefix("--") {
                let (name, value) = long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)));
                let value = value.or_else(|| words::lists(valued, word).then(|| rest.next())?.map(String::as_str));
                self.flags.push(Flag { is_long: true, name, value });
            } else {
                for (at, letter) in word.char_indices().skip(1).take(32) {
                    let (name, attached) = word[at..].split_at(letter.len_utf8());
                    let mut flag = Flag { is_long: false, name, value: None };
                    let takes_value = flag.is_among(valued);
                    if takes_value {
                        flag.value = Some(attached)
                            .filter(|value| !value.is_empty())
                            .or_else(|| rest.next().map(String::as_str));
                    }
                    self.flags.push(flag);
                    if takes_value {
                        break;
                    }
                }
            }
        }
        rest.as_slice()
    }

    /// `spellings` is a list such as `-r -R --recursive`.
    pub fn has(&self, spellings: &str) -> bool {
        self.flags.iter().any(|flag| flag.is_among(spellings))
    }

    pub fn count(&self, spellings: &str) -> usize {
        self.flags.iter().filter(|flag| flag.is_among(spellings)).count()
    }

    /// git and the GNU tools also take the start of a long option's name.
    pub fn has_start_of(&self, long_name: &str) -> bool {
        self.flags.iter().any(|flag| flag.is_long && !flag.name.is_empty() && long_name.starts_with(flag.name))
    }

    pub fn values(&self, spellings: &str) -> impl Iterator<Item = &'a str> {
        self.flags.iter().filter(|flag| flag.is_among(spellings)).filter_map(|flag| flag.value)
    }

    pub fn value(&self, spellings: &str) -> Option<&'a str> {
        self.values(spellings).last()
    }

    pub fn operand(&self, index: usize) -> &'a str {
        self.operands.get(index).copied().unwrap_or_default()
    }
}
