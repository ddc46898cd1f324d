"""The transition tables also serve to draw and to explain."""

from rigs import play, simulation


def test_an_output_that_is_off_names_what_its_chart_waits_for():
    sim = play(simulation(), "press START_PB", 3)
    assert (
        sim.controller.why_off("KM4")
        == "KM4 is off. Starter is in 'star', not 'delta'. It waits for: run up."
    )
    play(sim, 5, "inject metal", 0.1)
    assert sim.controller.why_off("INFEED").endswith("It waits for: not blocked.")
    assert sim.controller.why_off("KM1") == "The sequence has KM1 on."


def test_every_state_of_every_chart_can_be_reached_and_left():
    for diagram in simulation().controller.diagrams():
        assert {row["source"] for row in diagram["transitions"]} == set(diagram["states"])
        assert {row["dest"] for row in diagram["transitions"]} == set(diagram["states"])


def test_the_active_states_follow_a_restore():
    sim = play(simulation(), "press START_PB", 3)
    in_star = sim.snapshot()
    play(sim, 3)
    assert sim.controller.active_states()["Starter"] == "DELTA"
    sim.restore(in_star)
    assert sim.controller.active_states()["Starter"] == "STAR"
    assert play(sim, 3).values["KM4"]
