"""The lists of neuron/hoc_names.txt, held against NEURON."""

import random
import re
import subprocess

import pytest

from modlens_analyzer.neuron.hoc_names import (
    BUILT_IN_MECHANISMS,
    HOC_NAMES,
    LIBRARY_BROKEN_BY,
    MAIN_LIBRARIES,
)
from tests.conformance import neuron_runner, oracles

pytestmark = pytest.mark.oracle

_NAMES_AT_START = """
from neuron import h
print(*(name for name in dir(h) if h.name_declared(name)))
name = h.ref("")
for kinds in map(h.MechanismType, (0, 1)):
    for index in range(int(kinds.count())):
        kinds.select(index)
        kinds.selected(name)
        print(name[0], end=" ")
"""
# An empty mechanism for each word of names.txt, which saves compiling one for each.
_REGISTER = """
#include <fstream>
#include <cstring>
#include <string>
namespace neuron { struct model_sorted_token; }
struct Prop; struct NrnThread; struct Memb_list;
using Step = void (*)(neuron::model_sorted_token const&, NrnThread*, Memb_list*, int);
void register_mech(const char**, void (*)(Prop*), Step, Step, Step, Step, int, int);
extern "C" void modl_reg() {
    std::ifstream names("names.txt");
    for (std::string name; names >> name;)
        register_mech(new const char*[6]{"0", strdup(name.c_str())},
                      [](Prop*) {}, 0, 0, 0, 0, -1, 1);
}
"""


@pytest.fixture(scope="module")
def loads(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hoc")
    (folder / "register.cpp").write_text(_REGISTER)
    subprocess.run(
        ["g++", "-shared", "-fPIC", "register.cpp", "-o", "a.so"], cwd=folder, check=True
    )

    def loads(library, names):
        (folder / "names.txt").write_text(" ".join(names))
        files = [library] if library in MAIN_LIBRARIES else ["stdgui.hoc", library]
        script = "".join(f'{{load_file("{each}")}}\n' for each in files) + 'print "loaded"\n'
        try:
            return "loaded" in neuron_runner.run_hoc(script, folder, folder / "a.so")
        except neuron_runner.NeuronError:
            return False

    return loads


def test_the_built_in_names_are_neurons(tmp_path):
    names, mechanisms = neuron_runner.run_python(_NAMES_AT_START, tmp_path).splitlines()
    assert set(names.split()) == HOC_NAMES
    assert set(mechanisms.split()) == BUILT_IN_MECHANISMS


@pytest.mark.parametrize("library", sorted(set(LIBRARY_BROKEN_BY.values())))
def test_a_listed_name_breaks_its_file_and_no_other_word_of_it_does(library, loads):
    folder = oracles.neuron_data() / "share" / "nrn" / "lib" / "hoc"
    files = [folder / library, *folder.glob(f"{library.removesuffix('.hoc')}/*.hoc")]
    words = {
        word for each in files for word in re.findall(r"\b[A-Za-z]\w*", each.read_text("latin-1"))
    }
    assert loads(library, words - HOC_NAMES - LIBRARY_BROKEN_BY.keys())
    listed = sorted(name for name, file in LIBRARY_BROKEN_BY.items() if file == library)
    sample = random.Random(1).sample(
        listed, min(len(listed), 20 if library in MAIN_LIBRARIES else 2)
    )
    assert [name for name in sample if loads(library, [name])] == []
