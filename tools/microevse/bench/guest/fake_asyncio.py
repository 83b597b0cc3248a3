"""A small `asyncio` that runs in simulated time: run, create_task, gather and the sleeps."""

from fake_sys import report_unhandled
from fake_time import ticks_add, ticks_diff
from link import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

after_each_turn: "list[Callable[[], None]]" = []


class _Pause:
    """Hands control to the scheduler once. There is one, so that sleeping allocates nothing."""

    def __init__(self) -> None:
        self.duration_ms: int | None = None  # None: until a task that it awaits ends
        self._armed = False
        self._over = StopIteration()

    def arm(self, duration_ms: "int | None") -> "_Pause":
        self.duration_ms = duration_ms
        self._armed = True
        return self

    def __iter__(self) -> "_Pause":
        return self

    __await__ = __iter__

    def __next__(self) -> None:
        if not self._armed:
            self._over.__traceback__ = None
            raise self._over
        self._armed = False


class Task:
    def __init__(self, coroutine: "Any") -> None:
        self.coroutine = coroutine
        self.due_ms: int | None = chip.ticks_ms()
        self.waiter: Task | None = None
        self.finished = False
        self.result: object = None
        self.error: Exception | None = None


_pause = _Pause()
_tasks: list[Task] = []  # the one that is running, or ran last, is at the end


def sleep_ms(duration_ms: int) -> _Pause:
    return _pause.arm(max(0, duration_ms))


def sleep(seconds: float) -> _Pause:
    return sleep_ms(int(seconds * 1_000))


def create_task(coroutine: "Any") -> Task:
    task = Task(coroutine)
    _tasks.insert(max(0, len(_tasks) - 1), task)
    return task


async def gather(*awaitables: "Any") -> list[object]:
    """The first exception is raised at once, and the other tasks go on."""
    waiter = _tasks[-1]
    tasks = [item if isinstance(item, Task) else create_task(item) for item in awaitables]
    for task in tasks:
        task.waiter = waiter
    while True:
        for task in tasks:
            if task.error:
                raise task.error
        if all(task.finished for task in tasks):
            return [task.result for task in tasks]
        await _pause.arm(None)  # type: ignore[misc]


def run(coroutine: "Any") -> object:
    main = create_task(coroutine)
    while not main.finished:
        _take_turn(main)
        for observe in after_each_turn:
            observe()
    _tasks.clear()
    if main.error:
        raise main.error
    return main.result


def _take_turn(main: Task) -> None:
    now_ms = chip.ticks_ms()
    task, wait_ms = main, 1 << 30
    for candidate in _tasks:
        if candidate.due_ms is not None and ticks_diff(candidate.due_ms, now_ms) < wait_ms:
            task, wait_ms = candidate, ticks_diff(candidate.due_ms, now_ms)
    chip.await_ms(wait_ms)
    _tasks.remove(task)
    _tasks.append(task)
    try:
        task.coroutine.send(None)
    except StopIteration as end:
        task.result = end.value
    except Exception as error:
        task.error = error
        if not task.waiter and task is not main:
            report_unhandled(error)  # stock asyncio prints it too, and carries on
    else:
        duration_ms = _pause.duration_ms
        task.due_ms = None if duration_ms is None else ticks_add(chip.ticks_ms(), duration_ms)
        return
    task.finished = True
    _tasks.remove(task)
    if task.waiter and task.waiter.due_ms is None:
        task.waiter.due_ms = now_ms
