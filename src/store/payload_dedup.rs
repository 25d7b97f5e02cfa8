//! Has each event handled once when hooksmith is installed in two scopes.
//!
//! The client runs identical commands once, but runs `hooksmith` and `/path/to/hooksmith` side by
//! side, with the same payload. The first to arrive claims the payload, and the other stands down.
//! Reading the settings to pick a winner would not do: the winner's file may be one that the
//! client ignores, and then nobody would guard the call.

use std::io::{Read, Seek, SeekFrom, Write};

use anyhow::{Context as _, Result};
use jiff::Timestamp;

use super::{LOCK_TIMEOUT, Store};
use crate::system::files;
use crate::system::hash::quick_hash;

const SLOTS: usize = 100;
const SLOT_BYTES: usize = 40;
const LIFETIME_MICROSECONDS: u64 = 10_000_000;

#[derive(Clone, Copy, Default)]
struct Claim {
    payload: u64,
    made_at: u64,
    /// The spellings of the program that have seen this payload: one for each scope at most.
    programs: [u64; 3],
}

impl Claim {
    fn from_bytes(bytes: &[u8; SLOT_BYTES]) -> Self {
        let word = |index: usize| u64::from_le_bytes(bytes.as_chunks().0[index]);
        Self { payload: word(0), made_at: word(1), programs: [word(2), word(3), word(4)] }
    }

    fn to_bytes(self) -> Vec<u8> {
        [self.payload, self.made_at].into_iter().chain(self.programs).flat_map(u64::to_le_bytes).collect()
    }
}

impl Store<'_> {
    /// False if another spelling of `program` is already handling this very payload. The same
    /// spelling twice is a new event that happens to look alike.
    pub fn claim(&self, payload: &[u8], program: &[u8], now: Timestamp) -> Result<bool> {
        let path = self.path("claims.v1")?;
        let payload = quick_hash(payload);
        let program = quick_hash(program);
        let now = now.as_microsecond().unsigned_abs();
        let claim = || -> std::io::Result<bool> {
            let mut file = files::private::open_to_update(&path)?;
            files::lock(&file, LOCK_TIMEOUT)?;
            let mut table = [0; SLOTS * SLOT_BYTES];
            // A short read is a table that is not full yet.
            let _filled = file.read(&mut table)?;
            let claims = table.as_chunks().0.iter().map(Claim::from_bytes).enumerate();
            let same_or_oldest = claims.min_by_key(|(_, claim)| (claim.payload != payload, claim.made_at));
            let (slot, mut claim) = same_or_oldest.unwrap_or_default();
            let is_twin = claim.payload == payload
                && now.abs_diff(claim.made_at) < LIFETIME_MICROSECONDS
                && !claim.programs.contains(&program);
            if is_twin {
                claim.programs = [program, claim.programs[0], claim.programs[1]];
            } else {
                claim = Claim { payload, made_at: now, programs: [program, 0, 0] };
            }
            file.seek(SeekFrom::Start((slot * SLOT_BYTES) as u64))?;
            file.write_all(&claim.to_bytes())?;
            Ok(!is_twin)
        };
        claim().with_context(|| format!("can't update {}", path.display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::environment::Environment;

    #[test]
    fn each_occurrence_of_a_payload_is_handled_exactly_once() {
        let home = tempfile::tempdir().unwrap();
        let environment = Environment::scratch(home.path(), &[]);
        let store = Store::new(&environment);
        let mut random = fastrand::Rng::with_seed(2);
        for step in 1..400 {
            let payload = [random.u8(..150)];
            let mut programs = ["hooksmith", "/a/hooksmith", "/b/hooksmith"];
            random.shuffle(&mut programs);
            let now = Timestamp::from_millisecond(step).unwrap();
            let handled = programs.map(|program| store.claim(&payload, program.as_bytes(), now).unwrap());
            assert_eq!(handled, [true, false, false]);
        }
    }

    #[test]
    fn an_old_claim_stops_nobody() {
        let home = tempfile::tempdir().unwrap();
        let environment = Environment::scratch(home.path(), &[]);
        let claim = |program: &[u8], second| {
            Store::new(&environment).claim(b"p", program, Timestamp::from_second(second).unwrap())
        };
        assert!(claim(b"a", 100).unwrap());
        assert!(claim(b"b", 200).unwrap());
    }
}
