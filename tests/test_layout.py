"""The shape of the package. import-linter checks its layers; these are the rules within them."""

import re
from collections import Counter
from graphlib import TopologicalSorter

import grimp
from support import ROOT

from optikin.mechanism.elements.kinds import kinds_of
from optikin.symbolic._jit import KERNEL_FOLDERS

PACKAGE = ROOT / "optikin"
SOURCES = sorted(PACKAGE.rglob("*.py"))
MOST_FILES = 15


def imports():
    """Also those inside functions, and those for types alone."""
    graph = grimp.build_graph("optikin", cache_dir=None)
    return {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}


def test_no_files_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(imports()).static_order())) == len(SOURCES)


def test_no_folder_is_a_heap_of_files():
    counts = Counter(path.parent for path in SOURCES if path.name != "__init__.py")
    assert {folder.name: count for folder, count in counts.items() if count > MOST_FILES} == {}


def test_the_core_and_the_evaluator_ask_for_no_kind_of_element():
    kinds = {
        kind
        for section in ("joints", "couplings", "drives", "loads", "parts")
        for kind in kinds_of(section)
    }
    names = "|".join(
        kinds - {"cam", "force", "pin", "spring", "bar"}
    )  # which are also shapes and curves
    core = [x for x in SOURCES if {"mechanism", "evaluation"} & {*x.relative_to(PACKAGE).parts}]
    texts = {x.name: x.read_text("utf-8") for x in core if "elements" not in x.parts}
    assert len(texts) > 30
    assert [k for k, text in texts.items() if re.search(rf'kind\b.* \(?"({names})"', text)] == []


def test_an_edit_of_anything_that_a_kernel_uses_makes_numba_compile_it_again():
    graph = imports()
    kernels = [name for name, used in graph.items() if "optikin.symbolic._jit" in used]
    used = {*kernels, *(name for kernel in kernels for name in graph[kernel])}
    # Of _batch, a kernel uses only the name of a type.
    folders = [f"optikin.{name.replace('/', '.')}." for name in (*KERNEL_FOLDERS, "_batch")]
    homes = {next((x for x in folders if f"{name}.".startswith(x)), name) for name in used}
    assert homes == set(folders)
