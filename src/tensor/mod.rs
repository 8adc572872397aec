//! The `tensor` module.
