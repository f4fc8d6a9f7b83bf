"""The cache of compiled code may be damaged or missing, and kernels still run."""

import importlib.util
import sys

import numba
import pytest

from hunl.compiled.jit import is_cached

SOURCE = "from hunl.compiled.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def double(tmp_path, monkeypatch):
    """Imports a kernel afresh, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "small.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("small_kernel", tmp_path / "small.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, spec.name, module)
        spec.loader.exec_module(module)
        return module.double

    return load


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:99], lambda data: bytes(len(data))]
)
def test_a_damaged_cache_is_compiled_again_and_mended(double, tmp_path, suffix, damage):
    double()(1)
    [file] = tmp_path.glob(f"__pycache__/*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        kernel = double()
        assert (kernel(21), kernel.stats.cache_hits.total()) == (42, hits)


def test_with_nowhere_to_write_a_kernel_is_just_compiled(double, tmp_path, monkeypatch):
    assert is_cached()
    (tmp_path / "__pycache__").touch()  # a file in its place stops even root
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "small.py"))
    assert double()(21) == 42
    assert not list(tmp_path.rglob("*.nbi"))
