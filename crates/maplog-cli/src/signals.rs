//! Leaving no unfinished output behind when the command is told to stop.

use std::io;

/// From now on Ctrl-C, SIGTERM and SIGHUP first remove any unfinished output, and then end the
/// process as they would have. Call it once.
#[cfg(unix)]
pub(crate) fn clean_up_when_stopped() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    // Where the system does not tell, the command may be running under `nohup`.
    let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
    let heeded = [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|it| ignored >> (it - 1) & 1 == 0);
    let mut signals = Signals::new(heeded)?;
    let wait = move || {
        for signal in signals.forever() {
            maplog::write::abandon_outputs(|| _ = emulate_default_handler(signal));
        }
    };
    std::thread::Builder::new().name("signals".to_owned()).spawn(wait).map(drop)
}

#[cfg(not(unix))]
pub(crate) fn clean_up_when_stopped() -> io::Result<()> {
    Ok(())
}

/// A bit for each signal that the command was started to ignore, from signal 1 up.
#[cfg(unix)]
fn ignored_signals() -> Option<u128> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u128::from_str_radix(mask.trim(), 16).ok()
}
