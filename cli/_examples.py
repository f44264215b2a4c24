"""The examples with which each command's help ends. The empty name is paracell's own."""

EXAMPLES = {
    "": """
  paracell monitor logs --cells 4 --history van.sqlite --report report.html
  paracell diagnose logs --reference good.csv -o table.csv --report report.html
  paracell fit good.csv -o cell.toml
  paracell diagnose --help""",
    "diagnose": """
  Every log in a folder, against the log of a good cell:
    paracell diagnose logs --reference good.csv -o table.csv --report report.html
  Groups of three cells, against a fitted cell:
    paracell diagnose "logs/*.csv" --parameters cell.toml --cells 3
  The groups of one module against each other, for a script:
    paracell diagnose module.csv --json""",
    "monitor": """
  Months of one pack's logs:
    paracell monitor logs --cells 4 --report report.html
  Each night, only the new log:
    paracell monitor today.csv --cells 4 --history van.sqlite --json
  After a repair:
    paracell monitor --cells 4 --history van.sqlite --repaired cell08_mV 2026-05-20
  A folder with a sub-folder for each pack:
    paracell monitor depot --fleet --cells 4 -o findings.csv""",
    "inspect": """
  Check the columns, the units and the sign before you trust a result:
    paracell inspect module.csv
  Settle what the file leaves open:
    paracell inspect log.txt --current-column "Kanal 2" --current-unit mA""",
    "features": """
  The peak of each group of a module, with a picture:
    paracell features module.csv --plot peaks.png
  Two cells, measured alike:
    paracell features new.csv aged.csv --window 3.7 3.9 --smoothing 2""",
    "fit": """
  One cell, from a slow test and a drive cycle:
    paracell fit good.csv drive.csv -o cell.toml --plot fit.png
  With your own half-cell curves, from the log of an even pair:
    paracell fit pair.csv --cells 2 --electrodes anode.csv cathode.csv -o cell.toml""",
    "simulate": """
  A pair in which a bad weld has doubled one resistance:
    paracell simulate --capacity 60,60 --resistance 0.002,0.004 --current 40 -o run.csv
  A fitted cell under a log's current, drawn against the log's voltage:
    paracell simulate --parameters cell.toml --replay drive.csv -o run.csv --plot run.png
  A pack through a protocol:
    paracell simulate --pack pack.toml --protocol test.toml -o run.csv""",
    "export": """
  96 groups of 4 fitted cells, for FMI 3:
    paracell export --parameters cell.toml --cells 4 --series 96 --fmi 3 -o pack.fmu
  A pair that runs on Linux, Windows and macOS:
    paracell export --cells 2 --platform all -o pair.fmu""",
    "sweep": """
  The map of both ratios:
    paracell sweep -o sweep.csv --plot sweep.png
  Only the resistance ratio, from 1 to 10 in 40 points:
    paracell sweep --capacity-ratio 1 --resistance-ratio 1:10:40 --plot far.png
  A pack through a protocol, over its busbars' resistance:
    paracell sweep --pack pack.toml --protocol test.toml --vary busbar_resistance_ohm=0:1e-3:11""",
    "montecarlo": """
  1000 groups of 4 cells, whose resistances scatter by 15 %:
    paracell montecarlo --cells 4 --resistance-spread 0.15 -o groups.csv --plot groups.png
  100 packs through a protocol, whose welds scatter by 30 %:
    paracell montecarlo --pack pack.toml --protocol 1c.toml --spread contact_resistance_ohm=0.3""",
    "paper": """
  The figures, their data and the claims:
    paracell paper -o paper
  The same with the electrode exactly as the paper prints it:
    paracell paper -o as-printed --chemistry wong2024 --format pdf""",
}
