import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from tests.server.samples import CHANNEL, FRAGMENT, HOST, at

pytestmark = pytest.mark.asyncio(loop_scope="session")

WITH_DECLARATION = types.ReferenceContext(include_declaration=True)


async def test_definition(editor):
    document = await editor.open(at(CHANNEL, "= gb‸ar*n"))
    location = await document.ask_here("definition")
    assert location.uri == document.uri
    assert document.offset(location.range.start) == CHANNEL.index("gbar  =")


async def test_definition_in_an_unsaved_include(editor):
    editor.save("push.inc", "")
    fragment = await editor.open("\n\n" + FRAGMENT, "push.inc")
    host = await editor.open(at(HOST, "g*pu‸sh"))
    location = await host.ask_here("definition")
    assert (location.uri, location.range.start.line) == (fragment.uri, 3)
    assert fragment.covered(location.range) == "push"


async def test_definition_from_an_include_into_a_host_that_is_not_open(editor):
    host = editor.save("host.mod", HOST)
    fragment = await editor.open(at(FRAGMENT, "if (‸g"), "push.inc")
    location = await fragment.ask_here("definition")
    assert location.uri == host.uri
    assert host.offset(location.range.start) == HOST.index("g = 0.001")


async def test_references(editor):
    document = await editor.open(at(CHANNEL, "= gb‸ar*n"))
    found = await document.ask_here("references", context=WITH_DECLARATION)
    assert [document.covered(each.range) for each in found] == ["gbar"] * 3
    uses = await document.ask_here("references", context=types.ReferenceContext(False))
    assert [each.range.start.line for each in uses] == [4, 25]


async def test_references_reach_every_host_of_an_include(editor):
    fragment, other = editor.save("push.inc", FRAGMENT), editor.save("other.mod", HOST)
    editor.save("unrelated/push.inc", FRAGMENT)
    editor.save("unrelated/host.mod", HOST)
    host = await editor.open(at(HOST, "g*pu‸sh"))
    found = await host.ask_here("references", context=WITH_DECLARATION)
    assert sorted(each.uri for each in found) == sorted([host.uri, other.uri, *[fragment.uri] * 3])


async def test_highlights_tell_reads_from_writes(editor):
    document = await editor.open(at(CHANNEL, "gbar*‸n*"))
    found = await document.ask_here("documentHighlight")
    assert {document.covered(each.range) for each in found} == {"n"}
    assert [each.kind.name for each in found] == ["Text", "Read", "Write", "Write", "Read"]


async def test_rename_follows_primes(editor):
    document = await editor.open(at(CHANNEL, "gbar*‸n*"))
    assert document.covered(await document.ask_here("prepareRename")) == "n"
    renamed = document.edited(await document.ask_here("rename", new_name="act"))
    for expected in ("STATE { act }", "gbar*act*(v", "act = ninf", "act' = (ninf - act)/ntau"):
        assert expected in renamed


async def test_rename_refuses_a_clash(editor):
    document = await editor.open(at(CHANNEL, "= gb‸ar*n"))
    with pytest.raises(JsonRpcException, match="`vhalf` is already declared on line 14"):
        await document.ask_here("rename", new_name="vhalf")


async def test_neurons_names_cannot_be_renamed(editor):
    document = await editor.open(at(CHANNEL, "(v - e‸k)"))
    with pytest.raises(JsonRpcException, match="from the ion `k`"):
        await document.ask_here("prepareRename")


async def test_rename_keeps_every_host_of_an_include_working(editor):
    fragment = editor.save("push.inc", FRAGMENT)
    other = editor.save("sub/other.mod", HOST.replace("push.inc", "../push.inc"))
    host = await editor.open(at(HOST, "i = ‸g*"))
    edit = await host.ask_here("rename", new_name="gleak")
    assert "if (gleak > 0)" in fragment.edited(edit)
    for each in (host, other):
        assert each.edited(edit).count("gleak") == 3


async def test_rename_refuses_a_clash_in_another_host(editor):
    editor.save("push.inc", FRAGMENT)
    editor.save("other.mod", HOST + "PARAMETER { drive = 1 }")
    host = await editor.open(at(HOST, "g*pu‸sh"))
    with pytest.raises(JsonRpcException, match=r"In other\.mod: `drive` is already declared"):
        await host.ask_here("rename", new_name="drive")


async def test_outline(editor):
    document = await editor.open(CHANNEL.replace("STATE { n }", "STATE { x (µ😀) n }"))
    symbols = {each.name: each for each in await document.ask("documentSymbol")}
    assert list(symbols)[4:] == ["STATE", "BREAKPOINT", "INITIAL", "states", "rates"]
    assert [document.covered(each.selection_range) for each in symbols["STATE"].children] == [
        "x",
        "n",
    ]
    assert symbols["rates"].detail == "PROCEDURE (v (mV))"


async def test_workspace_symbols_come_from_disk_and_from_unsaved_text(editor):
    saved = editor.save("deep/saved.mod", "NEURON { SUFFIX far }\nPARAMETER { x (µ😀) zebra_a }")
    editor.save("go.mod", "module zebra_go\n")
    unsaved = await editor.open("FUNCTION a_zebra() { a_zebra = 1 }")
    found = await editor.client.workspace_symbol_async(types.WorkspaceSymbolParams("Zebra"))
    assert [(each.name, each.container_name, each.location.uri) for each in found] == [
        ("zebra_a", "far", saved.uri),
        ("a_zebra", None, unsaved.uri),
    ]
    assert saved.covered(found[0].location.range) == "zebra_a"


async def test_folding(editor):
    text = ": µ\n: 😀\nINITIAL {\n  if (1) {\n    x = 1\n  }\n}\nCOMMENT\n\f\né\nENDCOMMENT\n"
    document = await editor.open(text)
    found = await document.ask("foldingRange")
    assert [(each.start_line, each.end_line, each.kind) for each in found] == [
        (0, 1, "comment"),
        (2, 5, None),
        (3, 4, None),
        (7, 9, "comment"),
    ]


async def test_links_on_include(editor):
    fragment = editor.save("förce😀.inc", FRAGMENT)
    host = await editor.open('INCLUDE "förce😀.inc" INCLUDE "missing.inc"')
    [link] = await host.ask("documentLink")
    assert (host.covered(link.range), link.target) == ("förce😀.inc", fragment.uri)
