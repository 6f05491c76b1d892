//! Opening each write-ahead log as soon as it is made.
//!
//! A database deletes a log once it is full and flushed, which can be within milliseconds, and long
//! before a follower's next look. So a thread waits for the system's word of each new one.
//! It also copies the log before, if that is one that RocksDB will write over.

use std::ffi::OsStr;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fs, io, process, thread};

use maplog_core::{Format, HeldFile};
use rustix::event::{EventfdFlags, PollFd, PollFlags, eventfd, poll};
use rustix::fs::inotify::{self, CreateFlags, WatchFlags};
use rustix::io::Errno;

use super::wal::{self, Backlog, Event, News};
use crate::lock;

/// Watches some folders until it is dropped.
#[derive(Debug)]
pub(super) struct Catcher {
    shared: Arc<Shared>,
    /// A forked process shares the descriptors, but lacks the thread and may find its lock taken.
    process: u32,
}

#[derive(Debug)]
struct Shared {
    events: OwnedFd,
    stop: OwnedFd,
    /// Each folder, with the number that its events carry.
    folders: Vec<(i32, PathBuf)>,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    news: Vec<News>,
    /// For each folder, the log that is being written.
    newest: Vec<Option<(u64, HeldFile)>>,
    /// What the follower has yet to read, apart from `news`.
    backlog: Backlog,
}

impl Catcher {
    /// Fails if the system has no watch or thread to spare.
    pub(super) fn start(folders: &[PathBuf]) -> io::Result<Self> {
        let events = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?;
        // A recycled log comes by being renamed.
        let arrivals = WatchFlags::CREATE | WatchFlags::MOVED_TO;
        let watch = |it: &PathBuf| Ok((inotify::add_watch(&events, it, arrivals)?, it.clone()));
        let watched = folders.iter().map(watch).collect::<io::Result<_>>()?;
        let state =
            State { newest: folders.iter().map(|it| newest_log(it)).collect(), ..State::default() };
        let stop = eventfd(0, EventfdFlags::CLOEXEC)?;
        let shared = Arc::new(Shared { events, stop, folders: watched, state: Mutex::new(state) });
        let for_thread = Arc::clone(&shared);
        thread::Builder::new().name("maplog-follow".to_owned()).spawn(move || for_thread.run())?;
        Ok(Self { shared, process: process::id() })
    }

    /// Takes all the news since the last call, up to this moment.
    pub(super) fn take(&self, backlog: Backlog) -> Vec<News> {
        if self.process != process::id() {
            return Vec::new();
        }
        let mut state = lock(&self.shared.state);
        state.backlog = backlog;
        self.shared.catch_up(&mut state);
        state.backlog = state.total_backlog();
        std::mem::take(&mut state.news)
    }

    /// Says how much the follower has yet to read.
    pub(super) fn set_backlog(&self, backlog: Backlog) {
        if self.process == process::id() {
            lock(&self.shared.state).backlog = backlog;
        }
    }
}

impl Drop for Catcher {
    fn drop(&mut self) {
        if self.process == process::id() {
            let _cannot_fail = rustix::io::write(&self.shared.stop, &1u64.to_ne_bytes());
        }
    }
}

impl Shared {
    fn run(&self) {
        loop {
            let mut ready = [&self.events, &self.stop].map(|fd| PollFd::new(fd, PollFlags::IN));
            match poll(&mut ready, None) {
                Ok(_) if ready[1].revents().is_empty() => self.catch_up(&mut lock(&self.state)),
                Err(Errno::INTR) => {}
                _ => return,
            }
        }
    }

    fn catch_up(&self, state: &mut State) {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut events = inotify::Reader::new(&self.events, &mut buffer);
        while let Ok(event) = events.next() {
            if let Some(name) = event.file_name().map(|it| OsStr::from_bytes(it.to_bytes()))
                && let Some(number) = wal::number(Path::new(name))
                && let Some(place) = self.folders.iter().position(|(it, _)| *it == event.wd())
            {
                state.note_arrival(place, &self.folders[place].1, name, number);
            }
        }
    }
}

impl State {
    fn note_arrival(&mut self, place: usize, folder: &Path, name: &OsStr, number: u64) {
        let has_room = self.total_backlog().has_room();
        let mut tell =
            |number, event| self.news.push(News { folder: folder.to_owned(), number, event });
        let caught = has_room.then(|| open(folder, name)).flatten();
        tell(number, caught.map_or(Event::Missed, Event::Caught));
        let newest = has_room.then(|| Some((number, open(folder, name)?))).flatten();
        if let Some((before, file)) = std::mem::replace(&mut self.newest[place], newest)
            && has_room
            && before < number
            && let Some(copy) = wal::rescue(file, before)
        {
            tell(before, Event::Rescued(copy));
        }
    }

    fn total_backlog(&self) -> Backlog {
        self.news.iter().fold(self.backlog, |backlog, news| match &news.event {
            Event::Caught(file) | Event::Rescued(file) => backlog.with(file),
            Event::Missed => backlog,
        })
    }
}

fn newest_log(folder: &Path) -> Option<(u64, HeldFile)> {
    let names = fs::read_dir(folder).ok()?.flatten().map(|entry| entry.file_name());
    let (number, name) = names.filter_map(|it| Some((wal::number(Path::new(&it))?, it))).max()?;
    Some((number, open(folder, &name)?))
}

/// RocksDB may have moved the log to its archive by now.
fn open(folder: &Path, name: &OsStr) -> Option<HeldFile> {
    let places = [folder.join(name), folder.join("archive").join(name)];
    places.iter().find_map(|path| HeldFile::open(path, Format::LevelDb).ok())
}
