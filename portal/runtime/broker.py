"""Kombu's filesystem transport, for one machine without Redis."""

import time
import uuid
from pathlib import Path
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps


class Channel(filesystem.Channel):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        Path(self.data_folder_in).mkdir(mode=0o700, parents=True, exist_ok=True)

    def _put(self, queue: str, message: Any, **_options: Any) -> None:  # type: ignore[override]
        # Kombu writes in place and reads without the lock, so a worker could take half a message.
        name = Path(self.data_folder_out) / f"{time.time_ns()}_{uuid.uuid4()}"
        draft = name.with_suffix(".draft")
        draft.write_text(dumps(message), encoding="utf-8")
        draft.rename(f"{name}.{queue}.msg")


class Transport(filesystem.Transport):
    Channel = Channel
