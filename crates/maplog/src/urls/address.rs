//! The parts of a URL, and which of them may be shown.

use std::io;
use std::path::{Path, PathBuf};

use object_store::path::Path as Key;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Service {
    S3,
    Google,
    Azure,
    Web,
}

const SCHEMES: [(&str, Service); 5] = [
    ("s3://", Service::S3),
    ("gs://", Service::Google),
    ("az://", Service::Azure),
    ("http://", Service::Web),
    ("https://", Service::Web),
];

/// A URL with no credentials and no query.
#[derive(Debug, Clone)]
pub(super) struct Address {
    pub(super) service: Service,
    /// The scheme, and the bucket or host.
    pub(super) root: String,
    pub(super) key: Key,
}

/// The service, the scheme and the rest.
fn split_scheme(path: &Path) -> Option<(Service, &'static str, &str)> {
    let text = path.to_str()?;
    SCHEMES.iter().find_map(|&(scheme, service)| {
        let (start, rest) = text.split_at_checked(scheme.len())?;
        start.eq_ignore_ascii_case(scheme).then_some((service, scheme, rest))
    })
}

pub(crate) fn is_url(path: &Path) -> bool {
    split_scheme(path).is_some()
}

/// `path` as it may be shown, and its query, or else why it cannot be used.
pub(super) fn redact(path: &Path) -> (PathBuf, io::Result<Option<String>>) {
    let Some((service, scheme, rest)) = split_scheme(path) else { return (path.into(), Ok(None)) };
    let (place, query) = rest.split_once('?').map_or((rest, None), |(it, query)| (it, Some(query)));
    let host = place.split('/').next().unwrap_or_default();
    // A secret key may hold a slash, and then looks like a port that is no number.
    let has_odd_port = (host.rsplit(']').next().and_then(|it| it.split_once(':')))
        .is_some_and(|(_, port)| service != Service::Web || port.parse::<u16>().is_err());
    if host.contains('@') || has_odd_port {
        let shown = place.rsplit_once('@').map_or("", |(_, it)| it);
        let why = "a URL cannot hold a user or a password, and a port must be a number";
        return (format!("{scheme}{shown}").into(), Err(invalid(why)));
    }
    let query = match query {
        Some(_) if service != Service::Web => Err(invalid("only an http(s) URL can have a query")),
        query => Ok(query.map(str::to_owned)),
    };
    (format!("{scheme}{place}").into(), query)
}

pub(super) fn invalid(why: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, why.into())
}

impl Address {
    /// Parses what [`redact`] gave. A bucket's keys are literal, as in the stores' own tools.
    pub(super) fn of(shown: &Path) -> io::Result<Self> {
        let (service, scheme, rest) = split_scheme(shown).ok_or_else(|| invalid("it is no URL"))?;
        let (host, key) = rest.split_once('/').unwrap_or((rest, ""));
        if host.is_empty() {
            return Err(invalid("the URL names no bucket or host"));
        }
        let key = if service == Service::Web { Key::from_url_path(key) } else { Key::parse(key) };
        let key = key.map_err(|error| invalid(error.to_string()))?;
        Ok(Self { service, root: format!("{scheme}{host}"), key })
    }
}
