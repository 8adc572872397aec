//! How much memory the machine, or the container, has free.

use std::fs::read_to_string;
use std::path::Path;

/// What is assumed where the system does not say.
const UNKNOWN: u64 = 4 << 30;

/// The bytes that a contraction uses at most, unless it is given a limit: three quarters of what
/// the system, the process's control groups and its address-space limit leave free. Only Linux
/// reports these; elsewhere this is 4 GiB.
///
/// ```
/// use treefold::{Engine, contract::available_memory};
///
/// let sharing_the_machine = Engine::new().memory(available_memory() / 2);
/// ```
pub fn available_memory() -> u64 {
    free_bytes(Path::new("/")).map_or(UNKNOWN, |free| free / 4 * 3)
}

fn free_bytes(root: &Path) -> Option<u64> {
    let read = |path: &str| read_to_string(root.join(path)).unwrap_or_default();
    let system = number_after(&read("proc/meminfo"), "MemAvailable:").map(|kib| kib << 10);
    let mapped = number_after(&read("proc/self/status"), "VmSize:").unwrap_or(0) << 10;
    let address_space = number_after(&read("proc/self/limits"), "Max address space")
        .map(|limit| limit.saturating_sub(mapped));
    let groups = read("proc/self/cgroup");
    let groups = groups.lines().filter_map(|line| group_room(root, line));
    groups.chain(system).chain(address_space).min()
}

/// The least room in a control group and its ancestors, from a line of `/proc/self/cgroup`.
fn group_room(root: &Path, line: &str) -> Option<u64> {
    let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
    let [mount, limit, usage, cache] = match controllers {
        "" => [
            "sys/fs/cgroup",
            "memory.max",
            "memory.current",
            "inactive_file",
        ],
        "memory" => [
            "sys/fs/cgroup/memory",
            "memory.limit_in_bytes",
            "memory.usage_in_bytes",
            "total_inactive_file",
        ],
        _ => return None,
    };
    let room = |group: &Path| {
        let number = |file, key| {
            number_after(
                &read_to_string(root.join(mount).join(group).join(file)).ok()?,
                key,
            )
        };
        let limit = number(limit, "")?;
        // Cached files count as used, but give way.
        let used = number(usage, "")
            .unwrap_or(0)
            .saturating_sub(number("memory.stat", cache).unwrap_or(0));
        Some(limit.saturating_sub(used))
    };
    Path::new(group.trim_start_matches('/'))
        .ancestors()
        .filter_map(room)
        .min()
}

fn number_after(text: &str, key: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_counts() {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        assert_eq!(free_bytes(root.path()), None);
        write("proc/meminfo", "MemTotal: 900 kB\nMemAvailable:   800 kB\n");
        write(
            "proc/self/limits",
            "Max address space   unlimited   unlimited   bytes\n",
        );
        assert_eq!(free_bytes(root.path()), Some(800 << 10));

        write("proc/self/cgroup", "0::/job/step\n");
        write("sys/fs/cgroup/job/step/memory.max", "max\n");
        write("sys/fs/cgroup/job/memory.max", "5000\n");
        write("sys/fs/cgroup/job/memory.current", "3000\n");
        write(
            "sys/fs/cgroup/job/memory.stat",
            "anon 2000\ninactive_file 1000\n",
        );
        assert_eq!(free_bytes(root.path()), Some(3000));

        write("proc/self/cgroup", "3:cpu:/a\n2:memory:/docker/a\n");
        write("sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n");
        assert_eq!(free_bytes(root.path()), Some(700));
    }
}
