from . import formulas as formulas
from .errors import InputError as InputError
from .evaluation.diagnosis.explanation import explain as explain
from .evaluation.diagnosis.parametric import parametric_failures as parametric_failures
from .evaluation.diagnosis.spares import group_states as group_states
from .evaluation.diagnosis.spares import spare_gains as spare_gains
from .evaluation.diagnosis.spectrum import spectrum as spectrum
from .evaluation.diagnosis.timeline import timeline as timeline
from .evaluation.figures import Evaluation as Evaluation
from .evaluation.figures import evaluate as evaluate
from .evaluation.traffic.analysis import analyse_traffic as analyse_traffic
from .evaluation.traffic.simulation import simulate as simulate
from .planning.curve import curve as curve
from .planning.planner import plan as plan
from .planning.results import Curve as Curve
from .planning.results import Plan as Plan
from .planning.results import Progress as Progress
from .scenario.loading import load as load
from .scenario.loading import loads as loads
from .scenario.loading import with_goal as with_goal
from .scenario.model import Scenario as Scenario

__version__: str
