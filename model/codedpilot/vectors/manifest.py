"""The manifest of a vector set."""

import hashlib
import json
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import read_text

NAME = "manifest.json"
FORMAT = "codedpilot-vectors"
VERSION = 1
MAX_FRAMES = 100_000


def checksum(manifest: dict[str, Any]) -> str:
    """Of the content, so that reformatting the file does no harm."""
    content = {key: value for key, value in manifest.items() if key != "sha256"}
    canonical = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def render_manifest(content: dict[str, Any]) -> bytes:
    manifest = {"format": FORMAT, "version": VERSION, **content}
    return (json.dumps(manifest | {"sha256": checksum(manifest)}, indent=1) + "\n").encode()


def read_manifest(directory: Path) -> dict[str, Any]:
    path = directory / NAME
    if not path.is_file():
        raise InputError(f"{directory} is not a vector set: it has no {NAME}")
    text = read_text(path, max_bytes=1 << 22)
    try:
        manifest = json.loads(text)
        intact = isinstance(manifest, dict) and manifest.get("sha256") == checksum(manifest)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: it is not valid JSON: {error}") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise InputError(f"{path} is not the manifest of a vector set")
    if manifest.get("version") != VERSION:
        raise InputError(
            f"{path} is of version {manifest.get('version')!r}, and this codedpilot reads "
            f"version {VERSION}: upgrade it"
        )
    if not intact:
        raise InputError(f"{path} is damaged: it does not match its checksum; generate it again")
    return manifest
