"""Run a chapter once for each of several scenarios, side by side, and compare them."""

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path

import pandas as pd
from tqdm.auto import tqdm

from hta_utils.files.finding import File, refuse
from hta_utils.files.scenarios import MAX_SCENARIOS, read_scenarios
from hta_utils.model_warning import gathered
from hta_utils.publishing.chapters import Values, find_chapter
from hta_utils.publishing.results import comparison
from hta_utils.publishing.results.summary import Results
from hta_utils.publishing.runs import folders
from hta_utils.publishing.runs.execution import as_finished, workers
from hta_utils.publishing.runs.one_chapter import INDEX, file_names, produce
from hta_utils.publishing.runs.plans import Plan, Planner

_MAX_KERNELS = 8  # each takes a few hundred megabytes


def run_scenarios(
    chapter: File,
    out: File,
    scenarios: File | Mapping[str, Mapping[str, object]],
    values: Values | None = None,
    *,
    params: File | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Run every scenario into its own folder in ``out``, and return the comparison table.

    ``scenarios`` is a file with a row for each, or a mapping from their names to their values.
    ``values`` and ``params``, as in ``run_chapter``, are shared by all of them; a scenario's own
    value wins. The table has a row for each scenario and strategy. A scenario that fails has one
    row, with its ``error``, and does not stop the others.

    They run on this machine's cores, or on any ``concurrent.futures`` executor, such as Dask's
    ``client.get_executor()``. The files are written here, wherever the work is done. ::

        table = run_scenarios("hiv", "what-if", {"Base": {}, "Weaker": {"rr": 0.7}})
        table[["scenario", "strategy", "icer"]]
    """
    with gathered():  # each scenario's results will carry them
        found, out = find_chapter(chapter), Path(out)
    problems: list[str] = []
    plans = _plans(Planner(found, values, params, problems), scenarios, problems)
    places = folders.folder_names(plans)
    problems += folders.obstacles(out, comparison.INDEX, comparison.FILES)
    for place in places.values():
        problems += folders.obstacles(out / place, INDEX, file_names(found))
    refuse(list(dict.fromkeys(problems)))

    source = found.name if found.in_book else str(found.path)
    outcomes: dict[str, Results | Exception] = {}
    with workers(min(os.cpu_count() or 1, _MAX_KERNELS)) as pool:
        names = {(executor or pool).submit(produce, source, plans[name]): name for name in plans}
        bar = tqdm(
            desc=found.name, total=len(names), unit="scenario", leave=False, disable=not progress
        )
        with bar:
            for future in as_finished(names):
                name = names.pop(future)  # and so let go of its files
                try:
                    results, files = future.result()
                    folders.publish(out / places[name], INDEX, results, files)
                    outcomes[name] = results
                except Exception as error:
                    outcomes[name] = error
                bar.update()
    table, files = comparison.compare({name: outcomes[name] for name in plans}, places)
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    folders.publish(
        out, comparison.INDEX, {"format": 1, "chapter": found.name, "rows": rows}, files
    )
    return table


def _plans(
    planner: Planner, scenarios: File | Mapping[str, Mapping[str, object]], problems: list[str]
) -> dict[str, Plan]:
    if not isinstance(scenarios, Mapping):
        scenarios = read_scenarios(scenarios, planner.chapter.parameters, problems)
    elif not 0 < len(scenarios) <= MAX_SCENARIOS:
        raise ValueError(f"give from 1 to {MAX_SCENARIOS:,} scenarios, not {len(scenarios):,}")
    plans = {}
    for name, values in scenarios.items():
        own: list[str] = []
        plans[str(name)] = planner.plan(own, values)
        problems += [f"scenario {name!r}: {problem}" for problem in own]
    return plans
