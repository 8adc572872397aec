//! The `turaev_viro` module.
