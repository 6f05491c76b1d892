"""URLs and their options, which keep their secrets out of messages and pickles."""

import re
from collections.abc import Mapping
from pathlib import Path

_SCHEME = r"(s3|gs|az|https?):/"
# The options that say where a store is, and not who asks.
_PUBLIC = re.compile(
    r"(aws_|azure_(storage_)?|google_)?(endpoint(_url)?|(default_)?region|allow_http|account_name"
    r"|base_url|virtual_hosted_style_request|skip_signature|use_emulator|request_payer"
    r"|(connect_)?timeout)"
)


def is_url(text: str) -> bool:
    return re.match(_SCHEME + "/", text, re.IGNORECASE) is not None


def _shown(url: str) -> str:
    return re.sub(r"(?<=//)[^/]*@", "", url.partition("?")[0], count=1)


class Url:
    """It stands in for a `Path`, which would drop a slash."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __fspath__(self) -> str:
        return self._text

    def __str__(self) -> str:
        return _shown(self._text)

    def __repr__(self) -> str:
        return f"Url({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Url) and other._text == self._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __reduce__(self) -> tuple[type["Url"], tuple[str]]:
        return Url, (str(self),)

    @property
    def has_query(self) -> bool:
        return "?" in self._text

    def is_absolute(self) -> bool:
        return True


def restored(path: Path) -> Path | Url:
    """The URL that `path` was made of, if any. A log's local files have absolute paths."""
    found = re.match(_SCHEME, path.as_posix())
    return Url(f"{found[0]}/{path.as_posix()[found.end() :]}") if found else path


class StorageOptions:
    """Settings for a store's client. A pickle keeps only those that are no secret."""

    def __init__(self, options: Mapping[str, object]) -> None:
        self.pairs = tuple(
            (name.lower(), str(it).lower() if isinstance(it, bool) else str(it))
            for name, it in options.items()
        )

    def public(self) -> dict[str, str]:
        return {name: _shown(it) for name, it in self.pairs if _PUBLIC.fullmatch(name)}

    def __reduce__(self) -> tuple[type["StorageOptions"], tuple[dict[str, str]]]:
        return StorageOptions, (self.public(),)
