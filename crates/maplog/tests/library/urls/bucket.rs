//! As much of S3 as these tests need, on 127.0.0.1. The interoperability tests have real servers.

use std::fmt::Write as _;
use std::fs;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use maplog::{Log, OpenOptions};

/// The bucket `logs`, whose keys are the absolute paths of local files.
pub(super) struct Bucket {
    endpoint: String,
    sent: Arc<AtomicU64>,
}

pub(super) fn url(path: &Path) -> PathBuf {
    format!("s3://logs{}", path.display()).into()
}

impl Bucket {
    pub(super) fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        let sent = Arc::new(AtomicU64::new(0));
        let counter = Arc::clone(&sent);
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let sent = Arc::clone(&counter);
                std::thread::spawn(move || serve(&client, &sent));
            }
        });
        Self { endpoint, sent }
    }

    /// It is also the proxy, so that no setting of the machine's can send a request elsewhere.
    pub(super) fn options(&self) -> OpenOptions {
        (Log::options().storage_option("endpoint", &self.endpoint))
            .storage_option("proxy_url", &self.endpoint)
            .storage_option("disable_system_certificates", "true")
            .storage_option("access_key_id", "dummy-key")
            .storage_option("secret_access_key", "dummy-secret")
    }

    /// The bytes of objects that it has sent since the last call.
    pub(super) fn take_sent(&self) -> u64 {
        self.sent.swap(0, Ordering::Relaxed)
    }
}

fn serve(mut client: &TcpStream, sent: &AtomicU64) -> io::Result<()> {
    client.set_nodelay(true)?;
    let mut input = BufReader::new(client);
    loop {
        let lines = input.by_ref().lines().map_while(Result::ok).take_while(|it| !it.is_empty());
        let lines = Vec::from_iter(lines);
        let Some((method, rest)) = lines.first().and_then(|it| it.split_once(' ')) else {
            return Ok(());
        };
        let header = |name: &str| lines.iter().find_map(|it| it.strip_prefix(name));
        let target = rest.split_once("/logs").unwrap().1.rsplit_once(' ').unwrap().0;
        let (key, query) = target.split_once('?').unwrap_or((target, ""));
        let path = PathBuf::from(unescaped(key));
        let (head, body) = if method == "PUT" {
            let mut bytes = vec![0; header("content-length: ").unwrap().parse().unwrap()];
            input.read_exact(&mut bytes)?;
            fs::write(&path, bytes)?;
            (format!("200 OK\r\nETag: {}", tag(&path)), Vec::new())
        } else if query.contains("list-type") {
            ("200 OK".to_owned(), listing(query).into_bytes())
        } else {
            let answer = object(&path, header("range: bytes="));
            sent.fetch_add(answer.1.len() as u64, Ordering::Relaxed);
            answer
        };
        let head = format!("HTTP/1.1 {head}\r\nContent-Length: {}\r\n\r\n", body.len());
        client.write_all(&[head.into_bytes(), body].concat())?;
    }
}

fn object(path: &Path, range: Option<&str>) -> (String, Vec<u8>) {
    let Some(size) = path.metadata().ok().filter(fs::Metadata::is_file).map(|it| it.len()) else {
        return ("404 Not Found".to_owned(), Vec::new());
    };
    let about = format!("ETag: {}\r\nLast-Modified: Thu, 01 Jan 2026 00:00:00 GMT", tag(path));
    let Some((first, last)) = range.filter(|_| size > 0).and_then(|it| it.split_once('-')) else {
        return (format!("200 OK\r\n{about}"), Vec::new());
    };
    let [first, last] = [first, last].map(|it| it.parse::<u64>().unwrap().min(size - 1));
    let mut bytes = vec![0; (last + 1 - first) as usize];
    fs::File::open(path).unwrap().read_exact_at(&mut bytes, first).unwrap();
    (format!("206 Partial\r\n{about}\r\nContent-Range: bytes {first}-{last}/{size}"), bytes)
}

fn tag(path: &Path) -> String {
    let about = path.metadata().unwrap();
    format!("\"{}-{}-{}-{}\"", about.ino(), about.len(), about.mtime(), about.mtime_nsec())
}

fn listing(query: &str) -> String {
    let prefix = query.split('&').find_map(|it| it.strip_prefix("prefix=")).unwrap();
    let mut folders = vec![Path::new("/").join(unescaped(&prefix.replace('+', " ")))];
    let mut text = "<ListBucketResult>".to_owned();
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).into_iter().flatten().map(|it| it.unwrap().path()) {
            if path.is_dir() {
                folders.extend((!query.contains("delimiter")).then_some(path));
                continue;
            }
            let (key, size) = (&path.to_str().unwrap()[1..], path.metadata().unwrap().len());
            let tag = tag(&path);
            _ = write!(
                text,
                "<Contents><Key>{key}</Key><Size>{size}</Size><ETag>{tag}</ETag>\
                 <LastModified>2026-01-01T00:00:00Z</LastModified></Contents>"
            );
        }
    }
    text + "</ListBucketResult>"
}

fn unescaped(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next().unwrap());
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(&part.as_bytes()[2..]);
    }
    String::from_utf8(bytes).unwrap()
}
