"""The public names. `__init__.py` reads this list, and imports each on first use."""

from mnci_report import compat as compat
from mnci_report.base.errors import InputError as InputError
from mnci_report.model.crosscheck import Comparison as Comparison
from mnci_report.model.crosscheck import CrossCheck as CrossCheck
from mnci_report.model.observed import Tally as Tally
from mnci_report.model.observed import Ticks as Ticks
from mnci_report.rbridge.check import crosscheck as crosscheck
from mnci_report.stats.analyses.coverage import coverage as coverage
from mnci_report.stats.analyses.groups import compare_groups as compare_groups
from mnci_report.stats.analyses.homogeneity import homogeneity as homogeneity
from mnci_report.stats.analyses.homogeneity import strongest_contrast as strongest_contrast
from mnci_report.stats.analyses.items import compare_items as compare_items
from mnci_report.stats.analyses.items import joint_level as joint_level
from mnci_report.stats.analyses.one_sample import differences as differences
from mnci_report.stats.analyses.one_sample import linear_functions as linear_functions
from mnci_report.stats.analyses.one_sample import log_contrasts as log_contrasts
from mnci_report.stats.analyses.one_sample import ratios as ratios
from mnci_report.stats.analyses.planning import length_ratio as length_ratio
from mnci_report.stats.analyses.planning import qh_error_bound as qh_error_bound
from mnci_report.stats.analyses.planning import sample_size as sample_size
from mnci_report.stats.analyses.proportions import proportions as proportions
from mnci_report.stats.analyses.ranking import ranking as ranking
from mnci_report.stats.analyses.ranking import ranks as ranks
from mnci_report.stats.analyses.simulation import item_coverage as item_coverage
from mnci_report.stats.analyses.simulation import simulate_items as simulate_items
from mnci_report.stats.results import Contrasts as Contrasts
from mnci_report.stats.results import Coverage as Coverage
from mnci_report.stats.results import Homogeneity as Homogeneity
from mnci_report.stats.results import ItemIntervals as ItemIntervals
from mnci_report.stats.results import JointLevel as JointLevel
from mnci_report.stats.results import Proportions as Proportions
from mnci_report.stats.results import Ranking as Ranking
from mnci_report.stats.results import SampleSize as SampleSize
from mnci_report.stats.results import StrongestContrast as StrongestContrast
from mnci_report.stats.results.ranks import Ranks as Ranks
from mnci_report.stats.results.summaries import ContrastCoverage as ContrastCoverage
from mnci_report.study.report import Report as Report
from mnci_report.study.report import build as build
from mnci_report.study.report import tabulate as tabulate

__version__: str
