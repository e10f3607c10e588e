import pytest
from lsprotocol import types
from lsprotocol.converters import get_converter

from tests.server.editor import WIDE
from tests.server.samples import CHANNEL, FRAGMENT, HOST, at

pytestmark = pytest.mark.asyncio(loop_scope="session")

FOUR_SPACES = types.FormattingOptions(tab_size=4, insert_spaces=True)


async def test_hover_on_a_variable(editor):
    document = await editor.open(at(CHANNEL, "= gb‸ar*n"))
    hover = await document.ask_here("hover")
    assert document.covered(hover.range) == "gbar"
    for expected in ("PARAMETER gbar = 0.036 (S/cm2)", "maximal conductance", "gbar_kdr"):
        assert expected in hover.contents.value


async def test_hover_on_an_expression(editor):
    document = await editor.open(at(CHANNEL, "(v ‸- ek)"))
    hover = await document.ask_here("hover")
    assert document.covered(hover.range) == "v - ek"
    assert "**12 mV**" in hover.contents.value


async def test_hover_across_an_include_in_half_typed_text(editor):
    editor.save("push.inc", FRAGMENT)
    document = await editor.open(HOST.replace("g*push(v) }", "g*pu‸sh(v, "))
    assert "FUNCTION push(v (mV)) (mV)" in (await document.ask_here("hover")).contents.value


async def test_completion_of_a_half_typed_name(editor):
    document = await editor.open(CHANNEL.replace("gbar*n*(v - ek)", "gb‸"))
    items = {each.label: each for each in (await document.ask_here("completion")).items}
    assert f"{WIDE}  ik = gbar\n" in document.edited([items["gbar"].text_edit])
    assert "(S/cm2)" in items["gbar"].detail


async def test_completion_of_a_block_is_a_snippet(editor):
    document = await editor.open("STATE { x (µ😀) }  DERIV‸")
    [item] = [e for e in (await document.ask_here("completion")).items if e.label == "DERIVATIVE"]
    assert item.insert_text_format == types.InsertTextFormat.Snippet
    assert document.edited([item.text_edit]).endswith("}  DERIVATIVE ${1:states} {\n\t$0\n}")


async def test_completion_of_a_unit_adds_its_entry(editor):
    document = await editor.open(CHANNEL.replace("STATE { n }", "STATE { n (µ😀) c (m‸) }"))
    [item] = [e for e in (await document.ask_here("completion")).items if e.label == "mM"]
    edited = document.edited([item.text_edit, *item.additional_text_edits])
    assert "c (mM) }" in edited
    assert "(mM) = (milli/liter)" in edited


async def test_a_parenthesis_in_an_expression_brings_up_no_list(editor):
    document = await editor.open(at(CHANNEL, "n*(‸v - ek)"))
    typed = types.CompletionContext(types.CompletionTriggerKind.TriggerCharacter, "(")
    assert not (await document.ask_here("completion", context=typed)).items


async def test_signature_help(editor):
    text = f"FUNCTION f(v (mV), tau (ms)) (/ms) {{ }}\nINITIAL {{ {WIDE}  x = f(exp(1), ‸"
    shown = await (await editor.open(text)).ask_here("signatureHelp")
    [signature] = shown.signatures
    assert signature.label == "f(v (mV), tau (ms)) (/ms)"
    assert signature.label[slice(*signature.parameters[shown.active_parameter].label)] == "tau (ms)"


async def test_semantic_tokens(editor):
    document = await editor.open(CHANNEL)
    legend = editor.capabilities.semantic_tokens_provider.legend
    data = (await document.ask("semanticTokens/full")).data
    found, line, start = [], 0, 0
    for index in range(0, len(data), 5):
        down, right, length, kind, bits = data[index : index + 5]
        line, start = line + down, right + (0 if down else start)
        where = types.Range(types.Position(line, start), types.Position(line, start + length))
        marks = {name for bit, name in enumerate(legend.token_modifiers) if bits >> bit & 1}
        if line == 25:
            found.append((document.covered(where), legend.token_types[kind], marks))
    assert found == [
        ("printf", "function", {"defaultLibrary"}),
        ("ik", "property", {"defaultLibrary", "modification"}),
        ("gbar", "enumMember", {"readonly"}),
        ("n", "struct", set()),
        ("v", "property", {"defaultLibrary"}),
        ("ek", "property", {"defaultLibrary"}),
    ]


async def test_inlay_hints_show_inferred_units_and_can_write_them(editor):
    document = await editor.open(CHANNEL.replace("ntau (ms)", "x (µ😀) ntau"))
    [hint] = await document.ask("inlayHint", range=document.everything)
    assert hint.label == "(ms)"
    assert document.text[: document.offset(hint.position)].endswith("😀) ntau")
    assert "😀) ntau (ms)\n" in document.edited(hint.text_edits)


async def test_code_lens(editor):
    document = await editor.open("STATE { x (µ😀) }  NEURON { SUFFIX a }")
    [lens] = await document.ask("codeLens")
    assert document.text[document.offset(lens.range.start) :].startswith("NEURON")
    assert (lens.command.title, lens.command.command) == ("Preview", "modlens.preview")
    assert list(lens.command.arguments) == [document.uri]


async def test_formatting(editor):
    document = await editor.open(f"INITIAL{{\r\n{WIDE} x=1+ 2 : é\r\n}}")
    edits = await document.ask("formatting", options=FOUR_SPACES)
    assert document.edited(edits) == f"INITIAL {{\r\n    {WIDE}  x = 1 + 2  : é\r\n}}\r\n"


async def test_formatting_a_selection(editor):
    document = await editor.open(f"INITIAL{{\n{WIDE} x=1\ny=2\n}}\n")
    line = types.Range(types.Position(1, 0), types.Position(2, 0))
    edits = await document.ask("rangeFormatting", range=line, options=FOUR_SPACES)
    assert document.edited(edits) == f"INITIAL{{\n    {WIDE}  x = 1\ny=2\n}}\n"


async def test_parameters(editor):
    text = CHANNEL.replace("vhalf = -20", "celsius = 37  x (µ😀)  vhalf = -20")
    document = await editor.open(text)
    found = await editor.client.protocol.send_request_async(
        "modlens/parameters", {"textDocument": {"uri": document.uri}}
    )
    ranges = [get_converter().structure(each.pop("range"), types.Range) for each in found]
    assert [document.covered(each) for each in ranges] == ["0.036", "", "-20"]
    assert [each["value"] for each in found] == [0.036, None, -20]
    assert found[0] == {
        "name": "gbar",
        "mechanism": "kdr",
        "value": 0.036,
        "unit": "S/cm2",
        "limits": [0, 1],
        "comment": "maximal conductance",
        "uri": document.uri,
    }
