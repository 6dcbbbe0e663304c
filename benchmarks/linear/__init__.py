"""The linear step of an adjustment, by netadj, by SciPy with CHOLMOD, and by Ceres.

    apt-get install g++ libceres-dev libsuitesparse-dev libopenblas-dev
    CPPFLAGS=-I/usr/include/suitesparse pip install scikit-sparse==0.4.16
    python -m benchmarks.linear --out linear.json

The problem. Stations (3 unknowns) range to passes (6 unknowns) in tracks (6 unknowns: 1, τ, τ²,
range, range rate, 1/sin(elevation)). Every unknown has a prior. A pass has 4 to 12 tracks from
neighbouring stations, and a track 40 to 80 rows. The step goes from the whitened Jacobian blocks
and residuals to the corrections of all unknowns. The blocks are made once, into temporary files of
128 bytes a row. Each contestant reads them in a process of its own, with one thread. A setting
counts only if all its corrections are within 1e-3 prior sigmas of netadj's.

Time, the median of the repeats. Reading, importing and compiling are never counted.
  netadj    Layout, both orders of elimination, the sums, Cholesky and back-substitution.
  cholmod   J'J and J'r by SciPy, adding the priors, and CHOLMOD's analysis, factor and solve.
            Not counted: putting the blocks into a sparse matrix.
  ceres     Its linear solver's own time, in one undamped step. Not counted: building the problem,
            the preprocessor (which finds the ordering), and evaluating and scaling the Jacobian.
            Ceres reports wall time; the CPU time is that times the share of the iteration in
            which the process ran. The driver is compiled here with -O3 -march=native, but the
            solver is the installed library's.
A *later* step leaves out what could be kept between iterations: netadj's layout, CHOLMOD's
analysis, and whatever Ceres does not repeat in its second iteration.

Memory is the peak resident size: whole, above that after imports, and above that after a warm-up
on a tiny problem, which loads netadj's compiled kernels. netadj holds one batch of blocks, and the
layouts and factors of all, unless its setting `file` writes those out; that time is counted.
CHOLMOD's `-batches` settings also hold one batch. Ceres holds its own Jacobian and no other copy.
"""
