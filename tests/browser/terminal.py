"""Types a page of the manual into a shell, as its reader would."""

import re
import subprocess
from typing import NamedTuple

from tests.browser.server import free_port, wait_until

_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)
_COMMAND = re.compile(r"[^\n]*<<'EOF'\n.*?^EOF$|(?:[^\n]*\\\n)*[^\n]+", re.M | re.S)
_GOES_ON = "Ctrl-C stops it"


class Block(NamedTuple):
    language: str
    text: str


def blocks_of(page):
    return [Block(*found) for found in _BLOCK.findall(page.read_text(encoding="utf-8"))]


class Terminal:
    """Each command must succeed. One that says that Ctrl-C stops it is left running.

    The one thing added to what is written is a free `--port` for each server. `after` is called
    with each command once it has run.
    """

    def __init__(self, folder, environment, after=lambda command: None):
        self.folder, self.after, self.url, self.output = folder, after, None, ""
        self._environment, self._setting_up, self._running = environment, [], []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.interrupt()

    def follow(self, block):
        """Run a block of commands or of Python. A text must be in what the last one printed."""
        if block.language == "text":
            printed = _without_figures(self.output)
            missing = [line for line in _without_figures(block.text) if line not in printed]
            assert not missing, self.output
        elif block.language == "python":
            self.run(f"python - <<'EOF'\n{block.text}EOF")
        else:
            assert block.language == "sh", f"no one runs a block of {block.language!r}"
            for command in _COMMAND.findall(block.text):
                self.run(command)

    def run(self, command):
        typed, port = command, free_port()
        if command.startswith("windramp serve"):
            typed = command.replace("serve", f"serve --port {port}", 1)
            self.url = f"http://127.0.0.1:{port}"
        # With exec, a signal reaches the command and not its shell.
        typed = f"exec {typed}" if command.startswith("windramp") else typed
        log = self.folder / f".terminal-{port}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                ["bash", "-ec", "\n".join([*self._setting_up, typed])],
                cwd=self.folder,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
            )
        self._running.append((process, log))
        wait_until(lambda: process.poll() is not None or _GOES_ON in log.read_text(), 600)
        self.output = log.read_text()
        assert process.poll() in (None, 0), f"{command}\n{self.output}"
        if command.startswith(("source ", "cd ", "export ")):
            self._setting_up.append(command)
        self.after(command)
        return self.output

    def interrupt(self):
        """Stop all that still runs."""
        running, self._running = self._running, []
        try:
            for process, _ in running:
                process.terminate()
            for process, log in running:
                assert process.wait(60) == 0, log.read_text()
                assert "Traceback" not in log.read_text(), log.read_text()
        finally:
            for process, _ in running:
                process.kill()


def _without_figures(text):
    return [" ".join(re.sub(r"-?\d[\d.,]*", "0", line).split()) for line in text.splitlines()]
