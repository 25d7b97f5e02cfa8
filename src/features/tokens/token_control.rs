use crate::features::{Feature, Group};

pub static FEATURE: Feature = Feature {
    name: "TOKEN_CONTROL",
    group: Group::Tokens,
    summary: "Master switch for the features below",
    details: "Off, it turns off the features that are listed under it, and each keeps its own setting for later.",
    ..Feature::DEFAULT
};
