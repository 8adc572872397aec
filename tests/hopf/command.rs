use serde_json::json;
use treefold::hopf::HopfAlgebra;

use crate::support::{data, treefold};

#[test]
fn list_has_every_shipped_algebra() {
    let rows = treefold(["hopf", "list", "--json"]).ok().json();
    assert!(
        rows.iter()
            .map(|row| &row["name"])
            .eq(HopfAlgebra::shipped())
    );
}

#[test]
fn show_describes_an_algebra_that_check_refuses() {
    let sweedler = data("hopf/refused/not-involutory.json")
        .display()
        .to_string();
    let shown = &treefold(["hopf", "show", &sweedler, "--json"]).ok().json()[0];
    assert_eq!(
        (&shown["dimension"], &shown["involutory"]),
        (&json!(4), &json!(false))
    );
    let checked = treefold(["hopf", "check", &sweedler, "S3", "--json"]).refused("not involutory");
    assert!(checked.json()[0]["error"].is_string());
    assert_eq!(checked.json()[1]["ok"], true);
}

#[test]
fn new_prints_a_tensor_product_in_the_factors_field() {
    let file = treefold(["hopf", "new", "dual:Z2", "group-s3-gf3"])
        .ok()
        .stdout;
    let algebra = HopfAlgebra::read(file.as_bytes()).unwrap();
    assert_eq!(
        (algebra.dimension(), algebra.field().characteristic()),
        (12, 3)
    );
    treefold(["hopf", "new", "sl2-gf3", "heisenberg-gf2"]).refused("characteristic 2");
}
