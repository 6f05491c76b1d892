//! The system's word that something in some folders has changed.

use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::process;

use rustix::fs::inotify::{self, CreateFlags, WatchFlags};

/// How many events are taken at a time. A busy writer must not keep the follower here.
const MOST_EVENTS: usize = 1 << 16;

#[derive(Debug)]
pub(super) struct Bell {
    events: OwnedFd,
    /// A forked process shares the descriptor, and would take its parent's events.
    process: u32,
}

impl Bell {
    /// `None` if the system has none to spare.
    pub(super) fn new() -> Option<Self> {
        let events = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok()?;
        Some(Self { events, process: process::id() })
    }

    /// Adds `folders`, as far as the system allows.
    pub(super) fn listen_to<'p>(&self, folders: impl Iterator<Item = &'p Path>) {
        let changes =
            WatchFlags::MODIFY | WatchFlags::CREATE | WatchFlags::DELETE | WatchFlags::MOVE;
        for folder in folders {
            let _polled_anyway = inotify::add_watch(&self.events, folder, changes);
        }
    }

    /// Whether anything has changed since the last call.
    pub(super) fn has_rung(&self) -> bool {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut events = inotify::Reader::new(&self.events, &mut buffer);
        self.process == process::id()
            && (0..MOST_EVENTS).take_while(|_| events.next().is_ok()).count() > 0
    }
}
