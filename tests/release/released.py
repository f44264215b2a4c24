"""Lists what paracell offers its users, as one fact per line.

``surface/RELEASE`` holds what each release added to those before it. ``files/`` was written or read
by release 8fcb7e8, and ``files/RELEASE`` by a later one. To pin a release, install it, add it to
``RELEASES``, put sample files into its folder, and run this file.
"""

import argparse
import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import fmpy
import numpy as np

from paracell import analysis
from paracell.cli import main
from paracell.fmu import Cell, Electrodes, OcvTable, Pack, export
from paracell.modelica import LIBRARY

HERE = Path(__file__).parent
RELEASES = ("8fcb7e8", "f46630e")
LOGS = ["uneven.csv", "even.csv"]
STUDIES = {
    "sweep": "sweep --capacity-ratio 0.5:1:2 --resistance-ratio 1:2:2",
    "montecarlo": "montecarlo --groups 4 --seed 3",
    "diagnose": f"diagnose {' '.join(LOGS)} --chemistry nmc-graphite",
}
PACKS = ("fitted", "managed", "tables")
"""Between them these files of release f46630e use every part of a pack's file."""


def paracell(command):
    """What a command prints."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(command.split()) == 0, command
    return printed.getvalue()


def copy_files():
    """Bring ``files/`` to the working folder, dated as when the checkpoints were written."""
    shutil.copytree(HERE / "files", ".", dirs_exist_ok=True)
    for log in LOGS:
        os.utime(log, ns=(10**18, 10**18))


def pinned(facts, releases=RELEASES):
    """The facts of one kind that these releases offered."""
    files = (HERE / "surface" / release / f"{facts.__name__}.txt" for release in releases)
    return [x for file in files if file.exists() for x in file.read_text("utf-8").splitlines()]


def simulated(pack):
    """The command that runs one of ``PACKS``, short of its output."""
    return f"simulate --pack f46630e/{pack}.toml --protocol f46630e/protocol.toml --period 600"


def _write_module():
    """Four groups and a temperature: a discharge, a rest and a charge, with one dead channel."""
    time = np.arange(0.0, 8000, 20)
    current = np.select([time < 200, time < 3800, time < 4400], [0, -5, 0], 5)
    volts = 4.1 + 0.01 * current + np.cumsum(current) / 1800
    np.savetxt(
        "module.csv",
        np.column_stack([time, current, 25 + time / 8000, volts, volts + 0.002, 0 * volts, volts]),
        fmt="%.4f",
        delimiter=",",
        header="Time / s,Current / A,Temperature / degC,V1,V2,V3,V4",
        comments="",
    )


def _arguments(name, function):
    arguments = [a for a in inspect.signature(function).parameters.values() if a.name != "self"]
    for position, a in enumerate(arguments, start=1):
        if a.kind in (a.POSITIONAL_ONLY, a.POSITIONAL_OR_KEYWORD):
            yield f"{name}: argument {position} is {a.name}"
        elif a.kind != a.VAR_POSITIONAL:
            yield f"{name}: takes {'**' * (a.kind == a.VAR_KEYWORD)}{a.name}"
        if a.kind == a.POSITIONAL_OR_KEYWORD:
            yield f"{name}: takes {a.name}"
        if a.default is not a.empty:
            yield f"{name}: {a.name} defaults to {a.default!r}"


def python():
    for package in ("modelica", "fmu", "pyfmi_bridge", "analysis"):
        module = importlib.import_module(f"paracell.{package}")
        for short in sorted(module.__all__):
            name, item = f"{package}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(item) and issubclass(item, Exception):
                yield from (f"{name}: is a {base.__name__}" for base in item.__mro__[1:-3])
            elif callable(item):
                yield from _arguments(name, item)
                members = set(dir(item)) if inspect.isclass(item) else set()
                if dataclasses.is_dataclass(item):
                    members |= {field.name for field in dataclasses.fields(item)}
                for member in sorted(m for m in members if not m.startswith("_")):
                    yield f"{name}.{member}"
                    if callable(method := getattr(item, member, None)):
                        yield from _arguments(f"{name}.{member}", method)


def commands():
    for command in importlib.import_module("paracell.cli._main").COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"paracell.cli._{command}").add_arguments(parser)
        for action in parser._actions:
            counts = {None: [1], "?": [0, 1], "+": [1, "several"], "*": [0, 1, "several"]}
            for flag in action.option_strings or ["(positional)"]:
                for count in counts.get(action.nargs, [action.nargs]):
                    yield f"{command} {flag}: values: {count}"
                yield from (
                    f"{command} {flag}: accepts {choice}" for choice in action.choices or ()
                )
                if not action.required:
                    yield f"{command} {flag}: is optional"


def _keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from _keys(f"{path}[]", item)


def json_keys():
    copy_files()
    Path("empty.csv").touch()
    _write_module()
    for command in (
        "inspect uneven.csv",
        "inspect module.csv",
        "features module.csv",
        "features uneven.csv",
        "diagnose uneven.csv --chemistry nmc-graphite",
        "diagnose uneven.csv --chemistry nmc-graphite --method peak",
        STUDIES["sweep"],
        STUDIES["montecarlo"],
    ):
        yield from _keys(command.split()[0], json.loads(paracell(f"{command} --json")))
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main(["features", "even.csv", "empty.csv", "--json"])
    yield from _keys("features", json.loads(printed.getvalue()))


def _modelica_classes():
    """For each class: its kind, the classes that it extends, and its public declarations."""
    classes = {}
    for file in sorted(LIBRARY.rglob("*.mo")):
        code = re.sub(r'//[^\n]*|"(?:[^"\\]|\\.)*"', "", file.read_text("utf-8"))
        while (bare := re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", code)) != code:
            code = bare
        within, *statements = (part.split() for part in code.split(";"))
        path, public = within[1:], True
        for words in statements:
            start = r"(?:partial )?(model|block|package|function|record|connector|type) (\w+)"
            while found := re.match(start, " ".join(words)):
                words, public = words[len(found[0].split()) :], True
                classes[".".join([*path, found[2]])] = (found[1], [], [])
                path += [found[2]] * (words[:1] != ["="])
            if words[:1] == ["end"] and words[1] == path[-1].rpartition(".")[2]:
                path.pop()
            elif words[:1] in (["protected"], ["equation"], ["algorithm"], ["initial"]):
                public = False
            elif words[:1] == ["extends"]:
                classes[".".join(path)][1].append(words[1])
            elif public and words and words[0] not in ("=", "annotation", "import"):
                name = re.match(r"(.*?)( ?=.*| if .*| annotation.*)?$", " ".join(words))[1].split()
                role = [w for w in name if w in ("final", "parameter", "input", "output")]
                classes[".".join(path)][2].append(" ".join([*role, name[-1]]))
    return classes


def modelica():
    classes = _modelica_classes()

    def declarations(name):
        for base in classes[name][1]:
            scopes = [name.rsplit(".", up)[0] + "." for up in range(1, name.count(".") + 1)]
            yield from declarations(next(s + base for s in [*scopes, ""] if s + base in classes))
        yield from classes[name][2]

    for name, (kind, _, _) in classes.items():
        yield f"{name}: is a {kind}"
        for position, declared in enumerate(declarations(name), start=1):
            yield f"{name}: has {declared}"
            if kind == "function" and declared.startswith("input "):
                yield f"{name}: argument {position} is {declared.split()[1]}"


def _variables(kinds, versions):
    for kind, options in kinds.items():
        for fmi in versions:
            fmu = export("battery.fmu", fmi=fmi, **options)
            for v in fmpy.read_model_description(fmu, validate=False).modelVariables:
                # Of a table's rows the first two and the last stand for all.
                row = re.search(r"\[(\d+)\]", v.name)
                if v.causality != "local" and not (row and 2 < int(row[1]) < 256):
                    yield f"{kind}, FMI {fmi}: {v.name} {v.causality} {v.type} {v.unit or '-'}"


def fmu_variables():
    ends = np.array([0.0, 1.0])
    thermal = {"heat_capacity_J_per_K": 70, "cooling_W_per_K": 0.1}
    cell = {
        "capacity_Ah": 5,
        "resistance_ohm": 0.02,
        "rc_resistance_ohm": [0.01],
        "rc_time_s": [30],
    }
    kinds = {
        "group": {},
        "pack": {"series": 2},
        "thermal pack": {"pack": Pack(series=2, parallel=2, **cell, **thermal)},
        "table": {"chemistry": OcvTable(ends, 3 + ends)},
        "electrodes": {"chemistry": Electrodes(ends, 1 - ends, ends, 5 - ends, 1, 1, 1, 4.2)},
    }
    yield from _variables(kinds, (2, 3))


def pack_variables():
    copy_files()
    kinds = {name: {"pack": Pack.load(f"f46630e/{name}.toml")} for name in PACKS}
    yield from _variables(kinds | {"cell": {"cell": Cell.load("f46630e/cell.toml")}}, (2, 3))


def _places(table, names):
    return (f"{table}: column {place} is {name}" for place, name in enumerate(names, start=1))


def _header(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return next(csv.reader(file))


def _written(command, flag="-o"):
    paracell(f"{command} {flag} table.csv")
    return _places(command.partition(" --protocol")[0], _header("table.csv"))


def columns():
    """Each column's place in its table, so a new column can only come last."""
    copy_files()
    _write_module()
    yield from _written("simulate --capacity 5,4 --resistance 0.02,0.03 --current 5 --period 600")
    yield from _written("simulate --pack pack.toml --protocol protocol.toml --period 1200")
    yield from _written("features even.csv", "--curves")
    yield from _written(f"{STUDIES['sweep']} --workers 1")
    yield from _written(f"{STUDIES['montecarlo']} --workers 1")
    module, plain = analysis.read("module.csv"), analysis.read("even.csv")
    discharge, charge = plain.discharges[0], module.charges[0]
    curve = {"Capacity / Ah": discharge.charge_Ah, "Voltage / V": discharge.voltage_V}
    pair = Pack(parallel=2, capacity_Ah=60, resistance_ohm=2e-3)
    replayed = analysis.replay(pair, plain)
    results = {
        "Recording": module,
        "Recording without time": analysis.read(curve),
        "Log": plain.log,
        "Discharge": discharge,
        "Discharge with branches": analysis.read(replayed.run.to_frame()).discharges[0],
        "Charge": charge,
        "Curve": analysis.differentiate(discharge.charge_Ah, discharge.voltage_V),
        "Run": replayed.run,
        "Replay": replayed,
        "Diagnosis": analysis.Diagnosis("even.csv", None, 1, "balanced", "", ""),
    }
    for name, result in results.items():
        yield from _places(name, result.to_frame().columns)


def slow_columns():
    copy_files()
    for pack in PACKS:
        yield from _written(simulated(pack))
    yield from _written("diagnose even.csv --chemistry nmc-graphite")
    yield from _places("Fit", analysis.fit(["even.csv"]).to_frame().columns)
    yield from _places("Sweep", analysis.sweep([0.5, 1], [1, 2]).to_frame().columns)
    yield from _places("MonteCarlo", analysis.montecarlo(groups=4).to_frame().columns)
    paracell("paper -o paper --format svg")
    for table in sorted(Path("paper").glob("*.csv")):
        yield from _places(table.name, _header(table))


SURFACE = (python, commands, json_keys, modelica, fmu_variables, columns)
SLOW_SURFACE = (pack_variables, slow_columns)


def _write_half_a_checkpoint(command, path):
    paracell(f"{command} --workers 1 --checkpoint new.checkpoint")
    header, *batches = Path("new.checkpoint").read_text("utf-8").splitlines()
    results = sorted(pair for batch in batches for pair in json.loads(batch))
    half = json.dumps(results[: len(results) // 2], separators=(",", ":"))
    path.write_text(f"{header}\n{half}\n", "utf-8")
    Path("new.checkpoint").unlink()


def _pin(release, earlier):
    (HERE / "surface" / release).mkdir(exist_ok=True)
    for facts in (*SURFACE, *SLOW_SURFACE):
        known = set(pinned(facts, earlier))
        if lines := "".join(f"{x}\n" for x in dict.fromkeys(facts()) if x not in known):
            (HERE / "surface" / release / f"{facts.__name__}.txt").write_text(lines, "utf-8")
    files = HERE / "files" / release
    for kind, command in STUDIES.items():
        _write_half_a_checkpoint(command, files / f"{kind}.checkpoint")
    for pack in PACKS:
        paracell(f"{simulated(pack)} -o {pack}.csv")
        shutil.copy(f"{pack}.csv", files)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        _pin(RELEASES[-1], RELEASES[:-1])
