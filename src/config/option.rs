//! How a feature declares an option, and reads it back in its own type.

use std::marker::PhantomData;
use std::ops::RangeInclusive;

use super::value::{Check, Kind, Value};
use crate::system::text::named::Named;

/// Which changes a repository's config may make without the user's trust.
#[derive(Clone, Copy, PartialEq)]
pub enum Tightens {
    Never,
    /// No value of it weakens anything.
    Always,
    /// It may go to true, a larger number, a later choice or a longer list.
    Upwards,
    Downwards,
}

pub struct Spec {
    /// `section.key`, where the section is the feature's name in lower case.
    pub name: &'static str,
    pub help: &'static str,
    pub kind: Kind,
    pub tightens: Tightens,
    /// It is never taken from a repository's config.
    pub is_personal: bool,
    /// Wildcards for the keys whose locks it could get round. A lock on one of those locks it too. `*` alone is every guard.
    pub undermines: &'static str,
    /// It is never shown.
    pub is_secret: bool,
    /// The items that a shell's completion offers for a list.
    pub offers: Option<fn() -> Vec<&'static str>>,
}

pub struct Opt<T> {
    pub spec: Spec,
    reads_as: PhantomData<fn() -> T>,
}

impl<T> Opt<T> {
    const fn new(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self {
            spec: Spec {
                name,
                help,
                kind,
                tightens: Tightens::Never,
                is_personal: false,
                undermines: "",
                is_secret: false,
                offers: None,
            },
            reads_as: PhantomData,
        }
    }

    pub const fn tightens(mut self, tightens: Tightens) -> Self {
        self.spec.tightens = tightens;
        self
    }

    pub const fn undermines(mut self, keys: &'static str) -> Self {
        self.spec.undermines = keys;
        self
    }

    pub const fn secret(mut self) -> Self {
        self.spec.is_secret = true;
        self.personal()
    }

    pub const fn personal(mut self) -> Self {
        self.spec.is_personal = true;
        self
    }

    pub const fn harmless(self) -> Self {
        self.tightens(Tightens::Always)
    }
}

impl Opt<bool> {
    pub const fn flag(name: &'static str, default: bool, help: &'static str) -> Self {
        Self::new(name, Kind::Flag { default }, help)
    }
}

impl Opt<u64> {
    pub const fn number(name: &'static str, default: u64, range: RangeInclusive<u64>, help: &'static str) -> Self {
        Self::new(name, Kind::Number { default, range }, help)
    }
}

/// An option that is off at 0.
pub struct Limit;

impl Opt<Limit> {
    pub const fn limit(name: &'static str, max: f64, help: &'static str) -> Self {
        Self::new(name, Kind::Limit { max }, help).tightens(Tightens::Downwards)
    }
}

impl<T: Named> Opt<T> {
    /// `default` is a variant's `name()`. For [`Tightens`], the variants are in order from the loosest.
    pub const fn choice(name: &'static str, default: &'static str, help: &'static str) -> Self {
        Self::new(name, Kind::Choice { default, choices: T::NAMES }, help)
    }
}

impl Opt<&str> {
    pub const fn text(name: &'static str, default: &'static str, check: Check, help: &'static str) -> Self {
        Self::new(name, Kind::Text { default, check }, help)
    }
}

impl Opt<Vec<&str>> {
    pub const fn list(name: &'static str, default: &'static [&'static str], check: Check, help: &'static str) -> Self {
        Self::new(name, Kind::List { default, check }, help)
    }

    pub const fn offers(mut self, items: fn() -> Vec<&'static str>) -> Self {
        self.spec.offers = Some(items);
        self
    }
}

/// A type that an option is read as. Values are checked against their kind on loading, so the last arm of each `read`
/// is never taken.
pub trait Typed: 'static {
    type Read<'a>;
    fn read<'a>(kind: &'static Kind, value: Option<&'a Value>) -> Self::Read<'a>;
}

impl Typed for bool {
    type Read<'a> = Self;
    fn read(kind: &Kind, value: Option<&Value>) -> Self {
        match (value, kind) {
            (Some(Value::Flag(flag)), _) | (_, Kind::Flag { default: flag }) => *flag,
            _ => false,
        }
    }
}

impl Typed for u64 {
    type Read<'a> = Self;
    fn read(kind: &Kind, value: Option<&Value>) -> Self {
        match (value, kind) {
            (Some(Value::Number(number)), _) | (_, Kind::Number { default: number, .. }) => *number,
            _ => 0,
        }
    }
}

impl Typed for Limit {
    type Read<'a> = Option<f64>;
    fn read(_: &Kind, value: Option<&Value>) -> Option<f64> {
        value?.limit()
    }
}

impl Typed for &'static str {
    type Read<'a> = &'a str;
    fn read<'a>(kind: &'static Kind, value: Option<&'a Value>) -> &'a str {
        match (value, kind) {
            (Some(Value::Text(text)), _) => text,
            (_, Kind::Choice { default, .. } | Kind::Text { default, .. }) => default,
            _ => "",
        }
    }
}

impl<T: Named> Typed for T {
    type Read<'a> = Self;
    fn read(kind: &'static Kind, value: Option<&Value>) -> Self {
        Self::named(<&str>::read(kind, value)).unwrap_or(Self::ALL[0])
    }
}

impl Typed for Vec<&'static str> {
    type Read<'a> = Vec<&'a str>;
    fn read<'a>(kind: &'static Kind, value: Option<&'a Value>) -> Vec<&'a str> {
        match (value, kind) {
            (Some(Value::List(items)), _) => items.iter().map(String::as_str).collect(),
            (_, Kind::List { default, .. }) => default.to_vec(),
            _ => Vec::new(),
        }
    }
}
