use serde_json::json;
use treefold::decomposition::pace;

use crate::support::{data, treefold};

#[test]
fn one_manifold_prints_the_bare_value() {
    assert_eq!(
        treefold(["invariant", "poincare", "-a", "A5"]).ok().stdout,
        "121\n"
    );
    let reduced = treefold(["invariant", "poincare", "-a", "A5", "--field", "GF(5)"]);
    assert_eq!(reduced.ok().stdout, "1\n");
    assert_eq!(
        treefold(["invariant", "L(4,1)", "-a", "S3", "--literal"])
            .ok()
            .stdout,
        "4\n"
    );
}

#[test]
fn json_says_what_was_computed() {
    let run = treefold([
        "invariant",
        "cMcabbjak",
        "-a",
        "masuoka-27",
        "--reverse",
        "--json",
    ]);
    let expected = json!({
        "name": "cMcabbjak", "algebra": "masuoka-27", "field": "Q(zeta_3)",
        "reversed": true, "value": "15 + 12*z",
    });
    assert_eq!(run.ok().json(), [expected]);
}

#[test]
fn a_table_has_a_column_for_each_algebra_and_goes_on_past_a_bad_entry() {
    let run = treefold([
        "invariant",
        "T3",
        "cPcbbbiht",
        "weeks",
        "-a",
        "S3",
        "-a",
        "A5",
        "--csv",
    ]);
    let table = run.refused("cPcbbbiht").stdout;
    let lines: Vec<_> = table.lines().collect();
    assert_eq!(
        [lines[0], lines[1], lines[3]],
        ["name,S3,A5", "T3,48,1320", "weeks,1,145"]
    );
}

#[test]
fn a_large_groups_tables_are_held_to_the_memory_limit() {
    let run = |manifold| treefold(["invariant", manifold, "-a", "A7", "--memory", "64MiB"]);
    run("weeks").refused("tables need");
    assert_eq!(run("L(2,1)").ok().stdout, "106\n");
}

#[test]
fn a_bad_algebra_is_refused_once() {
    let path = data("hopf/refused/not-unimodular.json")
        .display()
        .to_string();
    let run = treefold(["invariant", "S3", "T3", "-a", &path, "--json"]).refused("not unimodular");
    assert_eq!(run.json().len(), 1);
}

#[test]
fn a_printed_network_has_the_invariant_as_its_value() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    for (arguments, expected) in [
        (&["weeks", "-a", "double:A5"][..], "21025"),
        (&["cMcabbjak", "-a", "masuoka-27"], "3 - 12*z"),
        (&["S3", "-a", "Z1"], "1"),
        (
            &["L(4,1)", "-a", "S3", "--literal", "--lift", &path("lens")],
            "4",
        ),
    ] {
        let network = treefold([&["network"], arguments].concat()).ok().stdout;
        std::fs::write(path("network.json"), network).unwrap();
        let result = treefold(["contract", &path("network.json"), "--json"])
            .ok()
            .json();
        assert_eq!(result[0]["values"], json!([expected]));
    }
    let graph = pace::load_graph(path("lens.gr")).unwrap();
    assert_eq!(
        pace::load_decomposition(path("lens.td"), &graph)
            .unwrap()
            .width(),
        5
    );
}

#[test]
fn shards_and_checkpoints_give_the_same_value() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    let run =
        |more: &[&str]| treefold([&["invariant", "seifert-weber", "-a", "A5"], more].concat());
    for (shard, file) in [("1/2", "one"), ("2/2", "two")] {
        assert_eq!(run(&["--shard", shard, "-o", &path(file)]).ok().stdout, "");
    }
    assert_eq!(
        treefold(["merge", &path("one"), &path("two")]).ok().stdout,
        "1585\n"
    );
    for _ in 0..2 {
        assert_eq!(run(&["--checkpoint", &path("saved")]).ok().stdout, "1585\n");
    }
    run(&["T3", "--checkpoint", &path("other")])
        .refused("--plan, --checkpoint and --shard go with one manifold");
    let two_algebras = run(&["-a", "S3", "--checkpoint", &path("other")]);
    assert_eq!(two_algebras.code, Some(2));
    assert!(two_algebras.stderr.contains("one manifold and one algebra"));
}
