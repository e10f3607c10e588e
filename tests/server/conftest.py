import pytest_asyncio
import pytest_lsp
from lsprotocol import types
from pygls.protocol import default_converter
from pytest_lsp.client import DEFAULT_CLIENT_FEATURES, register_lsp_features

from tests.server.editor import Editor
from tests.server.wire import SERVER

PROFILES = {"vscode": "visual-studio-code", "neovim": "neovim@v0.11.0"}


def _client():
    """One that keeps the version that each document's diagnostics are for."""
    client = pytest_lsp.LanguageClient(converter_factory=default_converter)
    client.published = {}

    def keep(params):
        client.published[params.uri] = params

    features = {**DEFAULT_CLIENT_FEATURES, types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS: keep}
    register_lsp_features(client, features)
    return client


@pytest_asyncio.fixture(scope="session", loop_scope="session", params=PROFILES)
async def session(request, tmp_path_factory):
    """One server for each editor's profile: starting one takes longer than most tests."""
    root = tmp_path_factory.mktemp("modèles .mod")
    client = _client()
    await client.start_io(*SERVER)
    capabilities = pytest_lsp.client_capabilities(PROFILES[request.param])
    capabilities.experimental = {"commands": {"commands": ["modlens.preview"]}}
    result = await client.initialize_session(
        types.InitializeParams(
            capabilities=capabilities,
            root_uri=root.as_uri(),
            initialization_options={"warmUp": False},
        )
    )
    yield client, result.capabilities, root
    await client.shutdown_session()
    await client.stop()


@pytest_asyncio.fixture(loop_scope="session")
async def editor(session):
    """With a folder of its own in the workspace."""
    client, capabilities, root = session
    folder = root / f"case {len(list(root.iterdir()))}"
    folder.mkdir()
    editor = Editor(client, capabilities, folder)
    yield editor
    editor.close_all()
