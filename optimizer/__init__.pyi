from . import formulas as formulas
from .errors import InputError as InputError
from .evaluation.figures import Evaluation as Evaluation
from .evaluation.figures import evaluate as evaluate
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
