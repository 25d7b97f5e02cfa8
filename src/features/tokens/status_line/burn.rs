//! How fast the context grows, from the sizes that the status line has been shown.

use serde::{Deserialize, Serialize};

use crate::features::Context;
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

const TURNS_AVERAGED: usize = 5;

#[derive(Default, Serialize, Deserialize)]
struct Growth {
    turn: Option<u64>,
    tokens: Option<u64>,
    /// Tokens added in each recent turn. The last is the turn under way.
    added: Vec<u64>,
}

impl Growth {
    /// A client that names no turns starts one with each reply.
    fn observe(&mut self, turn: Option<u64>, tokens: u64) {
        // A smaller size is a compaction, which only moves the starting point.
        let added = self.tokens.replace(tokens).map_or(0, |earlier| tokens.saturating_sub(earlier));
        if added == 0 {
            return;
        }
        match self.added.last_mut() {
            Some(so_far) if turn.is_some() && turn == self.turn => *so_far = so_far.saturating_add(added),
            _ => self.added.push(added),
        }
        self.turn = turn;
        self.added.drain(..self.added.len().saturating_sub(TURNS_AVERAGED));
    }
}

/// `None` until the context has been seen to grow. Without a store the rest of the line still shows.
pub fn per_turn(context: &Context, tokens: u64) -> Option<u64> {
    context.event.session()?;
    let turn = context.event.turn.as_deref().map(|turn| quick_hash(turn.as_bytes()));
    let average = |growth: &mut Growth| {
        growth.observe(turn, tokens);
        growth.added.iter().copied().fold(0, u64::saturating_add).checked_div(growth.added.len() as u64)
    };
    context.session.files().traced().ok()?.update("burn.v1.json", average).traced().ok()?
}
