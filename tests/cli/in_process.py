"""Runs a command in this process, which is much quicker than starting one."""

import io
from contextlib import redirect_stderr, redirect_stdout
from subprocess import CompletedProcess

from unimarc_edm.cli import run


def command(*arguments):
    """The exit status and the output of `unimarc-edm` with these arguments."""
    with redirect_stdout(io.StringIO()) as stdout, redirect_stderr(io.StringIO()) as stderr:
        status = run(list(map(str, arguments)))
    return CompletedProcess(arguments, status, stdout.getvalue(), stderr.getvalue())


class Terminal(io.StringIO):
    """Standard input at which someone types these lines."""

    def __init__(self, *lines):
        super().__init__("".join(f"{line}\n" for line in lines))

    def isatty(self):
        return True
