//! From errors and panics to a code and a message.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use ipalm::Error;

/// What a call returns. After any code but the first, `ipalm_last_error` names the cause.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IpalmCode {
    /// The call did its work. A solve that ends at a limit or without an optimum did so too.
    Ok = 0,
    /// A pointer that is needed is null.
    NullPointer = 1,
    /// An index, a count or a length is out of range.
    Index = 2,
    /// The data do not describe a convex model.
    Model = 3,
    /// A name is unknown, or an option or a warm start does not fit.
    Option = 4,
    /// A file cannot be read or written, or is damaged.
    File = 5,
    /// There is too little memory, or a thread cannot start.
    Resources = 6,
    /// A fault in ipalm itself.
    Internal = 7,
}

pub struct Failure(pub IpalmCode, pub String);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Model(_) => IpalmCode::Model,
            Error::Settings(_) => IpalmCode::Option,
            Error::Format { .. } | Error::Io { .. } => IpalmCode::File,
            Error::Resources(_) => IpalmCode::Resources,
            _ => IpalmCode::Internal,
        };
        Self(code, error.to_string())
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Runs the body of an exported function, and lets no panic out.
pub fn guarded(body: impl FnOnce() -> Result<(), Failure>) -> IpalmCode {
    let Failure(code, message) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return IpalmCode::Ok,
        Ok(Err(failure)) => failure,
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
            Failure(IpalmCode::Internal, format!("a fault in ipalm: {cause}"))
        }
    };
    // A thread that is already ending has nowhere to keep the message.
    LAST_ERROR.try_with(|last| last.replace(c_string(&message))).ok();
    code
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

/// The message of this thread's last call that failed, in UTF-8, or "" if none has. It is valid
/// until the next call that fails on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_code_and_a_message() {
        assert_eq!(guarded(|| panic!("no\0pe")), IpalmCode::Internal);
        assert_eq!(LAST_ERROR.take().as_c_str(), c"a fault in ipalm: no\\0pe");
    }
}
