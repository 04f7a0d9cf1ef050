"""Log lines with no telephone number or secret in them, as text or as JSON."""

import json
import logging
import re
from datetime import UTC, datetime

_PRIVATE = re.compile(
    r"toptim_[\w-]{30,}"
    r"|(?<=/invitation/)[\w-]+|(?<=/password/reset/)\w+-[\w-]+|(?<=Bearer )\S+"
    r"|(?<=://)[^/@\s]*:[^/@\s]+(?=@)"
    r"|(?:\+|%2B)\d[\d /()-]{6,}\d|(?<![\d.:-])0\d[\d /-]{6,}\d|\d{8,}"
)


def redacted(text: str) -> str:
    return _PRIVATE.sub("[hidden]", text)


def _facts(record: logging.LogRecord) -> dict[str, object]:
    """What was logged as `extra={"facts": …}`."""
    facts = getattr(record, "facts", {})
    return {name: v if isinstance(v, int | None) else redacted(str(v)) for name, v in facts.items()}


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        facts = "".join(f" {name}={value}" for name, value in _facts(record).items())
        source = f"{self.formatTime(record)} {record.levelname} {record.name}"
        return f"{source}: {self.message(record)}{facts}"

    def message(self, record: logging.LogRecord) -> str:
        return redacted(super().format(record))


class JsonFormatter(TextFormatter):
    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(
            {
                "time": datetime.fromtimestamp(record.created, UTC).isoformat(),
                "level": record.levelname,
                "logger": record.name,
                "process": record.process,
                "message": self.message(record),
                **_facts(record),
            }
        )
