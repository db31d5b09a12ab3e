"""Measures every scheme, and prints the table of docs/choosing.md."""

import argparse
import json
import random
import statistics
import subprocess
from pathlib import Path

HEADINGS = ["Scheme", "Map", "Map, 4x", "List", "p99.99", "p99.999", "Unreclaimed, 4x", "One stall", "Two stalls",
            "Progress", "Asks for"]
ROUNDS = 64
LOADS = [["--threads", "1x"], ["--threads", "4x"],
         ["--threads", "1x", "--structure", "list", "--set", "keys.range=1000", "--set", 'mix={"get": 9, "put": 1}']]


def output(tool, *arguments):
    return json.loads(subprocess.run([tool, *arguments, "--json", "-"], stdout=subprocess.PIPE, check=True).stdout)


def speed_round(tool, names, load):
    """Each scheme's share of the round's median. The machine's speed drifts, and follows the case before, so each has another order."""
    cases = output(tool, "run", "--quiet", "--scheme", ",".join(random.sample(names, len(names))), "--duration", "50ms",
                   "--set", "warmup=50ms", *load)["cases"]
    typical = statistics.median(case["ops_per_s"] for case in cases)
    return {case["scheme"]: case["ops_per_s"] / typical for case in cases}


def ratios_to_ebr(rounds):
    medians = {name: statistics.median(shares[name] for shares in rounds) for name in rounds[0]}
    return {name: median / medians["ebr"] for name, median in medians.items()}


def disagreement(rounds):
    first, second = ratios_to_ebr(rounds[:len(rounds) // 2]), ratios_to_ebr(rounds[len(rounds) // 2:])
    return max(abs(first[name] - second[name]) for name in first)


def brief(number, units):
    size, unit = next(((size, unit) for size, unit in units if number >= 0.9995 * size), units[-1])
    return f"{number / size:.3g}{unit}"


def count(number):
    return brief(number, [(1e6, "M"), (1e3, "k"), (1, "")])


def time(nanos):
    return brief(nanos, [(1e6, " ms"), (1e3, " us"), (1, " ns")])


def asks(scheme):
    wants = ["indices" if scheme["indexed"] else "validation" if scheme["robust"] else "a guard"]
    wants += ["read phases"] * scheme["restarts"] + ["a signal"] * scheme["signals"]
    return ", ".join(wants)


def row(scheme, ratios, cases):
    def median(name, figure, oversubscribed=False):
        threads = (max if oversubscribed else min)(case["threads"] for case in cases if case["name"] == name)
        return statistics.median(figure(case) for case in cases if (case["name"], case["threads"]) == (name, threads))

    def peak(case):
        return case["memory"]["unreclaimed_peak"]

    # What was measured decides, and not what the scheme claims.
    def under_stall(name):
        share = median(name, lambda case: peak(case) / case["memory"]["retired_under_stall"])
        return "grows" if share > 0.9 else count(median(name, peak))

    tails = [time(median("choosing", lambda case, key=key: case["latency"]["all"][key])) for key in ("p99_99_ns", "p99_999_ns")]
    return [f"`{scheme['name']}`", *(f"{of_load[scheme['name']]:.2f}" for of_load in ratios), *tails, count(median("choosing", peak, True)),
            under_stall("choosing/one-stall"), under_stall("choosing/two-stalls"), scheme["progress"].replace("_", "-"), asks(scheme)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--saved", type=Path, help="a result of the preset choosing, in place of running it")
    arguments = parser.parse_args()
    tool = arguments.build / "smrstress"
    schemes = output(tool, "list", "schemes")["schemes"]
    rounds = [[speed_round(tool, [scheme["name"] for scheme in schemes], load) for _ in range(ROUNDS)] for load in LOADS]
    ratios = [ratios_to_ebr(of_load) for of_load in rounds]
    cases = (json.loads(arguments.saved.read_text(encoding="utf-8")) if arguments.saved else output(tool, "run", "choosing"))["cases"]
    rows = [row(scheme, ratios, [case for case in cases if case["scheme"] == scheme["name"]]) for scheme in schemes]
    for cells in [HEADINGS, ["---", *["---:"] * 8, "---", "---"], *rows]:
        print("| " + " | ".join(cells) + " |")
    gaps = "; ".join(f"{disagreement(of_load):.2f} ({heading})" for heading, of_load in zip(HEADINGS[1:], rounds))
    print(f"\nThe first and second halves of the {ROUNDS} rounds differ by up to {gaps}.")


if __name__ == "__main__":
    main()
