//! Enums whose variants people write by name.

use super::suggest;

/// Implemented by [`named_enum!`].
pub trait Named: Copy + 'static {
    /// In the order of their declaration.
    const ALL: &'static [Self];
    /// In the same order.
    const NAMES: &'static [&'static str];

    /// Finds a variant by name, ignoring letter case and taking `-` for `_`.
    fn named(typed: &str) -> Option<Self> {
        Self::NAMES.iter().position(|name| suggest::same_name(name, typed)).map(|index| Self::ALL[index])
    }
}

/// Declares an enum with a name for each variant, as in `enum Answer { Ask = "ask", Deny = "deny" }`.
macro_rules! named_enum {
    ($(#[$attribute:meta])* $visibility:vis enum $type:ident { $($(#[$note:meta])* $variant:ident = $name:literal),+ $(,)? }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        $visibility enum $type {
            $($(#[$note])* $variant),+
        }

        impl $crate::system::text::named::Named for $type {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            const NAMES: &'static [&'static str] = &[$($name),+];
        }

        impl $type {
            $visibility const fn name(self) -> &'static str {
                <Self as $crate::system::text::named::Named>::NAMES[self as usize]
            }
        }
    };
}

pub(crate) use named_enum;

#[cfg(test)]
mod tests {
    use super::*;

    named_enum! {
        enum Access { Any = "any", ReadOnly = "read-only" }
    }

    #[test]
    fn a_variant_is_found_by_any_spelling_of_its_name() {
        assert_eq!(Access::ReadOnly.name(), "read-only");
        assert_eq!(["any", "READ_ONLY", "read"].map(Access::named), [Some(Access::Any), Some(Access::ReadOnly), None]);
    }
}
