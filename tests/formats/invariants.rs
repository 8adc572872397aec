//! Each sample file holds the manifold that its author meant, with its orientation.

use treefold::field::AnyField;
use treefold::hopf::HopfAlgebra;
use treefold::kuperberg::invariant;
use treefold::manifold::{Manifold, Reader};

use crate::support::{data, table};

/// The value, which must be the same for the triangulation that other commands would get.
fn value(manifold: &Manifold, algebra: &HopfAlgebra<AnyField>) -> String {
    let value = invariant(manifold, algebra).unwrap();
    if !manifold.is_triangulated() {
        let tetrahedra = manifold.triangulation().unwrap().into_owned();
        let same = Manifold::from_triangulation("", tetrahedra).unwrap();
        assert_eq!(invariant(&same, algebra).unwrap(), value);
    }
    value.to_string()
}

#[test]
fn every_file_has_its_homomorphism_counts() {
    for group in ["S3", "A5"] {
        let algebra = HopfAlgebra::named(group).unwrap();
        for row in table("files/expected.tsv") {
            let entries = Reader::open(data("files").join(&row["file"]));
            let manifolds = entries.filter_map(|entry| entry.manifold().ok());
            let found: Vec<_> = manifolds
                .map(|manifold| value(&manifold, &algebra))
                .collect();
            let expected = row[&format!("hom_{group}")].split(';');
            let expected: Vec<_> = expected
                .filter(|cell| !cell.starts_with("refuse"))
                .collect();
            assert_eq!(found, expected, "{}", row["file"]);
            assert_eq!(found.len().to_string(), row["manifolds"]);
        }
    }
}

#[test]
fn no_file_is_read_as_its_mirror_image() {
    let algebra = HopfAlgebra::load(data("hopf/algebras/masuoka27.json")).unwrap();
    for row in table("files/oriented/expected.tsv") {
        let manifold = Manifold::load(data("files/oriented").join(&row["file"])).unwrap();
        assert_eq!(
            value(&manifold, &algebra),
            row["masuoka27"],
            "{}",
            row["file"]
        );
    }
}

#[test]
fn a_decoration_is_neither_needed_nor_ignored() {
    let algebra = HopfAlgebra::named("A5").unwrap();
    for (signature, count) in [
        ("fvPQcdecedekrsnrs_", "121"),
        ("cPcbbbiht_BaCB(6,1)", "276"),
        ("cPcbbbiht(6,1)", "136"),
    ] {
        assert_eq!(
            value(&Manifold::from_signature(signature).unwrap(), &algebra),
            count
        );
    }
}
