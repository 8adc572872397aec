//! The `heegaard` module.
