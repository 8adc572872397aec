//! The `triangulation` module.
