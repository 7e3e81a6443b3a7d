"""Analyse many random models, check every claim numerically, and print the share decided.

python tests/benchmarks/random_sweep.py --models 1000 --states 4 --budget 4
"""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from analysis.trials import trial


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--models", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--states", type=int, default=5, help="the most states in a model")
    parser.add_argument("--budget", type=float, default=2, help="seconds for each model")
    parser.add_argument("--points", type=int, default=2, help="random parameter points, besides the given values")
    parser.add_argument("--verbose", action="store_true", help="name each model with an open question")
    options = parser.parse_args()
    asked, answered, checks = Counter(), Counter(), Counter()
    contradicted, start = 0, time.monotonic()
    for seed in range(options.first, options.first + options.models):
        try:
            found = trial(seed, options.states, options.budget, options.points)
        except Exception as error:
            print(f"seed {seed}: {error!r}", flush=True)
            contradicted += 1
            continue
        decided = found.decided | {"everything": all(found.decided.values())}
        asked.update(decided.keys())
        answered.update(question for question, yes in decided.items() if yes)
        checks.update(found.checks)
        contradicted += bool(found.faults)
        if found.faults:
            print(f"seed {seed}: {found.faults[0]}", flush=True)
        elif options.verbose and not decided["everything"]:
            print(f"seed {seed}: open:", *(question for question, yes in found.decided.items() if not yes), flush=True)
    print(f"{options.models} models of up to {options.states} states, with a budget of {options.budget:g} s each")
    for question, count in sorted(asked.items(), key=lambda item: item[0] == "everything"):
        print(f"{question:12} decided in {answered[question]:4} of {count:4}  {answered[question] / count:6.1%}")
    print("models in which each check ran:", ", ".join(f"{check} {count}" for check, count in sorted(checks.items())))
    print(f"{contradicted} with a contradicted claim or an error; {time.monotonic() - start:.0f} s in all")
    return int(contradicted > 0)


if __name__ == "__main__":
    sys.exit(main())
