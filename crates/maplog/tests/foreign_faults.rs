//! The guard passes on faults that are not its own. Each case ends its process, so it runs in a child.

#![cfg(target_os = "linux")]
// Mapping a file behind maplog's back and installing a handler are what is being tested.
#![allow(unsafe_code)]

use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};

const CASE: &str = "MAPLOG_FAULT_CASE";

fn run_case(case: &str) -> ExitStatus {
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.env(CASE, case).current_dir(std::env::temp_dir()).output().unwrap().status
}

fn fault(case: &str) -> u8 {
    extern "C" fn exit_with_42(_: libc::c_int) {
        // SAFETY: `_exit` may be called from a signal handler.
        unsafe { libc::_exit(42) }
    }
    let handler =
        if case == "handler" { exit_with_42 as *const () as usize } else { libc::SIG_DFL };
    let no_core_file = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the handler has the signature that `signal` calls for, and the limit is a live value.
    unsafe {
        libc::setrlimit(libc::RLIMIT_CORE, &raw const no_core_file);
        libc::signal(libc::SIGBUS, handler);
    }
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/data/drive.lcmlog");
    let _log = maplog::Log::options().guard(true).open(sample).unwrap();
    let file = tempfile::tempfile().unwrap();
    file.set_len(4096).unwrap();
    // SAFETY: none; the fault is the point.
    let map = unsafe { memmap2::Mmap::map(&file) }.unwrap();
    file.set_len(0).unwrap();
    std::hint::black_box(&map)[0]
}

#[test]
fn a_fault_in_another_map_goes_to_the_handler_before_ours() {
    if let Ok(case) = std::env::var(CASE) {
        std::process::exit(fault(&case).into());
    }
    assert_eq!(run_case("handler").code(), Some(42));
    assert_eq!(run_case("default").signal(), Some(libc::SIGBUS));
}
