"""A study's finished batches, in a file of JSON lines that is only ever appended to."""

import json
import os
from pathlib import Path

FORMAT = "prelutst-study"
FORMAT_VERSION = 1


class Checkpoint:
    """Maps a batch's key to its p-values. Without a path it is kept in memory."""

    def __init__(self, path: str | os.PathLike[str] | None, seed: int) -> None:
        self._path = None if path is None else Path(path).expanduser()
        self.batches: dict[str, list[float]] = {}
        self.seed = seed
        """That of the study which began the file."""
        if self._path and self._path.exists() and self._path.stat().st_size:
            self._read(self._path)
        else:
            self._append(
                json.dumps({"format": FORMAT, "format_version": FORMAT_VERSION, "seed": seed})
            )

    def _read(self, path: Path) -> None:
        """Takes the seed and the finished batches from a file, which must be a checkpoint."""
        first, *lines = path.read_text(encoding="utf-8", errors="replace").split("\n")
        try:
            header = json.loads(first)
            is_ours = header["format"] == FORMAT
        except (ValueError, KeyError, TypeError):
            is_ours = False
        if not is_ours:
            raise ValueError(
                f"{str(path)!r} is not a study's checkpoint. Give `checkpoint` a new name."
            )
        if header["format_version"] != FORMAT_VERSION:
            raise ValueError(f"{str(path)!r} was written by a later release. Upgrade prelutst.")
        self.seed = header["seed"]
        for line in lines:
            try:
                record = json.loads(line)
            except ValueError:
                continue  # Cut off by an interruption, so that batch runs again.
            self.batches[record["key"]] = record["p_values"]
        if not lines or lines[-1]:
            self._append("")

    def add(self, key: str, p_values: list[float]) -> None:
        self.batches[key] = p_values
        self._append(json.dumps({"key": key, "p_values": p_values}))

    def _append(self, line: str) -> None:
        if self._path:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(line + "\n")
