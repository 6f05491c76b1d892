//! One version of an object.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Mutex;
use std::{fmt, io};

use bytes::Bytes;
use maplog_core::{RangeSource, Stamp};
use object_store::path::Path as Key;
use object_store::{GetOptions, GetResult, ObjectMeta, ObjectStoreExt};

use super::client::{Client, locked};
use super::failure::{changed, ignores_ranges};

/// Up to this much of an object's start is kept, as opening it looks there several times.
const KEPT_LEN: u64 = 33 << 10;
/// Shorter pieces of an answer are joined, so that a trickle takes no more memory than its bytes.
const SHORTEST_PIECE: usize = 4096;

pub(super) struct Object {
    client: Client,
    about: ObjectMeta,
    start: Mutex<Bytes>,
}

impl Object {
    pub(super) fn find(client: Client, key: &Key) -> io::Result<Self> {
        let key = key.clone();
        let about = client.run(|store| async move {
            // A URL that is signed for GET refuses HEAD, but an empty object has no first byte.
            let first_byte = GetOptions { range: Some((0..1).into()), ..GetOptions::default() };
            match store.get_opts(&key, first_byte).await {
                Ok(answer) => Ok(answer.meta),
                Err(error) if may_be_empty(&error) => {
                    store.head(&key).await.ok().filter(|it| it.size == 0).ok_or(error)
                }
                Err(error) => Err(error),
            }
        })?;
        Ok(Self::listed(client, about))
    }

    pub(super) fn listed(client: Client, about: ObjectMeta) -> Self {
        Self { client, about, start: Mutex::default() }
    }

    fn request(&self, range: Range<u64>) -> io::Result<Bytes> {
        self.request_and(range, GetResult::bytes)
    }

    /// Asks for `range`, and has `take` receive it if it is of this version.
    fn request_and<T, F>(&self, range: Range<u64>, take: fn(GetResult) -> F) -> io::Result<T>
    where
        T: Send + 'static,
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    {
        let about = self.about.clone();
        let options = GetOptions {
            range: Some(range.into()),
            // A weak ETag never matches, so the answer's is compared as well.
            if_match: about.e_tag.clone().filter(|it| it.starts_with('"')),
            ..GetOptions::default()
        };
        let bytes = self.client.run(|store| async move {
            let answer = store.get_opts(&about.location, options).await?;
            if version_of(&answer.meta) != version_of(&about) {
                return Ok(None);
            }
            take(answer).await.map(Some)
        })?;
        bytes.ok_or_else(changed)
    }
}

/// An answer's bytes, left in the buffers that they were received in.
async fn pieces_of(answer: GetResult) -> object_store::Result<Vec<Bytes>> {
    let (mut stream, mut pieces, mut crumbs) = (answer.into_stream(), Vec::new(), Vec::new());
    while let Some(piece) = std::future::poll_fn(|cx| stream.as_mut().poll_next(cx)).await {
        let piece = piece?;
        if piece.len() < SHORTEST_PIECE {
            crumbs.extend_from_slice(&piece);
        } else {
            pieces.extend([std::mem::take(&mut crumbs).into(), piece]);
        }
    }
    pieces.push(crumbs.into());
    Ok(pieces)
}

/// Servers answer a range of nothing with 416, or with all of it.
fn may_be_empty(error: &object_store::Error) -> bool {
    ignores_ranges(error) || error.to_string().contains(" 416 ")
}

/// What tells versions apart. A listing may leave out the quotes of a tag, and has finer times.
fn version_of(about: &ObjectMeta) -> (u64, Result<&str, i64>) {
    let tag = about.e_tag.as_deref().map(|it| it.trim_matches('"'));
    (about.size, tag.ok_or(about.last_modified.timestamp()))
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl RangeSource for Object {
    fn stamp(&self) -> Stamp {
        let about = &self.about;
        Stamp::of_object(hash(&about.location), about.size, hash(version_of(about)))
    }

    fn fetch(&self, range: Range<u64>) -> io::Result<Bytes> {
        let kept = locked(&self.start).clone();
        let kept_len = kept.len() as u64;
        if range.end <= kept_len {
            return Ok(kept.slice(range.start as usize..range.end as usize));
        }
        if range.start > kept_len || range.end > KEPT_LEN {
            return self.request(range);
        }
        let start = Bytes::from([kept, self.request(kept_len..range.end)?].concat());
        locked(&self.start).clone_from(&start);
        Ok(start.slice(range.start as usize..))
    }

    fn fetch_pieces(&self, range: Range<u64>) -> io::Result<Vec<Bytes>> {
        if range.end <= KEPT_LEN {
            return Ok(vec![self.fetch(range)?]);
        }
        self.request_and(range, pieces_of)
    }
}

impl fmt::Debug for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Object").field(&self.about).finish()
    }
}
