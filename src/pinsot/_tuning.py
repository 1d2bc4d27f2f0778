"""Every heuristic constant of the Python layer. They set the time of a solve, never what "optimal" promises.

The compiled ones are in the two `tuning.hpp`, and `docs/method.md` defines the terms. Those of exact
solves were set on the `dense`, `wild` and `scale` benchmarks, and those on the whole cost
on `entropic` and the soak.
"""

from typing import Any

# Choosing a path, by the number of entries
TINY = 16**2  # the simplex needs no help
COMPACT = 64**2  # a look at the cost would take longer than it saves
SMALL = 512**2  # a stored kernel stays in cache, and its sweeps cost less than setting up Newton
SMALL_HIGH_RANK = 1024**2  # matching alone is quickest for an assignment problem with no geometry
SLENDER = 64  # the ratio of the sides beyond which a stored kernel starts the simplex poorly
BYTES_PER_NODE = 1100  # of workspace; the peak of a solve on a million points in the plane
UNCHECKED_BYTES = 2**27  # a smaller workspace is not worth asking the system about

# The statistics of a cost
SAMPLED_SIDE = 48  # rows and columns
HIGH_RANK = 10  # an effective rank above which no groups of points are alike
GATE = 1e4  # the jump in size that sets huge entries apart from ordinary ones
WARM_START_SIZE = 1e7  # typical costs: larger potentials would only bring their rounding

# The coarse start
FEW = 96  # points on a side: so few need no coarse start
FEWEST_GROUPS = 16
COARSEST = 96**2  # entries: the simplex solves so few at once, however far apart their clusters lie
LONG_STEP = 12  # a side this many times the larger skips a level, since the other's potentials change little
SAMPLED_ROWS = 4  # with no geometry, one row in this many gives the first potentials
COLD_START = 0.25  # the first temperature with nothing to go by, in typical costs
EPS_PER_GAP = 0.1  # and the one that follows a coarse start, in gaps of its last level
SMALLEST_EPS = 1e-300
VERTEX_ROUNDS = 3  # of the finish on a coarse level, once its plan is feasible
MOST_ROUNDS = 20
GUESS_ALLOWANCE = 1e-12  # of the total: the imbalance that a finish may drop, if its answer is only a guess

# The list
NEAREST = 14  # entries of each row, beside those that it inherits
LENGTHENING = 0.3  # the power of the potentials' error, in gaps, by which they are more,
LONGEST = 3.0  # up to this factor
SPARE = 1.5  # times as many, where that may save a dear pass
SHORTENING = 0.4  # the power of the sides' ratio by which they are fewer, for each node of the longer side
FEWEST_NEAREST = 4
FEWEST_SUPPLIERS = 6  # a column that fewer rows list
SUPPLIERS = 4  # is given its best few
SUPPLIER_FILL = 0.03
LIGHTEST = 1e-9  # of the mean weight: a lighter node under a penalty is treated as if it were this heavy
AUDIT_STRIDE = 32  # after a step, one row in this many is priced against the whole cost
FEWEST_AUDITED = 64  # rows
CHEAP_MENDING = (0.1, 4)  # the stale shares that pay for a pass, and the entries that each stale row gains
DEAR_MENDING = (0.6, 14)  # the same where a pass costs several steps,
RAYS = 2.0  # as it does once potentials err by this many gaps

# Steps on the list
HEAT = 0.2  # a row's first temperature, in gaps
SWEEPS = 6
COOLING = 0.42  # the fall of mu that a step aims at
OUTLIERS = 0.02  # the share of the entries that a step need not keep positive
MOST_STALLS = 5
MOST_STEPS = 30  # on one level
SLACK_PER_GAP = 0.2  # of a used entry, at the first step
STEP_CG_TOL = 0.1
JACOBI_STEPS = 30  # CG steps that cost as much as a Cholesky factor and its own steps
TREE_LIKE = 2.0  # cycles below which a factor is cheap and Jacobi is slow
WIDE = 4  # columns for each row, from which a factor is dear and Jacobi stays quick
JACOBI_PATIENCE = 8  # times as many steps, where a factor would fill in
TIED = 0.03  # a step that removes a smaller share of the cycles shows ties,
TIED_STEPS = 2  # if so many in a row do,
SOUND_LENGTH = 0.5  # and are at least this long,
SOUND_ERROR = 0.12  # and leave at most this marginal error;
SLOW = 0.2  # and so does this share,
NEARLY_NARROW = 1.5  # once the cycles are below this, since those of rays fall slowly too,
COLD = 0.1  # and mu is below this
FEWEST_TIES = 0.15  # cycles: fewer fall slowly in any case
LIFTED_TIES = 0.1  # of the cold temperature: stands for the gaps, if lifted potentials leave none
TIE_NOISE = 3.0  # temperatures, taken off the listed costs to break ties
SOFTEST_PENALTY = 2.0  # gaps: a weaker penalty is raised to this, and reached as the last level cools
LEAST_TARGET = 2e-3  # of its weight, for a penalised node

# The handover to the finish, on a side of CACHED nodes
CACHED = 4096
HANDOVER_CYCLES = 1.5
NEARLY_EQUAL = (1e-5, 0.05)  # the mismatch of paired weights at which the plan is a matching and a small flow
CYCLES_PER_MU = 30.0  # of that flow, for each node, at a mismatch of 1
MATCHING_CYCLES = 3.0  # on an assignment problem
MATCHING_GROWTH = 0.5  # the power of the size by which those fall
SLENDER_GROWTH = 0.25  # the power of the sides' ratio by which the cycles left to the finish fall
HANDOVER_GAP = 1e-2  # the relative gap at which steps on the whole cost hand over
REPAIRED_FILL = 0.2  # of the mean listed mass: a solve that ends early drops lighter entries
DROP = 1e4  # temperatures: deficits that are lowered far at once take the fewest pivots

# Steps on the whole cost
PROGRESS = 0.8  # the fall in error that counts as progress
ENTROPIC_COOLING = 3.0
CERTIFIED_COOLING = 2.0  # the gap falls about as fast as eps, so longer steps would overshoot `tol`
STAGE_ERROR = 0.02  # an entropic solve cools once its marginal error is this small
CERTIFIED_ERROR = 1e-3  # the loosest inner solve of a certified one
ERROR_PER_GAP = 0.01  # its marginal error, over the relative gap so far
GAP_TEMPERATURES = 10.0  # times eps: the largest gap that entropy alone explains
RESTART_EPS = 1e3  # allowed gaps: the temperature at which a certified solve starts from exact potentials
MOST_WHOLE_STEPS = 60  # Newton steps at one temperature before mass counts as stuck
MOST_WHOLE_SWEEPS = 5000  # the paper's limit for proximal Sinkhorn
SWINGING_PENALTY = 8.0  # temperatures: under a weaker penalty, each step begins with exact columns
THETA = 0.04  # the fill below which the first Hessian only samples entries
LEAST_THETA = 0.002  # to which that falls while Newton is slow
WHOLE_CG_TOL = 0.1
STEP_LENGTHS = (1.0, 0.15)  # that the line search tries
CRUDE = 0.6  # a marginal error above which a sweep gains more than a Newton step
WHOLE_JACOBI_STEPS = 100
MOST_CG_STEPS = 2000
FIRST_RADIUS = 4.0  # see NewtonSettings in cpp/newton/newton.hpp
RADII = (1e-9, 1e12)
ANDERSON_MEMORY = 6
ANDERSON_ERROR = 0.03  # below which steps are nearly linear, and can be mixed
BROAD_SAMPLE = 0.4  # over theta: rows with this many entries in the Hessian have more that it leaves out
WEAKEST_LINK = 0.01  # times the error's square: the least fill that the Hessian needs
FIRST_LINK = 1e-8  # the most that this may be, since a start can be far better than expected
STARVED = 1e-3  # of its target: one sweep cannot fill a column that has less
LIGHT = 1e-4  # of `tol` over the number of columns: a lighter one gets its potential after the loop
REFINEMENT = 30.0  # the fall of the goal, if an error within `tol` has not made the answer optimal
SPARE_DEPTH = 5.0  # e-folds below the last error that a sweep looks through
LAST_STEP = 10.0  # times the tolerance: from this error, the next step is likely to be the last
SMALL_HESSIAN = 2**14  # entries that cost too little to thin out
MOST_HESSIAN = 2**23
NEGLIGIBLE = 1e-14  # of a row's or a column's weight: a certified plan drops such entries
MOST_ITERATIONS = 1e6  # a solve that would need more has stalled

# The start of an entropic solve
BROAD = 0.05  # typical costs: from this reg up, potentials of zero are a few steps from the optimum
QUICK_SWEEPS = 0.5  # typical costs: from this reg up, sweeps may be quicker than Newton steps
SWEEP_RATE = 0.12  # the fall in error of a sweep that is
SYMMETRIC_RATE = 0.4  # the same for a symmetric step, which Newton finds harder to beat
NEAR_COPY = 0.15  # the error of zero potentials below which they are tried on a narrow kernel
BROAD_PATIENCE = 5.0  # the same on a broad one; over 2, it leaves some steps to spare
ROUGH = 1.5  # times reg: the coarse start serves up to this temperature, since the blur hides its errors
ROUGH_PATIENCE = 1.0  # the most error that it may begin with
START_RATE = 0.65  # of each step, on the mean: a start that converges more slowly gives way to the next
BROAD_RATE = 0.5  # the same for a coarse start, and for zero potentials on a broad kernel
GRACE = 0.7  # seconds after the time limit in which passes may still complete the answer

# Warm starts
PROBED = 48  # rows
VARIED = 0.95  # the variety of the columns that those rows want, near an optimum
CROWDED = 0.89  # and too far from any
WARM_MISFIT = 0.3  # the marginal error up to which an earlier plan can stand for a coarse start
WARM_SLACK = 1.0  # gaps: and the mean reduced cost of its entries
WARM_HEAT = 2.0  # the first temperature, over the sum of those two
LEAST_HEAT = 0.01
WARM_STEPS = 2  # on an assignment: they smooth the potentials, and more would crawl among near ties
BASIS_MISFIT = 0.02  # the marginal error up to which an earlier plan can be the first basis
BASIS_SLACK = 0.3  # gaps: and the mean reduced cost of its entries
BASIS_EPS = 0.003  # gaps: the least temperature of the list that goes with it
BASIS_NEAREST = 10  # entries of each row on that list

# What the ablation benchmark switches off, in turn.
ABLATIONS: dict[str, dict[str, Any]] = {
    "no sweeps": {"SWEEPS": 0},
    "no suppliers": {"FEWEST_SUPPLIERS": 0},
    "no audits": {"CHEAP_MENDING": (1.0, 1), "DEAR_MENDING": (1.0, 1)},
    "no longer lists along rays": {"LONGEST": 1.0},
    "no breaking of ties": {"TIE_NOISE": 0.0},
    "Jacobi alone": {"JACOBI_STEPS": MOST_CG_STEPS, "TREE_LIKE": -1.0},
}
