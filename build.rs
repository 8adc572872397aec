//! Lists the files in `hopf-algebras/`, so that each is built into the library.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=hopf-algebras");
    let mut names = Vec::new();
    for entry in fs::read_dir("hopf-algebras")? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        let name = file.strip_suffix(".json").filter(|n| !n.starts_with('.'));
        names.extend(name.map(str::to_owned));
    }
    names.sort();
    let entry = |name: &String| {
        let path = format!("/hopf-algebras/{name}.json");
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n")
    };
    let entries: String = names.iter().map(entry).collect();
    let folder = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    let listing = Path::new(&folder).join("hopf_algebras.rs");
    fs::write(listing, format!("&[\n{entries}]"))
}
