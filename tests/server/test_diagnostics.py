import pytest
from lsprotocol import types

from modlens_analyzer.limits import MAX_FILE_BYTES
from tests.server.editor import WIDE, codes, edits_by_uri
from tests.server.samples import CHANNEL, FRAGMENT, HOST

pytestmark = pytest.mark.asyncio(loop_scope="session")

LACKS_FACTOR = CHANNEL.replace("0.036 (S/cm2)", "36 (millisiemens/cm2)")
MISSPELT = CHANNEL.replace("gbar*n", "gbarr*n")


def serious(diagnostics):
    """Less the complaint about WIDE."""
    shown = [each for each in diagnostics if each.code != "wrong-character"]
    return [each for each in shown if each.severity < types.DiagnosticSeverity.Hint]


def errors(diagnostics):
    return [
        each for each in serious(diagnostics) if each.severity == types.DiagnosticSeverity.Error
    ]


async def test_diagnostics_follow_each_change(editor):
    document = await editor.open(CHANNEL)
    assert not serious(await document.diagnostics())
    document.change(MISSPELT)
    [found] = errors(await document.diagnostics())
    assert (document.covered(found.range), found.source) == ("gbarr", "modlens")
    document.change(CHANNEL)
    assert not serious(await document.diagnostics())


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\f\n"])
async def test_places_are_right_with_any_line_end(editor, line_end):
    document = await editor.open(MISSPELT.replace("\n", line_end))
    assert "gbarr" in [document.covered(each.range) for each in await document.diagnostics()]


async def test_a_change_with_a_range_is_not_taken_for_the_whole_text(editor):
    document = await editor.open(MISSPELT)
    [found] = errors(await document.diagnostics())
    document.version += 1
    editor.client.text_document_did_change(
        types.DidChangeTextDocumentParams(
            types.VersionedTextDocumentIdentifier(document.version, document.uri),
            [types.TextDocumentContentChangePartial(found.range, "gbar")],
        )
    )
    assert not serious(await document.diagnostics())


async def test_closing_clears_them(editor):
    document = await editor.open(MISSPELT)
    assert await document.diagnostics()
    document.close()
    await document.diagnostics(until=lambda found: not found)


async def test_an_unused_name_is_faded(editor):
    document = await editor.open(CHANNEL.replace("    ninf\n", "    ninf spare\n"))
    [faded] = [each for each in await document.diagnostics() if each.tags]
    assert document.covered(faded.range) == "spare"
    assert list(faded.tags) == [types.DiagnosticTag.Unnecessary]


async def test_a_factor_is_related_to_its_declarations_and_fixed(editor):
    document = await editor.open(LACKS_FACTOR)
    [found] = serious(await document.diagnostics())
    assert found.code == "unit-missing-factor"
    related = [document.covered(each.location.range) for each in found.related_information]
    assert any("ik" in each or "mA/cm2" in each for each in related)
    fix, *others = await document.actions(found)
    assert "0.001" in fix.title
    assert fix.is_preferred
    assert not any(each.is_preferred for each in others)
    assert f"{WIDE}  ik = (0.001)*gbar*n*(v - ek)" in document.edited(fix.edit)


@pytest.mark.parametrize("scope", ["on this line", "in this file"])
async def test_silencing(editor, scope):
    document = await editor.open(LACKS_FACTOR)
    [found] = serious(await document.diagnostics())
    [action] = [each for each in await document.actions(found) if each.title.endswith(scope)]
    document.change(document.edited(action.edit))
    assert not serious(await document.diagnostics())


async def test_fix_all_makes_the_safe_fixes_only(editor):
    text = LACKS_FACTOR.replace("    (mV) = (millivolt)\n", "").replace("ntau (ms)", "ntau")
    document = await editor.open(text)
    [action] = await document.actions(only=[types.CodeActionKind.SourceFixAll])
    document.change(document.edited(action.edit))
    assert codes(serious(await document.diagnostics())) == ["unit-missing-factor"]
    assert not await document.actions(only=[types.CodeActionKind.SourceFixAll])
    assert action.title == "Apply all safe fixes (gave units to 1 name, defined missing units)"


async def test_relabelling_is_a_second_level_that_saving_does_not_start(editor):
    document = await editor.open(LACKS_FACTOR.replace("ntau (ms)", "ntau (mV)"))
    assert not await document.actions(only=[types.CodeActionKind.SourceFixAll])
    [action] = await document.actions(only=["source.relabel.modlens"])
    assert action.title == "Apply safe fixes and correct units (corrected 1 label)"
    assert document.edited(action.edit) == LACKS_FACTOR


@pytest.mark.parametrize(
    "text", ["module example.com/m\n\ngo 1.21\n", "set I;\nvar x {I} >= 0;\n", "<?xml?>\n<a/>"]
)
async def test_silence_on_a_foreign_file(editor, text):
    document = await editor.open(text, "go.mod")
    assert not await document.diagnostics()
    assert not await document.ask("formatting", options=types.FormattingOptions(4, True))
    assert not await document.ask("codeLens")
    assert not await document.ask("completion", position=types.Position(1, 0))


async def test_a_saved_web_page_has_one_diagnostic(editor):
    document = await editor.open("<!DOCTYPE html>\n<pre>\nNEURON { SUFFIX kdr }\n</pre>\n")
    assert codes(await document.diagnostics()) == ["not-nmodl"]
    assert not await document.ask("formatting", options=types.FormattingOptions(4, True))


async def test_a_file_past_the_limit_is_refused_in_words(editor):
    document = await editor.open("NEURON { SUFFIX a }" + " " * MAX_FILE_BYTES)
    [notice] = await document.diagnostics()
    assert f"{MAX_FILE_BYTES:,}" in notice.message


async def test_a_finding_inside_an_include_is_shown_on_its_line_and_can_be_fixed(editor):
    fragment = editor.save("push.inc", FRAGMENT.replace("v - erev", "v - erevv"))
    host = await editor.open(HOST)
    [found] = errors(await host.diagnostics())
    assert host.covered(found.range) == 'INCLUDE "push.inc"'
    assert found.message.startswith("push.inc, line 2: ")
    place = found.related_information[0].location
    assert (place.uri, fragment.covered(place.range)) == (fragment.uri, "erevv")
    assert fragment.edited((await host.actions(found))[0].edit) == FRAGMENT


async def test_an_unsaved_include_refreshes_its_host_until_it_is_closed(editor):
    editor.save("push.inc", FRAGMENT)
    host = await editor.open(HOST)
    fragment = await editor.open(FRAGMENT, "push.inc")
    assert not errors(await fragment.diagnostics()), "its host declares g"
    fragment.change(FRAGMENT.replace("push", "drive"))
    [found] = errors(await host.diagnostics(until=errors))
    assert host.covered(found.range) == "push"
    fragment.close()
    await host.diagnostics(until=lambda found: not errors(found))


async def test_an_include_that_nothing_includes_gets_only_syntax_errors(editor):
    fragment = await editor.open(FRAGMENT + "STATE {", "push.inc")
    assert codes(await fragment.diagnostics()) == ["syntax-error"]


async def test_an_include_is_refreshed_by_its_host(editor):
    fragment = await editor.open(FRAGMENT, "push.inc")
    host = await editor.open(HOST)
    await fragment.diagnostics(until=lambda found: "wrong-character" in codes(found))
    host.change(HOST.replace(" RANGE g", "").replace("g = ", "h = "))
    [found] = errors(await fragment.diagnostics(until=errors))
    assert fragment.covered(found.range) == "g"


async def test_an_include_that_appears_on_disk_is_noticed(editor):
    host = await editor.open(HOST)
    assert errors(await host.diagnostics())
    editor.save("push.inc", FRAGMENT)
    await host.diagnostics(until=lambda found: not errors(found))


async def test_a_sibling_with_the_same_suffix_is_noticed(editor):
    document = await editor.open(CHANNEL)
    editor.save("copy.mod", CHANNEL)
    await document.diagnostics(until=lambda found: "duplicate-suffix" in codes(found))


async def test_two_links_to_one_file_keep_their_own_edits(editor):
    editor.save("a/k.mod", MISSPELT)
    try:
        (editor.folder / "b").symlink_to("a", target_is_directory=True)
    except OSError:
        pytest.skip("this account cannot make symbolic links")
    for document in [await editor.open(MISSPELT, f"{folder}/k.mod") for folder in "ab"]:
        [found] = errors(await document.diagnostics())
        assert list(edits_by_uri((await document.actions(found))[0].edit)) == [document.uri]


async def test_settings_are_reloaded_when_they_change(editor):
    document = await editor.open(LACKS_FACTOR, "deep/k.mod")
    editor.save("modlens.toml", '[severity]\nunit-missing-factor = "error"')
    await document.diagnostics(until=lambda found: codes(errors(found)) == ["unit-missing-factor"])
    settings = editor.save("modlens.toml", 'ignore = ["unit"]')
    change = types.FileEvent(settings.uri, types.FileChangeType.Changed)
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([change]))
    await document.diagnostics(until=lambda found: not serious(found))


async def test_an_excluded_file_has_none(editor):
    editor.save("modlens.toml", 'exclude = ["old"]')
    assert not await (await editor.open(MISSPELT, "old/k.mod")).diagnostics()


async def test_broken_settings_are_reported_once_and_the_checks_go_on(editor):
    editor.save("modlens.toml", 'ignroe = ["unit"]')
    document = await editor.open(CHANNEL)
    document.change(MISSPELT)
    assert errors(await document.diagnostics())
    assert sum("ignroe" in each.message for each in editor.client.messages) == 1
