//! The flags of the commands that contract a network.
