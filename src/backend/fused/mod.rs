//! Steps that run together, with a file for each kind of [`Fusion`](crate::program::Fusion).
//!
//! Read `stepwise.rs` first: it runs any group one step after another, which is what the others must
//! agree with and fall back on.

mod additions;
mod block_step;
mod blocked;
mod pattern;
mod pattern_stream;
mod small;
mod stepwise;
mod streamed;
mod thin;

pub(super) use blocked::run_blocked;
pub(super) use pattern::run_pattern;
pub(super) use small::SmallSteps;
pub(super) use stepwise::Steps;
pub(super) use streamed::run_streamed;
pub(super) use thin::run_thin;
