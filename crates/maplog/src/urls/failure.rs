//! A store's errors in our words. Its own may quote a URL's query, a key or a signed request.

use std::error::Error as _;
use std::io::{self, ErrorKind};

use object_store::Error;

pub(super) fn changed() -> io::Error {
    io::Error::other("the object changed while it was being read")
}

pub(super) fn ignores_ranges(error: &Error) -> bool {
    // A bucket's client says so only in words.
    matches!(error, Error::NotSupported { .. })
        || root_cause(error).starts_with("Received non-partial response")
}

pub(super) fn explain(error: Error) -> io::Error {
    let (kind, text) = match error {
        Error::NotFound { .. } => (ErrorKind::NotFound, "there is no such object"),
        Error::PermissionDenied { .. } | Error::Unauthenticated { .. } => {
            (ErrorKind::PermissionDenied, "the server denies access")
        }
        Error::Precondition { .. } => return changed(),
        other if ignores_ranges(&other) => (ErrorKind::Unsupported, "the server ignores ranges"),
        other => {
            let cause = root_cause(&other);
            // A listing that is denied has no error of its own.
            let is_denied = cause == "the server answers with 403";
            let kind = if is_denied { ErrorKind::PermissionDenied } else { ErrorKind::Other };
            return io::Error::new(kind, cause);
        }
    };
    io::Error::new(kind, text)
}

fn root_cause(error: &Error) -> String {
    let causes = std::iter::successors(error.source(), |&it| it.source());
    let text = causes.last().map_or_else(|| error.to_string(), ToString::to_string);
    if text.starts_with("Server returned") {
        // The body, which follows the status, is the server's to fill.
        let is_status = |it: &&str| it.len() == 3 && it.bytes().all(|it| it.is_ascii_digit());
        let status = text.split([' ', ':']).take(8).find(is_status).unwrap_or("an error");
        return format!("the server answers with {status}");
    }
    let words = text.lines().next().unwrap_or_default().split(' ');
    words.filter(|word| !word.contains(['?', '=', '@'])).collect::<Vec<_>>().join(" ")
}
