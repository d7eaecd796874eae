"""Run the manual's examples, and write in what they print.

In a `console` block, a line that begins with `$ ` is a command, and the lines after it are its
output. A `text` block straight after a `python` block is that program's output. A block whose first
line is a comment that names a file is saved under that name. Each page runs in a folder of its own,
from top to bottom, and finds a synthetic chest.wav and both.wav there unless it records its own.
"""

import os
import re
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

import edgeheart
from edgeheart.files import write_text

ROOT = Path(__file__).resolve().parent.parent
_WALKS = ("first-recording", "first-board", "validating")
_TOPICS = ("analysis", "extra-sounds", "intervals", "noise")
PAGES = ("README.md", *(f"docs/{name}.md" for name in (*_WALKS, *_TOPICS)))
_SHOWN_PORT = "/dev/pts/3"  # stands for whichever port the emulator gets
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$(\n\n```text\n.*?^```$)?", re.S | re.M)
_FILE_NAME = re.compile(r"(?:#|/\*) (\w+\.\w+)(?: \*/)?\n")
_TIMEOUT_S = 600


class Failed(Exception):
    """A command did not end with status 0."""


class _Terminal:
    """A folder that stands for a checkout, with this checkout's `edgeheart` on the path."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.folder, self._stack, self._port = folder, stack, _SHOWN_PORT
        for name in ("Makefile", "csrc"):
            (folder / name).symlink_to(ROOT / name)
        (folder / "bin").mkdir()
        for name, words in (("edgeheart", "-m edgeheart_host"), ("python", "")):
            script = folder / "bin" / name
            script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {words} "$@"\n')
            script.chmod(0o755)
        self._environment = {k: v for k, v in os.environ.items() if not k.startswith("MAKE")} | {
            "PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'host'}",
            "PYTHONUNBUFFERED": "1",
        }

    @contextmanager
    def _started(self, command: str) -> Iterator["subprocess.Popen[str]"]:
        with subprocess.Popen(
            command.replace(_SHOWN_PORT, self._port),
            shell=True,
            cwd=self.folder,
            env=self._environment,
            text=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as process:
            try:
                yield process
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)

    def _emulate(self, command: str) -> str:
        """It runs on until the page ends, as it would in a second terminal."""
        printed = ""
        for line in self._stack.enter_context(self._started(command)).stdout or ():
            printed += line
            if port := re.search(r"/dev/\S+", line):
                self._port = port[0]
                return printed
        raise Failed(f"{command}\n{printed}")

    def run(self, command: str) -> str:
        if command.startswith("make emulate"):
            printed = self._emulate(command)
        else:
            with self._started(command) as process:
                printed = process.communicate(timeout=_TIMEOUT_S)[0]
            if process.returncode:
                raise Failed(f"{command}\n{printed}")
        lines = printed.replace(self._port, _SHOWN_PORT).expandtabs().rstrip().splitlines()
        return "".join(f"{line.rstrip()}\n" for line in lines)


def _write_recordings(folder: Path) -> None:
    made = edgeheart.synthesize(duration_s=20).recording
    both = np.column_stack([made.samples, made.channels["ecg"]])
    for name, samples in (("chest.wav", made.samples), ("both.wav", both)):
        soundfile.write(folder / name, samples, round(made.rate_hz))


def walk(text: str) -> str:
    """The page, with the output that its commands give now."""
    with TemporaryDirectory() as folder, ExitStack() as stack:
        terminal = _Terminal(Path(folder), stack)
        if "--out chest.wav" not in text:
            _write_recordings(terminal.folder)

        def ran(block: re.Match[str]) -> str:
            language, body, after = block.groups("")
            if language == "console":
                commands = re.findall(r"^\$ (.*)", body, re.M)
                body = "".join(f"$ {command}\n{terminal.run(command)}" for command in commands)
            elif name := _FILE_NAME.match(body):
                (terminal.folder / name[1]).write_text(body, "utf-8")
            elif language == "python" and after:
                after = f"\n\n```text\n{terminal.run(f'python -c {shlex.quote(body)}')}```"
            return f"```{language}\n{body}```{after}"

        return _BLOCK.sub(ran, text)


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:]) if sys.argv[1:] else (ROOT / name for name in PAGES):
        try:
            write_text(page, walk(page.read_text("utf-8")), overwrite=True)
        except Failed as error:
            sys.exit(f"error: {page.name}: {error}")
