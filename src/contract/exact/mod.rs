//! Exact contraction over `Z`, `Q` and `Q(zeta_n)`.
//!
//! Entries become words (`codes.rs`), and their denominators are cleared (`denominators.rs`). Their
//! sizes, or a contraction of their absolute values, bound the result (`bound.rs`). The network is then
//! contracted in floats if those are exact, in long integers where that is estimated to be faster
//! (`long.rs`), or modulo enough primes (`primes.rs`), whose residues are put together again
//! (`remainders.rs`). A brief run first tries floats that check themselves (`checked.rs`). Read `stages.rs` first.

mod answer;
mod bound;
mod checked;
mod codes;
mod denominators;
mod limbs;
mod long;
mod modular;
mod primes;
mod remainders;
mod sizes;
mod stages;

pub(super) use answer::Numbers;
pub(super) use codes::{Code, Coder};
pub(crate) use modular::{ModularTensors, RealResidues};
pub(super) use stages::contract;
