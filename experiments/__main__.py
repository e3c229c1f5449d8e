"""The command ``python -m experiments CONFIG_OR_FOLDER``."""

import argparse
import sys
from pathlib import Path

from experiments.config import read_config
from experiments.errors import ExperimentError
from experiments.runner.store import stored_config
from experiments.runner.study import run_study
from experiments.runner.workers import WAIT_SECONDS


def main(argv: list[str] | None = None) -> int:
    """Run a study, print its report and return the exit status."""
    parser = argparse.ArgumentParser(
        prog="python -m experiments", description="Run a study, or resume an interrupted one."
    )
    add = parser.add_argument
    add("config", type=Path, help="a TOML file, such as configs/sbm.toml, or a study's folder")
    add("--out", type=Path, metavar="DIR", help="output folder (default: results/CONFIG_NAME)")
    add("--jobs", type=int, default=1, metavar="N", help="local processes (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="send the runs to this Dask scheduler")
    add(
        "--wait",
        type=float,
        default=WAIT_SECONDS,
        metavar="SECONDS",
        help="how long the cluster may be silent or have no worker (default: %(default)g)",
    )
    add("--data", type=Path, metavar="DIR", help="folder of real data (default: PYG_EIGAUG_DATA)")
    args = parser.parse_args(argv)

    try:
        if args.config.is_dir():
            config, out = stored_config(args.config), args.out or args.config
        else:
            config, out = read_config(args.config), args.out or Path("results", args.config.stem)
        report = run_study(
            config, out, jobs=args.jobs, scheduler=args.scheduler, data=args.data, wait=args.wait
        )
    except (ExperimentError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted; the same command resumes the study", file=sys.stderr)
        return 130
    print(report, end="")
    print(f"results are in {out}", file=sys.stderr)
    return 0


if __name__ == "__main__":
    # On Windows, a redirected output has a local code page, which lacks the reports' symbols.
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    sys.exit(main())
