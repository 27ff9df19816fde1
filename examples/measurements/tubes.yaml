# Monthly means of nitrogen dioxide at six sites. make_tables.py made the data.
data: {path: tubes.csv, time: from, time_end: until, site: site, space: [x, y], target: no2, units: ug/m3}
