"""Costs that must not grow with the wrong thing. The figures are instructions."""

from test_scheduler import COUNTED, MILLION


def figures(run, mode, **variables):
    lines = run(f"growth {mode}", **{**COUNTED, **variables}).lines
    return {name: int(number) for name, number in map(str.split, lines)}


def test_swapping_out_an_unshared_page_costs_the_same_beside_400_relatives(run):
    cost = figures(run, "relatives")
    assert max(cost["new"], cost["moved"]) < 1.5 * cost["alone"], cost
    assert cost["inherited"] < 2 * cost["alone"], cost


def test_evicting_a_file_page_costs_the_same_beside_20000_mappings_of_others(run):
    cost = figures(run, "mappings")
    assert cost["beside"] < 1.5 * cost["alone"], cost


def test_fsync_passes_over_clean_pages(run):
    cost = figures(run, "syncs")
    assert cost["large"] < 1.5 * cost["small"], cost


def test_no_memory_call_holds_the_hart_however_large(run):
    delays = figures(run, "delays", mem="256M", build="release")
    assert len(delays) == 15 and max(delays.values()) < 15 * MILLION, delays
