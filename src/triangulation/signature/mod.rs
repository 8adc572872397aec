//! Isomorphism signatures (Burton, "The Pachner graph and the simplification of 3-sphere
//! triangulations", 2011), and their forerunner, the dehydration.
//!
//! A signature walks through the faces in order and says of each one not yet glued whether it is
//! on the boundary, meets a new tetrahedron by the identity, or meets an old one. Read
//! `decode.rs` first.

mod decode;
mod dehydration;
mod encode;

pub use encode::CanonicalSignature;

const ALPHABET: &[u8; 64] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-";

/// The digit that announces a size of more than one digit.
const LONG_SIZE: usize = 63;

/// What a signature says of one face.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Boundary = 0,
    NewTetrahedron = 1,
    OldTetrahedron = 2,
}

/// The value of one character of a signature.
pub(crate) fn digit(character: u8) -> Option<usize> {
    Some(usize::from(match character {
        b'a'..=b'z' => character - b'a',
        b'A'..=b'Z' => character - b'A' + 26,
        b'0'..=b'9' => character - b'0' + 52,
        b'+' => 62,
        b'-' => 63,
        _ => return None,
    }))
}
