# The public API. Nothing else is promised to stay.

from . import figures, games
from .agents.carrier import CarrierAgent
from .agents.strategies import Feedback, Strategy
from .api.day import reproduce, run, sweep
from .api.figures import make_report, plot
from .api.files import check, load, save
from .api.fleet import assign
from .api.game import game
from .api.rules import check_rule, compare, manipulate, rules
from .api.studies import experiment, simulate
from .coordinator.market import Market
from .coordinator.rule import Rule
from .display.latex import to_latex
from .models.errors import InputError, PlanError, RuleError, ScenarioWarning
from .models.messages import Award, CallForOffers, Offer
from .models.plan import Deal, Job, Payment
from .models.scenario import Scenario
from .port.model import PortModel
from .port.result import Result
from .scenarios.generator import generate

__all__ = [
    "Award",
    "CallForOffers",
    "CarrierAgent",
    "Deal",
    "Feedback",
    "InputError",
    "Job",
    "Market",
    "Offer",
    "Payment",
    "PlanError",
    "PortModel",
    "Result",
    "Rule",
    "RuleError",
    "Scenario",
    "ScenarioWarning",
    "Strategy",
    "assign",
    "check",
    "check_rule",
    "compare",
    "experiment",
    "figures",
    "game",
    "games",
    "generate",
    "load",
    "make_report",
    "manipulate",
    "plot",
    "reproduce",
    "rules",
    "run",
    "save",
    "simulate",
    "sweep",
    "to_latex",
]

__version__: str
