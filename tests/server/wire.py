"""A bare client that can see and send anything: for the life cycle, the worker and benchmarks."""

import json
import os
import queue
import subprocess
import sys
import threading
import time
from pathlib import Path

import orjson

SERVER = (sys.executable, "-P", "-m", "modlens", "server")
TIMEOUT = 300  # the first preview on a machine compiles the simulator


class Wire:
    def __init__(self, cwd=None, command=SERVER, env=None, capabilities=(), **options):
        """With `capabilities=None`, it does not send `initialize`."""
        self.process = subprocess.Popen(
            command, cwd=cwd, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.unread = []
        self._arrived = queue.SimpleQueue()
        self._last_id = 0
        self._versions = {}
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        if capabilities is not None:
            self.initialize(dict(capabilities), **options)

    def initialize(self, capabilities, **options):
        parameters = {"processId": os.getpid(), "capabilities": capabilities}
        result = self.request("initialize", {**parameters, "initializationOptions": options})
        self.capabilities = result["capabilities"]
        self.notify("initialized", {})

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.stdin.close()
        try:
            self.process.wait(20)
        finally:
            self.process.kill()
            self._reader.join(20)
            self.process.stdout.close()

    def _read(self):
        stream = self.process.stdout
        while header := stream.readline():
            while stream.readline().strip():
                pass
            self._arrived.put(stream.read(int(header.split(b":")[1])))
        self._arrived.put(None)

    def write(self, *bodies):
        """In one piece, as a burst arrives."""
        encoded = [
            each if isinstance(each, bytes) else json.dumps(each).encode() for each in bodies
        ]
        framed = (b"Content-Length: %d\r\n\r\n%s" % (len(each), each) for each in encoded)
        self.process.stdin.write(b"".join(framed))
        self.process.stdin.flush()

    def notify(self, method, params):
        self.write(notification(method, params))

    def send(self, method, params):
        self._last_id += 1
        self.write({"id": self._last_id, **notification(method, params)})
        return self._last_id

    def answer(self, request_id):
        return self.wait_for(lambda each: "method" not in each and each["id"] == request_id)

    def request(self, method, params):
        answer = self.answer(self.send(method, params))
        assert "error" not in answer, answer["error"]
        return answer["result"]

    def error(self, method, params):
        return self.answer(self.send(method, params))["error"]

    def wait_for(self, wanted):
        """Take the first such message; the others stay in `unread`."""
        for message in self.unread:
            if wanted(message):
                self.unread.remove(message)
                return message
        deadline = time.monotonic() + TIMEOUT
        while body := self._arrived.get(timeout=max(deadline - time.monotonic(), 0)):
            message = orjson.loads(body)  # as quick as an editor's native parser
            if wanted(message):
                return message
            self.unread.append(message)
        raise ConnectionError("the server has ended")

    def notified(self, method, **fields):
        def wanted(message):
            return message.get("method") == method and fields.items() <= message["params"].items()

        return self.wait_for(wanted)["params"]

    def open(self, path, text=None):
        uri = Path(path).as_uri()
        self._versions[uri] = 1
        text = Path(path).read_text(encoding="utf-8") if text is None else text
        item = {"uri": uri, "languageId": "nmodl", "version": 1, "text": text}
        self.notify("textDocument/didOpen", {"textDocument": item})
        return uri

    def changed(self, uri, text):
        """The notification of an edit, not yet sent."""
        self._versions[uri] += 1
        document = {"uri": uri, "version": self._versions[uri]}
        params = {"textDocument": document, "contentChanges": [{"text": text}]}
        return notification("textDocument/didChange", params)

    def change(self, uri, text):
        self.write(self.changed(uri, text))

    def diagnostics(self, uri):
        """Wait for those of the latest version."""
        method = "textDocument/publishDiagnostics"
        return self.notified(method, uri=uri, version=self._versions[uri])["diagnostics"]


def notification(method, params):
    return {"jsonrpc": "2.0", "method": method, "params": params}
