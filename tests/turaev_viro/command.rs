//! `treefold turaev-viro`.

use crate::support::treefold;

#[test]
fn json_has_the_exact_value_and_a_float() {
    let rows = treefold(["turaev-viro", "S3", "S2xS1", "-r", "5", "--json"])
        .ok()
        .json();
    assert_eq!((&rows[0]["name"], &rows[0]["r"]), (&"S3".into(), &5.into()));
    assert_eq!(rows[0]["field"], "Q(zeta_10)");
    assert_eq!(rows[0]["value"], "1/5 - 1/10*z^2 + 1/10*z^3");
    assert!((rows[0]["approx"].as_f64().unwrap() - 0.138_196_601_125).abs() < 1e-12);
    assert_eq!(
        (&rows[1]["value"], &rows[1]["approx"]),
        (&"1".into(), &1.0.into())
    );
}

#[test]
fn colourings_are_a_string_and_a_bad_entry_does_not_end_the_batch() {
    let lens = "iLAMzMcbcbdefghhhhjhhhhhk";
    let run = treefold([
        "turaev-viro",
        "cPcbbbiht",
        lens,
        "-r",
        "11",
        "--count-colourings",
        "--json",
    ]);
    let rows = run.refused("cPcbbbiht").json();
    assert!(rows[0]["error"].is_string());
    assert_eq!(rows[1]["colourings"], "42111");
}

#[test]
fn an_order_below_three_is_refused() {
    for r in ["2", "0", "-4"] {
        treefold(["turaev-viro", "S3", "-r", r]).refused("r must be at least 3");
    }
}

#[test]
fn shards_merge_to_the_same_value() {
    let folder = tempfile::tempdir().unwrap();
    let files = ["1", "2"].map(|name| folder.path().join(name).display().to_string());
    let job = ["turaev-viro", "weeks", "-r", "7"];
    for (shard, file) in ["1/2", "2/2"].into_iter().zip(&files) {
        treefold(job.into_iter().chain(["--shard", shard, "-o", file])).ok();
    }
    let merged = treefold(["merge", &files[0], &files[1], "--json"])
        .ok()
        .json();
    let whole = treefold(job.into_iter().chain(["--json"])).ok().json();
    assert_eq!(merged[0]["values"][0], whole[0]["value"]);
}
