# Every command and flag of this release. It runs in a copy of this folder, and writes to out/.
set -eu
mkdir out
bnf --version
bnf --help

cut -d, -f2-4 data.csv | head -7 >sites.csv
cut -d, -f1,2,5,7 data.csv >long.csv
{ echo date,A,B,C,D,E,F; tail -n +2 data.csv | paste -d, - - - - - - | cut -d, -f1,5,15,25,35,45,55; } >wide.csv
bnf init data.csv --time date --space latitude,longitude --site site --target count --out first.yaml
bnf init long.csv --sites sites.csv --target count --exogenous wind
bnf init wide.csv --wide --sites sites.csv --target count

mkdir data plugins
cp data.csv data/moved.csv
bnf run syntax.yaml --dry-run
bnf run study.yaml --out out/study --only reference --only small-field --fresh --threads 1 --quiet \
    --set data.path=moved.csv --data-dir data --plugin-path plugins
bnf run study.yaml --out out/failed --only small-field --set data.path=data.csv \
    --set model.inference.learning_rate=1e9 || [ $? = 1 ]

bnf fit study.yaml --only reference --out model.bnf --set data.path=data.csv --set 'data.exogenous=[wind]'
bnf predict model.bnf --at data.csv --out out/plain.csv
bnf predict model.bnf --at data.csv --out out/queries.csv --quantiles 0.1,0.9 --exceed 20 \
    --log-density --latent --variance-split --draws 2 --seed 1
bnf predict model.bnf --at data.csv --out out/latent-draws.csv --latent-draws 2
bnf predict model.bnf --horizon 2 --with wind=3 --out out/horizon.csv
bnf predict model.bnf --times 2024-01-05 --with wind=3 --grid 8,48,13,52 --resolution 1 --out out/grid.csv
bnf predict model.bnf --times 2024-01-05 --with wind=3 --grid regions.geojson --resolution 1 --out out/grid.nc
bnf predict model.bnf --times 2024-01-05..2024-01-07 --with wind=3 --regions regions.geojson \
    --region-name code --resolution 1 --over-space total --over-time mean --samples 100 --out out/regions.csv

bnf variogram first.yaml --out out/variogram.csv
bnf variogram study.yaml --only small-field --set data.path=data.csv \
    --model out/study/small-field/fold-1/model.bnf --out out/inferred.csv

bnf plugins
bnf plugins kriging
bnf plugins --markdown
bnf plugins new activation own
bnf plugins check "$(dirname "$(command -v bnf)")/../lib/bnf/plugins/tanh.so" --only tails --timeout 100
