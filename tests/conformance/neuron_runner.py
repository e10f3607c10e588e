"""Build .mod files and run scripts in the real NEURON, each in a process of its own.

nrnivmodl spends most of its time on NEURON's headers and on an executable that we do not need.
Here nocmodl's C++ is compiled unoptimised against a precompiled header.
"""

import functools
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.conformance import oracles

#: NEURON refuses a second mechanism of one of these names, so such a file's gets a suffix.
_BUILT_IN = re.compile(
    r"pas|fastpas|hh|(I|SE|V|O)Clamp|AlphaSynapse|Exp2?Syn|(Net|Pattern)Stim|APCount|IntFire[124]"
    r"|PointProcessMark"
)

_FLAGS = ("-O0", "-w", "-pipe", "-std=c++17", "-fPIC", "-DNRN_ENABLE_THREADS", "-DCORENRN_BUILD=0")
_HEADERS = re.compile(r'#include <stdio\.h>.*?mechanism_range\.hpp"\n', re.DOTALL)
_REGISTRATION = re.compile(r'extern "C" void _.*_reg\(\)')
_MECHANISM_NAME = re.compile(r'_mechanism\[\] = \{\s*"[^"]*",\s*"(\w+)"')
_LEXEME = re.compile(
    r"COMMENT\b.*?ENDCOMMENT|VERBATIM\b(?P<c>.*?)(?:ENDVERBATIM|\Z)|(?:TITLE\b|[:?])[^\r\n]*"
    r'|INCLUDE\s*"(?P<included>[^"]*)"|"[^"\r\n]*"|[A-Za-z_]\w*',
    re.DOTALL,
)
_ONLY_RETURNS = re.compile(r"\s*(return\s*(0|0\.0?|\(\s*0\s*\))?\s*;\s*)?")
_SECONDS = 300


class NeuronError(Exception):
    """NEURON cannot build or run this, or must not."""


def text_with_includes(path):
    """The file's text followed by that of everything it includes."""
    texts, waiting = {}, [Path(path)]
    while waiting:
        file = waiting.pop().resolve()
        if file in texts:
            continue
        if not file.is_file():
            raise NeuronError(f"{file.name} is missing")
        texts[file] = file.read_bytes().decode("latin-1")
        names = [each["included"] for each in _LEXEME.finditer(texts[file]) if each["included"]]
        for name in names:
            places = [folder / name for folder in (file.parent, Path(path).parent)]
            waiting += [place for place in places if place.is_file()] or places
    return list(texts.values())


def c_blocks(path):
    """The text of each VERBATIM. This does not trust the parser under test."""
    lexemes = (each for text in text_with_includes(path) for each in _LEXEME.finditer(text))
    return [each["c"] for each in lexemes if each["c"] is not None]


def has_real_c(path):
    """Whether any VERBATIM does more than return."""
    return not all(map(_ONLY_RETURNS.fullmatch, c_blocks(path)))


def translate(path, *, keep_name=False, is_ours=False):
    """nocmodl's C++ for a file. Real C is refused, so that no stranger's can ever be run."""
    path = Path(path)
    if not is_ours and has_real_c(path):
        raise NeuronError("it has C in VERBATIM")
    with tempfile.TemporaryDirectory() as folder:
        verdict = oracles.nocmodl(path, folder)
        written = list(Path(folder).glob("*.cpp"))
        if not verdict.accepted or not written:
            raise NeuronError("nocmodl refuses it")
        code = written[0].read_text("latin-1")
    # In case nocmodl read it otherwise.
    if not is_ours and re.search(r"/\*VERBATIM\*/(?!\s*return)", code):
        raise NeuronError("it has C in VERBATIM")
    name = mechanism_name(code)
    if name and _BUILT_IN.fullmatch(name) and not keep_name:
        code = re.sub(rf'(?<=["_]){name}(?=["\[])', f"{name}_copy", code)
    return code


def mechanism_name(code):
    found = _MECHANISM_NAME.search(code)
    return found[1] if found else None


def _compile(*arguments):
    command = ["g++", *_FLAGS, f"-I{oracles.neuron_data() / 'include'}", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="latin-1")
    if done.returncode:
        error = re.search(r"error:? (.*)", done.stderr)
        raise NeuronError(f"its C++ does not compile: {error[1] if error else done.stderr}")


@functools.cache
def _precompiled(headers):
    """A folder, removed at exit, that holds nrn.h and its precompiled form."""
    folder = tempfile.TemporaryDirectory(prefix="modlens-headers-")
    header = Path(folder.name) / "nrn.h"
    header.write_text(headers, "latin-1")
    _compile("-x", "c++-header", header, "-o", f"{header}.gch")
    return folder


def compiler_error(cpp, folder):
    """What the compiler says against nocmodl's output, or None. Nothing is made that could run."""
    code = cpp.read_text("latin-1")
    header = Path(_precompiled(_HEADERS.search(code)[0]).name) / "nrn.h"
    cpp.write_text(_HEADERS.sub("", code, 1), "latin-1")
    try:
        _compile("-include", header, f"-I{folder}", "-fsyntax-only", cpp)
    except NeuronError as error:
        return str(error)
    return None


def link(codes, library):
    """Compile translated mechanisms into a library that loads them in the order given."""
    calls = [f"register_{index}()" for index in range(len(codes))]
    declarations = "".join(f'extern "C" void {call};' for call in calls)
    entry = f'\n{declarations}\nextern "C" void modl_reg() {{ {"; ".join(calls)}; }}\n'
    header = Path(_precompiled(_HEADERS.search(codes[0])[0]).name) / "nrn.h"
    with tempfile.TemporaryDirectory() as folder:
        sources = [Path(folder) / f"{index}.cpp" for index in range(len(codes))]
        for source, code, call in zip(sources, codes, calls, strict=True):
            code = _REGISTRATION.sub(f'extern "C" void {call}', _HEADERS.sub("", code, 1))
            source.write_text(code + (entry if call == calls[0] else ""), "latin-1")
        neuron = oracles.neuron_data() / "lib" / "libnrniv.so"
        linking = ("-shared", "-Wl,-Bsymbolic", neuron, f"-Wl,-rpath,{neuron.parent}")
        _compile("-include", header, *sources, *linking, "-o", library)
    return library


def build(paths, folder, is_ours=False):
    """What `nrnivmodl` would do in the folder: a script run there finds the mechanisms."""
    library = Path(folder) / os.uname().machine / "libnrnmech.so"
    library.parent.mkdir(parents=True, exist_ok=True)
    return link([translate(path, is_ours=is_ours) for path in paths], library)


def _run(command, folder, **variables):
    # A script must find its own interpreter's NEURON, and draw on no screen.
    inherited = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env={**inherited, "NEURON_MODULE_OPTIONS": "-nogui", "MPLBACKEND": "Agg", **variables},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="latin-1",
            timeout=_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise NeuronError("NEURON does not finish") from None
    if done.returncode:
        raise NeuronError(f"NEURON stops: {done.stderr.strip()[:2000] or done.returncode}")
    return done.stdout


def run_python(script, folder, *arguments, python=sys.executable):
    """Run the text of a Python script in the folder, and return what it prints."""
    file = Path(folder) / "run.py"
    file.write_text(script, "utf-8")
    return _run([python, file.name, *arguments], folder)


def run_hoc(script, folder, library):
    """Run hoc, which starts in a twentieth of the time that Python takes."""
    file = Path(folder) / "run.hoc"
    file.write_text(script, "utf-8")
    data = oracles.neuron_data()
    command = [data / "bin" / "nrniv", "-nobanner", "-nopython", "-nogui"]
    command += ["-dll", library] if library else []
    return _run([*command, file.name], folder, NEURONHOME=str(data / "share" / "nrn"))


def loading_error(paths):
    """Why NEURON cannot load the files as one library, or None. It runs none of their blocks."""
    with tempfile.TemporaryDirectory() as folder:
        codes = [translate(path, keep_name=True) for path in paths]
        library = link(codes, Path(folder) / "library.so")
        try:
            # A library that does not open leaves NEURON running, with no mechanism.
            opens = run_hoc(f'print nrn_load_dll("{library}")\n', folder, None)
            run_hoc("", folder, library)  # charges are checked only as NEURON starts
        except NeuronError as error:
            return str(error)
    return None if opens.split()[-1:] == ["1"] else "the library does not open"


def neuron8_python():
    """The interpreter that has NEURON 8.2.7, whose impedance with gating is right."""
    python = Path(__file__).parents[2] / "build" / "neuron8" / "bin" / "python"
    if not python.exists():
        raise RuntimeError("NEURON 8.2.7 is not installed: run the tests with `make test-python`")
    return python
