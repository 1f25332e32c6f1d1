"""Random programs, each down one random route of compilers, formats and backends.

Each is traced with the cache on and off. For a long run, give a range of seeds:
`python -m tests.test_end_to_end 0 20000`.
"""

import contextlib
import io
import sys
import time
import traceback
from collections import Counter

import pytest

from tests.support.routes import GateRoute, RoutineRoute


def route_for(seed):
    return (RoutineRoute if seed % 3 == 2 else GateRoute)(seed)


@pytest.mark.parametrize("seed", range(200))
def test_a_route_keeps_the_meaning_and_the_counts(seed):
    route_for(seed).follow()


def main(start, stop):
    programs, seconds, failed = Counter(), Counter(), []
    for seed in range(start, stop):
        route, began = route_for(seed), time.process_time()
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # For the dumps.
                route.follow()
        except Exception:
            failed.append(seed)
            print(f"seed {seed}, after {route.steps}:\n{traceback.format_exc(-3)}", flush=True)
        for feature in {"all", *route.steps}:
            programs[feature] += 1
            seconds[feature] += time.process_time() - began
        if (seed + 1) % 500 == 0 or seed + 1 == stop:
            done = f"{programs['all']:,} programs in {seconds['all']:.0f} CPU seconds"
            print(f"{done}, {len(failed)} failed: {failed}", flush=True)
    print("programs  mean seconds")
    for feature, number in sorted(programs.items()):
        print(f"{number:8,}  {seconds[feature] / number:12.3f}  {feature}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
