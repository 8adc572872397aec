//! The built-in names.

use super::Manifold;
use crate::heegaard::Diagram;
use crate::input::wording;
use crate::{Error, Result};

/// Each signature fixes an orientation too.
const SIGNATURES: [(&str, &str); 13] = [
    ("S3", "bkaagj"),
    ("S2xS1", "cMcabbjaj"),
    ("RP3", "cMcabbgqw"),
    ("T3", "gvLQQedfedffrwawrhh"),
    ("S3/Q8", "cPcbbbqxh"),
    ("poincare", "fvPQcdecedekrsnrs"),
    ("heisenberg", "gvLQQcdefeffnwnpkhe"),
    ("hantzsche-wendt", "gLALQbcceffflpkkeux"),
    ("brieskorn(2,3,7)", "jLAMLLQbcbdeghhiixxjxxjqisj"),
    ("weeks", "jLvAzQQcfeghighiiuquanobwwr"),
    ("meyerhoff", "jLvALQQbefgihhiihdaduvbwnfr"),
    (
        "Sigma2xS1",
        "svLAvQALMLLQQedfijjgikjlorpqrqqrrwahakwvarranovrwkk",
    ),
    (
        "seifert-weber",
        "xvLvvvwMvQPPQQQQcehpjtqksntrtvoupwpsuwsvwcgacalvucahatbhapaggjgfk",
    ),
];

impl Manifold {
    /// A built-in manifold: one of [`names`](Self::names) in any letter case, or a lens space
    /// `L(p,q)`, oriented as [`Diagram::lens_space`].
    ///
    /// # Errors
    /// If there is no such name; the message suggests the nearest.
    ///
    /// ```
    /// use treefold::manifold::Manifold;
    ///
    /// assert_eq!(Manifold::named("L(7,2)")?.diagram().crossings().len(), 7);
    /// assert!(Manifold::named("poincaer").unwrap_err().to_string().contains("poincare"));
    /// # Ok::<(), treefold::Error>(())
    /// ```
    pub fn named(name: &str) -> Result<Self> {
        built_in(name).unwrap_or_else(|| {
            let suggestion = wording::suggestion(name, Self::names());
            let name = wording::quote(name);
            Err(Error::invalid(format!(
                "no manifold is named {name}{suggestion}"
            )))
        })
    }

    /// The built-in names, apart from `L(p,q)`.
    pub fn names() -> impl Iterator<Item = &'static str> {
        SIGNATURES.iter().map(|&(name, _)| name)
    }
}

/// The manifold, or the reason why there is none, if the text has the form of a built-in name.
pub(super) fn built_in(name: &str) -> Option<Result<Manifold>> {
    let plain = name.trim().replace('é', "e");
    if let Some(rest) = plain.strip_prefix("L(").or(plain.strip_prefix("l(")) {
        return Some(lens_space(name, rest));
    }
    let mut known = SIGNATURES.iter();
    let (_, signature) = known.find(|(known, _)| known.eq_ignore_ascii_case(&plain))?;
    Some(Manifold::from_signature(signature).map(|manifold| manifold.with_name(name)))
}

fn lens_space(name: &str, arguments: &str) -> Result<Manifold> {
    let numbers = || {
        let (p, q) = arguments.strip_suffix(')')?.split_once(',')?;
        Some((p.trim().parse().ok()?, q.trim().parse().ok()?))
    };
    let (p, q) = numbers().ok_or_else(|| {
        Error::invalid("write a lens space as L(p,q), with coprime integers and 0 <= p < 2^63")
    })?;
    Ok(Manifold::from_diagram(name, Diagram::lens_space(p, q)?))
}
