"""What check says and shows: traces, replays, blind spots, bad input and costs."""

import os
import re
import shutil
import subprocess
import xml.etree.ElementTree as xml

from harness import BINARY, RECLAIMERS, ROOT, ToolTest, strict_json

EXAMPLE = (ROOT / "plugins/example.c").read_text()
RESERVE = "__atomic_store_n(&self->hazards[index], seen & ~SMRSTRESS_MARKS, __ATOMIC_SEQ_CST);"
CLEAR = "__atomic_store_n(&self->hazards[index], 0, __ATOMIC_RELEASE);"
FEW = ("--executions", "3000")


class CheckTest(ToolTest):
    def source(self, old="", new="", before=""):
        """Writes the example with one change as mine.c, and gives the line of the change."""
        self.assertIn(old, EXAMPLE)
        (self.dir / "mine.c").write_text(before + EXAMPLE.replace(old, new, 1))
        return (before + EXAMPLE[:EXAMPLE.index(old)]).count("\n") + 1

    def failure(self, *arguments):
        (case,) = self.checked("mine.c", *arguments, exit_code=3)["cases"]
        (failure,) = case["failures"]
        return failure


class Traces(CheckTest):
    def test_a_missing_barrier_shows_as_a_stale_load_and_its_line(self):
        line = self.source(RESERVE, RESERVE.replace("SEQ_CST", "RELEASE"))
        failure = self.failure(*FEW)
        self.assertEqual(failure["kind"], "use_after_free")
        self.assertIn(f"seq_cst at mine.c:{line} would rule", failure["message"])
        marks = [step for step in failure["trace"] if "mark" in step]
        self.assertIn(("mine.c", line), [(step["file"], step["line"]) for step in marks if "too weak" in step["mark"]])
        self.assertEqual(len([step for step in marks if "stale" in step["mark"]]), 1)
        self.assertEqual({step["thread"] for step in failure["trace"]} - {0}, {1, 2})
        self.assertLessEqual(len(failure["history"]), 45)

    def test_an_order_that_x86_forgives_is_found(self):
        line = self.source(CLEAR, CLEAR.replace("RELEASE", "RELAXED"))
        self.assertRegex(self.failure(*FEW)["message"], rf"^nothing orders .*; release at mine.c:{line} would rule")

    def test_a_token_gives_the_same_trace_and_is_no_pass_once_it_is_mended(self):
        self.source(RESERVE, RESERVE.replace("SEQ_CST", "RELEASE"))
        found = self.failure(*FEW, "--seed", "7")
        for _ in range(2):
            self.assertEqual(self.failure("--replay", found["replay"]), found)
        self.assertIn("not a whole token", self.tool("check", "mine.c", "--replay", found["replay"][:-2], exit_code=2).stderr)
        self.source()
        self.assertIn("does not fail", self.checked("mine.c", "--replay", found["replay"], exit_code=4)["reason"])

    def test_every_output_has_the_trace_and_a_saved_result_keeps_it(self):
        self.source(RESERVE, RESERVE.replace("SEQ_CST", "RELEASE"))
        shown = self.tool("check", "mine.c", *FEW, "--out", "out", exit_code=3).stdout
        saved = strict_json((self.dir / "out/result.json").read_text())
        (mark,) = [line.strip() for line in saved["cases"][0]["failures"][0]["history"] if "^ stale" in line]
        texts = [shown, xml.parse(self.dir / "out/junit.xml").find(".//failure").text]
        for text in texts + [(self.dir / "out" / name).read_text() for name in ("summary.md", "report.html")]:
            self.assertIn(mark, text)
        self.assertEqual(strict_json(self.tool("report", "out", "--json", "-", exit_code=3).stdout)["cases"], saved["cases"])

    def test_crashes_and_endless_loops_name_their_line(self):
        for statement, kind, words in [("*(volatile int*)8 = 0;", "crash", "Segmentation fault"),
                                       ("abort();", "crash", r"abort\(\) was called"),
                                       ("self->domain->threads[self->domain->setup->max_threads].retired = 0;", "crash", "outside every allocation"),
                                       ("while (__atomic_load_n(link, __ATOMIC_RELAXED) == seen) {}", "hang", "livelock"),
                                       ("for (;;) {}", "hang", "accesses no memory"),
                                       ("return 4;", "wrong_result", "did not hold")]:
            with self.subTest(statement):
                line = self.source(RESERVE, statement + RESERVE)
                failure = self.failure(*FEW, "--structure", "stack")
                self.assertEqual(failure["kind"], kind)
                self.assertRegex(failure["message"], words)
                if kind != "wrong_result":
                    self.assertIn(f"mine.c:{line}", failure["message"])


class Passes(CheckTest):
    def test_a_pass_names_the_atomics_that_were_never_reached(self):
        line = self.source(RESERVE, "if (index == 77) __atomic_thread_fence(__ATOMIC_SEQ_CST);\n" + RESERVE)
        for case in self.checked("mine.c", *FEW)["cases"]:
            self.assertEqual(case["explored"]["unreached"], [f"mine.c:{line}"])

    def test_work_that_grows_with_each_retirement_cannot_take_the_whole_search(self):
        """The longest scenario would make billions of accesses."""
        retire = re.search(r"static void \w*retire\(.*{", EXAMPLE).group()
        self.source(retire, retire + "static __thread unsigned seen[64]; for (unsigned i = ++seen[0] / 8; i; --i) seen[1 + i % 63] += i;")
        (case,) = self.checked("mine.c", "--structure", "cell", "--executions", "40000")["cases"]
        self.assertIn("more than their share of the search", " ".join(case["warnings"]))

    def test_too_little_is_inconclusive(self):
        self.source()
        self.assertIn("raise --executions", self.checked("mine.c", "--executions", "10", exit_code=4)["reason"])
        self.source("++self->since_scan >= self->domain->setup->retire_freq", "0")
        self.assertIn("it freed 0 nodes", self.checked("mine.c", *FEW, exit_code=4)["reason"])

    def test_code_is_checked_as_it_is_without_a_sanitizer(self):
        self.source(RESERVE, RESERVE.replace("__ATOMIC_SEQ_CST", "ORDER"), before="""
#ifndef __has_feature
#define __has_feature(name) 0
#endif
#if defined(__SANITIZE_THREAD__) || __has_feature(thread_sanitizer)
#define ORDER __ATOMIC_SEQ_CST
#else
#define ORDER __ATOMIC_RELEASE
#endif
""")
        for compiler in ("gcc", "clang"):
            environment = {**os.environ, "CC": compiler}
            flags = self.tool("check", "--print-flags", "c", env=environment).stdout.split()
            subprocess.run([compiler, "-O2", *flags, "-c", "mine.c"], cwd=self.dir, check=True)
            for given in ("mine.c", "mine.o"):
                with self.subTest(compiler=compiler, given=given):
                    self.assertIn("does not yet see", self.checked(given, *FEW, exit_code=3, env=environment)["reason"])

    def test_built_in_code_is_named_by_its_path_in_the_project(self):
        (case,) = self.checked("--scheme", "hp", "--structure", "stack", "--executions", "300", "--weaken")["cases"]
        named = {tried["file"] for tried in case["explored"]["weakenings"]}
        self.assertLessEqual({"schemes/hp.hpp", "workloads/stack.hpp"}, named)
        self.assertEqual([name for name in named if not (ROOT / name).is_file()], [])

    def test_weakening_shows_which_orders_are_needed(self):
        line = self.source(CLEAR, CLEAR.replace("RELEASE", "SEQ_CST"))
        tried = self.checked("mine.c", "--weaken", "--structure", "list", "--executions", "1500")["cases"][0]["explored"]["weakenings"]
        stores = {one["line"]: one.get("failure") for one in tried if one["action"] == "store"}
        self.assertEqual(stores, {line: None, self.source(RESERVE, RESERVE): "use_after_free"})


class BlindSpots(CheckTest):
    def test_what_cannot_be_seen_is_inconclusive_with_its_place(self):
        fence = "mfence" if os.uname().machine == "x86_64" else "dmb ish"
        for statement, before, words in [
                (f'__asm__ volatile("1: {fence}" ::: "memory");', "", r"inline assembly \(\w+\) at mine.c:LINE"),
                ("sigsuspend(&(sigset_t){0});", "#include <signal.h>\n", "a call of sigsuspend at mine.c:LINE"),
                ("elsewhere();", "void elsewhere(void);\n", "elsewhere, which none of the sources defines"),
                ("", '__attribute__((no_sanitize("thread"))) void f(void) {}\n', "exempt from instrumentation at mine.c:1")]:
            with self.subTest(statement):
                line = self.source(RESERVE, statement + RESERVE, before)
                self.assertRegex(self.checked("mine.c", *FEW, exit_code=4)["reason"], words.replace("LINE", str(line)))

    def test_a_compiler_barrier_is_no_blind_spot(self):
        self.source(RESERVE, RESERVE + '__asm__ volatile("" ::: "memory");')
        self.checked("mine.c", *FEW)

    def test_an_object_needs_the_printed_flags(self):
        self.source()
        subprocess.run(["cc", "-fPIC", "-fsanitize=thread", f"-I{ROOT}/plugins", "-c", "mine.c"], cwd=self.dir, check=True)
        self.assertIn("not compiled with the flags", self.checked("mine.o", exit_code=4)["reason"])
        self.assertIn("liburcu", self.checked("--scheme", "urcu-memb", exit_code=4)["reason"])


class BadInput(CheckTest):
    def test_each_is_exit_2_with_its_cause(self):
        line = self.source(RESERVE, "undeclared = 1;")
        (self.dir / "empty.c").write_text("int nothing;\n")
        shutil.copy(os.path.join(os.path.dirname(BINARY), "plugins/example.so"), self.dir)
        for arguments, words in [(["mine.c"], rf"mine.c:{line}:.*undeclared(?s:.*)mine.c does not compile"),
                                 (["absent.c"], "absent.c: cannot read it"), (["example.so"], "for smrstress run"),
                                 (["empty.c"], "does not export the function smrstress_plugin"),
                                 ([], "source files or --scheme"), (["--scheme", "plugin:mine.so"], "give its source"),
                                 (["mine.c", "--structure", "lst"], 'did you mean "list"'), (["mine.c", "--time", "soon"], "--time")]:
            with self.subTest(arguments):
                self.assertRegex(self.tool("check", *arguments, exit_code=2).stderr, words)

    def test_a_missing_compiler_is_the_environment(self):
        done = self.tool("check", RECLAIMERS / "hazards.c", exit_code=5, env={**os.environ, "CC": "no-such-compiler"})
        self.assertIn('cannot run "no-such-compiler"', done.stderr)


class Costs(CheckTest):
    def counted(self, name, *arguments):
        self.assertIn("only counts", self.tool("check", "mine.c", "--cost", "--json", name, *arguments).stdout)
        return [case["explored"]["costs"] for case in strict_json((self.dir / name).read_text())["cases"]]

    def test_counts_repeat_and_one_more_barrier_fails(self):
        self.source()
        self.assertEqual(self.counted("base.json"), self.counted("same.json"))
        self.tool("compare", "base.json", "same.json")
        self.source("  self->since_scan = 0;", "  self->since_scan = 0; __atomic_thread_fence(__ATOMIC_SEQ_CST);")
        self.counted("new.json")
        failed = strict_json(self.tool("compare", "base.json", "new.json", "--json", "-", exit_code=1).stdout)["comparison"]["figures"]
        self.assertEqual({re.sub(r".*\.", "", one["figure"]) for one in failed if one["verdict"] == "fail"}, {"fences"})
        self.assertIn("it was 0 in", self.tool("compare", "base.json", "new.json", "--max-count-growth", "50%", exit_code=1).stdout)

    def test_growth_within_the_allowance_passes(self):
        self.source()
        self.counted("base.json", "--structure", "list")
        self.source("  self->since_scan = 0;", "  self->since_scan = 0; __atomic_thread_fence(__ATOMIC_SEQ_CST);")
        self.counted("new.json", "--structure", "list")
        self.tool("compare", "base.json", "new.json", exit_code=1)
        self.tool("compare", "base.json", "new.json", "--max-count-growth", "50%")
