"""Bad input, signals, crashes, and a machine that will not cooperate."""

import os
import resource
import signal
import time

from harness import PATIENCE, ROOT, ToolTest, busy_child, process_status, wait_until


def limited(which, amount):
    return {"preexec_fn": lambda: resource.setrlimit(which, (amount, amount))}


class BadInput(ToolTest):
    def test_bad_usage_is_exit_2_with_the_cause(self):
        for arguments, cause in [
            ([], "no command"),
            (["rnu"], "did you mean run"),
            (["report"], 'report needs the argument "result": a file from --json'),
            (["compare"], 'compare needs the argument "base"'),
            (["compare", "a.json"], 'compare needs the argument "new": the result to judge'),
            (["schema"], 'schema needs the argument "topic": config or result'),
            (["run", "stal"], 'no such file or preset; did you mean "stall"?'),
            (["run", "jbo.json"], "no such file or preset (one of: "),
            (["run", "--scheme", "garbage"], '"garbage" (one of: '),
            (["run", str(ROOT / "tests/e2e/samples/result-format-1-merged.json")], "it is a result, not a config"),
            (["run", "--treads", "2"], "did you mean --threads"),
            (["run", "--threads"], "--threads"),
            (["run", "--threads", "-1"], "negative"),
            (["run", "--scheme", "ebrr"], '"ebr"'),
            (["run", "stal"], '"stall"'),
            (["run", "a/b.json"], "No such file"),
            (["run", "."], "directory"),
            (["run", "/dev/zero"], "1 MiB"),
            (["run", "--json", "-", "--csv", "-"], "both go to standard output"),
            (["run", "--json", "x", "--csv", "./x"], "both go to"),
            (["run", "--out", "--verify"], "looks like a flag"),
            (["list", "scheme"], '"schemes"'),
        ]:
            with self.subTest(arguments=arguments):
                done = self.tool(*arguments, exit_code=2)
                self.assertIn(cause, done.stderr)
                self.assertEqual((done.stdout, os.listdir(self.dir)), ("", []))

    def test_a_fault_in_a_later_config_runs_nothing_and_loses_nothing(self):
        (self.dir / "bad.json").write_text('{\n"treads": 2}')
        (self.dir / "old.json").write_text("old")
        done = self.tool("run", self.config(duration="1h"), "bad.json", "--json", "old.json", exit_code=2)
        self.assertRegex(done.stderr, 'bad.json: line 2: unknown key "treads".*"threads"')
        self.assertEqual((self.dir / "old.json").read_text(), "old")

    def test_an_output_cannot_overwrite_the_config(self):
        self.assertIn("overwrite", self.tool("run", self.config(), "--json", "job.json", exit_code=2).stderr)


class BadOutputs(ToolTest):
    def test_an_unwritable_output_fails_before_the_run(self):
        (self.dir / "old.json").write_text("old")
        for flag, path, cause in [("--csv", "missing/x.csv", "No such file"), ("--csv", ".", "Is a directory"),
                                  ("--out", "old.json/x", "Not a directory")]:
            done = self.tool("run", "--duration", "1h", "--json", "old.json", flag, path, exit_code=5)
            self.assertIn(f"{path}: {cause}", done.stderr)
            self.assertEqual((self.dir / "old.json").read_text(), "old")

    def test_a_full_disk_is_an_error_in_the_other_outputs_too(self):
        done = self.tool("run", self.config(), "--json", "r.json", "--csv", "/dev/full", exit_code=5)
        self.assertIn("No space left", done.stdout)
        result = self.saved("r.json")
        self.assertEqual((result["verdict"], result["exit_code"], len(result["cases"])), ("error", 5, 1))

    def test_a_file_that_cannot_grow_keeps_its_last_whole_version(self):
        config = self.config(repeat=100, duration="5ms", latency={"sample_every": 0})
        done = self.tool("run", config, "--json", "r.json", exit_code=5, **limited(resource.RLIMIT_FSIZE, 300_000))
        self.assertIn("r.json: File too large", done.stderr)
        result = self.saved("r.json")
        self.assertEqual(result["verdict"], "interrupted")
        self.assertGreater(len(result["cases"]), 0)
        self.assertEqual(sorted(os.listdir(self.dir)), ["job.json", "r.json"])

    def test_a_closed_pipe_or_stream_is_never_exit_0(self):
        reading, writing = os.pipe()
        os.close(reading)
        for arguments in (["run", self.config()], ["run", self.config(), "--json", "-"], ["list"], ["--version"]):
            self.assertIn("Broken pipe", self.tool(*arguments, exit_code=5, stdout=writing).stderr)
            self.assertIn("Bad file descriptor", self.tool(*arguments, exit_code=5, preexec_fn=lambda: os.close(1)).stderr)
        os.close(writing)


class BadDays(ToolTest):
    def start_long_second_case(self, **options):
        (self.dir / "long.json").write_text('{"threads": 2, "duration": "1h", "repeat": 2}')
        process = self.start("run", self.config(), "long.json", "--out", ".", **options)
        wait_until(lambda: (self.dir / "result.json").exists() and self.saved("result.json")["cases"])
        return process, busy_child(process)

    def test_a_signal_gives_a_valid_partial_result(self):
        for number in (signal.SIGINT, signal.SIGTERM):
            (self.dir / "result.json").unlink(missing_ok=True)
            process, _ = self.start_long_second_case(start_new_session=True)
            os.killpg(process.pid, number)  # as a terminal or a CI runner does
            self.assertEqual(process.wait(PATIENCE), 128 + number)
            result = self.saved("result.json")
            self.assertEqual((result["verdict"], result["exit_code"]), ("interrupted", 128 + number))
            self.assertEqual([case["verdict"] for case in result["cases"]], ["pass", "interrupted"])
            cut = result["cases"][1]
            self.assertEqual((cut["latency"]["all"]["count"], cut["memory"]["leaked"]), (cut["ops"], 0))

    def test_a_second_signal_does_not_wait_for_a_stuck_case(self):
        process = self.start("run", self.config(duration="1h", grace="1h"), "--json", "r.json")
        os.kill(busy_child(process), signal.SIGSTOP)
        wait_until(lambda: process.send_signal(signal.SIGTERM) or process.poll())
        self.assertEqual((process.returncode, self.saved("r.json")["verdict"]), (143, "interrupted"))

    def test_after_sigkill_no_child_lives_and_no_file_says_pass(self):
        self.tool("run", self.config(), "--summary-csv", "summary.csv")
        process, child = self.start_long_second_case()
        process.kill()
        wait_until(lambda: (process_status(child) or {"State": "Z"})["State"].startswith("Z"))
        result = self.saved("result.json")
        self.assertEqual((result["verdict"], result["exit_code"], len(result["cases"])), ("interrupted", 137, 1))
        self.assertEqual([row["run_verdict"] for row in self.rows("summary.csv")], ["interrupted"])

    def test_a_crash_is_a_result_and_the_run_goes_on(self):
        crashed, after = self.cases(exit_code=3, scheme=["broken-crash", "hp"])
        self.assertEqual((self.kinds(crashed), after["verdict"]), (["crash"], "pass"))
        self.assertIn("signal 6", crashed["reason"])
        self.assertIsNone(crashed["memory"]["leaked"])

    def test_a_hang_is_named_with_its_phase(self):
        for phase, keys in [("measure", {"duration": "1h"}), ("warmup", {"warmup": "1h"}),
                            ("draining", {"tuning": {"retire_freq": 1e9}, "mix": {"get": 1}})]:
            case = self.case(exit_code=3, scheme="broken-hang", grace="1s", **keys)
            self.assertEqual([(failure["kind"], failure["phase"]) for failure in case["failures"]],
                             [("hang", phase)])

    def test_a_suspended_run_is_no_hang(self):
        process = self.start("run", self.config(duration="3s", grace="1s"), start_new_session=True)
        busy_child(process)
        os.killpg(process.pid, signal.SIGSTOP)
        time.sleep(1.5)
        os.killpg(process.pid, signal.SIGCONT)
        self.assertEqual(process.wait(PATIENCE), 0)

    def test_failing_to_start_a_thread_is_an_environment_error(self):
        result = self.result(self.config(threads=4000, latency={"sample_every": 0}), exit_code=5,
                             **limited(resource.RLIMIT_AS, 500 << 20))
        self.assertEqual(self.kinds(result["cases"][0]), ["resource"])
        self.assertRegex(result["reason"], "cannot start thread|out of memory")

    def test_a_failed_allocation_is_an_environment_error(self):
        result = self.result(self.config(scheme="none", payload="1MiB", duration="1m"), exit_code=5,
                             **limited(resource.RLIMIT_AS, 500 << 20))
        self.assertIn("out of memory", result["reason"])
