//! Gives the shared library a versioned name for the loader.

use std::env;

/// It changes only if a program that was linked with an earlier release would no longer work.
const SONAME: &str = "libipalm.so.0";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    match env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("macos") => {
            println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libipalm.dylib")
        }
        Ok("linux" | "freebsd") => {
            println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{SONAME}");
            // A program that is linked in the build folder looks for that name there too.
            #[cfg(unix)]
            if let Some(folder) =
                std::path::Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).ancestors().nth(3)
            {
                std::os::unix::fs::symlink("libipalm.so", folder.join(SONAME)).ok();
            }
        }
        _ => {}
    }
}
