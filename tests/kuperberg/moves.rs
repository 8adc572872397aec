//! Each move gives a true diagram with the same value, for algebras that see both orders along
//! the curves and the orientation.

use treefold::heegaard::{Crossing, Diagram, Side, SpanningTrees};
use treefold::manifold::Manifold;

use crate::support::{Random, table};
use crate::{SIGNATURES, compiler, manifold, stored, value};

/// Goes through the constructor, which checks that the curves lie on a surface of the genus.
#[track_caller]
fn validated(diagram: &Diagram) -> Manifold {
    let numbers = |curve: &[Crossing]| curve.iter().map(|c| c.index()).collect();
    let [alpha, beta] =
        Side::BOTH.map(|side| diagram.curves(side).map(numbers).collect::<Vec<_>>());
    let signs: Vec<_> = diagram.crossings().map(|c| diagram.sign(c)).collect();
    Manifold::from_diagram(
        "moved",
        Diagram::new(diagram.genus(), &alpha, &beta, &signs).unwrap(),
    )
}

/// A random move of one of three kinds, if the place drawn allows it.
fn moved(diagram: &Diagram, kind: usize, random: &mut Random) -> Option<Diagram> {
    let side = Side::BOTH[random.below(2)];
    let curve = diagram
        .curves(side.other())
        .nth(random.below(diagram.genus()))?;
    let at = random.below(curve.len());
    let mut arc = [*curve.get(at)?, curve[(at + 1) % curve.len()]];
    random.shuffle(&mut arc);
    match kind {
        0 => diagram.slid(side, arc[0], arc[1]).ok(),
        1 => diagram.destabilised(arc[0]).ok(),
        _ => (diagram.without_bigons().ok())
            .filter(|d| d.crossings().len() < diagram.crossings().len()),
    }
}

#[test]
fn each_move_keeps_the_value() {
    let mut random = Random::new(5);
    let mut made = [0; 3];
    // With no effort the compiler stays with the diagram that it is given.
    for compiler in ["masuoka27-gf7", "h8"].map(|name| compiler(&stored(name)).effort(0.0)) {
        for original in SIGNATURES.map(manifold) {
            let expected = value(&compiler, &original);
            let mut diagram = original
                .diagram()
                .minimal(SpanningTrees::Random(random.bits()))
                .unwrap();
            for kind in (0..24).map(|turn| turn % 3) {
                let next = moved(&diagram, kind, &mut random);
                if let Some(next) = next.filter(|next| next.crossings().len() <= 30) {
                    assert_eq!(value(&compiler, &validated(&next)), expected, "{next:?}");
                    made[kind] += 1;
                    diagram = next;
                }
            }
        }
    }
    assert!(made.iter().all(|&count| count >= 8), "{made:?}");
}

#[test]
fn simplified_diagrams_are_true_and_small() {
    let counter = compiler(&stored("s3"));
    for row in table("manifolds/census.tsv") {
        let simplified = manifold(&row["isosig"]).diagram().simplified();
        assert_eq!(
            value(&counter, &validated(&simplified)).to_string(),
            row["hom_S3"]
        );
        let most = match row["family"].as_str() {
            "sphere" => 0,
            // Its last destabilisation needs slides that lengthen the curves, which are not tried.
            "lens" if row["name"] == "L(420,101)" => 2,
            "lens" | "s2xs1" => 1,
            "hodgson-weeks" | "barycentric" | "retriangulated" => 3,
            _ => 5,
        };
        assert!(
            simplified.genus() <= most,
            "{}: genus {}",
            row["name"],
            simplified.genus()
        );
    }
    let chiral = compiler(&stored("masuoka27-gf7"));
    for original in SIGNATURES.map(manifold) {
        let simplified = validated(&original.diagram().simplified());
        assert_eq!(value(&chiral, &simplified), value(&chiral, &original));
    }
}

#[test]
fn impossible_moves_are_refused() {
    let lens = Diagram::lens_space(5, 2).unwrap();
    let c: Vec<_> = lens.crossings().collect();
    let sphere = Diagram::lens_space(1, 0).unwrap();
    for (result, reason) in [
        (lens.destabilised(c[0]), "more than once"),
        (
            lens.slid(Side::Alpha, c[0], c[1]),
            "not adjacent on a beta curve",
        ),
        (lens.slid(Side::Alpha, c[0], c[2]), "over itself"),
        (sphere.destabilised(c[4]), "no crossing 4"),
        (manifold("cMcabbjak").diagram().without_bigons(), "minimal"),
    ] {
        assert!(result.unwrap_err().to_string().contains(reason), "{reason}");
    }
}
