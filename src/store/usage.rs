//! Counters for `hooksmith stats`: one small file for each hour and project, so that days can follow any time zone.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Store;
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

const FOLDER: &str = "usage.v1";
const KEPT_HOURS: i64 = 90 * 24;
/// Each step of the time histogram is about 9% wider than the last.
const STEPS_PER_DOUBLING: f64 = 8.0;

/// All are in characters, except `blocked`.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Counts {
    /// Compared with what the client would have sent. It is negative if we sent more.
    pub saved: i64,
    pub refetched: i64,
    pub injected: i64,
    pub blocked: u64,
}

impl Counts {
    pub fn add(&mut self, other: Self) {
        self.saved += other.saved;
        self.refetched += other.refetched;
        self.injected += other.injected;
        self.blocked += other.blocked;
    }

    pub fn net(self) -> i64 {
        self.saved - self.refetched - self.injected
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Usage {
    pub project: String,
    #[serde(default = "super::first_client")]
    pub client: String,
    pub features: BTreeMap<String, Counts>,
    /// Events, by step of the time that they took.
    times: BTreeMap<u16, u64>,
}

impl Usage {
    pub fn add(&mut self, other: &Self) {
        other.features.iter().for_each(|(name, counts)| self.features.entry(name.clone()).or_default().add(*counts));
        other.times.iter().for_each(|(step, events)| *self.times.entry(*step).or_default() += events);
    }

    pub fn total(&self) -> Counts {
        let mut total = Counts::default();
        self.features.values().for_each(|counts| total.add(*counts));
        total
    }

    pub fn events(&self) -> u64 {
        self.times.values().sum()
    }

    pub fn milliseconds_at(&self, percentile: u64) -> Option<f64> {
        let rank = (self.events() * percentile).div_ceil(100);
        let mut seen = 0;
        let (step, _) = self.times.iter().find(|(_, events)| {
            seen += **events;
            seen >= rank
        })?;
        Some(((f64::from(*step) / STEPS_PER_DOUBLING).exp2() / 10.0).round() / 100.0)
    }
}

fn hour_of(entry: &fs::DirEntry) -> Option<i64> {
    entry.file_name().to_str()?.split_once('-')?.0.parse().ok()
}

fn file_name(time: Timestamp, client: &str, project: &str) -> String {
    format!("{}-{:016x}.json", time.as_second() / 3600, quick_hash(format!("{client}{project}").as_bytes()))
}

impl Store<'_> {
    /// For a call that was counted as blocked at `time`, and has run after all.
    pub fn take_back_a_block(&self, time: Timestamp, client: &str, project: &Path, feature: &str) -> Result<()> {
        let (folder, name) = (self.folder(FOLDER)?, file_name(time, client, &project.to_string_lossy()));
        if !folder.has(&name) {
            return Ok(());
        }
        folder.update(&name, |usage: &mut Usage| {
            usage
                .features
                .entry(feature.to_owned())
                .and_modify(|counts| counts.blocked = counts.blocked.saturating_sub(1));
        })
    }

    pub fn note_usage(
        &self,
        now: Timestamp,
        client: &str,
        project: &Path,
        took: Duration,
        features: &[(&str, Counts)],
    ) -> Result<()> {
        let hour = now.as_second() / 3600;
        let project = project.to_string_lossy();
        let step = ((took.as_micros() as f64 + 1.0).log2() * STEPS_PER_DOUBLING).round() as u16;
        let is_new = self.folder(FOLDER)?.update(&file_name(now, client, &project), |usage: &mut Usage| {
            client.clone_into(&mut usage.client);
            *usage.times.entry(step).or_default() += 1;
            features
                .iter()
                .for_each(|(name, counts)| usage.features.entry((*name).to_owned()).or_default().add(*counts));
            std::mem::replace(&mut usage.project, project.into_owned()).is_empty()
        })?;
        if is_new {
            let entries = fs::read_dir(self.path(FOLDER)?)?.flatten();
            entries
                .filter(|entry| hour_of(entry).is_some_and(|file_hour| file_hour < hour - KEPT_HOURS))
                .try_for_each(|entry| crate::system::files::remove_if_present(&entry.path()))?;
        }
        Ok(())
    }

    /// Every usage record, with the start of its hour.
    pub fn usage(&self) -> Result<Vec<(Timestamp, Usage)>> {
        let read = |entry: fs::DirEntry| {
            Some((
                Timestamp::from_second(hour_of(&entry)?.checked_mul(3600)?).ok()?,
                serde_json::from_slice(&fs::read(entry.path()).traced().ok()?).traced().ok()?,
            ))
        };
        Ok(fs::read_dir(self.path(FOLDER)?).traced().into_iter().flatten().flatten().filter_map(read).collect())
    }
}
