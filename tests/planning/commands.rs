//! `treefold plan` and `treefold decompose`.

use serde_json::json;
use tempfile::TempDir;

use crate::support::{Run, command};

const RING: &str = r#"{"inputs": [["i", "j"], ["j", "k"], ["k", 7], [7, "i"]], "output": [],
    "size_dict": {"i": 10, "j": 10, "k": 10, "7": 10}}"#;

/// A folder that holds `ring.json`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("ring.json", RING);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn run(&self, line: &str) -> Run {
        let output = command()
            .current_dir(&self.0)
            .args(line.split(' '))
            .output();
        output.unwrap().into()
    }

    fn json(&self, line: &str) -> serde_json::Value {
        self.run(&format!("{line} --json")).ok().json().remove(0)
    }
}

#[test]
fn a_plan_is_sliced_only_when_memory_is_given() {
    let folder = Folder::new();
    let whole = folder.json("plan ring.json");
    assert!((whole["log2_cost"].as_f64().unwrap() - 2100f64.log2()).abs() < 1e-12);
    assert_eq!(
        (whole["path"].as_array().unwrap().len(), &whole["sliced"]),
        (3, &json!([]))
    );
    let sliced = folder.json("plan ring.json --memory 4000");
    assert!(sliced["peak_bytes"].as_u64().unwrap() <= 4000 && sliced["sliced"] != json!([]));
    folder
        .run("plan ring.json --memory 4000 --field c64")
        .refused("at least 6.3 KiB");
    assert_eq!(folder.json("plan ring.json --largest 0")["log2_size"], 0.0);
}

#[test]
fn a_plan_can_be_saved_drawn_and_costed_again() {
    let folder = Folder::new();
    let first = folder.json("plan ring.json --memory 4000 -o plan.json --svg tree.svg");
    assert_eq!(folder.json("plan ring.json --plan plan.json"), first);
    assert!(folder.read("tree.svg").ends_with("</svg>\n"));
    folder.write("other.json", &RING.replace("10", "11"));
    folder
        .run("plan other.json --plan plan.json")
        .refused("made for another network");
    folder
        .run("plan ring.json --time 1000 -o no/such/folder")
        .refused("cannot be written");
}

#[test]
fn a_decomposition_of_the_written_graph_gives_a_plan() {
    let folder = Folder::new();
    folder.run("plan ring.json --graph ring.gr").ok();
    assert_eq!(folder.read("ring.gr"), "p tw 4 4\n1 2\n1 4\n2 3\n3 4\n");
    folder.write(
        "ring.td",
        &folder.run("decompose ring.gr --time 1000").ok().stdout,
    );
    assert_eq!(
        folder.run("decompose ring.gr --check ring.td").ok().stdout,
        "valid, of width 2\n"
    );
    assert_eq!(
        folder.json("plan ring.json --decomposition ring.td")["width"],
        2
    );
    folder.write("bad.td", "s td 2 3 4\nb 1 1 2 3\nb 2 3 4\n1 2\n");
    let run = folder.run("plan ring.json --decomposition bad.td");
    run.refused("bad.td: no bag holds both ends of the edge 1 4");
}

#[test]
fn sparse_entries_get_estimates_of_their_own() {
    let folder = Folder::new();
    let tensor = json!({"nonzero": (0..100).map(|i| [i, (i + 1) % 100, 1]).collect::<Vec<_>>()});
    let network = json!({"inputs": [[0, 1], [1, 2]], "output": [0, 2],
        "size_dict": {"0": 100, "1": 100, "2": 100}, "tensors": [tensor, tensor]});
    folder.write("sparse.json", &network.to_string());
    let plan = folder.json("plan sparse.json");
    let count = |key: &str| plan[key].as_f64().unwrap().exp2().round();
    assert_eq!(
        (count("log2_cost"), count("log2_sparse_cost")),
        (1e6, 100.0)
    );
}

#[test]
fn bad_arguments_are_told_from_bad_files() {
    let folder = Folder::new();
    for time in ["nan", "inf", "soon", "1e99"] {
        assert_eq!(
            folder.run(&format!("plan ring.json --time {time}")).code,
            Some(2)
        );
    }
    let run = folder
        .run("decompose ring.json --json")
        .refused("ring.json: line 1: expected `p tw");
    assert_eq!(run.json()[0]["name"], "ring.json");
}
