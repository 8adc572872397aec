//! Folders depend one way, and `unsafe` stays in one.

use std::fs::read_to_string;

use crate::{files, root};

/// The folders in the order of the table in the design page.
fn layers() -> Vec<String> {
    let page = read_to_string(root().join("docs/design.md")).unwrap();
    let rows = page.split("\n## ").next().unwrap().lines();
    rows.filter_map(|row| Some(row.strip_prefix("| `")?.split('`').next()?.into()))
        .collect()
}

/// The folder that a name at the crate's root belongs to, if any.
fn home<'a>(name: &str, exports: &'a str, layers: &[String]) -> Option<usize> {
    let words = |line: &'a str| line.split(|c: char| !c.is_alphanumeric() && c != '_');
    let export = exports
        .lines()
        .find(|line| line.starts_with("pub use ") && words(line).any(|word| word == name));
    let folder = export.and_then(|line| words(line).nth(2)).unwrap_or(name);
    layers.iter().position(|layer| layer == folder)
}

/// The names that follow `crate::` in code, alone or in braces.
fn root_names(source: &str) -> Vec<String> {
    let code = source.split("#[cfg(test)]\nmod tests").next().unwrap();
    let code: String = code
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect();
    let first_word = |text: &str| {
        text.trim()
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            .unwrap()
            .to_owned()
    };
    let names = |path: &str| match path.strip_prefix('{') {
        Some(list) => list
            .split(';')
            .next()
            .unwrap()
            .split(',')
            .map(first_word)
            .collect(),
        None => vec![first_word(path)],
    };
    code.split("crate::").skip(1).flat_map(names).collect()
}

#[test]
fn each_folder_uses_only_those_above_it() {
    let (layers, exports) = (layers(), read_to_string(root().join("src/lib.rs")).unwrap());
    let mut uses = 0;
    for path in files(&root().join("src"))
        .iter()
        .filter(|path| !path.ends_with("tests.rs"))
    {
        let mut parts = path.strip_prefix(root().join("src")).unwrap().iter();
        let (Some(folder), Some(_)) = (parts.next(), parts.next()) else {
            continue;
        };
        let own = layers
            .iter()
            .position(|layer| folder == &layer[..])
            .expect("each folder is in the design page");
        for name in root_names(&read_to_string(path).unwrap())
            .iter()
            .filter(|_| folder != "cli")
        {
            let used = home(name, &exports, &layers);
            assert!(used <= Some(own), "{} uses {name}", path.display());
            uses += usize::from(used.is_some());
        }
    }
    assert!(uses > 100, "the test no longer finds the imports");
}

#[test]
fn only_the_kernels_may_be_unsafe() {
    let allows = |path: &std::path::PathBuf| read_to_string(path).unwrap().contains("unsafe_code");
    let allowing: Vec<_> = files(&root().join("src"))
        .into_iter()
        .filter(allows)
        .collect();
    assert_eq!(allowing, [root().join("src/kernel/mod.rs")]);
}
