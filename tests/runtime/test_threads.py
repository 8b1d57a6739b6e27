import itertools
import threading

import pytest

from obikmer_core.runtime.threads import ordered_map, shared_map

THREADS = [1, 2, 5]


@pytest.mark.parametrize("threads", [*THREADS, 10**6])
@pytest.mark.parametrize("count", [0, 1, 2, 500])
def test_results_come_in_order(threads, count):
    assert list(ordered_map(lambda n: n * n, range(count), threads)) == [n * n for n in range(count)]


@pytest.mark.parametrize("threads", THREADS)
def test_any_object_can_be_a_result(threads):
    results = [None, ValueError(), StopIteration(), [], (KeyError(),)]
    assert list(ordered_map(results.__getitem__, range(5), threads)) == results


def test_an_early_item_may_finish_last():
    second_is_done = threading.Event()

    def work(number):
        return second_is_done.wait(60) if number == 0 else second_is_done.set()

    assert list(ordered_map(work, range(2), 2)) == [True, None]


@pytest.mark.parametrize("threads", THREADS)
def test_little_is_read_ahead_and_nothing_runs_once_closed(threads):
    started, finished = [], []

    def work(number):
        started.append(number)
        sum(range(20_000))
        finished.append(number)

    results = ordered_map(work, itertools.count(), threads)
    for taken in range(1, 50):
        next(results)
        assert len(started) <= taken + 2 * threads
    results.close()
    assert sorted(finished) == sorted(started)


@pytest.mark.parametrize("threads", THREADS)
@pytest.mark.parametrize(("bad_item", "bad_input"), [(7, 9), (9, 7), (0, 50), (50, 0)])
def test_the_first_failure_is_raised(threads, bad_item, bad_input):
    def items():
        yield from range(bad_input)
        raise ValueError(bad_input)

    def work(number):
        if number >= bad_item:
            raise ValueError(number)
        return number

    results, first = [], min(bad_item, bad_input)
    with pytest.raises(ValueError, match=f"^{first}$"):
        results.extend(ordered_map(work, items(), threads))
    assert results == list(range(first))


@pytest.mark.parametrize("in_input", [False, True])
def test_an_exit_in_another_thread_reaches_the_caller(in_input):
    has_exited = threading.Event()

    def leave(number):
        if threading.current_thread() is not threading.main_thread():
            has_exited.set()
            raise SystemExit
        return number

    items = map(leave, itertools.count()) if in_input else itertools.count()
    with pytest.raises(SystemExit):
        for _ in ordered_map(abs if in_input else leave, items, 2):
            has_exited.wait(60)


def test_work_goes_on_when_no_thread_can_start():
    default = threading.stack_size(1 << 60)
    try:
        assert list(ordered_map(abs, range(-3, 0), 4)) == [3, 2, 1]
    finally:
        threading.stack_size(default)


@pytest.mark.parametrize("threads", THREADS)
def test_shared_maps_within_each_other_keep_their_order_and_their_failure(threads):
    inverses = shared_map(lambda n: 1 / n, shared_map(lambda n: 300 - n, range(400)))
    results = ordered_map(str, inverses, threads)
    assert list(itertools.islice(results, 300)) == [str(1 / n) for n in range(300, 0, -1)]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_a_shared_map_runs_on_the_threads_of_the_map_that_it_feeds():
    both_are_in, before = threading.Barrier(2), set(threading.enumerate())

    def meet(_):
        both_are_in.wait(60)
        return len(set(threading.enumerate()) - before)

    assert list(ordered_map(int, shared_map(meet, range(2)), 2)) == [1, 1]


def test_a_closed_shared_map_draws_no_more():
    drawn = itertools.count()

    def take_one(_):
        ahead = shared_map(int, drawn)
        next(ahead)
        ahead.close()
        return next(drawn)

    (count,) = ordered_map(take_one, [0], 4)
    assert count < 10 and next(drawn) == count + 1


def test_a_heavy_item_leaves_less_room_for_others():
    drawn = []

    def items():
        for number in range(40):
            drawn.append(number)
            yield number

    for number in ordered_map(lambda item: item, items(), 4, weight_of=lambda item: 8):
        assert len(drawn) <= number + 2
    assert len(drawn) == 40
