"""smrstress compare, on a real result whose figures are then set, so that noise decides nothing."""

import copy
import json
import os
import subprocess
import sys

from harness import ToolTest, strict_json

WOBBLE = [1.0, 1.01, 0.99, 1.02, 0.98]


class Compare(ToolTest):
    def setUp(self):
        super().setUp()
        self.real = self.result(self.config(scheme=["hp", "ebr"], duration="200ms"))
        self.save("base.json")

    def save(self, name, speeds=WOBBLE, change=lambda case: None, schemes=("hp", "ebr"), **head):
        cases = []
        for repeat, speed in enumerate(speeds, 1):
            for case in copy.deepcopy([case for case in self.real["cases"] if case["scheme"] in schemes]):
                case.update(repeat=repeat, ops=round(case["ops"] * speed))
                change(case)
                cases.append(case)
        (self.dir / name).write_text(json.dumps({**self.real, "cases": cases, "cases_planned": len(cases), **head}))
        return name

    def compare(self, new, *flags, exit_code):
        self.tool("compare", "base.json", new, *flags, "--out", "c", exit_code=exit_code)
        return self.saved("c/result.json")

    def failed(self, result):
        return {figure["figure"] for figure in result["comparison"]["figures"] if figure["verdict"] == "fail"}

    def test_each_figure_can_fail_and_each_limit_can_be_moved(self):
        def slower_tail(case):
            latency = case["latency"]["all"]
            latency.update(buckets=[[2 * upper, count] for upper, count in latency["buckets"]], max_ns=2 * latency["max_ns"])

        def more_memory(case):
            for peak in ("unreclaimed_peak", "rss_peak_bytes"):
                case["memory"][peak] *= 2

        self.compare(self.save("same.json"), exit_code=0)
        for new, figures, flag in [
            (self.save("slow.json", [0.8 * speed for speed in WOBBLE]), {"ops_per_s"}, ["--max-slowdown", "30%"]),
            (self.save("tail.json", change=slower_tail), {"p99_ns", "p99_9_ns"}, ["--max-tail-growth", "150%"]),
            (self.save("fat.json", change=more_memory), {"unreclaimed_peak", "rss_peak_bytes"}, ["--max-memory-growth", "off"]),
        ]:
            self.assertEqual(self.failed(self.compare(new, exit_code=1)), figures)
            self.assertEqual({row["figure"] for row in self.rows("c/summary.csv") if row["verdict"] == "fail"}, figures)
            self.tool("report", "c", exit_code=1)
            self.compare(new, *flag, exit_code=0)

    def test_a_machine_that_changed_is_allowed_for_or_inconclusive(self):
        def machine(speed=1, cpu_share=1, peaks=1):
            def change(case):
                case["machine"] = {"speed": 100 * speed, "cpu_share": cpu_share}
                case["memory"]["unreclaimed_peak"] *= peaks
            return change

        def new(ratio, change):
            return self.save("new.json", [ratio * speed for speed in WOBBLE], change)

        def doubt(result):
            return self.compare(result, exit_code=4)["reason"]

        def failed(result):
            return self.failed(self.compare(result, exit_code=1))

        self.save("base.json", change=machine(cpu_share=0.5))
        self.assertIn("left NEW 2.00 of the CPU time", doubt(new(1, machine())))  # a busy BASE can hide a regression
        self.assertEqual(failed(new(1, machine(peaks=100))), {"unreclaimed_peak"})
        self.save("base.json", change=machine())
        self.assertIn("left NEW 0.50 of the CPU time", doubt(new(0.4, machine(cpu_share=0.5))))
        self.assertIn("at 0.70 of its speed", doubt(new(0.7, machine(speed=0.7))))
        self.assertIn("at 1.40 of its speed", doubt(new(1, machine(speed=1.4))))  # so can a faster machine
        self.assertRegex(doubt(new(1, machine(cpu_share=0.96, peaks=10))), "unreclaimed_peak.*left NEW 0.96 of the CPU time")
        self.compare(new(1, machine(cpu_share=0.96)), exit_code=0)
        self.assertEqual(failed(new(0.77, machine(speed=0.95))), {"ops_per_s"})
        self.assertEqual(failed(new(0.1, machine(cpu_share=0.5))), {"ops_per_s"})
        self.assertEqual(failed(new(0.4, lambda case: case.pop("machine"))), {"ops_per_s"})  # no record, so no allowance

    def test_a_busy_neighbour_shows_in_the_record(self):
        cpu = min(os.sched_getaffinity(0))
        with subprocess.Popen([sys.executable, "-c", "while True: pass"], preexec_fn=lambda: os.sched_setaffinity(0, [cpu])) as busy:
            try:
                machine = self.case(threads=1, cpus=str(cpu), duration="1s")["machine"]
            finally:
                busy.kill()
        self.assertLess(machine["cpu_share"], 0.8)
        self.assertGreater(machine["speed"], 0)

    def test_a_saved_figure_below_zero_is_shown_as_no_data(self):
        result = self.compare(self.save("same.json"), exit_code=0)
        for figure in result["comparison"]["figures"]:
            figure["new"] = [-1]
        (self.dir / "edited.json").write_text(json.dumps(result))
        self.assertRegex(self.tool("report", "edited.json").stdout, r"ops_per_s +\S+ +- ")

    def test_a_starved_group_fails_although_the_sum_holds(self):
        def starve(case):
            case["groups"][1].update(ops=0, ops_per_s=0)

        groups = {"readers": {"mix": {"get": 1}}, "writers": {}, "asleep": {"idle": True}}
        self.real = self.result("-", input=json.dumps({"scheme": "hp", "duration": "500ms", "keys": {"range": 256}, "groups": groups}))
        self.compare(self.save("base.json"), exit_code=0)
        result = self.compare(self.save("starved.json", change=starve), exit_code=1)
        self.assertEqual(self.failed(result), {"groups.writers.ops_per_s"})
        self.assertNotIn("asleep", json.dumps(result["comparison"]))

    def test_the_intervals_allow_for_the_number_of_comparisons(self):
        figures = self.compare(self.save("same.json"), exit_code=0)["comparison"]["figures"]
        self.assertEqual([round(figure["ratio"]["confidence"], 9) for figure in figures], [1 - 0.05 / 10] * 10)

    def test_noise_and_too_few_repeats_are_inconclusive(self):
        self.assertRegex(self.compare(self.save("noisy.json", [0.7, 1.3, 0.8, 1.2, 1]), exit_code=4)["reason"],
                         r"about \d+ repeats of each would decide")
        self.assertIn("too few repeats", self.compare(self.save("two.json", [0.1, 0.1]), exit_code=4)["reason"])

    def test_copies_are_not_repeats_and_one_shard_is_not_a_base(self):
        self.assertIn("too few repeats: 5 in BASE and 1 in NEW", self.compare(self.save("copies.json", [1] * 5), exit_code=4)["reason"])
        self.save("shard.json", schemes=["hp"], shard={"index": 1, "count": 2, "sweep": "a"})
        self.assertIn("shard 2 of 2 is missing", self.tool("compare", "shard.json", "base.json", exit_code=4).stdout)
        self.save("half.json", shard={"index": 1, "count": 2, "sweep": "a"})
        self.assertIn("NEW is not whole", self.compare("half.json", exit_code=4)["reason"])
        self.tool("compare", "shard.json", "shard.json", "--json", "both.json")
        self.tool("report", "both.json")

    def test_missing_cases_are_named_and_nothing_compared_is_no_pass(self):
        self.assertIn("ebr on hashmap with 2 threads: it is missing from NEW",
                      self.compare(self.save("less.json", schemes=["hp"]), exit_code=4)["reason"])
        self.assertIn("it is not in BASE", self.tool("compare", "less.json", "base.json").stdout)
        self.assertIn("it is missing from NEW",
                      self.compare(self.save("other.json", change=lambda case: case.update(threads=3)), exit_code=4)["reason"])
        nothing = [word for aspect in ("slowdown", "tail-growth", "memory-growth") for word in (f"--max-{aspect}", "off")]
        self.assertEqual(self.compare(self.save("same.json"), *nothing, exit_code=4)["reason"], "nothing was compared")

    def test_differences_of_host_config_and_allocator_are_named(self):
        def retune(case):
            case["config"]["tuning"]["retire_freq"] = 7
            case["allocator"].update(name="jemalloc", version="5")

        new = self.save("new.json", change=retune, host={**self.real["host"], "cpu": "Other CPU"})
        text = " ".join(self.tool("compare", "base.json", new).stdout.split())
        for difference in ("and is Other CPU", "config.tuning.retire_freq was 120 and is 7", "and is jemalloc 5"):
            self.assertIn(difference, text)

    def test_a_failure_in_the_new_result_stands(self):
        self.tool("run", self.config(scheme=["hp", "ebr", "broken-crash"], duration="200ms"), "--json", "new.json", exit_code=3)
        self.assertIn("crash", strict_json(self.tool("compare", "base.json", "new.json", "--json", "-", exit_code=3).stdout)["reason"])

    def test_bad_input_is_exit_2(self):
        for arguments, cause in [(["absent.json"], "absent.json: cannot read"), (["base.json", "--max-slowdown", "10"], "percentage"),
                                 (["base.json", "--max-slowdown", "100%"], "under 100%"), (["base.json", "--json", "base.json"], "overwrite")]:
            self.assertIn(cause, self.tool("compare", "base.json", *arguments, exit_code=2).stderr)
