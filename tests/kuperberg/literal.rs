//! The paper's own network, as an oracle and with its bounds.

use treefold::Engine;
use treefold::decomposition::TreeDecomposition;
use treefold::heegaard::Diagram;
use treefold::kuperberg::Literal;
use treefold::manifold::Manifold;

use crate::support::table;
use crate::{compiler, manifold, named, stored, value};

fn lens(p: u64, q: i64) -> Manifold {
    Manifold::from_diagram("lens", Diagram::lens_space(p, q).unwrap())
}

#[test]
fn it_agrees_with_the_compiled_network() {
    let small = ["bkaagj", "bkaagb", "bkaajj", "cMcabbjak", "cMcabbjaj"].map(manifold);
    let diagrams = [lens(0, 1), lens(1, 0), lens(3, 1), lens(3, 1).reversed()];
    for (name, manifolds) in [
        ("s3", &small[..]),
        ("h8", &small[..4]),
        ("a12", &small[2..3]),
        ("masuoka27-gf7", &diagrams[..]),
    ] {
        for manifold in manifolds {
            let algebra = stored(name);
            let (literal, compiled) = (
                Literal::new(manifold, &algebra).unwrap(),
                compiler(&algebra),
            );
            let found = Engine::new().run(&literal.job().unwrap()).unwrap();
            assert_eq!(
                found.into_scalar().unwrap(),
                value(&compiled, manifold),
                "{name} {manifold:?}"
            );
        }
    }
}

#[test]
fn the_lifted_plan_contracts_a_long_thin_triangulation() {
    for (name, expected) in [("L(40,1)", 2), ("L(41,1)", 1), ("S2xS1", 2)] {
        let literal = Literal::new(&Manifold::named(name).unwrap(), &named("Z2")).unwrap();
        let found = Engine::new().run(&literal.lifted_job().unwrap()).unwrap();
        assert_eq!(found.into_scalar().unwrap(), expected.into(), "{name}");
    }
}

#[test]
fn lifted_decompositions_are_valid_and_within_their_bounds() {
    let algebra = named("Z2");
    let lifted_width = |manifold: &Manifold| {
        let literal = Literal::new(manifold, &algebra).unwrap();
        let (graph, lifted) = (literal.graph(), literal.decomposition());
        lifted.check(&graph).unwrap();
        let crossings = manifold.diagram().crossings().len();
        assert!((2 * crossings..=3 * crossings).contains(&(graph.node_count() - 1)));
        lifted.width()
    };
    let census = table("manifolds/census.tsv").into_iter().step_by(3);
    for (seed, row) in (0..).zip(census) {
        let given = manifold(&row["isosig"])
            .triangulation()
            .unwrap()
            .into_owned();
        let triangulation = given.scrambled(given.tetrahedra() + 3, 20, seed).unwrap();
        let dual = TreeDecomposition::find(&triangulation.dual_graph());
        let of_diagram = Diagram::lift(&triangulation, &dual).unwrap().width();
        let manifold = Manifold::from_triangulation("", triangulation).unwrap();
        assert_eq!(lifted_width(&manifold), of_diagram.max(3));
        assert!(of_diagram <= 12 * dual.width() + 11);

        let diagram = manifold.diagram().into_owned();
        let width = TreeDecomposition::find(&diagram.graph()).width();
        assert_eq!(
            lifted_width(&Manifold::from_diagram("", diagram)),
            2 * width + 1
        );
    }
    assert_eq!(
        [lens(0, 1), lens(1, 0)].each_ref().map(lifted_width),
        [0, 1]
    );
}

#[test]
fn it_is_refused_where_the_formula_divides_by_zero() {
    let refusal = Literal::new(&lens(3, 1), &stored("s3-gf3")).err().unwrap();
    assert!(refusal.to_string().contains("0/0"), "{refusal}");
}
