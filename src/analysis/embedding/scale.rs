//! Puts different models' cosines on one scale. Some give unrelated texts 0.1, and some 0.8.

use anyhow::{Result, ensure};

use super::Encoder;

const UNRELATED: [&str; 14] = [
    "The login page shows a blank screen after the upgrade",
    "Add an index so that the monthly report loads faster",
    "Rename the helper and move it into its own file",
    "Why does the container run out of memory at night?",
    "Write release notes for the next version",
    "The date picker is one day off in Australia",
    "Certificates on the staging server expire next week",
    "Sort the search results by price, lowest first",
    "This test passes alone and fails with the others",
    "Translate the error messages into French",
    "Uploaded photos are rotated by ninety degrees",
    "Rebase my branch and resolve the conflicts",
    "Customers were charged twice for one order",
    "Document how to set up a new laptop",
];
/// What `spread` gives for all-MiniLM-L6-v2, on which the limits were chosen.
const USUAL_SPREAD: f32 = 0.8;

/// How far below 1 the cosines of unrelated texts stay, even at two standard deviations above their mean.
pub fn spread(encoder: &Encoder) -> Result<f32> {
    let vectors: Vec<Vec<f32>> = UNRELATED.iter().map(|text| encoder.embed(text)).collect::<Result<_>>()?;
    let mut cosines = Vec::new();
    for (index, one) in vectors.iter().enumerate() {
        cosines.extend(
            vectors[..index].iter().map(|other| one.iter().zip(other).map(|(left, right)| left * right).sum::<f32>()),
        );
    }
    let mean = cosines.iter().sum::<f32>() / cosines.len() as f32;
    let deviation = (cosines.iter().map(|cosine| (cosine - mean).powi(2)).sum::<f32>() / cosines.len() as f32).sqrt();
    let spread = 1.0 - mean - 2.0 * deviation;
    ensure!(spread > 0.05, "it doesn't tell unrelated sentences apart");
    Ok(spread)
}

/// The cosine that all-MiniLM-L6-v2 would give, roughly.
pub fn nearness(cosine: f32, spread: f32) -> f32 {
    1.0 - (1.0 - cosine) * USUAL_SPREAD / spread
}
