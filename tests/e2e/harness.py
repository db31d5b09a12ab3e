"""Runs the built binary, named by $SMRSTRESS, in a scratch directory."""

import csv
import itertools
import json
import os
import shutil
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

import schemas

BINARY = os.path.abspath(os.environ["SMRSTRESS"])
ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "tests/e2e/samples"
RECLAIMERS = ROOT / "tests/check/reclaimers"
SHORT = {"duration": "100ms", "threads": 2, "keys": {"range": 256}}
PATIENCE = 240  # seconds; only a hung tool takes this long


def without(what):
    """An environment in which the tool lacks something: see tests/plugins/withhold.c."""
    return {**os.environ, "LD_PRELOAD": str(Path(BINARY).parent / "tests/plugins/withhold.so"), "WITHHOLD": what}


def files(pattern):
    """Those of the source tree that match. There must be some, or a loop over them would test nothing."""
    found = sorted(ROOT.glob(pattern))
    assert found, f"nothing matches {pattern}"
    return found


def line_of(file, text):
    """The file's name, and the number of the one line that has that text."""
    (number,) = [number for number, line in enumerate((ROOT / file).read_text().splitlines(), 1) if text in line]
    return Path(file).name, number


def places(failure, role):
    """The file's name and the line of each frame, in the one stack that has that role."""
    (stack,) = [stack for stack in failure["stacks"] if stack["role"] == role]
    return [(Path(frame["file"]).name, frame["line"]) for frame in stack["frames"] if frame["file"]]


def strict_json(text):
    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    def without_duplicates(pairs):
        assert len(dict(pairs)) == len(pairs), pairs
        return dict(pairs)

    return json.loads(text, parse_constant=refuse, object_pairs_hook=without_duplicates)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
    return value


def process_status(pid):
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return None
    return {name: value.strip() for name, _, value in (line.partition(":") for line in lines)}


def busy_child(process, threads=3):
    """Waits until the tool's child has started its workers and used CPU time, and gives its pid."""

    def find():
        assert process.poll() is None, "the tool ended early"
        for stat in Path("/proc").glob("[0-9]*/stat"):
            try:
                fields = stat.read_text().rpartition(")")[2].split()
            except OSError:
                continue
            # Only the sum of user and system time is exact: a paced worker can miss every timer tick.
            parent, ticks, running = int(fields[1]), int(fields[11]) + int(fields[12]), int(fields[17])
            if parent == process.pid and running >= threads and ticks >= 5:
                return int(stat.parent.name)
        return None

    return wait_until(find)


class ToolTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.dir = Path(scratch.name)

    def tool(self, *arguments, exit_code=0, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        done = subprocess.run([BINARY, *arguments], cwd=self.dir, encoding="utf-8",
                              timeout=PATIENCE, check=False, **options)
        self.assertEqual(done.returncode, exit_code, f"{(done.stdout or '')[-3000:]}\n{done.stderr}")
        return done

    def config(self, **keys):
        (self.dir / "job.json").write_text(json.dumps({**SHORT, **keys}))
        return "job.json"

    def plugin(self, name):
        """One of those in tests/plugins/variant.c, or the sound example under any other name."""
        shutil.copy(Path(BINARY).parent / "tests/plugins/variant.so", self.dir / f"{name}.so")
        return f"plugin:{name}.so"

    def epochs(self, name):
        """One of those in tests/plugins/epochs.c."""
        shutil.copy(Path(BINARY).parent / "tests/plugins/epochs.so", self.dir / f"{name}.so")
        return f"plugin:{name}.so"

    def odd_map(self, name):
        """One of those in tests/plugins/odd_map.c, or a sound map under any other name."""
        shutil.copy(Path(BINARY).parent / "tests/plugins/odd_map.so", self.dir / f"{name}.so")
        return f"plugin:{name}.so"

    def result(self, *arguments, exit_code=0, **options):
        done = self.tool("run", *arguments, "--json", "-", exit_code=exit_code, **options)
        result = schemas.check_result(BINARY, strict_json(done.stdout))
        self.assertEqual(result["exit_code"], exit_code)
        self.assertTrue(result["cases"], "no case ran")
        return result

    def checked(self, *arguments, exit_code=0, **options):
        done = self.tool("check", "--json", "-", *arguments, exit_code=exit_code, **options)
        return schemas.check_result(BINARY, strict_json(done.stdout))

    def cases(self, exit_code=0, **keys):
        return self.result(self.config(**keys), exit_code=exit_code)["cases"]

    def case(self, exit_code=0, **keys):
        (only,) = self.cases(exit_code, **keys)
        return only

    def passing(self, **keys):
        """Exit 0 alone would allow all the cases but one to be skipped."""
        cases = self.cases(**keys)
        self.assertEqual([(case["scheme"], case["structure"], case["reason"]) for case in cases if case["verdict"] != "pass"], [])
        return cases

    def listed(self, topic):
        items = strict_json(self.tool("list", topic, "--json", "-").stdout)[topic]
        self.assertTrue(items, f"the tool lists no {topic}")
        return items

    def names(self, topic):
        return [item["name"] for item in self.listed(topic)]

    def assert_every_pair_ran(self, cases, schemes):
        restarting = [scheme["name"] for scheme in self.listed("schemes") if scheme["restarts"]]
        self.assertCountEqual([(case["scheme"], case["structure"]) for case in cases if case["verdict"] != "skipped"],
                              [(scheme, structure["name"]) for scheme, structure in itertools.product(schemes, self.listed("structures"))
                               if structure["restartable"] or scheme not in restarting])

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
        process = subprocess.Popen([BINARY, *arguments], cwd=self.dir, **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def saved(self, name):
        return schemas.check_result(BINARY, strict_json((self.dir / name).read_text(encoding="utf-8")))

    def rows(self, name):
        with open(self.dir / name, newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file, strict=True))
        for row in rows:
            self.assertNotIn(None, [*row.keys(), *row.values()])
        return rows

    def kinds(self, case):
        return [failure["kind"] for failure in case["failures"]]
