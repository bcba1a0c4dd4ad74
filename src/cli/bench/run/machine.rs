//! What a result was measured with.

use std::fs;
use std::path::Path;

use sysinfo::{CpuRefreshKind, MemoryRefreshKind, RefreshKind, System};

use crate::Error;
use crate::cli::bench::results::OWN_BUILD;

/// The version and a checksum of the `program`, which tells apart builds of the same version.
pub(super) fn build(program: &Path, label: Option<&str>) -> Result<String, Error> {
    let mut checksum = flate2::Crc::new();
    checksum.update(&fs::read(program).map_err(|cause| Error::reading(program, cause))?);
    let label = label.map(|label| format!(" {label}")).unwrap_or_default();
    Ok(format!("{OWN_BUILD}{}{label} (binary {:08x})", env!("CARGO_PKG_VERSION"), checksum.sum()))
}

pub(super) fn hardware() -> String {
    let wanted = RefreshKind::nothing()
        .with_cpu(CpuRefreshKind::nothing())
        .with_memory(MemoryRefreshKind::nothing().with_ram());
    let system = System::new_with_specifics(wanted);
    format!(
        "{}, {} logical cores, {:.0} GiB, {} {}",
        system.cpus().first().map_or("unknown processor", |cpu| cpu.brand().trim()),
        system.cpus().len(),
        system.total_memory() as f64 / f64::from(1 << 30),
        std::env::consts::OS,
        std::env::consts::ARCH,
    )
}

/// The most memory that this process has held, where the system tells: on Linux.
pub(super) fn peak_bytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024 * line.split_whitespace().next()?.parse::<u64>().ok()?)
}
