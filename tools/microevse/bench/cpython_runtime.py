"""Run the firmware inside this process, with modules of its own that a reset throws away."""

import builtins
import functools
import importlib
import sys
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from microevse.bench.mcu.cpu import Cpu
from microevse.errors import BenchError
from microevse.paths import GUEST

# The modules that both boards have built in, and that neither do I/O nor read a clock.
_SHARED = frozenset(
    (
        "array",
        "binascii",
        "collections",
        "errno",
        "hashlib",
        "heapq",
        "json",
        "math",
        "re",
        "struct",
    )
)


class CPythonRuntime:
    def __init__(self, firmware: Path, cpu: Cpu, chip: SimpleNamespace) -> None:
        self._firmware = firmware
        self._builtins = ModuleType("builtins")
        vars(self._builtins).update(vars(builtins), __import__=self._import)
        self._handlers: list[Callable[[int, bool], None]] = []
        self._cpu = cpu
        self.modules: dict[str, Any] = {"builtins": self._builtins}
        self.modules["link"] = SimpleNamespace(
            chip=chip,
            modules=self.modules,
            handlers=self._handlers,
            execute=self._execute,
            describe=lambda error: "".join(traceback.format_exception(error)),
            last_exception=lambda: sys.exc_info()[1],
            heap_lock=int,
            heap_unlock=int,
        )

    def run(self) -> None:
        self._load("startup")

    def heap_bytes(self, _kind: int) -> int:
        raise BenchError("heap figures need the micropython runtime")

    def _execute(self, name: str, namespace: dict[str, Any]) -> None:
        self._cpu.run_handler = self._handlers[0]
        self._run_file(self._firmware / name, namespace)

    def _run_file(self, path: Path, namespace: dict[str, Any]) -> None:
        namespace["__builtins__"] = vars(self._builtins)
        exec(_compiled(path, path.read_bytes()), namespace)

    def _import(
        self,
        name: str,
        importer: dict[str, Any] | None = None,
        _locals: object = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        if level and importer:
            package = importer["__package__"].rsplit(".", level - 1)[0]
            name = f"{package}.{name}" if name else package
        module = self._load(name)
        for item in fromlist or ():
            if not hasattr(module, item) and self._find(f"{name}.{item}"):
                self._load(f"{name}.{item}")
        return module if fromlist else self._load(name.partition(".")[0])

    def _load(self, name: str) -> Any:
        if name in self.modules:
            return self.modules[name]
        if name in _SHARED:
            return importlib.import_module(name)
        parent_name, _dot, child = name.rpartition(".")
        parent = self._load(parent_name) if parent_name else None
        if name in self.modules:  # the package imported it
            return self.modules[name]
        path = self._find(name)
        if not path:
            raise ImportError(f"no module named {name!r}")
        module = self.modules[name] = ModuleType(name)
        module.__package__ = name if path.name == "__init__.py" else parent_name
        self._run_file(path, vars(module))
        if parent:
            setattr(parent, child, module)
        return module

    def _find(self, name: str) -> Path | None:
        for root in (GUEST, self._firmware, self._firmware / "lib"):
            stem = root.joinpath(*name.split("."))
            for path in (stem / "__init__.py", stem.with_suffix(".py")):
                if path.is_file():
                    return path
        return None


@functools.lru_cache(maxsize=1_024)
def _compiled(path: Path, source: bytes) -> CodeType:
    return compile(source, str(path), "exec", dont_inherit=True)
