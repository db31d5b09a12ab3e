"""The schemes that restart readers or send signals, and those that share slots."""

import json
import os

from harness import ROOT, ToolTest

RESTARTING = ["debra-plus", "nbr", "pebr"]
PINGING = ["hp-pop", "epoch-pop"]
STALLED = {"threads": 1, "stall": {"threads": 1}, "evidence": {"retired": 100_000, "extra_time": "20s"}}


class Pairs(ToolTest):
    def test_a_named_pair_that_cannot_work_is_skipped_with_its_reason(self):
        cases = self.cases(scheme=["nbr", "hp-pop"], structure="crturn-queue")
        self.assertEqual([case["verdict"] for case in cases], ["skipped", "pass"])
        self.assertEqual(cases[0]["reason"], "nbr restarts its readers, and crturn-queue has no read phase that could start again")

    def test_all_leaves_it_out(self):
        self.assertEqual([case["structure"] for case in self.passing(scheme="pebr", structure="all", duration="10ms")],
                         [name for name in self.names("structures") if name != "crturn-queue"])
        self.assertEqual([case["scheme"] for case in self.passing(scheme="all", structure="crturn-queue", duration="10ms")],
                         [name for name in self.names("schemes") if name not in RESTARTING])

    def test_a_baseline_that_runs_on_nothing_is_refused(self):
        job = self.config(scheme="all", structure="crturn-queue", gates={"relative": {"to": "nbr"}})
        self.assertIn("gates.relative.to: nbr restarts its readers", self.tool("run", job, exit_code=2).stderr)

    def test_check_skips_it_too(self):
        cases = self.checked("--scheme", "nbr", "--structure", "crturn-queue,stack", "--executions", "2000")["cases"]
        self.assertEqual({case["structure"]: case["verdict"] for case in cases}, {"stack": "pass", "crturn-queue": "skipped"})


class Stalls(ToolTest):
    def test_a_stalled_search_is_restarted_and_memory_keeps_its_bound(self):
        for verify in (False, True):
            for case in self.passing(scheme=RESTARTING, verify=verify, memory={"max_unreclaimed": "auto"}, tuning={"patience": 4}, **STALLED):
                with self.subTest(scheme=case["scheme"], verify=verify):
                    self.assertLess(case["memory"]["unreclaimed_peak"], 1500)
                    # Under pebr the reader keeps what it has shielded, and its search needs nothing more.
                    self.assertEqual(case["counters"].get("restarts", 0), 0 if case["scheme"] == "pebr" else 1)
                    self.assertEqual(case["counters"].get("signals", 0), 0 if case["scheme"] == "pebr" else 1)

    def test_a_sleeping_reader_answers_every_ping(self):
        for case in self.passing(scheme=PINGING, memory={"max_unreclaimed": "auto"}, tuning={"patience": 40}, **STALLED):
            self.assertLessEqual(case["memory"]["unreclaimed_peak"], 41 * 120)
            self.assertGreaterEqual(case["counters"].get("signals", 0), 100_000 // (41 * 120))
            self.assertEqual(case["counters"].get("restarts", 0), 0)

    def test_a_frozen_worker_stops_those_that_ping_it_and_not_those_that_restart_it(self):
        stall = {"threads": 1, "mode": "freeze", "at": "10ms", "for": "50ms", "every": "60ms"}
        for case in self.cases(scheme=["hp-pop", *RESTARTING], duration="500ms", stall=stall, tuning={"patience": 2}):
            stopped = case["freezes"]["others_stopped"]
            self.assertEqual(stopped > case["freezes"]["others_went_on"], case["scheme"] == "hp-pop", case["freezes"])

    def test_threads_leave_a_stalled_slot_only_under_hyaline_s(self):
        self.passing(scheme=["hyaline-s", "hyaline"], tuning={"patience": 50, "shared_slots": 1}, memory={"max_unreclaimed": 50_000},
                     expect={"hyaline": "memory_bound"}, **STALLED)


class UsersSignals(ToolTest):
    """`check` on reclaimers that send signals themselves. Each file lists its faults."""

    def test_each_fault_is_found_and_the_sound_code_passes(self):
        for file, kinds in {"rcu_signal.c": ["use_after_free", "use_after_free", "hang", "hang"],
                            "hp_restart.cpp": ["use_after_free", "hang", "use_after_free", "hang"]}.items():
            source = ROOT / "tests/check/signalling" / file
            self.checked(source, "--structure", "list,stack", "--executions", "2000")
            for fault, kind in enumerate(kinds, 1):
                with self.subTest(file=file, fault=fault):
                    (case,) = self.checked(source, "--executions", "200000", "--", f"-DFAULT={fault}", exit_code=3)["cases"]
                    self.assertEqual(self.kinds(case), [kind])


class Tails(ToolTest):
    def test_waiting_for_answers_is_the_cause_of_outliers(self):
        case = self.case(scheme="hp-pop", threads=4, cpus=str(min(os.sched_getaffinity(0))), duration="300ms", tuning={"patience": 1})
        waits = [outlier for outlier in case["outliers"] if outlier["cause"] == "signal"]
        self.assertTrue(waits)
        for outlier in waits:
            self.assertGreater(outlier["signalling_ns"], outlier["latency_ns"] / 2)

    def test_an_outlier_says_when_it_was_restarted(self):
        # On one CPU the scanner's slowest operations are those in which the writer had its turn.
        groups = [{"name": "scanner", "threads": 1, "mix": {"scan": 1}}, {"name": "writer", "threads": 1, "mix": {"insert": 1, "remove": 1}}]
        for case in self.result("--scheme", ",".join(RESTARTING), "--structure", "list", "--duration", "300ms", "--set", f"groups={json.dumps(groups)}",
                                "--set", "keys.range=512", "--set", "keys.scan_length=1", "--set", "tuning.patience=1",
                                "--set", f"cpus={min(os.sched_getaffinity(0))}")["cases"]:
            restarted = [outlier for outlier in case["outliers"] if "restarts" in outlier]
            self.assertTrue(restarted, case["scheme"])
            self.assertTrue(any(outlier["before_restart_ns"] > outlier["latency_ns"] / 2 for outlier in restarted))
            self.assertGreaterEqual(case["restarts"], sum(outlier["restarts"] for outlier in restarted))

    def test_the_scan_preset_shows_the_scanners_restarts(self):
        done = self.tool("run", "scan", "--scheme", "nbr,hp", "--duration", "500ms", "--set", "tuning.patience=1", "--out", "out")
        self.assertIn("restarts/op", done.stdout)
        cases = self.saved("out/result.json")["cases"]
        self.assertIn("### scan/from-the-head, signals and restarts", (self.dir / "out/summary.md").read_text())
        for case in cases:
            self.assertEqual("restarts" in case["groups"][0], case["scheme"] == "nbr")
        restarts = {case["name"]: case["groups"][0]["restarts"] for case in cases if case["scheme"] == "nbr"}
        self.assertGreater(restarts["scan/from-the-head"], 0)
        self.assertEqual([row["restarts"] for row in self.rows("out/summary.csv")], [str(case["counters"].get("restarts", 0)) for case in cases])

    def test_patience_and_slots_are_in_the_config_of_those_that_have_them(self):
        tunings = {case["scheme"]: case["config"]["tuning"] for case in self.cases(scheme=["nbr", "hyaline", "hp"], threads=1)}
        self.assertEqual([(tuning.get("patience"), tuning.get("shared_slots")) for tuning in tunings.values()],
                         [(200, None), (None, 1), (None, None)])
