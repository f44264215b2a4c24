"""Chemistries and packs, as a `Bench` of the Modelica library and its parameters' values."""

from ._bench import Bench, scalar_names
from ._bms import TRIPS, Bms
from ._cell import Cell, cell_from_record, record_values
from ._cell_keys import POTENTIAL_ROWS, PROFILE_ROWS
from ._chemistry import (
    BUILT_IN,
    DEFAULT_CHEMISTRY,
    TABLE_ROWS,
    Chemistry,
    Electrodes,
    OcvTable,
    soc_range,
)
from ._faults import Fault
from ._pack import Pack, PackDesign, as_pack, has_temperature, rated_capacity
from ._pack_bench import bench_of, is_plain_group
from ._pack_keys import AGEING, PER_CELL, RC_PAIRS, THERMAL_IN_COMMON
from ._particle_bench import SOC_MARGIN, particle_group
from ._tables import ResistanceTables

__all__ = [
    "AGEING",
    "BUILT_IN",
    "DEFAULT_CHEMISTRY",
    "PER_CELL",
    "POTENTIAL_ROWS",
    "PROFILE_ROWS",
    "RC_PAIRS",
    "SOC_MARGIN",
    "TABLE_ROWS",
    "THERMAL_IN_COMMON",
    "TRIPS",
    "Bench",
    "Bms",
    "Cell",
    "Chemistry",
    "Electrodes",
    "Fault",
    "OcvTable",
    "Pack",
    "PackDesign",
    "ResistanceTables",
    "as_pack",
    "bench_of",
    "cell_from_record",
    "has_temperature",
    "is_plain_group",
    "particle_group",
    "rated_capacity",
    "record_values",
    "scalar_names",
    "soc_range",
]
