"""A small client of the language server, which talks to it as an editor does."""

import json
import subprocess
from itertools import count
from queue import SimpleQueue
from threading import Thread

from tests.commands import PATIENCE, SPLC


class Editor:
    def __init__(self, *options, capabilities=None, command=SPLC, env=None):
        streams = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
        self.process = subprocess.Popen([*command, "--lsp", *map(str, options)], env=env, **streams)
        self._inbox, self._numbers = SimpleQueue(), count(1)
        self.heard = []
        Thread(target=self._listen, daemon=True).start()
        self.ask("initialize", processId=None, rootUri=None, capabilities=capabilities or {})
        self.tell("initialized")

    def _listen(self):
        while header := self.process.stdout.readline():
            length = int(header.split(b":")[1])
            while self.process.stdout.readline().strip():
                pass
            self._inbox.put(json.loads(self.process.stdout.read(length)))
        self._inbox.put(None)

    def _send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.process.stdin.flush()

    def tell(self, method, **params):
        self._send(method=method, params=params)

    def answer(self, method, **params):
        self._send(id=(number := next(self._numbers)), method=method, params=params or None)
        return self.wait(lambda it: it.get("id") == number and "method" not in it)

    def ask(self, method, **params):
        answer = self.answer(method, **params)
        assert "error" not in answer, answer
        return answer.get("result")

    def wait(self, wanted):
        while True:
            message = self._inbox.get(timeout=PATIENCE)
            assert message, "the server has ended"
            self.heard.append(message)
            assert "Error in server" not in str(message.get("params")), message
            if wanted(message):
                return message

    def open(self, path, text):
        """Opens a document, and gives its first diagnostics."""
        self.uri, self.text, self.version = path.as_uri(), text, next(self._numbers)
        document = {"uri": self.uri, "languageId": "splc", "version": self.version, "text": text}
        self.tell("textDocument/didOpen", textDocument=document)
        return self.marks()

    def type(self, text):
        self.text, self.version = text, next(self._numbers)
        document = {"uri": self.uri, "version": self.version}
        self.tell("textDocument/didChange", textDocument=document, contentChanges=[{"text": text}])

    def edit(self, text):
        self.type(text)
        return self.marks()

    def save(self):
        self.tell("textDocument/didSave", textDocument={"uri": self.uri})

    def marks(self, enough=lambda marks: True):
        """The next diagnostics of the current version that are enough."""

        def wanted(message):
            news = message.get("params") or {}
            return news.get("version") == self.version and enough(news["diagnostics"])

        return self.wait(wanted)["params"]["diagnostics"]

    def about(self, feature, **params):
        return self.ask(f"textDocument/{feature}", textDocument={"uri": self.uri}, **params)

    def close(self):
        """The server's exit status."""
        try:
            self.ask("shutdown")
            self._send(method="exit")
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()
