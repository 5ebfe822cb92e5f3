"""How functions are compiled: without reference counting, with bundles of arrays passed by address."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, cgutils, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, register_model
from platformdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])
Row = Any
"""One element of a record array, whose fields are attributes."""
Table = Any
"""An array, usually of records."""

_ENGINE = ("compiled", "charging", "search")
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that only compiled code calls. It cannot allocate."""
    return _kernel(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A kernel that is called for every stop, and so is copied into its callers."""
    return _kernel(function, forceinline=True)


def _kernel(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(no_cpython_wrapper=True, pipeline_class=_LinkOnlyCompiler, **_OPTIONS, **options)(function)
    template = dispatcher.get_call_template
    # Otherwise numba compiles the function again for each constant, and each width of integer, that it is given.
    dispatcher.get_call_template = lambda arguments, keywords: template(tuple(map(_widened, arguments)), keywords)
    return cast(Function, dispatcher)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, with the interpreter lock released, and keep it on disk."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = _EngineCache(function)
    return cast(Function, dispatcher)


def specialised(function: Any, *arguments: Any) -> Callable[..., Any]:
    """An entry point's machine code for arguments of these types. It does not check them again."""
    return cast(Callable[..., Any], function.compile(tuple(map(numba.typeof, arguments))))


@cache
def cache_folder(package: str = "search") -> Path:
    """A writable folder for the machine code of one of the solver's packages.

    It is named after the kernels' source, since numba misses an edit to a callee in another file.
    """
    packages = _ENGINE if package in _ENGINE else ("compiled", package)
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(path for name in packages for path in (Path(__file__).parents[1] / name).rglob("*.py")):
        if re.search(
            rb"^@kernel|^@inlined|^@entry_point|^def kernel|= record\(", source := path.read_bytes(), re.MULTILINE
        ):
            digest.update(source)
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir("evrp"), os.environ.get("EVRP_DATA_DIR")):
        if root:
            folder = Path(root) / f"engine-{digest.hexdigest()[:16]}"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    return Path(tempfile.mkdtemp(prefix="evrp-engine-"))


def record(floats: str = "", integers: str = "", *others: tuple[Any, ...]) -> np.dtype[np.void]:
    """A record type from the names of its float and integer fields."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype([*fields, *others], align=True)


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and (kind.signed or kind.bitwidth < 64) else kind


class _EngineLocator(caching.InTreeCacheLocator):
    """Keeps machine code in `cache_folder` wherever the source lies, so that copies of one version share it."""

    def get_cache_path(self) -> str:
        return str(cache_folder(Path(self._py_file).parent.name))


class _EngineCacheFiles(caching.CompileResultCacheImpl):
    _locator_classes = (_EngineLocator,)


class _EngineCache(caching.FunctionCache):
    _impl_class = _EngineCacheFiles


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that only becomes machine code as part of an entry point.

    Numba would optimize and emit each function again with every caller above it, which takes minutes here.
    """

    codegen = SimpleNamespace(set_env=lambda _name, _environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnlyCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, _library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _LinkOnlyLibrary(target.codegen(), "kernel"), *rest)


class _Reference(types.Type):
    """The address of a named tuple. Passing the tuple itself would copy seven words for each of its arrays."""

    def __init__(self, bundle: Any) -> None:
        self.bundle = bundle
        super().__init__(f"Reference({bundle.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.bundle


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.bundle).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.bundle.types[kind.bundle.fields.index(name)]


@lower_getattr_generic(_Reference)
def _load_field(_context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, kind.bundle.fields.index(name)))


@intrinsic
def by_address(_typing: Any, bundle: Any) -> Any:
    """In an entry point: a reference to a named tuple that reads like the tuple, valid until the call returns."""
    return _Reference(bundle)(bundle), lambda _context, builder, _signature, values: cgutils.alloca_once_value(
        builder, values[0]
    )
