//! The library's warnings, which C would otherwise never hear.

use std::ffi::{c_char, c_void};
use std::sync::{Mutex, PoisonError};

use log::{Level, LevelFilter, Log, Metadata, Record};

use crate::failure::c_string;
use crate::pointers::UserData;

/// Takes a message in UTF-8, which is valid during the call.
pub type IpalmWarningCallback =
    Option<unsafe extern "C" fn(message: *const c_char, data: *mut c_void)>;

struct Relay(Mutex<(IpalmWarningCallback, UserData)>);

static RELAY: Relay = Relay(Mutex::new((None, UserData(std::ptr::null_mut()))));

impl Log for Relay {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.level() <= Level::Warn
    }

    fn log(&self, record: &Record) {
        // The lock is held during the call, so a callback that has been replaced is not running.
        let listener = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let (Some(callback), UserData(data)) = *listener {
            let message = c_string(&record.args().to_string());
            // SAFETY: the caller of `ipalm_on_warning` vouched for the callback.
            unsafe { callback(message.as_ptr(), data) };
        }
    }

    fn flush(&self) {}
}

/// Has `callback` called with `data` and each warning in this process, such as that an integer
/// column is solved as continuous. A null callback ends that.
///
/// # Safety
/// The callback may run on any thread, though on one at a time. It must return, and must not call
/// this library.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipalm_on_warning(callback: IpalmWarningCallback, data: *mut c_void) {
    *RELAY.0.lock().unwrap_or_else(PoisonError::into_inner) = (callback, UserData(data));
    if log::set_logger(&RELAY).is_ok() {
        log::set_max_level(LevelFilter::Warn);
    }
}
