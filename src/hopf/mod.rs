//! The `hopf` module.
