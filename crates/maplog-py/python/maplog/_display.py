"""A log as a prompt and a notebook show it."""

from html import escape
from typing import TYPE_CHECKING

from maplog._time import from_microseconds

if TYPE_CHECKING:
    from maplog._log import Log

# Showing a larger log does not scan it.
LARGEST_SCANNED = 256 << 20
MOST_STREAMS = 50


def _facts(log: "Log") -> list[str]:
    if log.closed:
        return ["closed"]
    files = len(log.files)
    facts = [
        log.format or "no one format",
        f"{log.size:,} bytes" + f" in {files:,} files" * (files > 1),
    ]
    if _is_summed_up(log):
        streams, damage, records, runs = log._summary
        counts = {
            "run": len(runs),
            "record": records,
            "stream": len(streams),
            "damaged range": len(damage),
        }
        facts += [
            f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in counts.items() if n or noun == "record"
        ]
    return facts


def _is_summed_up(log: "Log") -> bool:
    try:
        return ("_summary" in vars(log) or log.size <= LARGEST_SCANNED) and bool(log._summary)
    except (OSError, ValueError):
        return False


def _name(log: "Log") -> str:
    first, *others = log._handle.options.paths
    return repr(str(first)) + f" and {len(others)} more" * bool(others)


def text(log: "Log") -> str:
    return f"<maplog.Log {_name(log)}: {', '.join(_facts(log))}>"


def html(log: "Log") -> str:
    page = f"<p><b>maplog.Log</b> {escape(_name(log))}: {escape(', '.join(_facts(log)))}</p>"
    if log.closed or not _is_summed_up(log) or not log.streams:
        return page
    rows = [_row("th", ["stream", "type", "records", "bytes", "start", "end"])]
    streams = list(log.streams.values())
    for it in streams[:MOST_STREAMS]:
        times = [
            "" if ns is None else str(from_microseconds(ns // 1000))
            for ns in (it.start_ns, it.end_ns)
        ]
        rows.append(
            _row("td", [it.name, it.type_name or "", f"{it.records:,}", f"{it.bytes:,}", *times])
        )
    if len(streams) > MOST_STREAMS:
        rows.append(_row("td", [f"{len(streams) - MOST_STREAMS:,} more"]))
    return f"{page}<table>{''.join(rows)}</table>"


def _row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
