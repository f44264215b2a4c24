"""Whatever an importer does wrong returns an error, logs its cause, and prints nothing."""

import ctypes as ct
import re

import numpy as np
import pytest
from fmi_host import DISCARD, ERROR, OK, WARNING, Instance, Refused, cells


@pytest.fixture(autouse=True)
def nothing_is_printed(capfd):
    yield
    ct.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")


def refuses(text, call, *args, status=ERROR, **options):
    with pytest.raises(Refused, match=re.escape(text)) as caught:
        call(*args, **options)
    assert caught.value.status == status


def in_mode(fmu, kind, mode):
    instance = Instance(fmu, kind)
    if mode == "initializing":
        instance.enter()
    elif mode != "instantiated":
        instance.start()
    if mode == "continuous":
        instance.continuous()
    elif mode == "terminated":
        instance.call("Terminate")
    elif mode == "failed":
        refuses("finite", instance.set, {"current": np.nan})
    return instance


MODES = {
    "cs": ["instantiated", "initializing", "stepping", "terminated", "failed"],
    "me": ["instantiated", "initializing", "event", "continuous", "terminated", "failed"],
}
RUNNING = {"stepping", "event", "continuous"}
INITIALIZED = {"initializing", "terminated", "failed", *RUNNING}
SETTABLE = {"instantiated", "initializing", *RUNNING}
# Each call, its interface types, and the modes in which the standard's tables allow it.
CALLS = {
    "enter": (Instance.enter, "cs me", {"instantiated"}),
    "exit": (lambda i: i.call("ExitInitializationMode"), "cs me", {"initializing"}),
    "terminate": (lambda i: i.call("Terminate"), "cs me", RUNNING),
    "reset": (lambda i: i.call("Reset"), "cs me", {"instantiated", *INITIALIZED}),
    "save": (Instance.serialize, "cs me", {"instantiated", *INITIALIZED}),
    "get": (lambda i: i.get("voltage"), "cs me", INITIALIZED),
    "derive": (lambda i: i.derivative(["voltage"], {"current": 1}), "cs me", INITIALIZED),
    "input": (lambda i: i.set({"current": 1}), "cs me", SETTABLE),
    "fixed": (lambda i: i.set({"initialSoc[1]": 0.5}), "cs me", {"instantiated", "initializing"}),
    "unchanged": (lambda i: i.set({"initialSoc[1]": 1}), "cs me", SETTABLE),
    "tunable": (lambda i: i.set({"resistance[1]": 1}), "cs me", SETTABLE),
    "output": (lambda i: i.set({"voltage": 1}), "cs me", set()),
    "state": (lambda i: i.set({i.fmu.states[0]: 0.5}), "me", {"event", "continuous"}),
    "step": (lambda i: i.step(1.0), "cs", {"stepping"}),
    "event": (Instance.handle_event, "me", {"event"}),
    "leave event": (lambda i: i.call("EnterContinuousTimeMode"), "me", {"event"}),
    "time": (lambda i: i.call("SetTime", 0.0), "me", {"event", "continuous"}),
    "states": (lambda i: i.call("SetContinuousStates", np.ones(2), 2), "me", RUNNING),
    "rates": (lambda i: i.call("GetDerivatives", np.ones(2), 2), "me", INITIALIZED),
    "accept": (lambda i: accept(i), "me", {"continuous"}),
}


def accept(instance):
    return instance.call("CompletedIntegratorStep", True, np.zeros(1), np.zeros(1))


@pytest.mark.parametrize("kind", MODES)
def test_each_call_is_allowed_just_where_the_standard_says(group, kind):
    for name, (call, kinds, allowed) in CALLS.items():
        for mode in MODES[kind]:
            instance = in_mode(group, kind, mode)
            try:
                call(instance)
                outcome = "allowed"
            except Refused as refusal:
                outcome = "refused" if refusal.status == ERROR and str(refusal) else "unexplained"
            legal = kind in kinds and mode in allowed
            assert outcome == ("allowed" if legal else "refused"), (name, mode)


def test_a_call_out_of_order_names_the_function_and_the_mode(group):
    refuses("DoStep is not allowed before initialization", Instance(group).step, 1.0)
    refuses("DoStep is not allowed in model exchange", Instance(group, "me").start().step, 1.0)
    refuses("after an error; reset", in_mode(group, "cs", "failed").step, 1.0)


def test_a_failed_instantiation_gives_null_and_says_why(group):
    for options, cause in (({"token": b"other"}, "token"), ({"name": None}, "needs a name")):
        instance = Instance(group, **options)
        assert instance.handle.value is None
        assert [(status, cause in text) for status, _, text in instance.log] == [(ERROR, True)]


@pytest.mark.parametrize("reference", [1000, 2**32 - 1])
def test_an_unknown_value_reference_is_named(group, reference):
    text = f"no variable has the value reference {reference}"
    refuses(text, Instance(group).start().get, reference)
    refuses(text, Instance(group).set, {reference: 1})
    refuses(text, Instance(group).start().derivative, [reference], {"current": 1})
    refuses(text, Instance(group).start().derivative, ["voltage"], {reference: 1})


def test_a_variable_is_reached_only_through_its_own_type(probe):
    refuses("gain (value reference", Instance(probe).get, "gain")
    refuses("is not an integer", Instance(probe).transfer, "SetInteger", ["u"], np.ones(1, "i4"))
    refuses("is not of that type", Instance(probe).transfer, "GetString", ["u"], np.zeros(1))


def test_null_pointers_are_errors(group):
    count = [1] * (group.version == 3)
    calls = [
        ("GetReal", None, 1, np.zeros(1), *count),
        ("SetReal", np.zeros(1), 1, None, *count),
        ("GetFMUstate", None),
        ("GetContinuousStates", None, 2),
        ("GetDerivatives", None, 2),
        ("CompletedIntegratorStep", True, None, None),
    ]
    for call in calls:
        refuses("null pointer", in_mode(group, "me", "continuous").call, *call)
    refuses("not a saved state", Instance(group).call, "SetFMUstate", None)
    assert group.function("Reset")(None) == ERROR


def test_the_count_of_states_is_checked(group):
    call = in_mode(group, "me", "continuous").call
    refuses("2 continuous states, not 3", call, "GetContinuousStates", np.zeros(3), 3)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("capacity[2]", 0, "capacity[2] must be at least 1e-09, not 0"),
        ("resistance[1]", -1e-3, "resistance[1] must be at least 1e-09, not -0.001"),
        ("capacity[1]", np.nan, "capacity[1] must be finite"),
        ("capacity[1]", 1e300, "capacity[1] must be finite, and at most 1e+30 in size"),
        ("current", -1e300, "current must be finite, and at most 1e+30 in size"),
        ("current", np.inf, "current must be finite"),
        ("initialSoc[2]", 80, "cell[2]: The cell is overcharged"),
        ("initialSoc[1]", -0.5, "cell[1]: The cell is empty"),
    ],
)
def test_an_invalid_parameter_is_named(group, name, value, cause):
    refuses(cause, Instance(group).start, {name: value})


def test_an_integer_keeps_to_its_limits(probe):
    values = np.array([6], np.int32)
    refuses("gain must be at most 5", Instance(probe).transfer, "SetInteger", ["gain"], values)


def test_a_table_must_rise(fmus):
    refuses("tableSoc must rise", Instance(fmus("table", 2)).start, {"tableSoc[5]": 0.9})


def test_an_impossible_experiment_is_refused(group):
    refuses("tolerance must be positive", Instance(group).enter, tolerance=-1.0)
    refuses("not after the stop time", Instance(group).enter, start=5.0, stop=1.0)
    refuses("must be finite", Instance(group).enter, start=np.nan)
    refuses("must be finite", Instance(group).enter, start=1e300)


def test_a_tolerance_of_zero_counts_as_none(group):
    runs = [Instance(group), Instance(group)]
    for instance, tolerance in zip(runs, (0.0, None), strict=True):
        instance.start({"current": -40}, tolerance=tolerance).step(5000)
    assert runs[0].serialize() == runs[1].serialize()


def test_steps_must_be_positive_follow_each_other_and_end_by_the_stop_time(group):
    for size in (0.0, -1.0, np.nan, np.inf, 1e300):
        refuses("must be positive and finite", Instance(group).start().step, size)
    late = Instance(group).start(cells())
    for _ in range(5):
        late.step(1.0)
    late.time += 1
    refuses("starts at 6 s, but the FMU is at 5 s", late.step, 1.0)
    ending = Instance(group).start(cells(), stop=3.0)
    for _ in range(30):  # Their sum passes 3 by rounding.
        ending.step(0.1)
    refuses("passes the stop time, 3 s", ending.step, 0.1)


@pytest.mark.parametrize("size", [1.0, 3600.0, 1e6])
@pytest.mark.parametrize(("current", "cause"), [(-400, "is empty"), (40, "is overcharged")])
def test_a_violated_assertion_ends_a_step(group, current, cause, size):
    instance = Instance(group).start(cells(current=current))
    with pytest.raises(Refused, match=rf"battery\.cell\[\d\]: The cell {cause}.*\(at [\d.]+ s\)"):
        while instance.time < 7200:
            instance.step(size)
            assert (np.abs(instance.get("soc[1]", "soc[2]") - 0.5) <= 0.52).all()


def test_model_exchange_holds_only_accepted_steps_to_the_assertions(group):
    instance = in_mode(group, "me", "continuous")
    instance.call("SetContinuousStates", np.array([0.5, 1.03]), 2)
    assert instance.call("GetDerivatives", np.zeros(2), 2) == OK
    refuses("cell[2]: The cell is overcharged", accept, instance)


def test_a_bad_trial_point_is_discarded_and_the_run_goes_on(probe):
    instance = Instance(probe, "me").start().continuous()
    refuses("finite", instance.call, "SetContinuousStates", np.array([np.nan]), 1, status=DISCARD)
    refuses("root is not finite", instance.set({"x": -1}).get, "root", status=DISCARD)
    assert instance.set({"x": 4}).get("root") == 2
    assert {category for _, category, _ in instance.log} == {"logStatusDiscard"}


def test_a_power_that_the_pack_cannot_give_is_an_error(fmus):
    instance = Instance(fmus("cycled", 3)).start().set({"mode": 3, "setpoint": -1e6})
    refuses("more power than the battery can give", instance.step, 1.0)


def test_a_warning_is_logged_once_with_its_special_characters_escaped(probe):
    instance = Instance(probe).start().set({"u": 150})
    assert [instance.step(0.1) for _ in range(3)] == [WARNING] * 3
    percent = "%%" if probe.version == 2 else "%"
    text = f"u is 100{percent} of ##1 or more: 150 (at 0 s)"
    assert instance.log == [(WARNING, "logStatusWarning", text)]
    assert instance.set({"u": 0}).step(0.1) == OK


def test_only_the_categories_that_are_switched_on_are_logged(group):
    def logged(*switches, logging=True):
        instance = Instance(group, logging=logging)
        for on, names in switches:
            categories = (ct.c_char_p * len(names))(*names)
            instance.call("SetDebugLogging", on, len(names), categories)
        with pytest.raises(Refused):
            instance.step(1.0)
        return [category for _, category, _ in instance.log]

    assert logged() == logged((False, [b"logStatusWarning"])) == ["logStatusError"]
    assert logged((False, [])) == logged((False, [b"logStatusError"])) == []
    assert logged((False, []), (True, [b"logStatusError"])) == ["logStatusError"]
    assert logged(logging=False) == []
    assert logged((True, []), logging=False) == ["logStatusError"]
    assert Instance(group, token=b"other", logging=False).log == []
    refuses("the log categories are", logged, (True, [b"logEverything"]))


def test_every_declared_log_category_is_accepted(group):
    names = [category.name.encode() for category in group.description.logCategories]
    categories = (ct.c_char_p * len(names))(*names)
    assert Instance(group).call("SetDebugLogging", True, len(names), categories) == OK


def test_a_good_run_logs_nothing_even_with_debug_logging(group):
    instance = Instance(group, logging=True).start(cells())
    instance.step(3600.0)
    instance.call("Terminate")
    assert instance.log == []


def test_fmi3_refuses_what_its_description_does_not_offer(fmus):
    fmu = fmus("group", 3)
    refuses("does not support", Instance(fmu).call, "EnterConfigurationMode")
    refuses("not allowed in co-simulation", Instance(fmu).start().call, "EnterEventMode")
    refuses("cannot set the time", Instance(fmu).set, {"time": 1})
    references = np.ones(1, np.uint32)
    refuses("one value for each", Instance(fmu).call, "GetReal", references, 1, np.zeros(2), 2)
    assert Instance(fmu, "me").start().call("EvaluateDiscreteStates") == OK
