"""Strong and weak scaling, and growth in passes and in stations, on a laptop or a cluster.

    python -m benchmarks.scaling run --label laptop --out laptop.json
    python -m benchmarks.scaling run --label slurm --out slurm.json --cluster cluster/slurm.toml
    python -m benchmarks.scaling plot laptop.json slurm.json --out scaling.png

`run` takes the engine options of `netadj adjust`. It starts or joins one cluster, and confines each
adjustment to 1, 2, 4 and so on of its workers. Each adjustment has a client process of its own.
"""
