"""One feature a module. Each has `register(server)`."""

import pkgutil
from importlib import import_module

from modlens_server.server import Server


def register_all(server: Server) -> None:
    for module in pkgutil.iter_modules(__path__, f"{__name__}."):
        import_module(module.name).register(server)
