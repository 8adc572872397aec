//! The commands that the manual shows give the output that it shows, and its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{files, root};

fn pages() -> Vec<(PathBuf, String)> {
    let paths = files(&root().join("docs"))
        .into_iter()
        .chain(["README.md", "hopf-algebras/README.md"].map(|page| root().join(page)));
    let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// A folder with the files that the manual's commands name.
fn stage() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for file in ["examples/data", "hopf-algebras"]
        .iter()
        .flat_map(|part| files(&root().join(part)))
    {
        let copy = folder.path().join(file.strip_prefix(root()).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(file, copy).unwrap();
    }
    folder
}

fn shell(command: &str, folder: &Path) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_treefold")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .args(["-c", &format!("exec 2>&1; {command}")])
        .env("PATH", path)
        .current_dir(folder)
        .output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}

/// Whether output is as shown, where a line `...` stands for any lines.
fn matches(shown: &[&str], found: &[&str]) -> bool {
    match shown {
        [] => found.is_empty(),
        ["...", rest @ ..] => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        [line, rest @ ..] => found.first() == Some(line) && matches(rest, &found[1..]),
    }
}

#[test]
fn the_commands_give_the_output_shown() {
    let (mut commands, mut faults) = (0, String::new());
    for (path, page) in pages() {
        let folder = stage();
        let blocks = page
            .split("```console")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let lines: Vec<_> = example.lines().map(str::trim_end).collect();
            let found = shell(lines[0], folder.path());
            if !matches(
                &lines[1..],
                &found.lines().map(str::trim_end).collect::<Vec<_>>(),
            ) {
                faults += &format!("{}: $ {}\n{found}\n", path.display(), lines[0]);
            }
            commands += 1;
        }
    }
    assert!(faults.is_empty() && commands > 20, "{faults}");
}

#[test]
fn the_links_lead_to_files_and_headings() {
    let anchor = |heading: &str| -> String {
        let words = heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-");
        words
            .chars()
            .filter(|&c| c.is_alphanumeric() || "-_".contains(c))
            .collect()
    };
    for (path, page) in pages() {
        let prose: String = page
            .split("```")
            .step_by(2)
            .flat_map(|text| text.split('`').step_by(2))
            .collect();
        let targets = prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name(file)
            };
            let has_heading = || {
                fs::read_to_string(&file)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(
                file.exists() && (heading.is_empty() || has_heading()),
                "{}: {target}",
                path.display()
            );
        }
    }
}
