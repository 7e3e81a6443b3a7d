"""Everything that the templates may ask about one model, gathered under one name."""

from .story_behaviour import BehaviourStory
from .story_equilibria import EquilibriaStory
from .story_model import ModelStory
from .story_reproduction import ReproductionStory
from .story_stability import StabilityStory
from .story_values import ValuesStory


class Story(ModelStory, EquilibriaStory, ReproductionStory, StabilityStory, BehaviourStory, ValuesStory):
    """Its parts choose and arrange findings as chains of formulas. The words are the templates'."""
