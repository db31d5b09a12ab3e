"""Memory gates, stalls and the ceiling."""

from harness import ToolTest

STALLED = {"threads": 1, "stall": {"threads": 1}}


class Memory(ToolTest):
    def schemes(self, robust):
        return [scheme["name"] for scheme in self.listed("schemes") if scheme["robust"] == robust]

    def test_a_stall_breaks_the_bound_of_each_unbounded_scheme(self):
        for case in self.cases(exit_code=1, scheme=self.schemes(robust=False), duration="1m", **STALLED,
                               memory={"max_unreclaimed": 50000}):
            (failure,) = case["failures"]
            self.assertEqual((failure["kind"], failure["limit"]), ("memory_bound", 50000))
            self.assertTrue(50000 < failure["observed"] <= 50000 + case["memory"]["unreclaimed_peak_error"])
            self.assertLessEqual(failure["t_s"], case["elapsed_s"])
            self.assertLess(case["elapsed_s"], 60)
            self.assertIn(case["scheme"], failure["message"])
            self.assertEqual(case["memory"]["leaked"], 0)
            self.assertEqual(max(point["unreclaimed"] for point in case["memory"]["timeline"]),
                             case["memory"]["unreclaimed_peak"])

    def test_robust_schemes_keep_it_under_the_same_stall(self):
        for case in self.passing(scheme=self.schemes(robust=True), duration="500ms", tuning={"patience": 20}, **STALLED,
                                 memory={"max_unreclaimed": 50000}, evidence={"retired": 100000, "extra_time": "1m"}):
            self.assertEqual(case["stalls"], 1)
            self.assertGreater(case["memory"]["retired"], 10 * case["memory"]["unreclaimed_peak"])

    def test_the_stall_preset_passes_as_it_expects(self):
        cases = self.result("stall", "--scheme", "ebr,urcu-memb", "--duration", "1m")["cases"]
        self.assertEqual([[failure["expected"] for failure in case["failures"]] for case in cases],
                         [[True], [True]])

    def test_a_stall_holds_a_node_in_every_structure_even_an_empty_one(self):
        for case in self.cases(scheme=["crystalline-w", "hp"], structure="all", **STALLED,
                               keys={"range": 16, "prefill": 0}):
            self.assertEqual(case["stalls"], 1)

    def test_a_stall_that_ends_lets_memory_go(self):
        case = self.case(scheme="ebr", threads=1, duration="1.5s", stall={"at": "50ms", "for": "300ms"})
        memory = case["memory"]
        self.assertLess(memory["timeline"][-1]["unreclaimed"], memory["unreclaimed_peak"] / 10)

    def test_a_burst_between_timed_samples_is_seen(self):
        case = self.case(scheme="hp", threads=1, duration="300ms", tuning={"retire_freq": 5000},
                         memory={"sample_every": "1h"})
        memory = case["memory"]
        self.assertLessEqual(memory["unreclaimed_peak"], 5003)
        self.assertGreaterEqual(memory["unreclaimed_peak"] + memory["unreclaimed_peak_error"], 5000)

    def test_continue_runs_to_the_end(self):
        case = self.case(exit_code=1, scheme="none", duration="300ms",
                         memory={"max_unreclaimed": 100, "on_violation": "continue"})
        self.assertGreaterEqual(case["elapsed_s"], 0.3)
        self.assertGreater(case["memory"]["unreclaimed_peak"], 10 * case["failures"][0]["observed"])

    def test_bytes_and_rss_have_gates(self):
        for gate in ("max_bytes", "max_rss"):
            case = self.case(exit_code=1, scheme="none", duration="1m", payload="4KiB",
                             memory={gate: "32MiB"})
            self.assertEqual([failure["gate"] for failure in case["failures"]], [f"memory.{gate}"])
            # It retires several times the limit, so only freeing keeps it inside.
            self.case(scheme="hp", payload="4KiB", memory={gate: "64MiB"}, evidence={"retired": 50000, "extra_time": "1m"})

    def test_auto_is_the_derived_bound_or_inconclusive(self):
        cases = self.cases(exit_code=4, scheme=["crystalline-w", "he", "ebr"],
                           structure=["hashmap", "stack"], memory={"max_unreclaimed": "auto"})
        self.assertEqual([case["verdict"] for case in cases], ["pass", "pass", "inconclusive"] * 2)
        self.assertIn("unbounded", cases[2]["reason"])
        self.assertIsNone(cases[2]["memory"]["bound"])
        self.assertEqual([case["memory"]["bound"] for case in cases], [case["memory"]["scheme_bound"] for case in cases])

    def test_a_gate_on_a_run_that_retired_nothing_is_inconclusive(self):
        case = self.case(exit_code=4, mix={"get": 1}, memory={"max_unreclaimed": 1000})
        self.assertIn("nothing was retired", case["reason"])

    def test_the_ceiling_stops_a_runaway_case(self):
        for keys in ({"payload": "1MiB", "keys": {"range": 4}}, {"keys": {"range": 1e9, "buckets": 1000}}):
            case = self.case(exit_code=5, scheme="none", duration="1m", memory={"ceiling": "128MiB"}, **keys)
            self.assertEqual((case["verdict"], self.kinds(case)), ("error", ["resource"]))
            self.assertIn("memory ceiling of 128MiB", case["reason"])
            self.assertLess(case["memory"]["rss_peak_bytes"], 192 << 20)
            self.assertEqual(case["memory"]["leaked"], 0)
