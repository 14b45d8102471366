from decimal import Decimal

import networkx as nx


def hourly_loads(data, peak):
    shape = {key: [Decimal(str(x)) for x in each] for key, each in data["load_percent"].items()}
    return [
        peak * week * day * hour / 10**6
        for week, season in zip(shape["weekly_load_factors"], data["season_of_week"], strict=True)
        for at, day in enumerate(shape["daily_load_factors"])
        for hour in shape[f"{season}_{'weekday' if at < 5 else 'weekend'}_hourly"]
    ]


def generating_system(data, name):
    loads = [float(each) for each in hourly_loads(data, data[name]["peak"])]
    graph = nx.MultiDiGraph(source="s", target="t", demand=loads)
    for index, (size, count, outage_rate) in enumerate(data[name]["units"]):
        graph.add_edge("s", "t", block=f"units {index}", capacity=size, n=count, q=outage_rate)
    return graph
