"""The bamboo line: the source's figures, and what its rehearsals cannot show."""

import pytest
from drive_pairs import inspected, story, unaccounted_kg
from rigs import energy_error, play, rows, simulation

from stardelta import InputError

NO_DRAG = {"shaft1.friction_nm": 0, "shaft2.friction_nm": 0}


def fed(settings=None, controller=None):
    """With its first culm just put in."""
    return play(simulation("bamboo-line", controller, settings=settings), "press START_PB", 7.03)


def rises_s(sim, tag, duration_s):
    began_s, seen = sim.now_us / 1e6, rows(sim, duration_s)
    return [began_s + n / 100 for n in range(1, len(seen)) if seen[n][tag] > seen[n - 1][tag]]


def test_the_cycle_is_exactly_90_s_so_that_the_320th_mat_is_out_within_8_h():
    sim = fed()
    first_s, second_s = rises_s(sim, "PIECES_MADE", 120)
    assert second_s - first_s == pytest.approx(90, abs=0.011)
    assert first_s + 319 * (second_s - first_s) < 8 * 3600 < first_s + 320 * (second_s - first_s)


def test_mats_are_stacked_and_carried_off_with_mass_and_energy_in_balance():
    sim = fed({"operator.cycle_s": 0, "operator.stack_pieces": 2, "culm.length_m": 1.4})
    seen = rows(sim, 56)
    assert (sim.values["PIECE_COUNT"], sim.values["BIN_KG"], sim.values["REMOVED_KG"]) == (3, 9, 18)
    assert max(abs(unaccounted_kg(row)) for row in seen) < 1e-9
    assert energy_error(sim) < 1e-3


def test_at_the_tips_of_the_teeth_the_culm_runs_at_a_quarter_of_a_metre_a_second():
    sim = play(fed({"culm.radius_m": 0.08}), 3)
    assert sim.values["LINE_SPEED_M_S"] == pytest.approx(0.25, rel=0.03)


@pytest.mark.parametrize(("fade_m", "peak_pct"), [(0.1, 87.5), (0, 160)])
def test_m2_is_overloaded_by_the_tail_unless_the_crack_runs_ahead(fade_m, peak_pct):
    # With this pitch, nodes meet the knife and the planer together.
    nodes = {"culm.node_pitch_m": 0.175, "culm.node_m": 0.03, "M2_JAM_A": 50}
    sim = play(fed(NO_DRAG | nodes | {"culm.fade_m": fade_m}), 15)
    assert 100 * max(row["M2_SHAFT_NM"] for row in rows(sim, 4)) / 686 == pytest.approx(peak_pct, rel=0.03)


def test_a_jam_on_m2_stops_the_culm_and_m1_with_it_unharmed():
    sim = play(fed(), 9, "inject jam shaft2", 1)
    head_m = sim.values["CULM_M"]
    play(sim, 3)
    assert sim.values["LOCKOUT"]
    assert sim.values["CULM_M"] == head_m
    assert sim.damage == []


def test_a_mat_that_stays_at_the_exit_ends_even_a_run_out():
    sim = play(fed({"EXIT_TIME": "3s"}), "inject stuck AT_EXIT value=1", "press STOP_PB", 3.1)
    assert sim.values["LOCKOUT"]
    assert not sim.values["M2_FWD"]


@pytest.mark.parametrize("controller", ["states", "ladder"])
def test_a_snapshot_with_a_culm_in_both_drives_gives_the_same_future(controller):
    settings = {"operator.cycle_s": 0}
    sim = play(fed(settings, controller), 12)
    other = simulation("bamboo-line", controller, settings=settings)
    other.restore(sim.snapshot())
    assert rows(other, 15) == rows(sim, 15)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"culm.length_m": 0.9}, "too short to reach"),
        ({"feed_rollers.driven": "false"}, "no rollers draw culm in"),
        ({"knife.workpiece": "cane"}, "no other workpiece"),
    ],
)
def test_impossible_layouts_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        simulation("bamboo-line", settings=settings)


@pytest.mark.parametrize("seed", range(8, 12))
def test_both_controllers_switch_in_the_same_scans_and_never_abuse_the_machine(seed):
    steps = story("bamboo-line", seed)
    assert inspected("bamboo-line", "ladder", steps) == inspected("bamboo-line", "states", steps)
