"""Quick fixes, silencing a rule, and making every fix that changes no result."""

from collections.abc import Iterator

from lsprotocol import types

from modlens_analyzer.findings import Changes, Edit, Finding, Severity
from modlens_analyzer.fixing import chosen_fix, fix_source
from modlens_analyzer.ide.differences import edits_between
from modlens_analyzer.ide.fix_summary import summary
from modlens_analyzer.ide.shown_findings import ShownFinding, shown_findings
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.silencing import silence_in_file, silence_on_line
from modlens_server.diagnostic import diagnostic_of
from modlens_server.features.action_commands import as_commands
from modlens_server.protocol import EncodedJson
from modlens_server.server import Server

_QUICK_FIX = types.CodeActionKind.QuickFix.value
_FIX_ALL = "source.fixAll.modlens"
# Not under source.fixAll, which editors may apply at every save.
_RELABEL = "source.relabel.modlens"
_ALL_AT_ONCE = {
    _FIX_ALL: (Changes.NOTHING, "Apply all safe fixes"),
    _RELABEL: (Changes.LABELS, "Apply safe fixes and correct units"),
}


def register(server: Server) -> None:
    options = types.CodeActionOptions(code_action_kinds=[_QUICK_FIX, *_ALL_AT_ONCE])

    @server.feature(types.TEXT_DOCUMENT_CODE_ACTION, options)
    def code_actions(params: types.CodeActionParams) -> list[types.CodeAction] | EncodedJson:
        view = server.view(params.text_document.uri)
        if view is None:
            return []
        shown = shown_findings(view)
        actions: list[types.CodeAction] = []
        if _is_wanted(_QUICK_FIX, params.context):
            actions += _quick_fixes(server, _selected(server, view, shown, params))
        # An editor asks by itself at each move of the cursor, and then shows only quick fixes.
        is_automatic = params.context.trigger_kind == types.CodeActionTriggerKind.Automatic
        for kind in _ALL_AT_ONCE if params.context.only or not is_automatic else ():
            if _is_wanted(kind, params.context):
                actions += _fix_all(server, view, shown, kind)
        return actions if server.takes_action_literals else as_commands(server, actions)


def _is_wanted(kind: str, context: types.CodeActionContext) -> bool:
    wanted = [getattr(each, "value", each) for each in context.only or [""]]
    return any(not each or f"{kind}.".startswith(f"{each}.") for each in wanted)


def _selected(
    server: Server, view: DocumentView, shown: list[ShownFinding], params: types.CodeActionParams
) -> list[ShownFinding]:
    """The findings that the client names, then the others that the selection touches."""
    selection = server.positions.span(view.source, params.range)
    named = {
        (each.code, each.message, server.positions.span(view.source, each.range))
        for each in params.context.diagnostics
    }
    first, then = [], []
    for each in shown:
        here = each.here
        if (here.code, here.message, here.span) in named:
            first.append(each)
        elif here.span.start <= selection.end and selection.start <= here.span.end:
            then.append(each)
    return first + then


def _quick_fixes(server: Server, selected: list[ShownFinding]) -> list[types.CodeAction]:
    """The findings' fixes, then the ways to silence them. Findings often share a fix."""
    actions: dict[tuple[str, tuple[Edit, ...]], types.CodeAction] = {}

    def add(title: str, edits: tuple[Edit, ...], finding: Finding, preferred: bool) -> None:
        if (title, edits) not in actions:
            actions[title, edits] = types.CodeAction(
                title,
                _QUICK_FIX,
                diagnostics=[
                    server.protocol.typed(diagnostic_of(server, finding), types.Diagnostic)
                ],
                is_preferred=preferred,
                edit=server.workspace_edit(edits),
            )

    for each in selected:
        for index, fix in enumerate(each.original.fixes):
            if fix.edits:
                add(fix.title, fix.edits, each.here, preferred=index == 0)
    for each in selected:
        for title, edit in _ignore_edits(each.original):
            add(title, (edit,), each.here, preferred=False)
    return list(actions.values())


def _ignore_edits(finding: Finding) -> Iterator[tuple[str, Edit]]:
    """None for an error: NEURON would still refuse the file."""
    if finding.severity is not Severity.ERROR:
        yield f"Silence {finding.code} on this line", silence_on_line(finding)
        yield f"Silence {finding.code} in this file", silence_in_file(finding)


def _fix_all(
    server: Server, view: DocumentView, shown: list[ShownFinding], kind: str
) -> Iterator[types.CodeAction]:
    """Offered only if it has a fix of its own level to make."""
    most, title = _ALL_AT_ONCE[kind]
    chosen = (chosen_fix(each.original, most) for each in shown)
    if not any(fix and fix.changes is most and fix.edits for fix in chosen):
        return
    analysis, read = view.analysis, server.documents.read
    fixed = fix_source(analysis.source, analysis.settings, relabel=kind == _RELABEL, read=read)
    edits = [edit for each in fixed.changes for edit in edits_between(each.before, each.after.text)]
    if edits:
        title += f" ({summary(fixed.made)})"
        yield types.CodeAction(title, kind, edit=server.workspace_edit(edits))
