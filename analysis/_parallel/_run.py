"""Hands cases out in batches, and gathers their results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, TypeVar

from ...fmu._battery import Bench, Chemistry
from ...fmu._common import InputError, StrPath, count
from ...pyfmi_bridge._host import Buildable, ship
from ...pyfmi_bridge._runs import discharge_at
from ._checkpoint import Found, Keep, Study, open_checkpoint
from ._processes import LocalProcesses, usable_cores
from ._progress import progress_bar
from ._task import Failure, attempt, run_batch

Case = TypeVar("Case")
Result = TypeVar("Result")

MOST_CASES = 1_000_000
MOST_LOCAL_WORKERS = 256
_WORTH_PROCESSES_S = 2.0
"""Work that is left must take this long to repay starting processes."""
_TRIAL_S = 0.05
_SHORTEST_BATCH_S, _LONGEST_BATCH_S = 0.03, 0.5
_UNKNOWN_WORKERS = 64
_MOST_DEATHS_IN_A_ROW = 16


@dataclass(frozen=True)
class Fleet:
    """Where and how a study runs. None of this changes its results.

    Attributes
    ----------
    workers : int, optional
        Local processes to use; 1 stays in this process. By default a short study stays here and
        a long one takes every core. With ``executor``, how many of its workers to keep busy.
    executor : concurrent.futures.Executor, optional
        Runs the cases in place of local processes, such as Dask's ``client.get_executor()``.
        Its workers need paracell, but no compiler and no shared disk. It is left open.
    checkpoint : path, optional
        A file that keeps finished results. The same study resumes from it; another is refused.
    progress : bool
        Show a progress bar if standard error is a terminal.

    Raises
    ------
    InputError
        If ``workers`` is not a whole number from 1, or is more than 256 local processes.
    """

    workers: int | None = None
    executor: Executor | None = None
    checkpoint: StrPath | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None:
            most = MOST_LOCAL_WORKERS if self.executor is None else MOST_CASES
            count("the number of workers", self.workers, most)


class OnDemand(Sequence[Any]):
    """Cases that are made from their keys only as they are handed out, such as files' contents."""

    def __init__(self, make: Callable[[Any], Any], keys: Sequence[Any]) -> None:
        self._make, self._keys = make, keys

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, index: Any) -> Any:
        return self._make(self._keys[index])


class _Ledger:
    """The results so far, the cases still to hand out, and what one case costs."""

    def __init__(self, cases: int, found: Found, keep: Keep = lambda _: None) -> None:
        self.results = [found.get(index) for index in range(cases)]
        self.waiting = deque(index for index in range(cases) if index not in found)
        self.keep = keep
        self.advance: Callable[[int], None] = lambda _: None
        self.case_s: float | None = None
        self.consume: Callable[[int, Any], None] | None = None
        self._finished: set[int] = set()
        self._consumed = 0

    def record(self, indices: Sequence[int], results: Sequence[Any]) -> None:
        finished = list(zip(indices, results, strict=True))
        for index, result in finished:
            self.results[index] = result
        # Failures are not kept, so that a resumed study tries them again.
        if kept := [pair for pair in finished if not isinstance(pair[1], Failure)]:
            self.keep(kept)
        if self.consume:
            self._finished.update(indices)
            while (index := self._consumed) in self._finished:
                self._finished.remove(index)
                self._consumed += 1
                result, self.results[index] = self.results[index], None
                self.consume(index, result)
        self.advance(len(finished))

    def next_batch(self, workers: int) -> list[int]:
        """Long batches spread the cost of sending; short last ones let all end together."""
        size = 1
        if self.case_s:
            seconds = len(self.waiting) * self.case_s / (4 * workers)
            size = round(min(max(seconds, _SHORTEST_BATCH_S), _LONGEST_BATCH_S) / self.case_s)
        return [self.waiting.popleft() for _ in range(min(max(size, 1), len(self.waiting)))]


def run_cases(
    function: Callable[[Case], Result],
    cases: Sequence[Case],
    fleet: Fleet | None = None,
    *,
    label: str = "Working",
    models: Iterable[tuple[int, Chemistry]] = (),
    benches: Iterable[Buildable] = (),
    study: Study | None = None,
    consume: Callable[[int, Result | Failure], None] | None = None,
) -> list[Result | Failure]:
    """Return ``function(case)`` for each case, in order, with a `Failure` where that failed.

    ``function`` and the cases must pickle. ``models`` lists the cell counts and chemistries that
    the function simulates, whose FMUs travel to the workers, as do those of any other ``benches``.
    ``study`` identifies a checkpoint. Work without one may name ``consume``, which then takes each
    case's number and result in order, so that none is held to the end or returned.
    """
    fleet = fleet or Fleet()
    count("the number of cases", len(cases), MOST_CASES, least=0)
    models = list(models)
    with ExitStack() as stack:
        if fleet.checkpoint is None:
            ledger = _Ledger(len(cases), {})
            ledger.consume = consume
        elif study is None:
            raise InputError("this work cannot be kept in a checkpoint")
        else:
            study = replace(study, voltages=_trial_voltages(models))
            found, keep = stack.enter_context(open_checkpoint(fleet.checkpoint, study, len(cases)))
            ledger = _Ledger(len(cases), found, keep)
        done = len(cases) - len(ledger.waiting)
        ledger.advance = stack.enter_context(progress_bar(label, done, len(cases), fleet.progress))

        executor, workers = fleet.executor, fleet.workers or _UNKNOWN_WORKERS
        if executor is None:
            workers = min(fleet.workers or usable_cores(), len(ledger.waiting))
            if workers <= 1 or fleet.workers is None:
                _run_here(function, cases, ledger, until_worth_sharing=workers > 1)
            if ledger.waiting:
                executor = stack.enter_context(LocalProcesses(workers))
        if executor is not None and ledger.waiting:
            groups = [Bench.of(chemistry, cells) for cells, chemistry in models]
            parcels = [ship(bench) for bench in (*groups, *benches)]
            _run_on(executor, workers, function, cases, parcels, ledger)
    return ledger.results  # type: ignore[return-value]


def _trial_voltages(models: Iterable[tuple[int, Chemistry]]) -> list[float]:
    """A 1C discharge of each model, by which results of two models are kept apart."""
    voltages: list[float] = []
    for cells, chemistry in models:
        times, resistances = range(0, 3600, 200), [0.1 * (1 + k / cells) for k in range(cells)]
        run = discharge_at(
            times, [1] * cells, resistances, cells, chemistry=chemistry, tolerance=None
        )
        voltages += run.voltage_V.round(7).tolist()
    return voltages


def _run_here(
    function: Callable[[Any], Any], cases: Sequence[Any], ledger: _Ledger, until_worth_sharing: bool
) -> None:
    warm = False
    while ledger.waiting:
        indices, results, start = [], [], perf_counter()
        try:
            while ledger.waiting and perf_counter() - start < _TRIAL_S:
                indices.append(ledger.waiting.popleft())
                results.append(attempt(function, cases[indices[-1]]))
        finally:
            ledger.record(indices[: len(results)], results)
        # The first round pays for imports and builds, so it says little about the rest.
        if warm and results:
            ledger.case_s = (perf_counter() - start) / len(results)
            left = len(ledger.waiting)
            if until_worth_sharing and left > 1 and left * ledger.case_s > _WORTH_PROCESSES_S:
                return
        warm = True


def _run_on(
    executor: Executor,
    workers: int,
    function: Callable[[Any], Any],
    cases: Sequence[Any],
    parcels: list[Any],
    ledger: _Ledger,
) -> None:
    running: dict[Future[tuple[list[Any], float]], list[int]] = {}
    halves: deque[list[int]] = deque()
    suspects: deque[int] = deque()
    deaths, on_trial = 0, None

    def submit(batch: list[int]) -> None:
        sent = [cases[index] for index in batch]
        try:
            running[executor.submit(run_batch, function, sent, parcels)] = batch
        except RuntimeError as error:
            raise _unusable(error) from error

    try:
        while ledger.waiting or halves or suspects or running:
            while (ledger.waiting or halves) and len(running) < 2 * workers:
                submit(halves.popleft() if halves else ledger.next_batch(workers))
            if not running:
                # A death takes the worker's other cases with it, so a case is only blamed alone.
                on_trial = suspects.popleft()
                submit([on_trial])
            # A wait with no timeout cannot be interrupted on Windows.
            finished = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
            for future in sorted(finished, key=lambda f: f.cancelled() or bool(f.exception())):
                batch = running.pop(future)
                try:
                    results, seconds = future.result()
                except (Exception, CancelledError) as error:
                    deaths += on_trial is None
                    died = type(error).__name__ in ("WorkerDied", "KilledWorker")
                    if not died or deaths > _MOST_DEATHS_IN_A_ROW + 2 * workers:
                        raise _unusable(error) from error
                    if on_trial is not None:
                        ledger.record(batch, [Failure(f"it kills its worker: {error}")])
                    elif len(batch) == 1:
                        suspects += batch
                    else:
                        halves += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
                else:
                    deaths = 0
                    ledger.record(batch, results)
                    ledger.case_s = seconds / len(batch)
    finally:
        for future in running:
            future.cancel()


def _unusable(error: BaseException) -> InputError:
    return InputError(
        f"the workers cannot go on ({type(error).__name__}: {error}). Check that they are "
        "running, with the same paracell on the same platform; a checkpoint keeps what is finished"
    )
