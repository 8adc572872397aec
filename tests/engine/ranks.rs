//! Real MPI ranks on this machine.

use std::process::Command;

use crate::interruptions::{Scene, finish, signal};
use crate::support::{Run, data, treefold};

fn mpirun(ranks: usize) -> Command {
    let mut command = Command::new("mpirun");
    command.args([
        "--allow-run-as-root",
        "--oversubscribe",
        "--mca",
        "btl",
        "self,vader",
        "--timeout",
        "200",
    ]);
    command.args([
        "-n",
        &ranks.to_string(),
        env!("CARGO_BIN_EXE_treefold"),
        "--mpi",
    ]);
    command
}

fn run(ranks: usize, arguments: &[&str]) -> Run {
    mpirun(ranks).args(arguments).output().unwrap().into()
}

#[test]
fn ranks_give_the_value_of_one_process() {
    let open = data("networks/rational_chain_30_open.json")
        .display()
        .to_string();
    for (ranks, arguments) in [
        (4, &["contract", &open, "--json"][..]),
        (1, &["invariant", "poincare", "-a", "A5"]),
        (
            3,
            &["invariant", "weeks", "-a", "A5", "-a", "kac-paljutkin"],
        ),
        (2, &["turaev-viro", "poincare", "-r", "5", "--json"]),
    ] {
        assert_eq!(
            run(ranks, arguments).ok().stdout,
            treefold(arguments).ok().stdout
        );
    }
}

#[test]
fn a_batch_keeps_its_order_and_goes_on_past_a_bad_entry() {
    let arguments = [
        "invariant",
        "weeks",
        "S3",
        "L(4,2)",
        "T3",
        "poincare",
        "L(5,2)",
        "S2xS1",
        "-a",
        "S4",
        "--csv",
    ];
    let alone = treefold(arguments).refused("L(4,2)");
    assert_eq!(run(3, &arguments).refused("L(4,2)").stdout, alone.stdout);
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_rank_ends_the_job_which_then_resumes() {
    let scene = Scene::new();
    let job = scene.start(mpirun(3), &[]);
    scene.await_state_beyond(0);
    let threads = std::fs::read_dir(format!("/proc/{}/task", job.id())).unwrap();
    let ranks: String = threads
        .map(|thread| std::fs::read_to_string(thread.unwrap().path().join("children")).unwrap())
        .collect();
    signal(
        "KILL",
        ranks.split_whitespace().last().unwrap().parse().unwrap(),
    );
    let ended = finish(job);
    assert!(
        ended.code != Some(0) && !ended.stdout.contains(&scene.value),
        "{ended:?}"
    );
    assert_eq!(finish(scene.start(mpirun(2), &[])).ok().stdout, scene.value);
}
