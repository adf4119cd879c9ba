"""Random plants, and random days for online dispatching."""

from flowshop_env.instances.plants.days import DayDesign as DayDesign
from flowshop_env.instances.plants.planned import CONSTRAINTS as CONSTRAINTS
from flowshop_env.instances.plants.planned import PlantDesign as PlantDesign
from flowshop_env.instances.plants.scenarios import SCENARIOS as SCENARIOS
from flowshop_env.instances.plants.scenarios import TEST_BED as TEST_BED
from flowshop_env.instances.plants.scenarios import TRAITS as TRAITS
