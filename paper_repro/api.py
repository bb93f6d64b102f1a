"""Where the public names of ``paper_repro`` come from."""

from paper_repro.driver.evaluation.worker import worker_slot as worker_slot
from paper_repro.driver.plots import plot_convergence as plot_convergence
from paper_repro.driver.plots import plot_members as plot_members
from paper_repro.driver.plots import plot_slices as plot_slices
from paper_repro.driver.problem.goal import Goal as Goal
from paper_repro.driver.problem.variables import Choice as Choice
from paper_repro.driver.problem.variables import Variable as Variable
from paper_repro.driver.record.journal import read_journal as read_journal
from paper_repro.driver.record.result import Result as Result
from paper_repro.driver.search.minimize import minimize as minimize
from paper_repro.driver.search.optimizer import Optimizer as Optimizer
from paper_repro.method import measures as measures
from paper_repro.method.algorithms import cors_rbf as cors_rbf
from paper_repro.method.algorithms import ego_pei as ego_pei
from paper_repro.method.algorithms import lcb as lcb
from paper_repro.method.criteria import Hard as Hard
from paper_repro.method.criteria import Soft as Soft
from paper_repro.method.criteria import WeightedSum as WeightedSum
from paper_repro.method.kriging import Kriging as Kriging
from paper_repro.method.smisa import SMISA as SMISA
from paper_repro.method.spline import Spline as Spline
from paper_repro.method.swarm import Swarm as Swarm
from paper_repro.teams.bounds.members import bounds_team as bounds_team
from paper_repro.teams.bounds.members import quintet as quintet
from paper_repro.teams.models.regressor import Regressor as Regressor
from paper_repro.teams.turns import ByMerit as ByMerit
