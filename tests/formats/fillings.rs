//! Dehn fillings, against SnapPy.

use treefold::heegaard::Diagram;
use treefold::manifold::Manifold;

use crate::support::table;

#[test]
fn decorated_signatures_have_snappys_homology() {
    for row in table("manifolds/fillings.tsv") {
        let manifold = Manifold::from_signature(&row["signature"]).unwrap();
        let (diagram, mut file) = (manifold.diagram(), Vec::new());
        assert_eq!(
            diagram.homology().to_string(),
            row["h1"],
            "{}",
            manifold.name()
        );
        // The reader of diagram files checks that the slopes are embedded and bound a handlebody.
        diagram.write("", &mut file).unwrap();
        assert_eq!(Diagram::read(&file[..]).unwrap(), *diagram);
    }
}

#[test]
fn a_filling_gets_a_small_closed_triangulation() {
    // Surgery on the figure-eight knot: the 3-sphere, a torus bundle, and a hyperbolic manifold.
    for (slope, most, h1) in [
        ("(1,0)", 2, "0"),
        ("(0,1)", 7, "Z"),
        ("(6,1)", 11, "Z_6"),
        ("(100,1)", 115, "Z_100"),
    ] {
        let manifold = Manifold::from_signature(&format!("cPcbbbiht_BaCB{slope}")).unwrap();
        let triangulation = manifold.triangulation().unwrap();
        assert!(
            triangulation.tetrahedra() <= most,
            "{slope}: {}",
            triangulation.tetrahedra()
        );
        assert_eq!(
            Diagram::induced(&triangulation)
                .unwrap()
                .homology()
                .to_string(),
            h1
        );
    }
}
