//! Dense and sparse storage, and one pairwise contraction.
//!
//! It uses `field` and `kernel`. Read `storage.rs` for the public [`Tensor`], then `workspace`,
//! which runs a step in one of the ways that `choice.rs` weighs, or a run of them as a `chain`.

mod chain;
mod choice;
mod dense;
mod diagonal;
mod gather;
mod grouping;
mod join;
mod keys;
mod npy;
mod operand;
mod side;
mod sparse;
mod storage;
mod total;
mod workspace;

pub(crate) use npy::Npy;
pub(crate) use operand::{AxisId, Operand};
pub use storage::Tensor;
pub(crate) use total::{ALWAYS_DENSE, Total};
pub(crate) use workspace::{Resources, Workspace};
