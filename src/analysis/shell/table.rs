//! What is known of many programs, as text with named fields:
//!
//! ```text
//! # A comment, between records.
//!
//! programs: pulumi
//! when: destroy, stack rm
//! ```
//!
//! A record starts with `programs`, has one field a line, and ends at an empty line. Each table's own heading lists
//! its other fields. A program may have several records, which are tried in order.
//!
//! The compiler builds the index, and it holds offsets. So an event neither parses a table nor relocates its pointers.

const FIRST_FIELD: &[u8] = b"programs:";
const MAX_NAMES: usize = 320;

/// A program's name, and the record that it is in, as offsets into the text.
#[derive(Clone, Copy)]
struct Name {
    start: u16,
    end: u16,
    record: u16,
}

impl Name {
    const fn bytes(self, text: &[u8]) -> &[u8] {
        text.split_at(self.end as usize).0.split_at(self.start as usize).1
    }
}

pub struct Table {
    text: &'static str,
    /// The first `count` are in use, in alphabetical order.
    names: [Name; MAX_NAMES],
    count: usize,
}

/// The text from a record's first line on.
#[derive(Clone, Copy)]
pub struct Record(&'static str);

impl Record {
    /// Empty if the record lacks it.
    pub fn field(self, name: &str) -> &'static str {
        let mut lines = self.0.lines().take_while(|line| !line.is_empty());
        lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default()
    }

    /// The parts of a field that has commas between them.
    pub fn choices(self, name: &str) -> impl Iterator<Item = &'static str> + use<> {
        self.field(name).split_terminator(',').map(str::trim)
    }
}

const fn starts_a_record(text: &[u8], line: usize) -> bool {
    let mut at = 0;
    while at < FIRST_FIELD.len() && line + at < text.len() && text[line + at] == FIRST_FIELD[at] {
        at += 1;
    }
    at == FIRST_FIELD.len()
}

const fn is_before(left: &[u8], right: &[u8]) -> bool {
    let mut at = 0;
    while at < left.len() && at < right.len() && left[at] == right[at] {
        at += 1;
    }
    at < right.len() && (at == left.len() || left[at] < right[at])
}

impl Table {
    pub const fn new(text: &'static str) -> Self {
        assert!(text.len() <= u16::MAX as usize, "the table is too long for its offsets");
        let mut table = Self { text, names: [Name { start: 0, end: 0, record: 0 }; MAX_NAMES], count: 0 };
        let bytes = text.as_bytes();
        let mut at = 0;
        while at < bytes.len() {
            if (at == 0 || bytes[at - 1] == b'\n') && starts_a_record(bytes, at) {
                table.add_names(at);
            }
            at += 1;
        }
        table
    }

    const fn add_names(&mut self, record: usize) {
        let bytes = self.text.as_bytes();
        let mut at = record + FIRST_FIELD.len();
        while at < bytes.len() && bytes[at] == b' ' {
            at += 1;
            let start = at;
            while at < bytes.len() && !bytes[at].is_ascii_whitespace() {
                at += 1;
            }
            self.insert(Name { start: start as u16, end: at as u16, record: record as u16 });
        }
    }

    /// After any equal name, so that a program's records keep their order.
    const fn insert(&mut self, name: Name) {
        assert!(self.count < MAX_NAMES, "raise MAX_NAMES");
        let bytes = self.text.as_bytes();
        let mut place = self.count;
        while place > 0 && is_before(name.bytes(bytes), self.names[place - 1].bytes(bytes)) {
            self.names[place] = self.names[place - 1];
            place -= 1;
        }
        self.names[place] = name;
        self.count += 1;
    }

    /// Each record that names `program`.
    pub fn records(&self, program: &str) -> impl Iterator<Item = Record> {
        let bytes = self.text.as_bytes();
        let names = &self.names[..self.count];
        let first = names.partition_point(|name| name.bytes(bytes) < program.as_bytes());
        let equal = names[first..].iter().take_while(move |name| name.bytes(bytes) == program.as_bytes());
        equal.map(|name| Record(&self.text[usize::from(name.record)..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    static TABLE: Table = Table::new(
        "# programs: none\n\nprograms: npm np\nwhen-anywhere: a\nwhen: b c, d\n\nprograms: bun npm\nwhen: e\nunless: f\n",
    );

    #[test]
    fn a_program_has_its_records_in_order() {
        let found = |program| TABLE.records(program).map(|record| record.field("when")).collect::<Vec<_>>();
        assert_eq!(found("npm"), ["b c, d", "e"]);
        assert_eq!(found("bun"), ["e"]);
        assert!(["n", "npmx", "none", ""].into_iter().all(|program| found(program).is_empty()));
    }

    #[test]
    fn a_field_is_never_taken_from_the_next_record() {
        let record = TABLE.records("np").next().unwrap();
        assert_eq!(record.choices("when").collect::<Vec<_>>(), ["b c", "d"]);
        assert_eq!(record.choices("unless").count(), 0);
    }
}
