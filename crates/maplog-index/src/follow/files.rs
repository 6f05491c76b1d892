//! The files that are followed: those of the log, and those that have left it and are being finished.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use maplog_core::scan::Stretch;
use maplog_core::{FileOptions, Format, FormatExt, HeldFile, LogFile, LogFileExt, Notice};

use super::cursor::Cursor;
use super::file::{Followed, Series, real_folder, series};
use super::snapshot::Snapshot;
use super::wal::{self, Backlog, Event, News, Trail};

/// How many of the most recently written files are kept open.
const KEPT_OPEN: usize = 64;
/// How many files that were let go are known again if they come back.
const REMEMBERED: usize = 4096;

type Identity = [u64; 2];
pub(super) type Trails = HashMap<Arc<Path>, Trail>;

/// The log's files in log order, and what was there just before they were listed.
pub(super) struct Listing<'s> {
    pub(super) files: Vec<LogFile>,
    pub(super) before: &'s Snapshot,
}

/// A file, and its view from the listing if it is in there.
type Placed = (Followed, Option<LogFile>);

#[derive(Debug, Default)]
pub(super) struct Files {
    /// In the order of reading, and then any that were added since the last update.
    followed: Vec<Followed>,
    /// One for each of `followed`, as of the last update.
    views: Arc<[LogFile]>,
    /// With each one's number as a write-ahead log.
    let_go: VecDeque<(Identity, Option<u64>, Cursor)>,
    /// The stand-ins, in the last listing, for files that were followed before they went.
    needless_stand_ins: HashSet<Identity>,
    trails: Trails,
    has_listed: bool,
    pub(super) notices: Vec<Notice>,
}

impl Files {
    pub(super) fn views(&self) -> &Arc<[LogFile]> {
        &self.views
    }

    pub(super) fn for_reading(
        &mut self,
    ) -> (impl Iterator<Item = (&mut Followed, &LogFile)> + Send, &mut Trails) {
        (self.followed.iter_mut().zip(&*self.views), &mut self.trails)
    }

    /// Before anything is taken, has each file begin at its place among `starts`.
    pub(super) fn skip_to(&mut self, starts: &[Stretch<'_>]) {
        let starts: HashMap<_, _> = starts.iter().map(|it| (it.file.path(), it)).collect();
        for (file, view) in self.followed.iter_mut().zip(&*self.views) {
            let cursor = starts.get(view.path()).and_then(|start| Cursor::at(start));
            if let Some(mut cursor) = cursor.filter(|it| it.fits(view)) {
                cursor.is_settled = file.cursor.is_settled;
                file.cursor = cursor;
            }
        }
    }

    pub(super) fn are_exhausted(&self) -> bool {
        self.followed.iter().all(Followed::is_exhausted)
    }

    pub(super) fn has_gone_file_changed(&self) -> bool {
        self.followed.iter().any(|it| it.gone_since.is_some() && it.held.stamp() != it.stamp)
    }

    /// Whether an update has something to do, even if no file seems to have changed.
    pub(super) fn is_due(&self) -> bool {
        self.followed.iter().any(|file| file.may_change_unseen || file.is_long_gone())
    }

    pub(super) fn backlog(&self) -> Backlog {
        let waiting = self.followed.iter().filter(|it| it.wal.is_some() && !it.is_exhausted());
        let kept = waiting.flat_map(|file| file.rescued.iter().chain([&file.held]));
        kept.fold(Backlog::default(), Backlog::with)
    }

    /// Follows the logs that were opened as they were made, and notes those that could not be.
    pub(super) fn add(&mut self, news: Vec<News>) {
        for News { folder, number, event } in news {
            let is_it = |file: &Followed, held: &HeldFile| {
                file.wal == Some(number) && file.stamp.identity == held.stamp().identity
            };
            match event {
                Event::Missed => {
                    _ = self.trails.entry(folder.into()).or_default().missed.insert(number);
                }
                Event::Caught(held) if self.followed.iter().any(|file| is_it(file, &held)) => {}
                Event::Caught(held) => {
                    let mut file = Followed::new(held, folder.into(), false);
                    self.recall(&mut file);
                    self.followed.push(file);
                }
                Event::Rescued(copy) => {
                    if let Some(file) = self.followed.iter_mut().find(|file| is_it(file, &copy)) {
                        file.rescued = Some(copy);
                    }
                }
            }
        }
    }

    /// Makes a new view of each file. Without a listing, as after an error, none is let go.
    pub(super) fn update(&mut self, listing: Option<Listing<'_>>, options: &FileOptions) {
        let is_listed = listing.is_some();
        let mut placed = self.place(listing);
        order_write_ahead_logs(&mut placed);
        for (file, _) in placed.iter_mut().filter(|(_, view)| view.is_none()) {
            file.miss();
        }
        keep_the_newest_open(&mut placed);

        // The newest comes first, so that a file is seen complete if its successor is seen at all.
        let mut later: HashMap<Series, Later> = HashMap::default();
        let mut kept = Vec::with_capacity(placed.len());
        for (mut file, listed) in placed.into_iter().rev() {
            let later = later.entry(file.series()).or_default();
            if is_listed && listed.is_none() {
                self.tell_of_going(&mut file, later);
                if file.is_finished(later.with_bytes) {
                    self.remember(file);
                    continue;
                }
            } else if is_listed {
                file.is_newest = later.with_bytes == 0;
            }
            if let Some(view) = self.view(&mut file, listed, later, options) {
                later.precede(&file, &view);
                kept.push((file, view));
            }
        }
        let views: Vec<LogFile>;
        (self.followed, views) = kept.into_iter().rev().unzip();
        self.views = views.into();
        self.has_listed |= is_listed;
    }

    /// The listed files in their order, with each other one after the file that it came after before.
    fn place(&mut self, listing: Option<Listing<'_>>) -> Vec<Placed> {
        let mut known: Vec<Option<Followed>> = self.followed.drain(..).map(Some).collect();
        let listed = listing.map(|it| self.claim(it, &mut known)).unwrap_or_default();
        let unlisted_from = |known: &mut [Option<Followed>], from: usize| -> Vec<Placed> {
            known[from..].iter_mut().map_while(Option::take).map(|file| (file, None)).collect()
        };
        let mut placed = unlisted_from(&mut known, 0);
        for (file, view, place) in listed {
            placed.push((file, Some(view)));
            placed.extend(place.into_iter().flat_map(|it| unlisted_from(&mut known, it + 1)));
        }
        placed
    }

    /// Pairs each listed file with the known one that it is, and its place among those, or with a new one.
    fn claim(
        &mut self,
        Listing { files, before }: Listing<'_>,
        known: &mut [Option<Followed>],
    ) -> Vec<(Followed, LogFile, Option<usize>)> {
        let mut places: HashMap<Identity, Vec<usize>> = HashMap::default();
        for (place, file) in known.iter().flatten().enumerate() {
            places.entry(file.stamp.identity).or_default().push(place);
        }
        let known_paths: HashSet<PathBuf> =
            known.iter().flatten().map(|file| file.held.path().to_owned()).collect();
        let (old_enough, needless) = (before.names(), std::mem::take(&mut self.needless_stand_ins));
        let (mut claimed, mut put_off) = (Vec::new(), HashSet::default());
        for view in files {
            let Some(held) = HeldFile::of(&view) else { continue };
            let (identity, number) = (held.stamp().identity, wal::number(view.path()));
            // A recycled file is another log under each number.
            let is_renamed = |old: Option<u64>| {
                old.is_none()
                    || number.is_none()
                    || !view.bytes().is_empty() && !wal::is_recyclable(&view)
            };
            let candidates = places.get(&identity).map_or(&[][..], Vec::as_slice).iter().copied();
            let find = |fits: &dyn Fn(Option<u64>) -> bool| {
                candidates.clone().find(|&it| known[it].as_ref().is_some_and(|file| fits(file.wal)))
            };
            let place = find(&|old| old == number).or_else(|| find(&is_renamed));
            if let Some(mut file) = place.and_then(|place| known[place].take()) {
                file.held.update(&view);
                (file.wal, file.gone_since) = (number, None);
                claimed.push((file, view, place));
                continue;
            }
            // A link that is moved during the listing can lead to a file a second time.
            if number.is_none() && places.contains_key(&identity) && !identity.contains(&0) {
                continue;
            }
            let is_stand_in = held.stamp().is_of_stand_in();
            if is_stand_in && (needless.contains(&identity) || known_paths.contains(view.path())) {
                self.needless_stand_ins.insert(identity);
                continue;
            }
            let is_too_new =
                !is_stand_in && !old_enough.contains(&(identity, view.path().file_name()));
            // A file that was made during the listing may come after one that the listing missed.
            let folder = real_folder(view.path());
            let series = series(&folder, view.path());
            if is_too_new || put_off.contains(&series) {
                put_off.insert(series);
                continue;
            }
            let mut file = Followed::new(held, folder, !self.has_listed);
            self.recall(&mut file);
            claimed.push((file, view, None));
        }
        claimed
    }

    /// The view to read `file` through. `listed` serves unless that may be behind or misinformed.
    fn view(
        &mut self,
        file: &mut Followed,
        listed: Option<LogFile>,
        later: &Later,
        options: &FileOptions,
    ) -> Option<LogFile> {
        let is_live_wal = file.wal.is_some() && file.held.is_open();
        let view = match listed {
            Some(view) if !is_live_wal && !later.is_next_gone => Ok(view),
            _ => file.held.read(later.next.as_deref(), options),
        };
        if file.cursor.is_settled && file.cursor.is_exhausted(file.stamp) {
            file.rescued = None;
        }
        let view = view.and_then(|view| {
            self.check_cursor(file, &view);
            file.cursor.is_settled = later.with_bytes > 0 || file.is_long_gone();
            file.is_closed_log =
                file.wal.is_some() && file.gone_since.is_some() && later.with_bytes > 0;
            file.steady(view, options)
        });
        // Asked only now, as the writing over may have begun while the view was made.
        if let Some(number) = file.wal
            && file.fall_back()
        {
            self.trails.entry(Arc::clone(&file.folder)).or_default().missed.remove(&number);
            return self.view(file, None, later, options);
        }
        let view = view.inspect_err(|error| {
            let message = format!("it is no longer followed: {}", error.kind());
            self.notices.push(Notice::new(error.path(), message));
        });
        let view = view.ok()?;
        file.stamp = view.stamp()?;
        Some(view)
    }

    fn check_cursor(&mut self, file: &mut Followed, view: &LogFile) {
        if let Some(number) = file.wal {
            let missed = &mut self.trails.entry(Arc::clone(&file.folder)).or_default().missed;
            if file.was_overrun(view) {
                missed.insert(number);
            } else if !file.cursor.is_settled {
                missed.remove(&number);
            }
        }
        if file.has_started_over(view) {
            let message = "it was cut or written over; reading it from its start";
            self.notices.push(Notice::new(view.path(), message));
            file.cursor = Cursor::default();
        }
    }

    /// Offsets and sequence numbers show whether a file was missed, once another has come. Without
    /// them, the user is told.
    fn tell_of_going(&mut self, file: &mut Followed, later: &Later) {
        if file.wal.is_some() || file.held.format().is_some_and(Format::shows_missing_files) {
            file.is_newest &= later.next.is_none();
            if !file.is_long_gone() {
                return;
            }
        }
        if std::mem::take(&mut file.is_newest) {
            let message = "it was deleted, moved away or replaced. It is read to its end, but any \
                           file that came and went after it was not seen";
            self.notices.push(Notice::new(file.held.path(), message));
        }
    }

    fn remember(&mut self, file: Followed) {
        if self.let_go.len() == REMEMBERED {
            self.let_go.pop_front();
        }
        self.let_go.push_back((file.stamp.identity, file.wal, file.cursor));
    }

    /// Gives a file that has come back its old cursor.
    fn recall(&mut self, file: &mut Followed) {
        let key = (file.stamp.identity, file.wal);
        let place = self.let_go.iter().rposition(|(identity, wal, _)| (*identity, *wal) == key);
        if let Some((.., cursor)) = place.and_then(|place| self.let_go.remove(place)) {
            file.cursor = cursor;
        }
    }
}

/// The files that come after one in its series.
#[derive(Default)]
struct Later {
    /// How many are not empty.
    with_bytes: usize,
    next: Option<PathBuf>,
    is_next_gone: bool,
}

impl Later {
    fn precede(&mut self, file: &Followed, view: &LogFile) {
        *self = Self {
            with_bytes: self.with_bytes + usize::from(!view.bytes().is_empty()),
            next: Some(view.path().to_owned()),
            is_next_gone: file.gone_since.is_some(),
        };
    }
}

/// Sorts each folder's write-ahead logs by number, among the places that they have.
fn order_write_ahead_logs(placed: &mut Vec<Placed>) {
    let mut places: HashMap<Arc<Path>, Vec<(u64, usize)>> = HashMap::default();
    for (place, (file, _)) in placed.iter().enumerate() {
        if let Some(number) = file.wal {
            places.entry(Arc::clone(&file.folder)).or_default().push((number, place));
        }
    }
    let mut new_places: Vec<usize> = (0..placed.len()).collect();
    for mut logs in places.into_values() {
        let taken: Vec<usize> = logs.iter().map(|&(_, place)| place).collect();
        logs.sort_unstable();
        for ((_, old), new) in logs.into_iter().zip(taken) {
            new_places[old] = new;
        }
    }
    let mut sorted: Vec<_> = new_places.into_iter().zip(placed.drain(..)).collect();
    sorted.sort_unstable_by_key(|(place, _)| *place);
    placed.extend(sorted.into_iter().map(|(_, file)| file));
}

/// The other files are held only by their maps, as a process may have few open.
fn keep_the_newest_open(placed: &mut [Placed]) {
    let listed = placed.iter_mut().rev().filter(|(_, view)| view.is_some());
    let mut files: Vec<&mut Followed> = listed.map(|(file, _)| file).collect();
    files.sort_by_cached_key(|file| Reverse(file.held.stamp().version[1]));
    for (rank, file) in files.into_iter().enumerate() {
        if rank < KEPT_OPEN {
            file.held.keep_open();
        } else if file.wal.is_none() || file.is_exhausted() {
            file.held.close();
        }
    }
}
