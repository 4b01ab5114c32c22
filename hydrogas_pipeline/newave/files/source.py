"""A deck's files, from a folder or a zip. A zip is read in memory and never unpacked, so it can write nowhere."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO

from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.errors import Problem

MAX_FILE_BYTES = 16 * 2**20  # the largest real input, a 600-station flow record, is under 3 MB
MAX_INNER_ZIP_BYTES = 128 * 2**20
MAX_ZIP_ENTRIES = 10_000
MAX_ZIP_UNPACKED_BYTES = 2**30
_MAX_ZIP_INDEX_BYTES = 4 * 2**20
_MARKS = {"caso.dat", "arquivos.dat", "dger.dat"}
_PUBLICATION = re.compile(r"(?<!\d)(\d{1,2})[^\d_ -]{0,2}[_ -]?publica", re.IGNORECASE)
"""As in `NW202501_2aPublicacao.zip`. The ordinal's mark varies, with the zip's code page too."""
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)

Opener = Callable[[], IO[bytes]]


def is_deck(path: Path) -> bool:
    """Whether `path` is meant as a NEWAVE deck: a zip, or a folder with a deck's files and no `case.toml`."""
    path = Path(path)
    try:
        if path.is_file():
            return path.suffix.lower() == ".zip"
        names = {entry.name.lower() for entry in path.iterdir()}
    except OSError:
        return False
    return "case.toml" not in names and bool(names & _MARKS)


class Source:
    """The files that lie beside `caso.dat`, found in any letter case."""

    def __init__(self, openers: dict[str, Opener], notes: Iterable[Problem] = ()) -> None:
        self._openers = openers
        self.notes: list[Problem] = list(notes)
        """What was chosen on the user's behalf."""
        self.names = sorted(openers, key=str.lower)

    def find(self, name: str) -> str | None:
        """The file's name as the deck spells it."""
        if name in self._openers:
            return name
        matches = [found for found in self.names if found.lower() == name.lower()]
        if len(matches) > 1:
            raise refusal(name, f"could be {' or '.join(matches)}: keep only one")
        return matches[0] if matches else None

    def read(self, name: str) -> bytes:
        found = self.find(name)
        if found is None:
            raise refusal(name, "is missing from the deck")
        return _read(self._openers[found], found, MAX_FILE_BYTES)


def _read(opener: Opener, name: str, most_bytes: int) -> bytes:
    content = bytearray()
    try:
        with opener() as stream:
            while chunk := stream.read(2**20):
                content += chunk
                if len(content) > most_bytes:
                    raise refusal(name, f"is larger than the limit of {most_bytes >> 20} MB for a deck's file")
    except (OSError, *_ZIP_FAULTS) as error:
        raise refusal(name, f"cannot be read: {error}") from error
    return bytes(content)


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    if not path.exists():
        raise refusal(str(path), "does not exist")
    with ExitStack() as opened:
        try:
            if path.is_file():
                source = _zipped_deck(opened.enter_context(io.FileIO(path)), path.name)
            else:
                files = [entry for entry in _unwrapped(path).iterdir() if entry.is_file()]
                source = Source({file.name: partial(io.FileIO, file) for file in files})
        except OSError as error:
            raise refusal(str(path), f"cannot be read: {error.strerror or error}") from error
        yield source


def _unwrapped(folder: Path) -> Path:
    """Unpacking a zip often puts the deck's folder inside another."""
    inner = [] if is_deck(folder) else [entry for entry in folder.iterdir() if entry.is_dir() and is_deck(entry)]
    return inner[0] if len(inner) == 1 else folder


class _BoundedReader(io.BufferedReader):
    """`zipfile` reads a zip's index in one piece, so refusing a large read stops millions of entries unparsed."""

    def read(self, size: int | None = -1) -> bytes:
        if size is not None and size > _MAX_ZIP_INDEX_BYTES:
            raise zipfile.BadZipFile(f"its index is too large; the limit is {MAX_ZIP_ENTRIES:,} entries")
        return super().read(size)


def _zipped_deck(stream: io.FileIO, zip_name: str) -> Source:
    """A republished month comes as a zip of its publications, each a zip. The latest replaces the others."""
    members, notes = _members(stream, zip_name), []
    if latest := _latest_publication(list(members)):
        others = ", ".join(sorted(path.name for path in _zips(members) if path != latest))
        message = f"the deck is its latest publication, {latest.name}" + f", and not {others}" * bool(others)
        notes.append(Problem(zip_name, message))
        zip_name = f"{latest.name} in {zip_name}"
        members = _members(io.BytesIO(_read(members[latest], zip_name, MAX_INNER_ZIP_BYTES)), zip_name)
    folder = _deck_folder(list(members), zip_name)
    return Source({path.name: opener for path, opener in members.items() if path.parent == folder}, notes)


def _zips(paths: Iterable[PurePosixPath]) -> list[PurePosixPath]:
    """Without the shadow files that macOS adds."""
    return [path for path in paths if path.suffix.lower() == ".zip" and not path.name.startswith("._")]


def _latest_publication(paths: list[PurePosixPath]) -> PurePosixPath | None:
    """None where the zip holds a deck itself, or no one publication is the latest."""
    if any(path.name.lower() in _MARKS for path in paths):
        return None
    numbers = {path: int(found[1]) for path in _zips(paths) if (found := _PUBLICATION.search(path.name))}
    highest = max(numbers.values(), default=None)
    latest = [path for path, number in numbers.items() if number == highest]
    return latest[0] if len(latest) == 1 else None


def _members(stream: io.FileIO | io.BytesIO, zip_name: str) -> dict[PurePosixPath, Opener]:
    """A zip's files, which can be read for as long as `stream` is open."""
    try:
        archive = zipfile.ZipFile(_BoundedReader(stream))
    except (OSError, *_ZIP_FAULTS) as error:
        raise refusal(zip_name, f"is neither a deck's folder nor a readable zip: {error}") from error
    entries = archive.infolist()
    if len(entries) > MAX_ZIP_ENTRIES:
        raise refusal(zip_name, f"has {len(entries):,} entries; the limit is {MAX_ZIP_ENTRIES:,}")
    if sum(entry.file_size for entry in entries) > MAX_ZIP_UNPACKED_BYTES:
        raise refusal(zip_name, "unpacks to more than the limit of 1 GB: zip only the deck's input files")
    members: dict[PurePosixPath, Opener] = {}
    for entry in entries:
        path = PurePosixPath(entry.filename.replace("\\", "/"))
        if ".." in path.parts or PureWindowsPath(entry.filename).anchor:
            raise refusal(zip_name, f"has an entry that points outside the zip: {entry.filename!r}")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others cannot be read in bounds
            raise refusal(zip_name, f"packs {entry.filename!r} by a method other than deflate: unpack it first")
        if path.name and not entry.filename.endswith(("/", "\\")):
            members[path] = partial(archive.open, entry)
    return members


def _deck_folder(paths: list[PurePosixPath], zip_name: str) -> PurePosixPath:
    folders = sorted({path.parent for path in paths if path.name.lower() in _MARKS})
    if len(folders) > 1:
        shown = ", ".join(map(str, folders[:5]))
        raise refusal(zip_name, f"holds {len(folders)} decks ({shown}): unpack it and choose one")
    if not folders:
        inner = [path.name for path in _zips(paths)][:5]
        advice = f"; it holds other zips ({', '.join(inner)}): unpack it and give the NEWAVE one" if inner else ""
        raise refusal(zip_name, f"has no caso.dat, so it is not a NEWAVE deck{advice}")
    return folders[0]
