"""The built-in compiler never ignores a construct. Each faulty line here is line 3 of its file."""

import fmpy
import pytest

from paracell.fmu import InputError, export

CALL = "output Real x = f(time); function f input Real u; output Real y;"
GROUNDLESS = """ParaCell.Cells.OcvR cell; ParaCell.Circuit.Resistor load(resistance=1);
equation connect(cell.p, load.p); connect(cell.n, load.n);"""


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("Real x; equation\nwhen terminal() then x = 1; end when;", r"terminal\(\)"),
        ("Real x = time;\nInteger n = noEvent(if x > 1 then 1 else 0);", "between events"),
        ("Boolean a, b; equation\na = b or time > 1; b = a and time > 2;", r"loop.*pre\(\)"),
        ("Real y; algorithm y := time;\nwhile y > 1 loop y := y/2; end while;", "while"),
        ("Real x = time;\nReal y = pre(x);", r"pre\(\) outside a when"),
        ("Real x = time, y; algorithm y := 1;\ny := y + pre(x);", r"pre\(\) outside a when"),
        ("Real x; equation x = 1;\nx = time;", "2 equations, 1 unknowns"),
        ("Real y; algorithm y := 0; for k in 1:5 loop y := y + k;\nbreak; end for;", "break"),
        (f"{CALL} algorithm y := u; end f; equation\nf(time);", "without a result"),
        (
            "Real x; equation if time > 1 then\nwhen time > 2 then x = 1; end when;"
            " else when time > 3 then x = 2; end when; end if;",
            "whose condition varies",
        ),
        ("Real x; equation\nx = delay(time, 1.0);", r"delay\(\)"),
        ('Real x = time; equation\nterminate("done");', r"terminate\(\)"),
        ('Real x = time;\nString word = "late";', "String"),
        ("Real x, y; equation der(x) = y;\nx = sin(time);", "index reduction"),
        ("Real x; equation der(x) = 1 - x; initial equation\nder(x) = 0;", "initial equations"),
        ("Real x = time;\nReal y(start=1, fixed=true) = x;", "fixed=true"),
        ("Real x = p;\nparameter Real p(fixed=false); initial equation p = 1;", "fixed=false"),
        ("input Real u; Real x; equation\nx = der(u);", r"der\(.*state"),
        (f"{CALL} algorithm y := u;\nwhile y > 1 loop y := y/2; end while; end f;", "while"),
        (f"{CALL} protected\nReal t[2]; algorithm t := {{1, 2}}; y := t[1]; end f;", "arrays"),
        (f'{CALL} algorithm y := u;\nassert(u > 0, "no"); end f;', "assert"),
        (f'\n{CALL} external "C" y = sin(u); end f;', "external functions"),
        (
            "extends ParaCell.Benches.Group(\nredeclare model Chemistry ="
            " ParaCell.Chemistries.Table(length=2, tableOcv={1, 2}));",
            "modifiers on a redeclared class.*model Mine",
        ),
        ("Real x; equation\nx = 1 +;", "unexpected"),
        ("Real x; equation\nx = nothing;", "nothing"),
        ("Real x = 1;\nModelica.Blocks.Sources.Step step;", "MODELICAPATH"),
    ],
)
def test_a_construct_is_refused_with_its_name_file_and_line(
    compile_model, body, cause, monkeypatch
):
    monkeypatch.delenv("MODELICAPATH", raising=False)
    with pytest.raises(InputError, match=rf"M\.mo:3\b.*{cause}|{cause}.*M\.mo:3\b"):
        compile_model(body)


def test_a_circuit_without_a_ground_is_refused(compile_model):
    with pytest.raises(InputError, match="ground"):
        compile_model(GROUNDLESS)


def test_a_size_that_flattening_would_get_wrong_is_refused(tmp_path):
    (tmp_path / "M.mo").write_text("""
        partial model Sized parameter Integer n = 1; end Sized;
        model Sum extends Sized; Real u = sum(k for k in 1:n); end Sum;
        model Inner extends Sized; Sum s(n=n); end Inner;
        model Outer extends Sized; Inner i(n=n); end Outer;
        model M extends Outer(n=3); end M;""")
    with pytest.raises(InputError, match=r"M\.mo:6: .*setting n .* a component"):
        export(tmp_path / "M.fmu", model=tmp_path / "M.mo")


@pytest.mark.parametrize("annotation", ["", "annotation (Evaluate=true)"])
def test_a_count_that_would_be_taken_from_the_components_namesake_is_refused(tmp_path, annotation):
    def current(modifiers):
        (tmp_path / "M.mo").write_text(f"""
            connector Pin Real v; flow Real i; end Pin;
            model Load Pin p; equation p.i = p.v; end Load;
            model Source Pin p; equation p.v = 1; end Source;
            model Bank parameter Integer wired = 1, n = 2; Source source; Load load[3];
            equation for k in 1:wired loop connect(source.p, load[k].p); end for; end Bank;
            model M parameter Integer n = 3 {annotation};
              Bank bank({modifiers}); output Real i = -bank.source.p.i; end M;""")
        return fmpy.simulate_fmu(export(tmp_path / "M.fmu", model=tmp_path / "M.mo"))["i"][0]

    with pytest.raises(InputError, match=r"M\.mo:8: .*wired=n .* another name"):
        current("wired=n")
    assert current("wired=n, n=n") == 3


def test_too_few_equations_are_refused(compile_model):
    with pytest.raises(InputError, match=r"M\.mo.*1 equations, 2 unknowns"):
        compile_model("Real x, y; equation x = 1;")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no Modelica class"),
        (b"\xff\xfe\x00", "not UTF-8"),
        (b"package P model M end M; end P;", "--model-name"),
        (None, "cannot be read"),
    ],
)
def test_a_file_without_a_model_is_refused(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "M.mo").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        export(tmp_path / "M.fmu", model=tmp_path / "M.mo")


def test_a_class_that_would_vanish_by_extending_clock_is_refused(compile_model, tmp_path):
    (tmp_path / "Clock.mo").write_text("model Clock Real x = time; end Clock;")
    (tmp_path / "Alarm.mo").write_text(
        'model Alarm\nextends Clock; equation if x > 1 then assert(x < 1, ""); end if; end Alarm;'
    )
    with pytest.raises(InputError, match=r"Alarm\.mo:2: .*extending Clock"):
        compile_model("Alarm alarm;")
