"""What a person types and sees: tables in a window of any width, names, live figures and hints."""

import fcntl
import json
import os
import pty
import re
import struct
import termios

from harness import PATIENCE, ToolTest


class Window(ToolTest):
    def in_window(self, columns, *arguments):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 24, columns, 0, 0))
        process = self.start(*arguments, stdout=theirs, stderr=theirs, env={**os.environ, "NO_COLOR": "1", "LC_ALL": "C.UTF-8"})
        os.close(theirs)
        shown = b""
        try:
            while more := os.read(ours, 65536):
                shown += more
        except OSError:
            pass  # the terminal's other end is closed
        self.assertEqual(process.wait(PATIENCE), 0, shown)
        return shown.decode().replace("\r\n", "\n")

    def test_tables_fit_and_lose_no_figure(self):
        self.tool("run", self.config(scheme=["crystalline-w", "urcu-memb"], structure=["hashmap", "skiplist"], threads=[1, 2], repeat=2, rate=20000,
                                     duration="10ms"), "--sweep", "tuning.retire_freq=16,64", "--sweep", "memory.max_unreclaimed=1G", "--json", "r.json")
        times = set(re.findall(r"[\d.]+[num]s", self.in_window(300, "report", "r.json")))
        self.assertGreater(len(times), 10)
        for columns in (50, 80, 100):
            shown = self.in_window(columns, "report", "r.json")
            self.assertLessEqual(max(map(len, shown.splitlines())), columns)
            self.assertEqual(set(re.findall(r"[\d.]+[num]s", shown)), times)

    def test_lists_and_plans_fit_80_columns(self):
        for arguments in [["list"], ["list", "keys"], ["list", "faults"], ["list", "plugins"], ["run", "ci-gate", "--dry-run"]]:
            self.assertLessEqual(max(map(len, self.in_window(80, *arguments).splitlines())), 80, arguments)

    def test_an_ordinary_row_stays_on_one_line_at_80_columns_and_pictures_have_a_scale(self):
        self.tool("run", self.config(scheme=["crystalline-w", "ebr"], structure=["hashmap", "skiplist"], threads=[1, 2]), "--json", "r.json")
        shown = self.in_window(80, "report", "r.json")
        self.assertEqual(len(re.findall(r"(?m)^(crystalline-w|ebr) +\w+ +[12] .* pass$", shown)), 8)
        self.assertRegex(" ".join(shown.split()), r"times \(log\) ▁ [\d.]+[num]s to █ [\d.]+[num]?s; memory \(linear\) ▁ 0 to █ top")

    def test_a_long_case_shows_its_figures_live(self):
        shown = self.in_window(80, "run", self.config(duration="3s"))
        lines = re.findall(r"\r([^\r\n]* left [^\r\n]*)", shown)
        self.assertLess(max(map(len, lines)), 80)
        self.assertTrue([line for line in lines if re.search(r"[\d.]+[kM]? ops/s  p99 +[\d.]+[num]s +[\d.]+[kM]? unreclaimed", line)], shown)

    def test_a_plugin_goes_by_its_declared_name_unless_another_has_it(self):
        alone = self.tool("run", self.config(structure=[self.odd_map("first"), "plugin:mutex_map"]), "--json", "r.json").stdout
        self.assertRegex(alone, r"(?m)^own +odd +2 ")
        self.assertNotIn("first.so", alone)
        self.assertEqual(self.saved("r.json")["cases"][0]["structure"], "plugin:first.so")
        result = self.saved("r.json")
        result["cases"][0]["warnings"] = ["under plugin:first.so, threads slept"]
        (self.dir / "warned.json").write_text(json.dumps(result))
        self.assertIn("Warning: under odd, threads slept", self.tool("report", "warned.json").stdout)
        both = self.tool("run", self.config(structure=[self.odd_map("first"), self.odd_map("second")])).stdout
        self.assertRegex(both, r"(?s)odd \(first.so\) .*odd \(second.so\) ")


class Typing(ToolTest):
    def test_short_forms_work(self):
        config = self.result("-t", "3", "--time", "20ms", "--set", "keys.range=1.5k", "--set", "memory.max_unreclaimed=500M")["cases"][0]["config"]
        self.assertEqual((config["threads"], config["duration"], config["keys"]["range"], config["memory"]["max_unreclaimed"]),
                         (3, "20ms", 1500, 500_000_000))
        self.assertEqual(self.tool("version").stdout, self.tool("--version").stdout)
        self.assertEqual(self.tool("help", "run").stdout, self.tool("run", "--help").stdout)

    def test_each_slip_gets_the_right_hint(self):
        (self.dir / "job.yaml").write_text("# a job\nscheme: hp\nthreads: 4\n")
        for arguments, hint in [(["--scheme", "hp", "-t", "2"], "did you mean: smrstress run --scheme hp -t 2"),
                                (["stall"], "did you mean: smrstress run stall"), (["run", "job.yaml"], "job.yaml: this is YAML"),
                                (["run", "-t", "5s"], "did you mean --duration?"), (["check", "-t", "5s"], "did you mean --time?"),
                                (["run", "--scheme", "DEBRA+"], 'did you mean "debra-plus"?'),
                                (["run", "-d", "1s"], "did you mean --duration?"), (["help", "rnu"], "run")]:
            self.assertIn(hint, self.tool(*arguments, exit_code=2).stderr)
