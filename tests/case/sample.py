"""A small valid case that has every table, and ways to load it with changes."""

# ruff: noqa: E501 - a file or a slip reads best on one line

import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.errors import InputError
from tests.support import write_files

HISTORY = "month,Três Marias,Weir\n" + "".join(
    f"{year}-{month:02},{1000 + 50 * month + year % 10}.5,{month - 3}\n"
    for year in range(2014, 2024)
    for month in range(1, 13)
)
OPENINGS = "month,opening,probability,Três Marias,Weir\n" + "".join(
    f"2024-{month:02},dry,0.25,{300 + month}.5,-2\n2024-{month:02},wet,0.75,{1500 + month},40\n"
    for month in range(1, 5)
)
FILES = {
    "case.toml": 'name = "São Paulo"\nstart = "2024-01"\nmonths = 3\nbuffer_months = 1\ndiscount_rate = 0.12\n\n'
    '[training]\nmax_iterations = 2\nstop = "gap"\n',
    "areas.csv": "area\nNorth\nSão Paulo\n",
    "blocks.csv": "block,share\npeak,0.25\nnight,0.75\n",
    "demand.csv": "area,block,since,mw\nNorth,,,1129\nNorth,peak,,1400.5\nSão Paulo,,,800\nSão Paulo,,2024-02,850\n"
    "North,night,2024-03,1100\n",
    "deficit.csv": "segment,depth,cost_per_mwh\n1,0.05,994.5\n2,0.95,2714\n",
    "fixed_generation.csv": "source,area,mw\nWind,North,120.5\nSolar,São Paulo,40\n",
    "lines.csv": "line,from_area,to_area,max_mw,loss\nUp,São Paulo,North,1500,0.03\nDown,North,São Paulo,inf,0.02\n",
    "thermal.csv": "plant,since,area,min_mw,max_mw,cost_per_mwh\nCoal,,North,32,1280,49.5\nCycle,,São Paulo,66,285,122\n"
    "Coal,2024-02,,,900,\nBiomass,2024-03,North,,81,91\n",
    "hydro.csv": "plant,area,downstream,min_storage_hm3,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,"
    "productivity_mw_per_m3s,max_area_km2\nTrês Marias,North,Weir,200,1900,1096,592,0.747,80\nWeir,North,,0,0,,323,1.251,\n",
    "evaporation.csv": "plant,calendar_month,mm\nTrês Marias,1,40.5\nTrês Marias,2,-3\n",
    "inflow_history.csv": HISTORY,
    "gas_nodes.csv": "node,latitude,longitude\nField,-22.5,-41.25\nHub,-23.55,-46.6\n",
    "gas_supply.csv": "supply,node,kind,min_mcmd,max_mcmd,lead_months\nOffshore,Field,field,0.5,4.66,\nTerminal,Hub,lng,0.1,2,2\n",
    "pipelines.csv": "pipeline,since,from_node,to_node,max_mcmd,loss\nTrunk,,Field,Hub,5.27,0.02\nTrunk,2024-02,,,6,\n",
    "gas_demand.csv": "consumer,node,sector,mcmd\nCity,Hub,homes,2.36\nWorks,Hub,industry,0.7\n",
    "gas_plants.csv": "plant,node,m3_per_mwh,alt_fuel_cost_per_mwh\nCycle,Hub,163.5,400\n",
    "gas_tranches.csv": "consumer,tranche,share,cost_per_m3\nWorks,first,0.2,0.8\nWorks,second,0.3,1.5\n",
    "gas_storage.csv": "storage,node,max_mcm,initial_mcm,boil_off\nTank,Hub,90,40,0.05\n",
    "take_or_pay.csv": "supply,price_per_m3,yearly_min_mcmd,initial_makeup_mcm,initial_owed_mcm\nOffshore,0.3,2,7,500\n",
    "lng_cargoes.csv": "supply,month,mcmd\nTerminal,2024-01,1.5\nTerminal,2024-02,0.75\n",
}
WITH_OPENINGS = {"inflow_history.csv": None, "inflow_openings.csv": OPENINGS}


def lean(*files):
    """Changes that leave out the optional tables that `files` do not need. A smaller case loads sooner."""
    gas = {name for name in FILES if name.startswith(("gas_", "pipelines", "take_or_pay", "lng_"))}
    options = {"fixed_generation.csv", "lines.csv", "evaporation.csv"} | (set() if gas & set(files) else gas)
    return dict.fromkeys(options - set(files))


def write(folder, changes=None):
    """A change is a file's new text or bytes, an (old, new) pair of text in it, or None to leave it out."""
    files = dict(FILES)
    for name, change in (changes or {}).items():
        if isinstance(change, tuple):
            assert change[0] in files[name]
            change = files[name].replace(*change)
        files[name] = change
    write_files(folder, {name: text for name, text in files.items() if isinstance(text, str)})
    for name, data in files.items():
        if isinstance(data, bytes):
            (folder / name).write_bytes(data)
    return folder


def load(folder, changes=None, overrides=()):
    return load_case(write(folder, changes), overrides)


def problems(folder, changes=None, overrides=()):
    with pytest.raises(InputError) as caught:
        load(folder, changes, overrides)
    return [str(problem) for problem in caught.value.problems]


def contents(case):
    return case.settings, {name: frame.to_dicts() for name, frame in case.tables.items()}
