"""Find the archives inside a WACZ, which is a zip file."""

from __future__ import annotations

import contextlib
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Generator

from graphzip.errors import InputError
from graphzip.formats.events import ReadOptions
from graphzip.formats.source import Source

#: What zipfile raises for damaged bytes, and for encryption or a method that it lacks.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(ValueError, EOFError, OSError, RuntimeError, OverflowError),
)
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_MANIFEST, _MOST_MANIFEST_BYTES = "datapackage.json", 16 << 20
#: Hidden files are left out, since macOS adds one for each member.
_ARCHIVE = re.compile(
    r"(.*/)?[^./][^/]*\.(warc|arc|wat|wacz)(\.gz|\.zstd?)?|archive/[^./][^/]*", re.I
)
_INDEX = re.compile(r".*\.(cdxj?|idx)(\.gz)?", re.I)
#: The usual first members, which tell a WACZ whose directory is cut off.
_FIRST_MEMBER = re.compile(
    rb"(?s).{30}(archive/|indexes/|pages/|logs/|datapackage|[\w./-]*\.wa(rc|cz))"
)


def _is_archive(name: str) -> bool:
    return bool(_ARCHIVE.fullmatch(name)) and not _INDEX.fullmatch(name)


def is_wacz(source: Source) -> bool:
    """Tell whether a zip file holds web archives."""
    if source.suffix == ".wacz" or _FIRST_MEMBER.match(source.head):
        return True
    stream = source.seekable()
    with contextlib.suppress(*_DAMAGE), zipfile.ZipFile(stream) as package:
        return any(map(_is_archive, package.namelist()))
    return False


def _promised(package: zipfile.ZipFile) -> list[str]:
    """Return the archives that the manifest lists, if it can be understood."""
    if _MANIFEST not in package.namelist():
        return []
    with package.open(_MANIFEST) as stream:
        text = stream.read(_MOST_MANIFEST_BYTES)
    try:
        paths = [each.get("path", "") for each in json.loads(text)["resources"]]
        return [path for path in paths if _is_archive(path) and "://" not in path]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return []


class _Member:
    """A member's bytes. Reading them moves the position of the whole file."""

    def __init__(self, package: zipfile.ZipFile, entry: zipfile.ZipInfo, whole: Source) -> None:
        self._stream, self._entry, self._whole = package.open(entry), entry, whole
        self._start, self._done = whole.position, 0

    def read(self, size: int) -> bytes:
        try:
            data = self._stream.read(size)
        except _DAMAGE as error:
            raise InputError(f"the zip data is damaged ({error or 'it ends early'})") from error
        self._done += len(data)
        share = min(self._done / max(self._entry.file_size, 1), 1)
        self._whole.position = self._start + int(share * self._entry.compress_size)
        return data

    def close(self) -> None:
        self._stream.close()


def archives(source: Source, options: ReadOptions, depth: int = 2) -> Generator[Source, None, None]:
    """Yield the source, or if it is a WACZ each archive in it. A WACZ may hold other WACZs."""
    if not source.head.startswith(ZIP_MAGIC) or not depth:
        yield source
        return
    stream = source.seekable()
    size, source.position = source.position, 0
    try:
        with zipfile.ZipFile(stream) as package:
            entries = [each for each in package.infolist() if _is_archive(each.filename)]
            names = {each.filename.rpartition("/")[2] for each in entries}
            for path in _promised(package):
                if path.rpartition("/")[2] not in names:
                    raise InputError(f"{source.name} lacks {path!r}, which its {_MANIFEST} lists")
            if not entries:
                raise InputError(f"{source.name} holds no web archive")
            for entry in entries:
                with contextlib.closing(_Member(package, entry, source)) as member:
                    name = f"{source.name}: {entry.filename}"
                    with contextlib.closing(Source(name, options, member)) as inner:
                        yield from archives(inner, options, depth - 1)
    except _DAMAGE as error:
        raise InputError(f"{source.name} is truncated, or not a sound WACZ: {error}") from error
    source.position = size
