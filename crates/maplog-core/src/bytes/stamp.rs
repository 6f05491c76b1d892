use std::fs::Metadata;
use std::time::{SystemTime, UNIX_EPOCH};

/// What the file system says of a file: enough to tell, without reading it, that it is unchanged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stamp {
    /// Which file it is, whatever its name: inode and birth time.
    pub identity: [u64; 2],
    /// Its size, and when its contents and its metadata last changed. No program can set the last.
    pub version: [u64; 3],
}

impl Stamp {
    /// Whether it is of the empty file that stands in for one which left only its sidecar behind.
    pub fn is_of_stand_in(&self) -> bool {
        self.version == [0; 3]
    }

    /// The stamp of an object in a store, from hashes of its name and of its version.
    pub fn of_object(name: u64, size: u64, version: u64) -> Self {
        Self { identity: [name, 0], version: [size, version, 1] }
    }

    /// Whether [`of_object`](Self::of_object) made it. No file was changed a nanosecond into 1970.
    pub fn is_of_object(&self) -> bool {
        self.version[2] == 1
    }

    /// The stamp in `about`. Fields that a system lacks are 0.
    pub fn of(about: &Metadata) -> Self {
        let nanos = |time: std::io::Result<SystemTime>| {
            let since = time.ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
            since.map_or(0, |since| since.as_nanos() as u64)
        };
        #[cfg(unix)]
        let (inode, changed) = {
            use std::os::unix::fs::MetadataExt;
            let changed =
                about.ctime().wrapping_mul(1_000_000_000).wrapping_add(about.ctime_nsec());
            (about.ino(), changed.cast_unsigned())
        };
        #[cfg(not(unix))]
        let (inode, changed) = (0, 0);
        Self {
            identity: [inode, nanos(about.created())],
            version: [about.len(), nanos(about.modified()), changed],
        }
    }
}
