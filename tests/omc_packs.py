"""Packs that between them use every part of the library, for comparing tools."""

import made_cells

from paracell.fmu import Bms, Fault, OcvTable, Pack, ResistanceTables

FAULTY = Pack(
    strings=2,
    parallel=2,
    capacity_Ah=[[30, 20], [25, 26]],
    chemistry=OcvTable([0, 0.3, 1], [3.0, 3.6, 4.2]),
    tables=ResistanceTables(
        soc=[0.5, 0.9],
        temperature_K=[273, 303],
        resistance_ohm=[[8e-3, 3e-3], [9e-3, 4e-3]],
        rc_resistance_ohm=[[[3e-3, 1e-3], [4e-3, 2e-3]]],
        rc_time_s=[[[30, 20], [40, 25]]],
    ),
    heat_capacity_J_per_K=500,
    cooling_W_per_K=0.1,
    coolant_W_per_K=0.5,
    coolant_temperature_K=285,
    between_cells_W_per_K=0.2,
    faults=[
        Fault(kind="contact", group=1, cell=2, time_s=310, resistance_ohm=0.01, duration_s=200),
        Fault(kind="short", group=2, cell=1, time_s=1010, resistance_ohm=2),
        Fault(kind="open", group=2, cell=2, time_s=2010),
    ],
)
AGED = Pack(
    parallel=2, cell=made_cells.cell(), capacity_Ah=40, lli=[0.1, 0], lam_negative=[0, 0.05]
)
MANAGED = Pack(
    series=2,
    parallel=1,
    capacity_Ah=60,
    resistance_ohm=2e-3,
    initial_soc=[[0.9], [0.92]],
    bms=Bms(min_group_V=3.65, bleed_resistance_ohm=1, balance_period_s=70),
)
