"""The native log behind a `Log` and its queries."""

from dataclasses import replace
from typing import Any

from maplog._errors import Reporter
from maplog._maplog import OpenLog
from maplog._spec import Options


class Handle:
    """Opens its log at first use, so that unpickling touches no file."""

    def __init__(self, options: Options, reporter: Reporter | None = None) -> None:
        self.options = options
        self._reporter = reporter or Reporter(options.strict)
        self.is_closed = False
        self._native: OpenLog | None = None

    def native(self) -> OpenLog:
        native = self._native
        if native is None:
            if self.is_closed:
                raise ValueError("the log is closed")
            native = self._native = OpenLog(self.options, self._reporter)
        return native

    @property
    def is_open(self) -> bool:
        return self._native is not None

    def with_options(self, **changes: Any) -> "Handle":
        """The same log opened anew, which does not tell the user again what this one has."""
        return Handle(replace(self.options, **changes), self._reporter)

    def close(self) -> None:
        self.is_closed, self._native = True, None

    def __reduce__(self) -> tuple[type["Handle"], tuple[Options]]:
        if not all(path.is_absolute() for path in self.options.paths):
            raise TypeError("a log from standard input cannot be pickled")
        if self.options.has_copies:
            raise TypeError("a log from a file object cannot be pickled; open it by a path")
        return Handle, (self.options,)
