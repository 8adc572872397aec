//! The limits on algebras and groups. `docs/hopf-algebras.md` lists them.

use crate::{Error, Result};

/// The greatest order of a group, and dimension of an algebra whose constants are written out.
pub(super) const DIMENSION: usize = 5040;

/// The most non-zero constants in a product or coproduct.
pub(super) const CONSTANTS: usize = 1 << 25;

/// The greatest dimension of a double or tensor product, which is held as its factors.
pub(super) const FACTORED_DIMENSION: usize = u32::MAX as usize;

/// The most prefixes in a name, and constructions applied one to another.
pub(super) const NESTING: usize = 64;

/// The most permutations that may generate a group.
pub(super) const PERMUTATIONS: usize = 100;

/// The most points that they may move.
pub(super) const MOVED_POINTS: usize = DIMENSION;

pub(super) fn check_dimension(dimension: usize) -> Result<()> {
    match dimension {
        0 => Err(Error::invalid("the dimension must be at least 1")),
        1..=DIMENSION => Ok(()),
        _ => Err(Error::limit(format!(
            "dimension {dimension} is over the limit of {DIMENSION} for structure constants"
        ))),
    }
}

pub(super) fn check_constants(count: usize) -> Result<()> {
    if count > CONSTANTS {
        return Err(Error::limit(format!(
            "the number of structure constants is over the limit of {CONSTANTS}"
        )));
    }
    Ok(())
}
