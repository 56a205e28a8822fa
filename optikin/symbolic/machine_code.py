"""Turns a program's assembly into machine code, and keeps on disk what was slow to make."""

import hashlib
import os
import time
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from optikin._interrupts import interrupts_deferred
from optikin.symbolic.waiting import NOTICE

_WORTH_KEEPING = 0.005  # seconds: code that compiles faster is not cached
_MOST_KEPT = 2000  # files in the cache; beyond that, the oldest quarter is deleted
_SECONDS_A_LINE = 4e-5  # about what LLVM takes


@lru_cache(maxsize=256)
@interrupts_deferred()
def loaded(code: str) -> Any:
    """An LLVM engine that holds the code."""
    import llvmlite.binding as llvm

    target, options = _processor()
    machine = target.create_target_machine(**options)
    name = hashlib.sha256(f"{llvm.llvm_version_info}{target.triple}{options}{code}".encode())
    path = folder / name.hexdigest()[:40] if (folder := _folder()) else None
    content = _read(path) if path else b""
    NOTICE.working(ahead=0 if content else _SECONDS_A_LINE * code.count("\n"))
    if not content:
        start = time.perf_counter()
        with llvm.create_context() as context, llvm.parse_assembly(code, context) as module:
            content = machine.emit_object(module)
        if path and time.perf_counter() - start > _WORTH_KEEPING:
            _keep(path, content)
    # The garbage collector might free a context of the engine's own before the engine, and crash.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly("", llvm.get_global_context()), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(content))
    engine.finalize_object()
    return engine


@cache
def _processor() -> tuple[Any, dict[str, Any]]:
    """The processor that numba compiles for, which NUMBA_CPU_NAME and NUMBA_CPU_FEATURES set."""
    import llvmlite.binding as llvm
    from numba.core.registry import cpu_target

    triple, name, features = cpu_target.target_context.codegen().magic_tuple()
    options = {"cpu": name, "features": features, "opt": 2, "jit": True}
    return llvm.Target.from_triple(triple), options


def _folder() -> Path | None:
    """The cache folder, or None for a user without a home folder, such as a service."""
    from platformdirs import user_cache_path

    if stated := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(stated, "optikin", "programs")
    with suppress(RuntimeError):
        folder = user_cache_path("optikin")
        return folder / "programs" if folder.is_absolute() else None
    return None


def _read(path: Path) -> bytes:
    """The cached machine code, or b"" if the file is missing or fails its checksum."""
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(path.name.encode() + stored[32:]).digest() == stored[:32]:
            return stored[32:]
    return b""


def _keep(path: Path, content: bytes) -> None:
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.write_bytes(hashlib.sha256(path.name.encode() + content).digest() + content)
        if len(os.listdir(path.parent)) > _MOST_KEPT:  # noqa: PTH208 (it is much the faster)
            kept = path.parent.iterdir()
            for old in sorted(kept, key=lambda x: x.stat().st_mtime)[: _MOST_KEPT // 4]:
                old.unlink()
