"""How often the gates are right, what plug-ins cost, and how fast a fleet merges. See ./dev trials."""

import argparse
import collections
import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

# One CPU's worth of work that comes and goes, as another job's does on a shared runner.
NEIGHBOUR = """
import random, time
while True:
    time.sleep(random.expovariate(1 / 0.3))
    end = time.monotonic() + random.expovariate(1 / 0.3)
    while time.monotonic() < end:
        sum(bytes(1 << 16))
"""


@contextlib.contextmanager
def neighbours(count: int) -> Iterator[None]:
    processes = [subprocess.Popen([sys.executable, "-c", NEIGHBOUR]) for _ in range(count)]
    try:
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


class Trials:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options = options
        self.scratch = scratch
        for name in ("old", "new", "slower"):
            shutil.copy(f"{options.build}/tests/plugins/variant.so", scratch / f"{name}.so")

    def tool(self, *arguments: str) -> dict:
        done = subprocess.run([f"{self.options.build}/smrstress", *arguments, "--quiet", "--json", "-"],
                              cwd=self.scratch, capture_output=True, check=False)
        if done.returncode not in (0, 1, 4):
            raise SystemExit(f"smrstress gave exit {done.returncode}: {done.stderr.decode()}")
        return json.loads(done.stdout)

    def tally(self, label: str, verdicts: list[str], more: str) -> None:
        counts = collections.Counter(verdicts)
        print(f"  {label:<34} pass {counts['pass']:2}  fail {counts['fail']:2}  "
              f"inconclusive {counts['inconclusive']:2}  {more}", flush=True)

    def relative(self) -> None:
        print("gates.relative with min_throughput 0.9, and all else by default")
        for count in (0, 2):
            for plugin in ("new", "slower"):
                verdicts, times, ratios = [], [], []
                with neighbours(count):
                    for _ in range(self.options.trials):
                        start = time.monotonic()
                        result = self.tool("run", "--scheme", f"plugin:{plugin}.so", "--set", "gates.relative.to=plugin:old.so")
                        times.append(time.monotonic() - start)
                        verdicts.append(result["verdict"])
                        ratios.append(result["cases"][0]["gates"][0]["observed"])
                self.tally(f"{'identical' if plugin == 'new' else '30% slower'}, {count} neighbours", verdicts,
                           f"ratio {min(ratios):.2f} to {max(ratios):.2f}, {min(times):.1f} to {max(times):.1f} s")

    def compare(self) -> None:
        print("compare of separate runs, each of 10 repeats of 200 ms, with the default limits")
        verdicts: dict[str, list[str]] = {"new": [], "slower": []}
        for _ in range(self.options.trials):
            for plugin in ("old", *verdicts):
                result = self.tool("run", "--scheme", f"plugin:{plugin}.so", "--repeat", "10", "--duration", "200ms")
                (self.scratch / f"{plugin}.json").write_text(json.dumps(result))
            for plugin, seen in verdicts.items():
                seen.append(self.tool("compare", "old.json", f"{plugin}.json")["verdict"])
        self.tally("identical", verdicts["new"], "")
        self.tally("30% slower", verdicts["slower"], "")

    def plugin(self) -> None:
        print("ebr as a plug-in, against ebr built in: ratio of throughput")
        result = self.tool("run", "--scheme", f"plugin:{self.options.build}/tests/plugins/ebr_plugin.so",
                           "--structure", "hashmap,list,stack", "--threads", "1", "--duration", "50ms",
                           "--set", "keys.range=1000", "--set", "latency.sample_every=0",
                           "--set", 'gates.relative={"to": "ebr", "min_throughput": 1}')
        for case in result["cases"]:
            for gate in case["gates"]:
                ratio, rounds = gate["rounds"]["ratio"], gate["rounds"]
                extra = sorted(1e9 / own - 1e9 / base for own, base in zip(rounds["own"], rounds["baseline"]))
                print(f"  {case['structure']:<10} {ratio['estimate']:.2f} [{ratio['low']:.2f}, {ratio['high']:.2f}]"
                      f"  {extra[len(extra) // 2]:.1f} ns more for each operation", flush=True)

    def fleet(self) -> None:
        print("report on 1,000 hosts' results: seconds, best of 3")
        for work in (["run", "quick"], ["qualify", "--duration", "30s"]):
            result = self.tool(*work)
            for host in range(1000):
                result["host"]["name"] = f"node{host}"
                (self.scratch / f"node{host}.json").write_text(json.dumps(result))
            files = sorted(map(str, self.scratch.glob("node*.json")))
            for outputs in ([], ["--json", "merged.json"], ["--out", "merged"]):
                times = []
                for _ in range(3):
                    start = time.monotonic()
                    subprocess.run([f"{self.options.build}/smrstress", "report", *files, *outputs], cwd=self.scratch,
                                   stdout=subprocess.DEVNULL, check=True)
                    times.append(time.monotonic() - start)
                print(f"  {work[0]:<8} {Path(files[0]).stat().st_size // 1000:4} kB each  "
                      f"{(outputs or ['summary'])[0]:<8} {min(times):5.1f}", flush=True)


def main() -> None:
    parts = ["relative", "compare", "plugin", "fleet"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", required=True)
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        trials = Trials(options, Path(scratch))
        for part in options.parts or parts:
            getattr(trials, part)()


if __name__ == "__main__":
    main()
