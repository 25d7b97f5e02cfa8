//! What can be told of C, C++, C# and Java from their tokens alone, where a grammar is misled or lags behind.

pub mod brackets;
pub mod directives;
pub mod macros;
pub mod tokens;
