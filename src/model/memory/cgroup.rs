//! The memory that Linux's control groups leave a process.
//!
//! Slurm, systemd and containers put the limit on some group between the process's own and the top
//! of the hierarchy, so each of those is read.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// What one version of control groups calls things.
struct Version {
    file_system: &'static str,
    /// The controller's name in a line of `/proc/self/cgroup`.
    controller: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The lines of `memory.stat` that count the file cache, which gives way when memory is needed.
    cache: [&'static str; 2],
}

const VERSIONS: [Version; 2] = [
    Version {
        file_system: "cgroup",
        controller: "memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        cache: ["total_active_file ", "total_inactive_file "],
    },
    Version {
        file_system: "cgroup2",
        controller: "",
        limit: "memory.max",
        usage: "memory.current",
        cache: ["active_file ", "inactive_file "],
    },
];

/// The least that any of the process's groups leaves, on the system whose files are under `root`.
pub(super) fn headroom(root: &Path) -> Option<u64> {
    let groups = read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mounts = read_to_string(root.join("proc/self/mountinfo")).ok()?;
    let least = |version: &Version| {
        let group = version.own_group(&groups)?;
        let (top, below) = mounts.lines().find_map(|mount| version.locate(group, mount))?;
        let top = root.join(top);
        below.ancestors().filter_map(|folder| version.headroom(&top.join(folder))).min()
    };
    VERSIONS.iter().filter_map(least).min()
}

/// The number after `label`, in the first line of `text` that starts with it.
pub(super) fn labelled(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

impl Version {
    /// The path in the line `id:controllers:path` that is about memory.
    fn own_group<'a>(&self, groups: &'a str) -> Option<&'a Path> {
        groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            self.is_among(controllers).then(|| Path::new(path))
        })
    }

    /// The mount point and the way from it down to `group`, if this line of `mountinfo` shows the
    /// group. A container's mount may start below the top of the hierarchy.
    fn locate<'a>(&self, group: &'a Path, mount: &str) -> Option<(PathBuf, &'a Path)> {
        let (place, kind) = mount.split_once(" - ")?;
        let mut kind = kind.split(' ');
        let (file_system, options) = (kind.next()?, kind.nth(1)?);
        let has_memory = self.controller.is_empty() || self.is_among(options);
        if file_system != self.file_system || !has_memory {
            return None;
        }
        let unescaped = |path: &str| path.replace(r"\040", " ").replace(r"\134", r"\");
        let mut paths = place.split(' ').skip(3).map(unescaped);
        let below = group.strip_prefix(paths.next()?).ok()?;
        Some((paths.next()?.trim_start_matches('/').into(), below))
    }

    fn is_among(&self, controllers: &str) -> bool {
        controllers.split(',').any(|name| name == self.controller)
    }

    /// What the group in `folder` leaves, if it has a limit.
    fn headroom(&self, folder: &Path) -> Option<u64> {
        let text = |name| read_to_string(folder.join(name)).unwrap_or_default();
        let statistics = text("memory.stat");
        // Version 1 also tells the limit of the groups above, which a container cannot see.
        let inherited = labelled(&statistics, "hierarchical_memory_limit ");
        let limit = labelled(&text(self.limit), "").into_iter().chain(inherited).min()?;
        let cache = self.cache.iter().filter_map(|label| labelled(&statistics, label)).sum();
        let used = labelled(&text(self.usage), "").unwrap_or(0).saturating_sub(cache);
        Some(limit.saturating_sub(used))
    }
}

#[cfg(test)]
mod tests {
    use std::fs::{create_dir_all, write};

    use super::*;

    const V1: &str = "33 32 0:30 / /cg/cpu rw - cgroup cgroup rw,cpu\n\
                      36 32 0:33 / /cg/memory rw shared:9 - cgroup cgroup rw,memory\n\
                      42 32 0:39 / /cg/unified rw - cgroup2 cgroup2 rw\n";
    const V2: &str = "23 1 8:1 / / rw - ext4 /dev/sda rw\n42 23 0:39 / /cg rw - cgroup2 none rw\n";

    fn headroom_of(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let tables = [("proc/self/cgroup", groups), ("proc/self/mountinfo", mounts)];
        for (name, text) in tables.iter().chain(files) {
            let path = root.path().join(name);
            create_dir_all(path.parent().unwrap()).unwrap();
            write(path, text).unwrap();
        }
        headroom(root.path())
    }

    #[test]
    fn the_tightest_group_on_the_way_up_counts_and_its_file_cache_is_free() {
        let files = [
            ("cg/jobs/memory.max", "9000\n"),
            ("cg/jobs/7/memory.max", "1000\n"),
            ("cg/jobs/7/memory.current", "700\n"),
            ("cg/jobs/7/memory.stat", "anon 400\ninactive_file 200\nactive_file 100\n"),
            ("cg/jobs/7/step/memory.max", "max\n"),
            ("cg/jobs/8/memory.max", "10\n"),
        ];
        assert_eq!(headroom_of("0::/jobs/7/step\n", V2, &files), Some(600));
    }

    #[test]
    fn version_1_is_read_beside_a_unified_hierarchy_without_memory() {
        let files = [
            ("cg/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("cg/memory/job/memory.limit_in_bytes", "1000\n"),
            ("cg/memory/job/memory.usage_in_bytes", "700\n"),
            ("cg/memory/job/memory.stat", "inactive_file 1\ntotal_inactive_file 200\n"),
        ];
        assert_eq!(headroom_of("5:cpu:/\n4:memory:/job/step\n0::/\n", V1, &files), Some(500));
    }

    #[test]
    fn a_container_sees_only_its_own_part_of_the_hierarchy() {
        let mounts = r"36 32 0:33 /pod\040a /cg ro - cgroup cgroup rw,cpu,memory";
        let files = [
            ("cg/memory.stat", "hierarchical_memory_limit 800\n"),
            ("cg/task/memory.limit_in_bytes", "900\n"),
        ];
        assert_eq!(headroom_of("4:cpu,memory:/pod a/task\n", mounts, &files), Some(800));
    }

    #[test]
    fn there_is_no_figure_without_a_limit() {
        assert_eq!(headroom_of("0::/job\n", V2, &[("cg/job/memory.max", "max\n")]), None);
        assert_eq!(headroom_of("nonsense", "", &[]), None);
    }
}
