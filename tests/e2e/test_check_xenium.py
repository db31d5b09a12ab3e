"""check on a library that others wrote: as it is installed, and changed in a temporary copy."""

import re
import shutil
from pathlib import Path

from harness import ROOT, ToolTest

ADAPTER = ROOT / "tests/check/outside/xenium.cpp"
INSTALLED = Path("/usr/include/xenium")
ENOUGH = ("--executions", "30000")

NO_FENCE = (r"std::atomic_thread_fence\(std::memory_order_seq_cst\);", "")
# The three faults that docs/check.md describes.
ACQUIRE_FIRST = (r"auto p1 = p\.load\(std::memory_order_relaxed\);", "auto p1 = p.load(order);")
ACQUIRE_ALWAYS = (r"if \(global_epoch\.load\([\w:]+\) == curr_epoch\)",
                  r"std::atomic_thread_fence(std::memory_order_acquire); \g<0>")
KEEP_ORPHANS = (r"(?s)(bool success = global_epoch.*?)reclaim_orphans\(new_epoch\);",
                r"auto& list = orphans[new_epoch % number_epochs]; auto* taken = list.adopt(); \1 detail::delete_objects(taken);"
                r" while (auto* node = taken) { taken = node->next; list.add({node, node}); }")


class Xenium(ToolTest):
    def changed(self, header, *changes, flags=(), exit_code):
        if not INSTALLED.is_dir():
            self.skipTest("xenium is not installed")
        shutil.copytree(INSTALLED, self.dir / "xenium", dirs_exist_ok=True)
        copy = self.dir / "xenium/reclamation/impl" / header
        for pattern, replacement in changes:
            text, count = re.subn(pattern, replacement, copy.read_text(encoding="utf-8"), count=1)
            self.assertEqual(count, 1, pattern)
            copy.write_text(text, encoding="utf-8")
        return self.checked(ADAPTER, *ENOUGH, "--", "-I.", *flags, exit_code=exit_code)["reason"]

    def test_hazard_pointers_pass_once_mended_and_need_their_fence(self):
        self.changed("hazard_pointer.hpp", ACQUIRE_FIRST, exit_code=0)
        self.assertRegex(self.changed("hazard_pointer.hpp", ACQUIRE_FIRST, NO_FENCE, exit_code=3), r"use_after_free: .*seq_cst at hazard_pointer.hpp")

    def test_a_load_is_marked_as_stale_although_its_value_has_come_back(self):
        (case,) = self.checked(ROOT / "plugins/libraries/xenium_refcount.cpp", *ENOUGH, "--seed", "1", exit_code=3)["cases"]
        self.assertRegex(case["failures"][0]["message"], "races with .* does not yet see")

    def test_epochs_pass_only_with_both_faults_mended_and_need_their_fence(self):
        def epochs(*changes, exit_code):
            return self.changed("generic_epoch_based.hpp", *changes, flags=["-DEPOCHS"], exit_code=exit_code)

        epochs(ACQUIRE_ALWAYS, KEEP_ORPHANS, exit_code=0)
        self.assertIn("use_after_free: nothing orders", epochs(KEEP_ORPHANS, exit_code=3))
        self.assertIn("use_after_free", epochs(ACQUIRE_ALWAYS, exit_code=3))
        self.assertIn("use_after_free", epochs(ACQUIRE_ALWAYS, KEEP_ORPHANS, NO_FENCE, exit_code=3))
