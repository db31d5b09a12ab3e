"""Presses Tab in a real bash and a real zsh, with the completions of the installation in argv[1]."""

import os
import pty
import select
import subprocess
import sys
import tempfile
from pathlib import Path

PREFIX = Path(sys.argv[1])
(ZSH_FUNCTIONS,) = (PREFIX / "share/zsh").iterdir()
SHELLS = {
    ("bash", "--norc", "-i"): f"source {PREFIX}/share/bash-completion/completions/smrstress",
    ("zsh", "-f", "-i"): f"bindkey -e; fpath=({ZSH_FUNCTIONS} $fpath); autoload -Uz compinit; compinit -uD",
}
COMPLETIONS = {
    "qual": "qualify",
    "run ci-": "run ci-gate",
    "run my-j": "run my-job.json",
    "run --summ": "run --summary-csv",
    "run --scheme hp,urcu-q": "run --scheme hp,urcu-qsbr",
    "run --scheme plugin:ck_e": "run --scheme plugin:ck_epoch",
    "run --set churn.l": "run --set churn.lifetime=",
    "qualify --check lit": "qualify --check litmus",
    "report my-j": "report my-job.json",
}

for shell, setup in SHELLS.items():
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "my-job.json").touch()
        screen, terminal = pty.openpty()
        process = subprocess.Popen(["setsid", "--ctty", "--wait", *shell], stdin=terminal, stdout=terminal, stderr=terminal,
                                   cwd=scratch, env={**os.environ, "TERM": "xterm", "PATH": f"{PREFIX}/bin:{os.environ['PATH']}"})
        # Ctrl-A goes back to the start of the line, so that the completed line is echoed and not run.
        lines = [f"PS1=ready'>'; {setup}", *(f"smrstress {typed}\t\x01echo >>seen " for typed in COMPLETIONS)]
        for line in lines:
            os.write(screen, f"{line}\n".encode())
            shown = b""
            while b"ready>" not in shown.partition(b"\n")[2]:
                assert select.select([screen], [], [], 60)[0], (shell, line, shown)
                shown += os.read(screen, 4096)
        os.write(screen, b"exit\n")
        process.wait(timeout=60)
        seen = Path(scratch, "seen").read_text().splitlines()
        assert seen == [f"smrstress {whole}" for whole in COMPLETIONS.values()], (shell, seen)
