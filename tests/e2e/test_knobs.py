"""The allocator, the fence, the free budget and liburcu's threads."""

import os

from harness import ToolTest, busy_child, process_status

BUDGETED = {"scheme": ["crystalline-w", "hp", "he"], "structure": ["hashmap", "nm-tree", "cell"]}


class Knobs(ToolTest):
    def test_the_result_proves_the_allocator(self):
        for name, library in [("system", "libc."), ("jemalloc", "libjemalloc"), ("mimalloc", "libmimalloc")]:
            allocator = self.case(allocator=name)["allocator"]
            self.assertEqual(allocator["name"], name)
            self.assertIn(library, allocator["library"])
            self.assertRegex(allocator["version"], r"^\d")

    def test_the_config_wins_over_a_preloaded_allocator_and_system_reports_it(self):
        preloaded = {**os.environ, "LD_PRELOAD": "libjemalloc.so.2"}
        for asked, found in [("mimalloc", "mimalloc"), ("system", "jemalloc")]:
            result = self.result(self.config(allocator=asked), env=preloaded)
            self.assertEqual(result["cases"][0]["allocator"]["name"], found)

    def test_an_allocator_that_does_not_load_is_an_error_before_the_run(self):
        (self.dir / "libjemalloc.so.2").write_text("not a library")
        self.tool("run", self.config(), "--json", "r.json")
        done = self.tool("run", self.config(allocator="jemalloc", duration="1h"), "--json", "r.json",
                         exit_code=5, env={**os.environ, "LD_LIBRARY_PATH": str(self.dir)})
        self.assertIn("allocator jemalloc is not available", done.stderr)
        self.assertEqual(self.saved("r.json")["verdict"], "error")

    def test_the_asymmetric_fence_is_safe_and_reported_as_blocking(self):
        self.assertEqual(self.case()["progress"], "wait-free")
        cases = self.passing(scheme="all", threads=8, verify=True, tuning={"fence": "asymmetric"})
        self.assertEqual({case["progress"] for case in cases}, {"blocking"})
        self.assertIn("gives up its non-blocking guarantee", cases[0]["warnings"][0])
        self.assertIn("do not apply", cases[-1]["warnings"][0])

    def test_a_free_budget_limits_the_burst_when_a_stall_ends(self):
        load = {"scheme": ["crystalline-w", "hp", "he", "ebr"], "duration": "400ms",
                "stall": {"for": "50ms"}}
        for case in self.cases(**load):
            self.assertGreater(case["balance"]["max_burst"], 100)
        for case in self.cases(**load, tuning={"free_budget": 4}):
            self.assertIn(case["balance"]["max_burst"], range(4, 4 + 16 + 1))  # and two for each retirement

    def test_a_free_budget_keeps_the_derived_bound(self):
        # The bounds grow with the threads, the keys and the tuning, so these are small. Churn would empty the queues.
        for case in self.passing(**BUDGETED, keys={"range": 16}, tuning={"free_budget": 1, "era_freq": 1, "retire_freq": 4},
                                 memory={"max_unreclaimed": "auto"}, evidence={"retired": 400000, "extra_time": "1m"}):
            memory = case["memory"]
            self.assertGreater(memory["retired_in_window"], 4 * memory["bound"], "too little was retired to test the bound")

    def test_a_free_budget_keeps_up_with_one_worker(self):
        # Crystalline's derived bound allows for a full queue. With no other thread to wait for, a few batches must do.
        self.passing(**BUDGETED, threads=1, tuning={"free_budget": 1}, memory={"max_unreclaimed": 1000},
                     evidence={"retired": 20000, "extra_time": "1m"})

    def test_a_free_budget_loses_nothing_when_threads_exit(self):
        for case in self.passing(**BUDGETED, threads=8, churn={"ops": 5000}, tuning={"free_budget": 1},
                                 memory={"max_unreclaimed": "auto"}, evidence={"retired": 50000, "extra_time": "1m"}):
            self.assertGreater(case["threads_started"], case["threads"])
            self.assertEqual(case["memory"]["leaked"], 0)

    def test_callback_threads_can_be_given_for_each_cpu(self):
        case = self.case(scheme="urcu-memb", cpus=str(min(os.sched_getaffinity(0))), tuning={"callback_threads": "3x"})
        self.assertEqual(case["config"]["tuning"]["callback_threads"], 3)
        self.assertIn("from 1", self.tool("run", "--set", "tuning.callback_threads=0x", exit_code=2).stderr)

    def test_liburcu_gets_its_callback_threads(self):
        process = self.start("run", self.config(scheme="urcu-memb", duration="1h",
                                                tuning={"callback_threads": 5}))
        self.assertEqual(process_status(busy_child(process))["Threads"], str(1 + 2 + 5))
