//! The `decomposition` module.
