//! Exact tensor network contraction over any field.

mod error;
mod input;
mod kernel;
mod random;

pub mod contract;
pub mod decomposition;
pub mod field;
pub mod heegaard;
pub mod hopf;
pub mod kuperberg;
pub mod manifold;
pub mod network;
pub mod plan;
pub mod tensor;
pub mod triangulation;
pub mod turaev_viro;

pub use contract::{Engine, Job, einsum};
pub use error::{Error, ErrorKind, Result};
pub use network::Network;
pub use plan::{Plan, Planner};
pub use tensor::Tensor;
