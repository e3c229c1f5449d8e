"""A script that runs one group of another checkout's benchmark, a run at a time.

Its arguments are the group and the two sizes. It prints a case's name, answers each line ``run``
with a cost, and goes on to the next case after any other line.
"""

import json
import sys


def main() -> None:
    answers, sys.stdout = sys.stdout, sys.stderr
    # The first comes from beside this script, and the second from the other checkout.
    from measure import cost_of

    from experiments.studies.benchmark.cases import CASES

    group, nodes, isolated_nodes = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    for case in CASES[group](nodes, isolated_nodes) if group in CASES else ():
        print(json.dumps(case.name), file=answers, flush=True)
        while (line := sys.stdin.readline()) == "run\n":
            print(json.dumps(cost_of(case.work)), file=answers, flush=True)
        if not line:
            return
    print(json.dumps(None), file=answers, flush=True)


if __name__ == "__main__":
    main()
