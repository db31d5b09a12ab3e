"""Shards, their merging, and the same work from many hosts."""

import json
import os
import random
import re
import subprocess

from harness import BINARY, PATIENCE, ROOT, ToolTest

SWEEP = {"scheme": ["hp", "he", "ebr"], "threads": [1, 2], "repeat": 2, "duration": "20ms"}
ALONE = {name: value for name, value in os.environ.items() if not name.startswith(("SLURM_", "JOB_"))}


def identities(result):
    return [(case["scheme"], case["threads"], case["repeat"]) for case in result["cases"]]


class Shards(ToolTest):
    def run_shards(self, count, **keys):
        for index in range(1, count + 1):
            self.tool("run", self.config(**{**SWEEP, **keys}), "--shard", f"{index}/{count}", "--json", f"{index}.json")

    def merged(self, *files, exit_code=0):
        self.tool("report", *files, "--json", "all.json", exit_code=exit_code)
        return self.saved("all.json")

    def test_merged_shards_are_the_whole_sweep_in_its_order(self):
        self.run_shards(3)
        self.assertEqual(identities(self.merged("3.json", "1.json", "2.json")), identities(self.result("job.json")))
        self.tool("report", "1.json", "3.json", "--json", "part.json", exit_code=4)
        self.assertEqual(identities(self.merged("part.json", "2.json")), identities(self.result("job.json")))

    def test_a_missing_doubled_or_foreign_shard_is_named(self):
        self.run_shards(3)
        self.tool("run", "job.json", "--shard", "3/3", "--seed", "9", "--json", "foreign.json")
        for files, flaw in [(["1.json", "3.json"], "shard 2 of 3 is missing"), (["1.json"], "shards 2-3 of 3 are missing"),
                            (["1.json", "2.json", "2.json", "3.json"], "shard 2 of 3 is given more than once"),
                            (["1.json", "2.json", "foreign.json"], "shard 3 of 3 is missing in sweep")]:
            self.assertIn(flaw, self.merged(*files, exit_code=4)["reason"])

    def test_a_failure_outranks_a_gap_and_an_empty_shard_is_none(self):
        config = self.config(scheme=["hp", "broken-leak"])
        for index, exit_code in [(1, 0), (2, 3), (3, 4)]:
            self.tool("run", config, "--shard", f"{index}/3", "--json", f"{index}.json", exit_code=exit_code)
        self.assertRegex(self.merged("2.json", "3.json", exit_code=3)["reason"], "leak.*shard 1 of 3 is missing")
        for index, exit_code in [(1, 0), (2, 4)]:
            self.tool("run", self.config(), "--shard", f"{index}/2", "--json", f"{index}.json", exit_code=exit_code)
        self.merged("1.json", "2.json")

    def test_auto_reads_slurm_and_kubernetes(self):
        def slurm(task, first, last, step, count):
            return {f"SLURM_ARRAY_TASK_{name}": str(value) for name, value in
                    {"ID": task, "MIN": first, "MAX": last, "STEP": step, "COUNT": count}.items()}

        def plan(shard, variables, exit_code=0):
            done = self.tool("run", self.config(**SWEEP), "--dry-run", "--shard", shard, env={**ALONE, **variables}, exit_code=exit_code)
            return done.stdout + done.stderr

        for shard, variables in [("auto", slurm(1, 0, 3, 1, 4)), ("auto", slurm(2, 1, 4, 1, 4)), ("auto", slurm(15, 10, 25, 5, 4)),
                                 ("auto/4", {"JOB_COMPLETION_INDEX": "1"})]:
            self.assertEqual(plan(shard, variables), plan("2/4", {}))
        for shard, variables, cause in [("auto", {}, "found neither"), ("auto", {"JOB_COMPLETION_INDEX": "1"}, "auto/N"),
                                        ("auto/4", {"JOB_COMPLETION_INDEX": "4"}, "5/4 is out of range"),
                                        ("auto", slurm(2, 1, 7, 1, 3), "without gaps"), ("0/4", {}, "I goes from 1"),
                                        ("2", {}, "is not I/N"), ("1/x", {}, "not a whole number")]:
            self.assertIn(cause, plan(shard, variables, exit_code=2))

    def test_the_recipe_for_gnu_parallel_works_as_written(self):
        recipe = re.search(r"```sh\n(parallel --sshloginfile.*?)```", (ROOT / "docs/fleets.md").read_text(), re.S)[1]
        self.config(**SWEEP)
        (self.dir / "hosts").write_text(":\n")  # this machine, without ssh
        subprocess.run(["bash", "-ec", recipe], cwd=self.dir, check=True, timeout=PATIENCE, capture_output=True,
                       env={**ALONE, "HOME": str(self.dir), "PATH": f"{os.path.dirname(BINARY)}:{os.environ['PATH']}"})
        self.assertEqual(len(self.saved("sweep/result.json")["cases"]), 12)


class Hosts(ToolTest):
    def fleet(self, result, count, change):
        dice = random.Random(1)
        for host in range(count):
            own = json.loads(json.dumps(result))
            own["host"]["name"] = f"node{host}"
            change(own, dice.gauss(1, 0.03) * (0.5 if host == 7 else 1))
            (self.dir / f"node{host}.json").write_text(json.dumps(own))
        return [f"node{host}.json" for host in range(count)]

    def test_one_slow_host_in_a_thousand_stands_out(self):
        result = self.result(self.config(duration="20ms", latency={"sample_every": 0}))
        files = self.fleet(result, 1000, lambda own, speed: own["cases"][0].update(ops=round(1e6 * speed)))
        text = self.tool("report", *files, "--out", "all").stdout
        merged = json.loads((self.dir / "all/result.json").read_text())
        self.assertEqual([(figure["figure"], own["host"]) for figure in merged["fleet"] for own in figure["hosts"] if own["stands_out"]],
                         [("ops_per_s", "node7")])
        self.assertEqual(len({row["host"] for row in self.rows("all/summary.csv")}), 1000)
        self.assertLess(len(text.splitlines()), 60)
        for page in (text, (self.dir / "all/summary.md").read_text(), (self.dir / "all/report.html").read_text()):
            self.assertRegex(page, r"(?s)what stands out.{,400}node7\b")

    def test_a_hosts_verdict_is_that_of_its_work(self):
        config = self.config(scheme=["hp", "broken-leak"])
        killed = {"verdict": "interrupted", "exit_code": 137}
        for index, exit_code, host, head in [(1, 0, "a", {}), (2, 3, "b", killed), (3, 4, "a", {}), (4, 4, "c", {})]:
            self.tool("run", config, "--shard", f"{index}/4", "--json", "shard.json", exit_code=exit_code)
            shard = {**self.saved("shard.json"), **head}
            shard["host"]["name"] = host
            (self.dir / f"{index}.json").write_text(json.dumps(shard))
        text = self.tool("report", "1.json", "2.json", "3.json", "4.json", exit_code=3).stdout
        self.assertEqual(re.findall(r"(?m)^([abc]) .* no +(\w+)$", text), [("a", "pass"), ("b", "fail"), ("c", "skipped")])

    def test_a_host_that_fails_its_qualification_is_named(self):
        def fail_one(own, speed):
            if speed < 0.75:
                own.update(verdict="fail", exit_code=1, reason="jitter: too much")
                own["checks"][0].update(verdict="fail", kind="latency", reason="too much")

        self.tool("qualify", "--check", "jitter", "--duration", "1s", "--max-jitter", "1m", "--json", "q.json")
        self.tool("report", *self.fleet(self.saved("q.json"), 10, fail_one), "--json", "all.json", exit_code=1)
        merged = self.saved("all.json")
        self.assertEqual(merged["reason"], "node7: jitter: too much")
        self.assertEqual([check["host"] for check in merged["checks"] if check["verdict"] == "fail"], ["node7"])
