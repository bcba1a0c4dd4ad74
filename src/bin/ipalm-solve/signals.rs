//! Ctrl-C and its kin end a solve with its best point.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A second Ctrl-C quits at once, unless it comes this soon: wrappers often repeat a signal.
const ECHO: Duration = Duration::from_secs(1);

/// Returns the flag that Ctrl-C sets. A second one exits with `code`.
pub fn catch_interrupts(code: i32) -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let (cancelled, mut first) = (flag.clone(), None);
    let installed = keeping_ignored(|| {
        ctrlc::set_handler(move || {
            cancelled.store(true, Ordering::Relaxed);
            if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                std::process::exit(code);
            }
        })
    });
    // This is the one signal that `mpirun` passes on without killing the ranks soon after.
    #[cfg(unix)]
    if let Err(cause) = signal_hook::flag::register(signal_hook::consts::SIGUSR1, flag.clone()) {
        log::warn!("SIGUSR1 will not save the best point: {cause}");
    }
    if let Err(cause) = installed {
        log::warn!("Ctrl-C will not save the best point: {cause}");
    }
    flag
}

/// Runs `install`, and ignores again each signal that the parent had set to be ignored, as `nohup`
/// and a shell's background jobs do.
#[cfg(unix)]
#[allow(unsafe_code, reason = "no safe interface reads a signal's disposition")]
fn keeping_ignored<R>(install: impl FnOnce() -> R) -> R {
    let is_ignored = |&signal: &i32| {
        // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only reads.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        }
    };
    let ignored: Vec<_> =
        [libc::SIGINT, libc::SIGTERM, libc::SIGHUP].into_iter().filter(is_ignored).collect();
    let installed = install();
    for signal in ignored {
        // SAFETY: ignoring a signal runs no code of ours.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    installed
}

#[cfg(not(unix))]
fn keeping_ignored<R>(install: impl FnOnce() -> R) -> R {
    install()
}

/// Makes a limit on file sizes fail the write, as a full disk does, and not end the process.
#[allow(unsafe_code, reason = "no safe interface ignores a signal")]
pub fn survive_size_limits() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal runs no code of ours.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}
