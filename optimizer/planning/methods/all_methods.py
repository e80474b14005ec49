"""The methods of `--method ilp`, in the order of their turns."""

from optimizer.planning.methods.and_or_search.depots import DepotSearch
from optimizer.planning.methods.and_or_search.method import AndOrSearch
from optimizer.planning.methods.benders.method import Benders
from optimizer.planning.methods.benders.region_bound import RegionBenders
from optimizer.planning.methods.branch_and_bound import BranchAndBound
from optimizer.planning.methods.greedy.method import Greedy
from optimizer.planning.methods.link_sizing.method import LinkSizing
from optimizer.planning.methods.local_search import LocalSearch
from optimizer.planning.methods.phase_one import PhaseOne
from optimizer.planning.methods.shared_first.core_and_stubs import CoreSearch
from optimizer.planning.methods.shared_first.fabric import FabricSearch

BY_PARTS = DepotSearch, FabricSearch, AndOrSearch, CoreSearch
METHODS = (
    LinkSizing,
    *BY_PARTS,
    RegionBenders,
    Greedy,
    PhaseOne,
    LocalSearch,
    BranchAndBound,
    Benders,
)
