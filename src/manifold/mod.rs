//! The `manifold` module.
