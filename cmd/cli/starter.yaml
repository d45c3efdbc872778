# yaml-language-server: $schema=study.schema.json
#
# covlab check FILE   validates this study and estimates its time
# covlab run FILE     runs it into results/NAME; after an edit, only new cells are computed
# covlab list         shows the tests, hypotheses, truths and distributions
name: study
seed: 1
replicates: 1000
alpha: 0.05              # or a list, such as [0.01, 0.05]
# precision: 0.002       # go on until each rate's Monte Carlo error is this small
# keep: p-values         # for size-adjusted power and p-value plots

# A setting written here holds for every experiment. A list is an axis of the grid.
hypothesis: compound-symmetry
distribution: [normal, double-exponential]
n: [10, 25]
p: 4
tests: [residual-rt, clrt, {use: rt, as: rt-199, permutations: 199}]

experiments:
  - name: size
    truth: compound-symmetry                # the null holds, so these rates are sizes
    rho: [0.2, 0.5, 0.8]
    table: {rows: [n, test], columns: [distribution, rho]}
    plot: {kind: size, x: n, panels: [distribution]}

  - name: power
    truth: ar1
    rho: {from: 0.1, to: 0.9, step: 0.2}    # a range is an axis too
    # cases: [{p: 3, sigma2: 1}, {p: 10, sigma2: 9}]   # settings that vary together
    # exclude: [{n: 10, rho: 0.1}]                     # combinations to drop
    table: {rows: [n, test], columns: [rho], panels: [distribution]}
    plot: {x: rho, lines: [test], panels: [distribution, n]}
