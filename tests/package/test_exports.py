"""The shared library exports what the public headers declare, and nothing else."""

import re

import pytest


@pytest.fixture(scope="module")
def headers(tools):
    text = "".join(path.read_text() for path in sorted((tools.source / "include/syncproj").iterdir()))
    return re.sub(r"//.*", "", text)


@pytest.fixture(scope="module")
def symbols(tools):
    lines = tools.run("nm", "--dynamic", "--defined-only", "--demangle", tools.build / "lib/libsyncproj.so")
    return [line.split(" ", 2)[2] for line in lines.splitlines()]


def test_each_declared_function_is_exported_and_no_other(headers, symbols):
    # A declaration begins in the first column, and has no body.
    declaration = r"^(?!typedef|using|static_assert|inline)\w[\w:<>, *&]* (\w+)\((?:[^;{]|\{\})*\)(?: noexcept)?;"
    declared = re.findall(declaration, headers, re.M)
    exported = [re.split(r"[(\[]", symbol)[0].split("::")[-1] for symbol in symbols if not symbol.startswith("typeinfo")]
    assert "synchronize" in declared
    assert sorted(exported) == sorted(declared)


def test_each_exception_has_its_type_exported(headers, symbols):
    declared = re.findall(r"^class (\w+) : public (?:Error|std::runtime_error)", headers, re.M)
    exported = [symbol.split("::")[-1] for symbol in symbols if symbol.startswith("typeinfo for")]
    assert "InputError" in declared
    assert sorted(exported) == sorted(declared)
