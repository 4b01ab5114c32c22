"""A small case that uses every feature, and leans on each. Some of its names are meant to be awkward."""

from tests.support import write_files

PLANT = "</script><b>x"
LIMIT = "<u>Hills' way out"
NODE = "<b>O'Port</b> & co"
AREA = "<i>Coast's</i> %{x}"

_MONTHS = ("2030-11", "2030-12", "2031-01", "2031-02", "2031-03")
_OPENINGS = [
    f"{month},{k},{m3s},{m3s / 5},2" for month in _MONTHS for k, m3s in (("dry", 5), ("mid", 70), ("wet", 190))
]

POWER = {
    "areas": f"area | Hills | {AREA} | Plain",
    "blocks": "block,share | peak,0.25 | rest,0.75",
    "demand": f"area,block,mw | Hills,,120 | {AREA},peak,260 | {AREA},rest,200 | Plain,,30",
    "deficit": "segment,depth,cost_per_mwh | 1,0.1,700 | 2,0.9,1000",
    "fixed_generation": "source,area,mw | Wind,Plain,20",
    "lines": f"line,from_area,to_area,max_mw,loss,reactance | HC,Hills,{AREA},70,,1 | HP,Hills,Plain,90,,2"
    f" | CP,{AREA},Plain,90,,1 | DC,Hills,{AREA},20,0.05,",
    "thermal": f"plant,area,min_mw,max_mw,cost_per_mwh | {PLANT},{AREA},10,150,100 | Dual,{AREA},0,60,120"
    " | Oil,Hills,5,80,450",
    "hydro": "plant,since,area,downstream,min_storage_hm3,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,"
    "productivity_mw_per_m3s,min_outflow_m3s,withdrawal_m3s,min_area_km2,max_area_km2,empty_productivity_mw_per_m3s"
    " | Up,,Hills,New,20,500,220,160,1,10,1,5,20,0.9 | New,2031-01,Hills,Low,0,40,15,100,0.2,0,0,0,0,"
    " | Low,,Plain,,8,8,8,200,0.3,0,0,0,0,",
    "limits": f"limit,min,max,violation_cost,settled_in_month | {LIMIT},,170,300, | Curve,200,,20000,12"
    " | Flood,,250,900,",
    "limit_terms": f"limit,quantity,name,coefficient | {LIMIT},hydro_mw,Up, | {LIMIT},thermal_mw,Oil,0.5"
    f" | {LIMIT},line_mw,DC,2 | Curve,storage_hm3,Up, | Curve,storage_hm3,New,0.3 | Flood,outflow_m3s,New,"
    " | Flood,turbined_m3s,Low,",
    "evaporation": " | ".join(["plant,calendar_month,mm", *(f"Up,{month},80" for month in range(1, 13))]),
    "inflow_openings": " | ".join(["month,opening,Up,New,Low", *_OPENINGS]),
}
GAS = {
    "gas_nodes": f"node,latitude,longitude | Field,-19,-57 | City,-23.5,-46.6 | {NODE},-22.9,-43.2 | Town,,",
    "gas_supply": "supply,node,kind,min_mcmd,max_mcmd,cost_per_m3,lead_months | Well,Field,field,0.1,1.2,0,0"
    f" | Ship,{NODE},lng,0,0.2,0.3,2",
    "lng_cargoes": "supply,month,mcmd | Ship,2030-12,0.15",
    "pipelines": f"pipeline,from_node,to_node,max_mcmd,loss | Main,Field,City,0.9,0.02 | Spur,City,{NODE},0.3,0"
    " | Feeder,City,Town,0.1,0",
    "gas_demand": "consumer,node,sector,mcmd | Mill,City,industry,0.4 | Taxis,Town,vehicles,0.05",
    "gas_tranches": "consumer,tranche,share,cost_per_m3 | Mill,first,0.25,0.5",
    "gas_plants": f"plant,node,m3_per_mwh,alt_fuel_cost_per_mwh | {PLANT},{NODE},250, | Dual,City,250,300",
    "gas_storage": f"storage,node,max_mcm,initial_mcm,max_withdrawal_mcmd,boil_off | Tank,{NODE},6,4,0.1,0.02",
    "take_or_pay": "supply,price_per_m3,monthly_min_mcmd,yearly_min_mcmd,initial_makeup_mcm | Well,0.4,0.6,0.95,1",
}
BY_PLANT_ONLY = {
    "waterways": "waterway,from_plant,to_plant,min_m3s,max_m3s | Canal,Up,Low,3,20 | River,Up,New,,",
    "storage_tranches": "plant,tranche,depth_hm3,cost_per_hm3 | Up,1,15,100",
    "terminal_value": "stored_gwh,value_per_mwh | 50,200",
    "thermal": f"plant,area,min_mw,max_mw,cost_per_mwh,lead_months | {PLANT},{AREA},10,150,100,"
    f" | Dual,{AREA},0,60,120,1 | Oil,Hills,5,80,450,2",
    "gas_plants": f"plant,node,m3_per_mwh,alt_fuel_cost_per_mwh,lng_terminal | {PLANT},{NODE},250,,"
    " | Dual,City,250,300,Ship",
    "line_losses": "line,above_mw,loss | DC,5,0.1 | DC,10,0.2",
    "gas_outcomes": "supply,outcome,probability,share,mean_months | Well,up,0.5,1, | Well,down,0.5,0.6,2",
}
"""More, some of which equivalent reservoirs cannot have."""
OWNER = "=Sum!A1 <b>it's"
MARKET = {
    "price_limits": "floor,cap | 50,600",
    "portfolio": f"owner,plant,share | {OWNER},Up,0.5 | {OWNER},{PLANT},1 | Other,Dual,1",
    "contracts": f"owner,contract,area,mw,price_per_mwh | {OWNER},Sale,{AREA},90,250",
}
SETTINGS = """
name = "every-feature"
start = "2030-11"
months = 4
buffer_months = 1
discount_rate = 0.1
currency = "BRL"
training = { max_iterations = 4, evaluation_paths = 20, replicas = 1 }
simulation = { scenarios = 12 }
"""


def write_case(folder, tables=POWER | GAS):
    files = {f"{name}.csv": text.replace(" | ", "\n") + "\n" for name, text in tables.items()}
    return write_files(folder, files | {"case.toml": SETTINGS})
