//! The `kuperberg` module.
