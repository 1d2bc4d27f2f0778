"""Every heuristic constant of the Python layer. They set the time of a solve, never what "optimal" promises.

The compiled ones are in `cpp/support/tuning.hpp`, and `docs/method.md` defines the terms. Those of exact
solves were set on the `dense`, `corners` and `scale` benchmarks, and those on the whole cost
on `entropic` and the soak.
"""

from typing import Any

# Choosing a path, by the number of entries
TINY = 16**2  # the simplex needs no help
COMPACT = 64**2  # a look at the cost would take longer than it saves
SMALL = 512**2  # a stored kernel stays in cache, and its sweeps cost less than setting up Newton
SMALL_FORMLESS = 1024**2  # matching alone is quickest for an assignment problem with no geometry
SLENDER = 64  # the ratio of the sides beyond which a stored kernel starts the simplex poorly
BYTES_PER_NODE = 1100  # of workspace; the peak of a solve on a million points in the plane
UNCHECKED_BYTES = 2**27  # a smaller workspace is not worth asking the system about

# The survey of a cost
SURVEYED = 48  # rows and columns
HIGH_RANK = 10  # an effective rank above which no groups of points are alike
GATE = 1e4  # the jump in size that sets huge entries apart from ordinary ones
WARM_START_SIZE = 1e7  # typical costs: larger potentials would only bring their rounding

# The coarse start
FEW = 96  # points on a side: so few need no coarse start
FEWEST_GROUPS = 16
COARSEST = 96**2  # entries: the simplex solves so few at once, however far apart their clusters lie
LONG_STEP = 12  # a side this many times the larger skips a level, since the other's potentials change little
LEVEL_SPREAD = 30.0  # at which a level is lifted; a broader plan lifts more smoothly
LEVEL_ERROR = 0.04  # mass that a level leaves astray is far dearer to move on the next
UNSOLVED = 4  # times that error: such a level is solved exactly before it is lifted
STRANDED = 2000  # and so is a small one on which an island lacks a node's weight, or one part in this many
LIFT_COOLING = 3.5  # the transform is this much colder than its level, since uneven temperatures roughen it
LIFT_CUTOFF = 7.0  # temperatures that the soft c-transform looks through
LEVEL_COOLING = 3.5  # the expected fall of a temperature from one level to the next
MOST_LEVEL_COOLING = 5.5  # its largest fall: under ties and along rays, gaps fall faster than errors do
SAMPLED_ROWS = 4  # with no geometry, one row in this many gives the first potentials

# Temperatures
TAU = 0.11  # a row's first temperature, in gaps
MOST_TAU = 0.1  # gaps, times the root of the number of columns: even rays need no more
TIED_GAP = 1e-13  # cold starts: a smaller gap is a tie, blurred by rounding
TIED_COARSE_START = 0.3  # cold starts: a coarsest level of ties must be hot enough to lift from
TAU_RANGE = 16.0  # with no coarser level, how far below the median a temperature may be
TAU_OUTLIER = 100.0  # and how far above
FITTED = True  # whether each row's temperature follows its own gap
EVENNESS = 0.85  # of the mean temperature of a row's rivals for the same columns: the least that it may have
COLD_START = 0.25  # the first temperature with nothing to go by, in typical costs
COOLING = 1.65  # the fall of the temperatures in one step on a shortlist; one Newton step can follow it
CALM_COOLING = 2.0  # the same while the plan is broad and no more than CALM_LAGGING of it lags
CALM_LAGGING = 1e-3
LATTICE_FLOOR = 0.15  # steps of a lattice of costs: below this only exact ties still hold mass
TIED = 0.8  # a step that keeps this share of the cycles shows ties
LATTICE_CYCLES = 1.5  # above these, the cycles of rays fall slowly too, and ties must keep this share:
BROADLY_TIED = 0.97
FEWEST_TIES = 0.15  # cycles: fewer fall slowly in any case
TIE_NOISE = 1.0  # temperatures, added to the listed costs to break ties
SMALLEST_EPS = 1e-300
SOFTEST_PENALTY = 20.0  # temperatures: a weaker penalty is raised to this, and reached as the plan cools
TARGET_RISE = 3.0  # e-folds by which a penalised target may exceed that of its group
TARGET_GROWTH = 3.0  # the most by which a target multiplies in one step, once it exceeds its weight
LEAST_TARGET = 3e-3  # of the mean, on a side of CACHED nodes: lighter suppliers would cause wild steps
LEAST_SLOPE = 0.1  # of its weight: Newton takes a lighter target to be this quick to rise
TARGET_FALL = 0.2  # the least share of its mass that a target keeps in one step
TARGET_REACH = 3.0  # penalties: a longer move of a potential is cut to its logarithm

# The shortlist
NEAREST = 18  # entries of each row
TALL_SHORTENING = 0.4  # the power of the sides' ratio by which they are fewer, if rows outnumber columns
FEWEST_NEAREST = 4
LIGHTEST = 1e-6  # of the mean weight: lighter nodes are steered as if they were this heavy
AUDIT_STRIDE = 32  # after a Newton step, one row in this many is priced against the whole cost
FEWEST_AUDITED = 64  # rows
MOST_AUDITS = 4  # after one step, while they show floods
STALE_MARGIN = 1.0  # temperatures by which an unlisted entry must beat a row's best to make it stale
STALE = 0.05  # the share of the rows that may be stale, on a side of CACHED nodes
LEAST_STALE = 0.1  # of that share, once the plan is nearly a tree
MOSTLY_STALE = 0.2  # above this share all rows are drawn again, which saves the pass that would find them
FLOOD = 40.0  # times its weight: a column that unlisted rows would send so much is lowered instead
FLOOD_WITNESSES = 2  # audited rows that could want one column by chance
SUPPLIERS = 6  # rows that are listed for each starved or lowered column

# Steps on the shortlist. See cpp/listed/newton.hpp for fills and lags.
SWEEPS = 8  # at most, in one round
MOMENTUM = 0.7
MOST_SWEEP_ROUNDS = 6  # in one proximal step, if Newton is not to follow
THETA_PER_CYCLE = 0.025  # the fill below which the Hessian only samples entries, over the plan's cycles
LISTED_THETAS = (5e-4, 0.1)  # its range
WILD_LAGGING = 0.005  # the lagging share that halves it
BRIDGE_FILL = 0.1  # see cpp/listed/islands.hpp
STEP_CG_TOL = 0.07
JACOBI_STEPS = 60  # CG steps that cost as much as a Cholesky factor and its own steps
TREE_LIKE = 0.35  # cycles below which a factor is cheap and Jacobi is slow
WIDE = 4  # columns for each row, from which Jacobi stays quick
MOST_LAGGING = 0.1  # the lagging share above which v has overshot too far to audit
LAG_WEIGHT = 0.6  # of the lagging share, as it counts towards a step's error
PASSING_ERROR = 0.09  # enough for a proximal step that is not the last
PROGRESS = 0.8  # the fall in error that counts as progress
MOST_MISSES = 3  # Newton steps in a row without any
MOST_STEPS = 8  # Newton steps in one proximal step
LOST = 0.11  # the marginal error after a level's first step at which it starts again, hotter
RETRY_HEAT = 4.0  # by this factor
RAY_CYCLES = 5.5  # a narrower plan is astray between clusters, not along rays, and heat does not help it
MOST_RETRIES = 2
FAILED = 0.3  # the marginal error at which further cooling would only do harm
PIVOTABLE = 1.0  # cycles below which pivots cost less than mending a loop that diverges
MOST_STAGES = 60

# The handover to the finish, on a side of CACHED nodes. Pivots grow dearer with size; Newton steps do not.
CACHED = 4096
HANDOVER_CYCLES = 1.0
HANDOVER_SPREAD = 2.7  # for an assignment problem, whose plan falls apart before it is a tree
CYCLES_GROWTH = 0.85  # the power of the size by which the cycles left to the finish fall
SLENDER_GROWTH = 0.25  # the same for the ratio of the sides
STEP_ERROR = 0.1  # of the last proximal step
ERROR_GROWTH = 0.5  # the power of the size by which that falls
PENALISED_CARE = 4.0  # the unbalanced finish has dearer pivots, so its start is this much closer
VERTEX_ROUNDS = 2  # of the balanced finish, before the unbalanced one takes over
GUESS_ALLOWANCE = 1e-12  # of the total: the imbalance that a finish may drop, if its answer is only a guess
DROP = 150.0  # temperatures: deficits that are lowered far at once take the fewest pivots
LATTICE_SPREAD = 3.0  # a plan that stays broader than this has ties, which a lattice of costs may explain

# Steps on the whole cost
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
START_RATE = 0.65  # of each step, on the mean: a start that converges more slowly gives way to the next
BROAD_RATE = 0.5  # the same for zero potentials on a broad kernel
GRACE = 0.7  # seconds after the time limit in which passes may still complete the answer

# Warm starts
WARM_BLUR = 1e-6  # the marginal error from rounding, beyond which an entropic start is too large
PROBED = 48  # rows
VARIED = 0.95  # the variety of the columns that those rows want, near an optimum
CROWDED = 0.89  # and too far from any
WARM_ERROR = 0.06  # the marginal error after a round of sweeps, above which a cold start is quicker
BASIS_MISFIT = 0.02  # the marginal error up to which an earlier plan can be the first basis
BASIS_SLACK = 0.3  # gaps: and the mean reduced cost of its entries
BASIS_EPS = 0.003  # gaps: the least temperature of the list that goes with it
BASIS_NEAREST = 10  # entries of each row on that list

# What the ablation benchmark switches off, in turn.
ABLATIONS: dict[str, dict[str, Any]] = {
    "one temperature": {"FITTED": False},
    "no bridges": {"BRIDGE_FILL": 0.0},
    "no audits": {"STALE": 1e9},
    "no lowering of floods": {"FLOOD": 1e300},
    "no breaking of ties": {"TIE_NOISE": 0.0},
    "no hotter restart": {"MOST_RETRIES": 0},
    "no momentum": {"MOMENTUM": 0.0},
    "Jacobi alone": {"JACOBI_STEPS": MOST_CG_STEPS, "TREE_LIKE": 1e-9},
}
