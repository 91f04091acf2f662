"""Every call that differs between Linux, macOS and Windows. Each has a portable way beside the fast one."""

import atexit
import ctypes
import os
import re
import shutil
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, BinaryIO

from rpvolume.errors import InputError

_SEEKING = [threading.Lock() for _ in range(64)]
"""Without positioned calls, threads that share a descriptor take turns at its position."""
_PATIENCE_SECONDS = 5.0
_TMPFS = 0x01021994
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_NO_WINDOWS_NAME = re.compile(r'(?i)(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?|.*[<>:"|?*].*|.*[. ]')


def _optional(module: Any, name: str) -> Any:
    return getattr(module, name, None)


def read_some(file: BinaryIO, offset: int, target: memoryview) -> int:
    """Read from an offset of an unbuffered file, and give the number of bytes."""
    if preadv := _optional(os, "preadv"):
        return int(preadv(file.fileno(), [target], offset))
    with _SEEKING[file.fileno() % len(_SEEKING)]:
        file.seek(offset)
        return int(_optional(file, "readinto")(target))


def read_at(file: BinaryIO, offset: int, size: int) -> bytes:
    """Return up to `size` bytes from an offset of an unbuffered file."""
    if pread := _optional(os, "pread"):
        return bytes(pread(file.fileno(), size, offset))
    content = memoryview(bytearray(size))
    return bytes(content[: read_some(file, offset, content)])


def write_some(descriptor: int, offset: int, source: memoryview) -> int:
    """Write at an offset, and give the number of bytes."""
    if pwrite := _optional(os, "pwrite"):
        return int(pwrite(descriptor, source, offset))
    with _SEEKING[descriptor % len(_SEEKING)]:
        os.lseek(descriptor, offset, os.SEEK_SET)
        return os.write(descriptor, source)


def open_existing(path: Path, *, or_new: bool = False) -> int:
    """Return a descriptor for writing bytes to a file, which keeps what it holds."""
    return os.open(path, os.O_WRONLY | os.O_CREAT * or_new | (_optional(os, "O_BINARY") or 0), 0o666)


def set_size(descriptor: int, size: int) -> None:
    """Lengthen a file without writing to it."""
    if sys.platform == "win32":  # its ftruncate writes every zero
        import msvcrt

        os.lseek(descriptor, size, os.SEEK_SET)
        if not ctypes.windll.kernel32.SetEndOfFile(ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))):
            raise ctypes.WinError()
    else:
        os.ftruncate(descriptor, size)


@cache
def _c_library() -> Any:
    return ctypes.CDLL(None)


def keep_freed_memory() -> None:
    """Have glibc use the room of one block's arrays for the next, and not give it back and fault it in again."""
    if sys.platform == "linux" and (set_option := _optional(_c_library(), "mallopt")):
        set_option(_M_MMAP_THRESHOLD, 8 << 20)
        set_option(_M_TRIM_THRESHOLD, 32 << 20)


def reserve(descriptor: int, offset: int, size: int) -> None:
    """Ask for a range's blocks all at once, which is quicker than page by page. A refusal does no harm."""
    # Where a file system cannot do this, os.posix_fallocate itself imitates it by writing to every block.
    if sys.platform == "linux" and _optional(os, "posix_fallocate") and not _is_in_memory(descriptor):
        _c_library().fallocate(descriptor, 0, ctypes.c_int64(offset), ctypes.c_int64(size))


def _is_in_memory(descriptor: int) -> bool:
    """Return True for a file system in memory, where reserving would clear every page and keep other writers out."""
    description = (ctypes.c_long * 32)()  # a struct statfs, which begins with the kind of file system
    return bool(not _c_library().fstatfs(descriptor, description) and description[0] == _TMPFS)


def start_writeback(descriptor: int, offset: int, size: int) -> None:
    """Have the disk begin on a range now. Linux does so on being told that the pages are not needed."""
    if advise := _optional(os, "posix_fadvise"):
        advise(descriptor, offset, size, _optional(os, "POSIX_FADV_DONTNEED"))


def sync_data(descriptor: int) -> None:
    """Return once what was written is on disk."""
    if sys.platform == "darwin":  # its fsync stops at the drive's own cache
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    (_optional(os, "fdatasync") or os.fsync)(descriptor)


def sync_folder(path: Path) -> None:
    """Return once the names in a folder are on disk, on systems that can say so."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def bytes_held(path: Path) -> int:
    """Return the room that a file takes on its disk."""
    status = path.stat()
    blocks = _optional(status, "st_blocks")
    return status.st_size if blocks is None else 512 * int(blocks)


def replace(source: Path, target: Path) -> None:
    """Rename a file over another.

    Windows refuses while a worker or a virus scanner has it open, so this waits a little.
    """
    deadline = time.monotonic() + _PATIENCE_SECONDS * (sys.platform == "win32")
    while True:
        try:
            os.replace(source, target)
        except PermissionError as error:
            if time.monotonic() < deadline:
                time.sleep(0.1)
                continue
            cause = "it is open in another program, or may not be replaced"
            raise PermissionError(error.errno, cause, str(target)) from error
        return


def check_name(name: str) -> None:
    """Refuse what this system cannot name a file or a folder."""
    is_refused_here = sys.platform == "win32" and _NO_WINDOWS_NAME.fullmatch(name)
    if is_refused_here or name in (".", "..") or re.search(r"[/\\]", name):
        raise InputError(f"'{name}' cannot be the name of a file or a folder here.")


def absolute(text: str, folder: Path) -> Path:
    """Return the path that some text, typed on any system, names from a folder. Backslashes separate folders too."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:  # the locale of many jobs cannot spell it, so it gets its UTF-8 bytes
        text = os.fsdecode(text.encode("utf-8", "surrogateescape"))
    written = os.path.expanduser(text)
    if os.sep == "/" and "\\" in written and not os.path.lexists(folder / written):
        written = written.replace("\\", "/")
    if os.sep == "/" and re.match(r"[A-Za-z]:/", written):
        raise InputError(f"'{text}' is on a Windows drive, which this machine has not. Give the path as it is here.")
    return (folder / written).absolute()


def relative(path: Path, folder: Path) -> str:
    """Return the path from a folder in a form that every system reads. To another drive it is the absolute one."""
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:
        return path.as_posix()


def name_for_c(path: Path) -> str | None:
    """Return a path for a library that passes it to fopen as UTF-8; None where that would not find the file."""
    name = os.fsencode(path).decode("utf-8", "replace")
    is_spelt = name.isascii() if sys.platform == "win32" else "\ufffd" not in name
    return name if is_spelt else None


def processor_count() -> int:
    """Return the cores that this process may use."""
    affinity = _optional(os, "sched_getaffinity")
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def has_cuda_driver() -> bool:
    """Return True if NVIDIA's driver is installed."""
    try:
        return bool(ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"))
    except OSError:
        return False


@cache
def provide_cupy_cache() -> None:
    """Give CuPy a temporary folder for its kernels, if it cannot write to its own.

    CuPy makes that folder as it is imported, and zarr imports it wherever it is installed, so this comes before either.
    """
    folder = Path(os.environ.get("CUPY_CACHE_DIR") or os.path.expanduser("~/.cupy/kernel_cache"))
    if "cupy" in sys.modules or find_spec("cupy") is None:
        return
    import tempfile

    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        os.environ["CUPY_CACHE_DIR"] = temporary = tempfile.mkdtemp(prefix="rpvolume-cupy-")
        atexit.register(shutil.rmtree, temporary, ignore_errors=True)
