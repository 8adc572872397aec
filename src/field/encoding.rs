//! The bytes of numbers in checkpoints, shards and messages. All are little-endian.

use num_bigint::BigInt;

use super::Rational;

pub(crate) fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (front, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*front)
}

pub(crate) fn put_word(word: u64, bytes: &mut Vec<u8>) {
    bytes.extend(word.to_le_bytes());
}

pub(crate) fn take_word(bytes: &mut &[u8]) -> Option<u64> {
    take(bytes).map(u64::from_le_bytes)
}

/// A length, then that many bytes.
pub(crate) fn put_block(block: &[u8], bytes: &mut Vec<u8>) {
    put_word(block.len() as u64, bytes);
    bytes.extend(block);
}

pub(crate) fn take_block<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(take_word(bytes)?).ok()?;
    bytes.split_off(..length)
}

pub(super) fn put_integer(n: &BigInt, bytes: &mut Vec<u8>) {
    put_block(&n.to_signed_bytes_le(), bytes);
}

pub(super) fn take_integer(bytes: &mut &[u8]) -> Option<BigInt> {
    take_block(bytes).map(BigInt::from_signed_bytes_le)
}

pub(super) fn put_rational(x: &Rational, bytes: &mut Vec<u8>) {
    put_integer(&x.numerator(), bytes);
    put_integer(&x.denominator(), bytes);
}

pub(super) fn take_rational(bytes: &mut &[u8]) -> Option<Rational> {
    Rational::new(take_integer(bytes)?, take_integer(bytes)?).ok()
}
