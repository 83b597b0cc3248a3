"""A small `asyncio` that runs in simulated time: run, create_task, gather and the sleeps."""

from fake_sys import report_unhandled
from fake_time import ticks_add, ticks_diff
from link import chip, last_exception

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
_tasks: list[Task] = []  # in the order in which they last began to wait
_running: "list[Task | None]" = [None]


def sleep_ms(duration_ms: int) -> _Pause:
    return _pause.arm(max(0, duration_ms))


def sleep(seconds: float) -> _Pause:
    return sleep_ms(int(seconds * 1_000))


def create_task(coroutine: "Any") -> Task:
    task = Task(coroutine)
    _tasks.append(task)
    return task


async def gather(*awaitables: "Any") -> list[object]:
    """The first exception is raised at once, and the other tasks go on."""
    tasks = [item if isinstance(item, Task) else create_task(item) for item in awaitables]
    for task in tasks:
        task.waiter = _running[0]
    while True:
        for task in tasks:
            if task.error:
                for other in tasks:
                    other.waiter = None  # so that a later exception is reported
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
    task = _running[0] = _await_next(main)
    _tasks.remove(task)
    end = _resume(task)
    if end:
        _finish(task, end, main)
        return
    duration_ms = _pause.duration_ms
    task.due_ms = None if duration_ms is None else ticks_add(chip.ticks_ms(), duration_ms)
    _tasks.append(task)


def _await_next(task: Task) -> Task:
    now_ms = chip.ticks_ms()
    index, wait_ms = 0, 1 << 30
    while index < len(_tasks):
        due_ms = _tasks[index].due_ms
        if due_ms is not None and ticks_diff(due_ms, now_ms) < wait_ms:
            task, wait_ms = _tasks[index], ticks_diff(due_ms, now_ms)
        index += 1
    chip.await_ms(wait_ms)
    return task


def _resume(task: Task) -> "Exception | None":
    try:
        task.coroutine.send(None)
    except Exception:
        return last_exception()
    return None


def _finish(task: Task, end: Exception, main: Task) -> None:
    task.finished = True
    if isinstance(end, StopIteration):
        task.result = end.value
    else:
        task.error = end
        if not task.waiter and task is not main:
            report_unhandled(end)  # stock asyncio prints it too, and carries on
    if task.waiter and task.waiter.due_ms is None:
        task.waiter.due_ms = chip.ticks_ms()
        _tasks.remove(task.waiter)
        _tasks.append(task.waiter)
